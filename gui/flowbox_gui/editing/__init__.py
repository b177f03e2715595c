"""The scenario being edited: plain documents, and the edits between them."""
