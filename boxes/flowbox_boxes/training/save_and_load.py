"""The boxes that save and load models."""

import os
from pathlib import Path

from flowbox import (
    Box,
    BoxSettings,
    Field,
    Input,
    InputError,
    InputPath,
    Model,
    ModelFormat,
    Output,
    OutputPath,
)
from flowbox_boxes.models.file import is_model_file, load_model, read_header, save_model
from flowbox_boxes.versions import library_versions


class SaveModel(Box):
    """Write a model to a file that holds data only, with no pickle."""

    model = Input(Model)

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("model.flowbox"), description="The file to write.")

    def configure(self, model: ModelFormat) -> None:
        path = self.settings.path
        if os.path.isfile(path) and path.stat().st_size and not is_model_file(path):
            raise InputError(f"{path} exists and is not a model, so it is kept. Choose another name.", "path")

    def process(self, model: Model) -> None:
        save_model(model, self.settings.path)
        self.context.wrote(self.settings.path)


class LoadModel(Box):
    """Read a model that Save model wrote. No code from the file is run."""

    model = Output(Model)

    class Settings(BoxSettings):
        path: InputPath = Field(description="The model file.")

    def configure(self) -> ModelFormat:
        self.header = read_header(self.settings.path)
        self.context.protect(self.settings.path)
        return self.header.format

    def process(self) -> Model:
        then, now = self.header.versions.get("scikit-learn"), library_versions()["scikit-learn"]
        if then != now:
            self.context.warn(f"The model was saved with scikit-learn {then}, and this is {now}.")
        return load_model(self.settings.path)
