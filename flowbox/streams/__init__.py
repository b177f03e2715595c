"""What travels along links: chunks, their formats, where they came from, and the sections of a report."""
