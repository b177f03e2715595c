"""Flowbox: visual dataflow for EEG and brain-computer interfaces.

The names in `__all__` are the public API. The modules behind them are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flowbox._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        """The API is loaded on first use, so that `flowbox --help` needs neither NumPy nor pydantic."""
        if name in ("__all__", "__version__", "load_model") or name[0].isupper():
            return getattr(import_module("flowbox._public"), name)
        raise AttributeError(f"module 'flowbox' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __getattr__("__all__")
