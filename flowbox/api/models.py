"""Opening a model file."""

import os
from pathlib import Path

from flowbox.providers import provided
from flowbox.streams.chunks import Model


def load_model(path: str | os.PathLike[str]) -> Model:
    """A model that Save model wrote. Its `predict(recording)` gives class names. No code from the file is run.

    Raises
    ------
    InputError : if the file is no model, or needs a plugin that is not installed.
    """
    model: Model = provided("load-model")(Path(path).expanduser())
    return model
