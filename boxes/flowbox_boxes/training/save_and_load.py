"""The boxes that save and load models."""

from pathlib import Path

from flowbox import (
    Box,
    BoxSettings,
    Field,
    Input,
    InputPath,
    Model,
    ModelFormat,
    Output,
    OutputPath,
)
from flowbox.kit import PlannedFile
from flowbox_boxes.models.file import is_model_file, load_model, model_bytes, read_header
from flowbox_boxes.versions import library_versions


class SaveModel(Box):
    """Write a model to a file that holds data only, with no pickle."""

    model = Input(Model)

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("model.flowbox"), description="The file to write.")

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        return [PlannedFile(settings.path, "path", marked=is_model_file)]

    def process(self, model: Model) -> None:
        content = model_bytes(model)
        self.context.open(self.settings.path, "wb").write(content)
        self.context.publish()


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
