"""The boxes that save and load models."""

from dataclasses import replace
from pathlib import Path

from flowbox import (
    Box,
    BoxSettings,
    Context,
    Field,
    Input,
    InputPath,
    Model,
    ModelFormat,
    Output,
    OutputPath,
    Report,
)
from flowbox.kit import PlannedFile
from flowbox_boxes.models.facts import Evaluation
from flowbox_boxes.models.file import Header, is_model_file, load_model, model_bytes, read_header
from flowbox_boxes.versions import library_versions


class SaveModel(Box):
    """Write a model to a file that holds data only, with no pickle.

    The file also holds how the model's rows were made, and the verdict of an evaluation that is linked to `report`.
    """

    model = Input(Model)
    report = Input(Report, optional=True)

    class Settings(BoxSettings):
        path: OutputPath = Field(Path("model.flowbox"), description="The file to write.")

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        return [PlannedFile(settings.path, "path", marked=is_model_file)]

    def start(self) -> None:
        if self.context.realtime:  # a model may come in mid-run, which this import would stall
            import skops.io  # noqa: F401

    def process(self, model: Model, report: Report | None = None) -> None:
        if report is not None:
            model = replace(model, facts={**model.facts, "evaluation": Evaluation.of(report)})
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
        warn_of_version(self.header, self.context)
        return load_model(self.settings.path)


def warn_of_version(header: Header, context: Context) -> None:
    then, now = header.versions.get("scikit-learn"), library_versions()["scikit-learn"]
    if then != now:
        context.warn(f"The model was saved with scikit-learn {then}, and this is {now}.")
