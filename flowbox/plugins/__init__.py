"""Finding the installed boxes and readers, and describing them."""
