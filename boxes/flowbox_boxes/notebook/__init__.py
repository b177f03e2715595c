"""What the Python API asks of the standard boxes: applying a model, and showing things in a notebook."""
