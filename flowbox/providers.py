"""What the core asks of the packages that it may not import."""

from importlib.metadata import entry_points
from typing import Any


def provided(command: str) -> Any:
    """The function that is installed under this name."""
    return entry_points(group="flowbox.commands")[command].load()
