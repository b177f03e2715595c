"""Text tables as people, headsets and spreadsheets save them."""
