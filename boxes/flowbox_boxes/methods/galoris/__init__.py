"""GALoRIS: a genetic search for the features of a logistic regression."""
