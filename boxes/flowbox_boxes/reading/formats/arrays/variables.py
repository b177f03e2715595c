"""The variables of a MATLAB or NumPy file. Nothing here unpickles."""

import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flowbox import InputError

# MATLAB files and .npz archives are loaded whole.
MOST_BYTES = 1 << 31
MOST_DEPTH = 8
MOST_VARIABLES = 20_000
# By dotted name: arrays of numbers or of texts.
Variables: TypeAlias = dict[str, NDArray[Any]]


def matlab_variables(path: Path) -> Variables:
    from pymatreader import read_mat

    _require_small(path, path.stat().st_size)
    try:
        with warnings.catch_warnings(action="ignore"):
            content = read_mat(path)
    except Exception as error:  # SciPy and h5py raise errors of many types on damaged files
        raise InputError(f"{path} cannot be read as a MATLAB file: {error}") from error
    return _flattened(path, {name: value for name, value in content.items() if not name.startswith("__")})


def numpy_variables(path: Path) -> Variables:
    try:
        if not zipfile.is_zipfile(path):
            return _flattened(path, {"array": np.load(path, mmap_mode="r", allow_pickle=False)})
        with zipfile.ZipFile(path) as zipped:
            _require_small(path, sum(item.file_size for item in zipped.infolist()))
        with np.load(path, allow_pickle=False) as archive:
            return _flattened(path, {name: _member(archive, name) for name in archive.files})
    except InputError:
        raise
    except Exception as error:  # NumPy raises errors of many types on damaged files
        if "Python objects" in str(error):
            raise InputError(
                f"{path} holds Python objects, and loading those could run code. Save plain arrays with numpy.savez."
            ) from error
        raise InputError(f"{path} is damaged: {error}") from error


def _member(archive: Any, name: str) -> Any:
    try:
        return archive[name]
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        return np.array("Python objects, which are never loaded")


def _require_small(path: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{path} is beyond the limit of {MOST_BYTES:,} bytes for a file that is loaded whole."
        )


def _flattened(path: Path, content: dict[str, Any]) -> Variables:
    variables = {}
    for name, value in content.items():
        for dotted, array in _leaves(name, value, 1):
            variables[dotted] = array
            if len(variables) > MOST_VARIABLES:
                raise InputError(f"{path} holds more than the limit of {MOST_VARIABLES:,} variables.")
    return variables


def _leaves(name: str, value: Any, depth: int) -> Iterator[tuple[str, NDArray[Any]]]:
    """A cell array of like things is one array. That of a struct's fields, or of unlike things, has parts."""
    if depth > MOST_DEPTH:
        return
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _leaves(f"{name}.{key}", part, depth + 1)
        return
    try:
        array = np.asarray(value)
    except ValueError:  # its parts differ in shape
        array = np.array(None)
    if array.dtype.kind in "biufUS":
        yield name, array.astype(str) if array.dtype.kind == "S" else np.squeeze(array)
    elif isinstance(value, list) or np.ndim(value):
        for number, part in enumerate(value, 1):
            yield from _leaves(f"{name}.{number}", part, depth + 1)
