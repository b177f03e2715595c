"""Choosing between a file that OpenViBE trained and the model that Flowbox has trained in its place."""

import os
from pathlib import Path

from flowbox import Context, InputError

MODEL_SUFFIX = ".flowbox"


def model_for(path: Path, context: Context) -> Path | None:
    """NAME.flowbox for `path`, as a trainer writes it: in the run's output folder, or else beside it."""
    if path.suffix == MODEL_SUFFIX or not path.name:
        return path if os.path.isfile(path) else None
    places = (context.in_output_folder(path), path)
    # Where a variable ends a trainer's path, the suffix is added to it.
    models = (each for at in places for each in (at.with_suffix(MODEL_SUFFIX), Path(f"{at}{MODEL_SUFFIX}")))
    return next(filter(os.path.isfile, models), None)


def trained_file(path: Path, context: Context) -> Path:
    model = model_for(path, context)
    if model is None and not os.path.exists(path):
        raise InputError(
            f"{path} does not exist, nor a model {path.stem}{MODEL_SUFFIX} in its place. "
            "Run the scenario that trains it first, or set where it is.",
            "path",
        )
    if model is None or model == path:
        return path
    if os.path.isfile(path) and path.stat().st_mtime > model.stat().st_mtime:
        context.warn(f"It uses {model}, though {path.name} is newer. Remove the first to use the second.")
    else:
        context.note(f"It uses {model}, which Flowbox trained.")
    return model
