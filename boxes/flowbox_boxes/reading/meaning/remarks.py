"""How the interpreter speaks."""

from collections.abc import Callable
from typing import NamedTuple


class Remarks(NamedTuple):
    """A note is a sentence. A warning is one that can follow the source's name and a colon."""

    note: Callable[[str], None]
    warn: Callable[[str], None]
