"""The engine: one thread, boxes in topological order, the same output for any chunking."""
