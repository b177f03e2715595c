"""The Trained filter box."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    ChannelsFormat,
    Epochs,
    EpochsFormat,
    Field,
    Floats,
    Input,
    InputError,
    InputPath,
    Output,
    Signal,
    Spectra,
)
from flowbox.kit import counted, listing
from flowbox_boxes.models.file import load_model
from flowbox_boxes.openvibe.trained_files import MODEL_SUFFIX, trained_file
from flowbox_boxes.reading.formats.openvibe.xml_files import read_small_text, read_xml

# The class that only tells xDAWN what the rest of the recording is like.
BACKGROUND = "background"


def read_weights(path: Path) -> Floats:
    """Of a matrix file, or of the settings that OpenViBE's trainers write for its Spatial Filter."""
    text = read_small_text(path)
    try:
        if "<OpenViBE-SettingsOverride" in text:
            values, outputs, inputs, *_ = (
                each.text or "" for each in read_xml(path, "OpenViBE-SettingsOverride")
            )
            weights = np.array(re.split(r"[;,\s]+", values.strip("; \t\r\n")), float)
            return _finite(weights.reshape(int(outputs), int(inputs)))
        # The rows are the innermost brackets, less the header's quoted labels.
        bare = re.sub(r"#.*", "", re.sub(r'"[^"]*"', '"', text))
        rows = [part.split() for part in re.findall(r"\[([^\[\]]*)\]", bare) if '"' not in part]
        return _finite(np.array(rows, float))
    except ValueError as error:
        raise InputError(f"{path} holds no matrix of weights.", "path") from error


def _finite(weights: Floats) -> Floats:
    if weights.ndim != 2 or not weights.size or not np.isfinite(weights).all():
        raise ValueError("no matrix")
    return weights


class TrainedFilter(Box):
    """Make new channels with the spatial filters of a model that begins with CSP or xDAWN, or of OpenViBE's file.

    The filters have seen their training recordings, so an accuracy that is measured on those is too high.
    """

    data = Input(Signal, Epochs, Spectra)
    filtered = Output(like=data)
    transforms = False
    search_terms = "spatial filter, csp, xdawn"

    class Settings(BoxSettings):
        path: InputPath = Field(description="The file. A model NAME.flowbox beside it takes its place.")

    def configure(self, data: ChannelsFormat) -> ChannelsFormat:
        path = trained_file(self.settings.path, self.context)
        self.context.protect(path)
        self.weights = self._of_model(path, data) if path.suffix == MODEL_SUFFIX else read_weights(path)
        if (wanted := self.weights.shape[1]) != len(data.channels):
            raise InputError(
                f"{path} is for {counted(wanted, 'channel')}, but {len(data.channels)} arrive.", "path"
            )
        return replace(data, channels=tuple(f"sFiltered {index}" for index in range(len(self.weights))))

    def _of_model(self, path: Path, data: ChannelsFormat) -> Floats:
        model = load_model(path)
        first, rows = model.pipeline.steps[0][1], model.format.rows
        weights = getattr(getattr(first, "fitted_", first), "filters_", None)
        if (
            not isinstance(rows, EpochsFormat)
            or weights is None
            or np.shape(weights)[1:] != (len(rows.channels),)
        ):
            raise InputError(f"the model in {path} does not begin with CSP or xDAWN.", "path")
        if BACKGROUND in model.classes:
            each = np.array_split(weights, len(model.classes))
            weights = np.vstack(
                [own for own, name in zip(each, model.classes, strict=True) if name != BACKGROUND]
            )
        if sorted(rows.channels) == sorted(data.channels):
            weights = weights[:, [rows.channels.index(name) for name in data.channels]]
        elif len(rows.channels) == len(data.channels):
            self.context.warn(
                f"It was trained on {listing(rows.channels)}, but gets {listing(data.channels)}."
            )
        if model.simulated:
            self.context.warn("The filter was trained on simulated data.")
        # OpenViBE's have a length of one, which a later log(1 + x) counts on.
        return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))

    def process(self, data: Signal | Epochs | Spectra) -> Signal | Epochs | Spectra:
        return data.with_data(self.weights @ data.data)
