"""Data in memory as the source of a run."""
