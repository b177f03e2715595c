"""Only `grammar` is left here, as programs may import it from this place."""
