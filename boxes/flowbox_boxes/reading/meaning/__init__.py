"""What columns, stamps and markers mean. Readers and devices describe; the interpreter decides."""
