"""Looking through recordings, and marking what is bad in them."""
