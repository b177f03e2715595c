"""The canvas: a drawing of the document, and the gestures that edit it."""
