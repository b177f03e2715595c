"""The model file: a zip archive of `model.json`, which describes it, and `pipeline.skops`. No pickle."""

import io
import json
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from flowbox import EpochsFormat, FeaturesFormat, InputError, Model, ModelFormat, Section
from flowbox.kit import listing, require_exists
from flowbox_boxes.models.facts import Evaluation, Training
from flowbox_boxes.models.payload import dump_pipeline, foreign_types, load_pipeline, with_stored_names
from flowbox_boxes.models.steps import StoredStep
from flowbox_boxes.versions import library_versions

FORMAT_VERSION = 2
MOST_BYTES = 1 << 30
MOST_STEPS = 2000
_HEADER, _PIPELINE = "model.json", "pipeline.skops"


class Header(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, ser_json_inf_nan="constants")

    flowbox_model: Literal[1, 2]
    name: str
    rows: FeaturesFormat | EpochsFormat
    classes: tuple[str, ...]
    simulated: bool
    versions: dict[str, str]
    sections: tuple[Section, ...]
    # Format 1 has none of these. `rows_link` is the output of the lineage that gave the rows.
    lineage: tuple[StoredStep, ...] = Field((), max_length=MOST_STEPS)
    rows_link: str = ""
    training: Training | None = None
    evaluation: Evaluation | None = None

    @property
    def format(self) -> ModelFormat:
        lineage = tuple(step.ancestor() for step in self.lineage)
        return ModelFormat(self.rows.made_by(lineage, self.rows_link), self.classes)

    def model(self, pipeline: Any) -> Model:
        facts = {"training": self.training, "evaluation": self.evaluation, "versions": self.versions}
        return Model(self.name, pipeline, self.format, self.simulated, self.sections, facts=facts)


def is_model_file(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _HEADER in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def model_bytes(model: Model) -> bytes:
    payload = dump_pipeline(model.pipeline)
    if foreign := foreign_types(payload):
        raise InputError(
            f"{model.name} holds types that its box does not list in `stores`: {listing(foreign)}."
        )
    header = Header(
        flowbox_model=2,
        name=model.name,
        rows=model.format.rows,
        classes=model.format.classes,
        simulated=model.simulated,
        versions=library_versions(),
        sections=model.sections,
        lineage=tuple(map(StoredStep.of, model.format.rows.lineage)),
        rows_link=model.format.rows.link,
        training=model.facts.get("training"),
        evaluation=model.facts.get("evaluation"),
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_HEADER, header.model_dump_json(indent=1))
        archive.writestr(_PIPELINE, payload)
    return content.getvalue()


def read_header(path: Path) -> Header:
    """What the file says of its model, without loading it."""
    with _opened(path) as archive:
        fields = json.loads(archive.read(_HEADER))
        if fields["flowbox_model"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {fields['flowbox_model']}, which needs a newer Flowbox.", "path"
            )
        return Header.model_validate(fields)


def load_model(path: Path) -> Model:
    header = read_header(path)
    with _opened(path) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller compares the versions, and says it once
        payload = archive.read(_PIPELINE)
        with zipfile.ZipFile(io.BytesIO(payload)) as inner:
            _limit_size(inner, path)
        pipeline = _usable_pipeline(with_stored_names(payload), header, path)
    return header.model(pipeline)


def _usable_pipeline(payload: bytes, header: Header, path: Path) -> Any:
    from flowbox_boxes.models.upgrading import BrokenTreeError

    if foreign := foreign_types(payload):
        raise InputError(
            f"{path} holds types that no installed learner stores: {listing(foreign)}. "
            "Install the plugin that made it. If the plugin has moved a class, it must list the old name in `stores`.",
            "path",
        )
    then, now = header.versions.get("scikit-learn"), library_versions()["scikit-learn"]
    try:
        pipeline = load_pipeline(payload)
        if then != now and hasattr(pipeline, "steps"):
            _try_a_row(pipeline, header.rows)
    except (AttributeError, ImportError, LookupError, TypeError, ValueError) as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and "." not in missing:
            raise InputError(
                f"{path} needs the package {missing}, which is not installed.", "path"
            ) from error
        if then == now or isinstance(error, InputError | BrokenTreeError):
            raise
        raise InputError(
            f"{path} was saved with scikit-learn {then}, and does not work with {now} ({error}). Run the "
            f'scenario that trained it again, or go back with: pip install "scikit-learn=={then}"',
            "path",
        ) from error
    if list(pipeline.classes_) != list(range(len(header.classes))):
        raise ValueError("its classes do not match its pipeline")
    return pipeline


def _try_a_row(pipeline: Any, rows: FeaturesFormat | EpochsFormat) -> None:
    """An estimator of another version may load, and fail only when it is asked."""
    shape = (len(rows.channels), rows.samples) if isinstance(rows, EpochsFormat) else (len(rows.columns),)
    with suppress(ValueError):  # a made-up row may not suit
        pipeline.predict(np.random.default_rng(0).uniform(1, 2, (1, *shape)))


def _limit_size(archive: zipfile.ZipFile, path: Path) -> None:
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {MOST_BYTES:,} bytes.", "path")


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    require_exists(path, "path")
    try:
        with zipfile.ZipFile(path) as archive:
            _limit_size(archive, path)
            yield archive
    except InputError:
        raise
    except (
        OSError,
        zipfile.BadZipFile,
        zlib.error,
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        cause = "its description is incomplete" if isinstance(error, ValidationError) else error
        raise InputError(f"{path} is not a Flowbox model, or is damaged ({cause}).", "path") from error
