"""Forms, generated from what boxes declare."""
