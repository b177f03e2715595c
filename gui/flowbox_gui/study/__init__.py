"""From a folder of recordings to a labelled study."""
