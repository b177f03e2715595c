"""Running a scenario in a child process, which cannot freeze or crash the editor."""
