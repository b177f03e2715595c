"""The versions that results depend on, for reports and model files."""

import platform
from importlib.metadata import version

from flowbox import __version__


def library_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "scikit-learn", "numba")}
    return {"flowbox": __version__, "python": platform.python_version(), **libraries}
