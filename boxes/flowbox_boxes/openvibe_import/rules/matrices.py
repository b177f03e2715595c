"""Rules for the boxes that work on matrices."""

from collections.abc import Callable

from flowbox_boxes.openvibe_import.translation import Translation

ROWS: dict[str, tuple[str, Callable[[Translation], None]]] = {}
