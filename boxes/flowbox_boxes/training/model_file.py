"""The model file: a zip archive of `model.json`, which describes it, and `pipeline.skops`. No pickle."""

import io
import json
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from flowbox import EpochsFormat, FeaturesFormat, InputError, LearnerBox, Model
from flowbox.errors import listing
from flowbox.files import atomic, require_exists
from flowbox.formats import ModelFormat
from flowbox.registry import installed
from flowbox.sections import Section
from flowbox_boxes.versions import library_versions

FORMAT_VERSION = 1
MOST_BYTES = 1 << 30
_HEADER, _PIPELINE = "model.json", "pipeline.skops"


class Header(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, ser_json_inf_nan="constants")

    flowbox_model: Literal[1]
    name: str
    rows: FeaturesFormat | EpochsFormat
    classes: tuple[str, ...]
    simulated: bool
    versions: dict[str, str]
    sections: tuple[Section, ...]

    @property
    def format(self) -> ModelFormat:
        return ModelFormat(self.rows, self.classes)


def is_model_file(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _HEADER in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def save_model(model: Model, path: Path) -> None:
    import skops.io

    payload = skops.io.dumps(model.pipeline)
    if foreign := _foreign_types(payload):
        raise InputError(
            f"{model.name} holds types that its box does not list in `stores`: {listing(foreign)}."
        )
    header = Header(
        flowbox_model=1,
        name=model.name,
        rows=model.format.rows,
        classes=model.format.classes,
        simulated=model.simulated,
        versions=library_versions(),
        sections=model.sections,
    )
    with atomic(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_HEADER, header.model_dump_json(indent=1))
        archive.writestr(_PIPELINE, payload)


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
    import skops.io

    header = read_header(path)
    with _opened(path) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller compares the versions, and says it once
        payload = archive.read(_PIPELINE)
        with zipfile.ZipFile(io.BytesIO(payload)) as inner:
            _limit_size(inner, path)
        if foreign := _foreign_types(payload):
            raise InputError(
                f"{path} holds types that no installed learner stores: {listing(foreign)}. "
                "Install the plugin that made it.",
                "path",
            )
        pipeline: Any = skops.io.loads(payload, trusted=_stored_types())
        if list(pipeline.classes_) != list(range(len(header.classes))):
            raise ValueError("its classes do not match its pipeline")
        _check_trees(pipeline, set())
    return Model(header.name, pipeline, header.format, header.simulated, header.sections)


def _check_trees(part: Any, seen: set[int]) -> None:
    """scikit-learn follows a tree's indices unchecked, so a damaged one could crash or hang the process."""
    if id(part) in seen:
        return
    seen.add(id(part))
    if (tree := getattr(part, "tree_", None)) is not None:
        inner = np.flatnonzero(tree.children_left != -1)
        children, features = (
            np.stack([tree.children_left[inner], tree.children_right[inner]]),
            tree.feature[inner],
        )
        in_order = (
            (children > inner).all()
            and (children < tree.node_count).all()
            and 0 < tree.node_count <= tree.capacity
        )
        if not (in_order and (features >= 0).all() and (features < part.n_features_in_).all()):
            raise ValueError("one of its trees is broken")
    inside = (
        part if isinstance(part, list | tuple) else vars(part).values() if hasattr(part, "get_params") else ()
    )
    for item in inside:
        _check_trees(item, seen)


def _stored_types() -> list[str]:
    learners = (box for box in installed().boxes.values() if issubclass(box, LearnerBox))
    return [name for box in learners for name in box.stores]


def _foreign_types(payload: bytes) -> list[str]:
    import skops.io

    return sorted(set(skops.io.get_untrusted_types(data=payload)) - set(_stored_types()))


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
