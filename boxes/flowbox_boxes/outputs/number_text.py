"""Many numbers as text, spelt as Python spells each one."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from flowbox import Floats

# Outside these, Python writes an exponent, and JSON writers differ from it.
_SMALLEST_PLAIN, _BEYOND_PLAIN = 1e-4, 1e16
# Fewer values than this do not pay for loading compiled code.
_MANY = 2048
_MOST_EXACT_PLACES = 14


def shortest_lines(values: NDArray[Any]) -> list[str]:
    """Each row with commas between its numbers, in the fewest digits that read back the same."""
    rows = values.tolist()
    if values.dtype.kind != "f" or not values.size:
        return [",".join(map(str, row)) for row in rows]
    sizes = abs(values.astype(float, copy=False))
    is_plain = ((sizes >= _SMALLEST_PLAIN) & (sizes < _BEYOND_PLAIN)) | (sizes == 0)
    odd_rows, odd_columns = np.nonzero(~is_plain)
    for row, column in zip(odd_rows.tolist(), odd_columns.tolist(), strict=True):
        rows[row][column] = repr(rows[row][column])
    # pydantic's writer is far quicker than `repr`, and is loaded already.
    return to_json(rows).decode().replace('"', "")[2:-2].split("],[")


def rounded_lines(values: Floats, places: int, style: Literal["f", "e"], separator: str) -> list[str]:
    """Each row with so many digits after the point of each number, which style "e" gives an exponent."""
    template = separator.replace("%", "%%").join([f"%.{places}{style}"] * values.shape[1])
    if values.size < _MANY or style == "e" or places > _MOST_EXACT_PLACES or separator != ",":
        return [template % tuple(row) for row in values.tolist()]
    from flowbox_boxes.outputs.fixed_point import certain_lines

    lines = certain_lines(np.ascontiguousarray(values, float), places)
    return [line or template % tuple(values[row]) for row, line in enumerate(lines)]
