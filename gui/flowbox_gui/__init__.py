"""The Flowbox designer."""
