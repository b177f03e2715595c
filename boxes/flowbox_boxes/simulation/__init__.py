"""Simulated EEG and studies."""
