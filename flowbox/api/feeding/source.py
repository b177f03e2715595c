"""The source box for whatever a user feeds."""

import os
from typing import Any

from flowbox.api.feeding import foreign
from flowbox.api.feeding.in_memory import Recording, Trials
from flowbox.api.feeding.recordings import recording_source
from flowbox.api.feeding.trials import trial_source
from flowbox.box.base import Box, Output
from flowbox.errors import InputError
from flowbox.streams.chunks import Model


def source_of(data: Any) -> type[Box]:
    """A box that gives a Model; or a Recording, Trials, an MNE Raw or Epochs, or a list of one of these kinds."""
    if isinstance(data, Model):
        return _giving(data)
    given = [_ours(each) for each in (data if isinstance(data, list | tuple) else [data])]
    recordings = [each for each in given if isinstance(each, Recording)]
    trials = [each for each in given if isinstance(each, Trials)]
    if bool(recordings) == bool(trials):
        raise InputError("give one or more recordings, or else trials, and not both.")
    return recording_source(recordings) if recordings else trial_source(trials)


def _giving(held: Model) -> type[Box]:
    class FittedModel(Box):
        model = Output(Model)

        def configure(self) -> Any:
            return held.format

        def process(self) -> Model:
            return held

    return FittedModel


def _ours(value: Any) -> Recording | Trials:
    if isinstance(value, Recording | Trials):
        return value
    if foreign.is_epochs(value):
        return Trials.from_mne(value)
    if foreign.is_raw(value):
        return Recording.from_mne(value)
    if isinstance(value, str | os.PathLike):
        raise InputError(
            "files are read by the Recordings box. For several, give their folder or a manifest."
        )
    if hasattr(value, "columns"):
        raise InputError(
            "say what the frame holds: Recording.from_frame(frame, rate) for samples, "
            "or Trials.from_frame(frame) for features."
        )
    raise InputError(
        f"this takes MNE Raws or Epochs, or arrays as Recording(data, rate, channels) or Trials(data, labels), "
        f"not {type(value).__name__}."
    )
