"""Choosing between a file that OpenViBE trained and the model that Flowbox has trained in its place."""

import os
from pathlib import Path

from flowbox import Context, InputError

MODEL_SUFFIX = ".flowbox"


def trained_file(path: Path, context: Context) -> Path:
    """NAME.flowbox beside `path` if there is one, else `path`."""
    own = path.with_suffix(MODEL_SUFFIX) if path.name else path
    if not os.path.isfile(own):
        if not os.path.exists(path):
            names = path if own == path else f"{path} does not exist, and {own.name}"
            raise InputError(f"{names} does not exist. Run the scenario that trains it first.", "path")
        return path
    if own != path and os.path.isfile(path):
        if path.stat().st_mtime > own.stat().st_mtime:
            context.warn(
                f"It uses {own.name}, though {path.name} is newer. Remove the first to use the second."
            )
        else:
            context.note(f"It uses {own.name}, which Flowbox trained, in the place of {path.name}.")
    return own
