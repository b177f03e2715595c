"""Numbers with a fixed count of decimals, far faster than Python writes them."""

import numpy as np
from numpy.typing import NDArray

from flowbox import Floats
from flowbox_boxes.compiled import compiled_in_place

_MOST_WHOLE_DIGITS = 15
_COMMA, _POINT, _MINUS, _ZERO, _NEWLINE = b",.-0\n"
_TEN = np.uint64(10)


def certain_lines(values: Floats, places: int) -> list[str]:
    """Rows with commas. A row is left empty if a value is not finite, is huge, or is too near a tie to round."""
    text = np.empty(values.size * (_MOST_WHOLE_DIGITS + places + 4), np.uint8)
    first = _write_backwards(values, places, text)
    return str(text[first:].data, "ascii").split("\n")[:-1]


@compiled_in_place
def _write_backwards(values: Floats, places: int, text: NDArray[np.uint8]) -> int:
    """Digits come out last first. Returns where the text begins."""
    at, scale = len(text), 10.0**places
    for row in range(len(values) - 1, -1, -1):
        end = at
        for column in range(values.shape[1] - 1, -1, -1):
            value = values[row, column]
            whole = np.floor(abs(value))
            scaled = (abs(value) - whole) * scale
            decimals = np.rint(scaled)
            text[at - 1] = _NEWLINE if at == end else _COMMA
            if not (whole < 10.0**_MOST_WHOLE_DIGITS and abs(scaled - decimals) < 0.5 - scale * 2.0**-52):
                at = end - 1
                break
            at -= 1
            if places:
                at = _write_digits(np.uint64(decimals), places, False, text, at) - 1
                text[at] = _POINT
            at = _write_digits(np.uint64(whole + (decimals == scale)), 1, True, text, at)
            if np.signbit(value):
                at -= 1
                text[at] = _MINUS
    return at


@compiled_in_place
def _write_digits(number: np.uint64, count: int, or_more: bool, text: NDArray[np.uint8], at: int) -> int:
    while count > 0 or (or_more and number):
        rest = number // _TEN
        at -= 1
        text[at] = _ZERO + np.uint8(number - rest * _TEN)
        number = rest
        count -= 1
    return at
