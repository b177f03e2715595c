"""Which files make up a data set, and whose they are."""
