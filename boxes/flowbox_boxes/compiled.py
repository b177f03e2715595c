"""How this project compiles its hot loops.

numba renews a function's cache only when that function's own file changes. After editing one that another
file calls, delete the `__pycache__` folder beside the caller.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = njit(cache=True, **options)(function)
    except RuntimeError:
        # No folder for the cache is writable. A shared temporary one would let others plant code in it.
        return cast(Function, njit(**options)(function))
    with suppress(AttributeError, ImportError):  # a numba that is built otherwise loads in its own way
        _load_without_the_compiler(dispatcher._cache)
    return cast(Function, dispatcher)


def _load_without_the_compiler(cache: Any) -> None:
    """numba sets up its whole compiler before it reads its cache, which is most of a short run's time.

    Cached code needs only the runtime. Code that is not in the cache still sets the compiler up.
    """
    from numba.core.runtime import rtsys

    usual, load, start_runtime = cache.load_overload, cache._load_overload, rtsys.initialize

    def load_overload(signature: Any, context: Any) -> Any:
        try:
            start_runtime(context)
            return load(signature, context)
        except Exception:
            return usual(signature, context)

    cache.load_overload = load_overload


def compiled(function: Function) -> Function:
    """Compile with numba on first use, and cache the result on disk where that can be written.

    The code releases the GIL, so plain threads run it in parallel. Division by zero gives an infinity or NaN
    as in NumPy, which also lets loops vectorise. Indices are not checked.
    """
    return _compile(function)


def compiled_in_place(function: Function) -> Function:
    """As `compiled`, for code that only fills the arrays it is given, and so cannot create one.

    It counts no references, which threads that slice the same arrays would otherwise queue up to do.
    """
    return _compile(function, _nrt=False)


def compiled_sum(function: Function) -> Function:
    """As `compiled_in_place`, for a loop that adds up floats: it may regroup them, and so use SIMD."""
    return _compile(function, _nrt=False, fastmath={"reassoc"})


def compiled_fused(function: Function) -> Function:
    """As `compiled_sum`, and a product may be fused into its sum. No value may be NaN."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract", "nsz", "nnan"})
