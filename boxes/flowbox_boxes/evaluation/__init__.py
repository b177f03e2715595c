"""Splits, cross-validation, statistics, leaks and the verdict. It holds no boxes."""
