"""Fitted pipelines: their file, and quick predictions from them."""
