"""The one way this project compiles a hot loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with numba on first use, and cache the result on disk.

    The code releases the GIL, so plain threads run it in parallel. Division by zero gives an infinity or NaN
    as in NumPy, which also lets loops vectorise. Indices are not checked.
    """
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))
