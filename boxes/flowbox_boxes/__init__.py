"""The standard boxes, a sub-package per palette category."""
