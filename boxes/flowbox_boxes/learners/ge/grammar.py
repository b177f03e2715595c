"""An older address of two names that are in `flowbox_boxes.estimators`."""

from flowbox_boxes.methods.ge.grammar import parse_grammar, shipped_grammar

__all__ = ["parse_grammar", "shipped_grammar"]
