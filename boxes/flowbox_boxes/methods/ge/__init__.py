"""Grammatical Evolution: a classifier whose model is a few rules that a person can read."""
