"""When two ways of writing a label or a subject are one name."""

import re

_LEADING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)")
_EMPTY_DECIMALS = re.compile(r"(?<=\d)[.,]0+$")


def name_key(name: str) -> str:
    """The same whatever the letter case, the spaces, and the zeros that spreadsheets add or take: `01`, `1`, `1.0`."""
    folded = " ".join(name.casefold().split())
    return _EMPTY_DECIMALS.sub("", _LEADING_ZEROS.sub("", folded))


def fits(name: str, pattern: str) -> bool:
    """A `*` at the end of the pattern stands for any text."""
    return name.startswith(pattern[:-1]) if pattern.endswith("*") else name == pattern
