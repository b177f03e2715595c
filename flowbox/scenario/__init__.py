"""Scenarios: the file, its variables and metaboxes, and the graph they describe."""
