"""What columns, stamps and markers mean, for files and live sources alike."""
