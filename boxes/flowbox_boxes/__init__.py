"""The standard boxes, a sub-package per palette category, and the libraries that they share."""
