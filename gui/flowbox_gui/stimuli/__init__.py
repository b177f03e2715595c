"""The stimulus window, which runs in a process of its own."""
