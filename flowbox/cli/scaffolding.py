"""`flowbox new-plugin`."""

import keyword
import os
import re
import sys
from pathlib import Path

from flowbox.cli.terminal import show
from flowbox.errors import InputError
from flowbox.files import write_whole

_PROJECT = """\
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "{package}"
version = "0.1.0"
dependencies = ["flowbox-bci"]

[project.optional-dependencies]
test = ["hypothesis", "pytest"]

# The name is the category in the palette.
[project.entry-points."flowbox.plugins"]
Features = "{package}"
"""
_BOX = '''\
"""Boxes for Flowbox."""

import numpy as np
from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Features, FeaturesFormat, Field, Input, Output


class LineLength(Box):
    """Sum of the absolute steps between samples, per channel."""

    epochs = Input(Epochs)
    features = Output(Features)

    class Settings(BoxSettings):
        per_second: bool = Field(False, description="Divide by the epoch's duration.")

    def configure(self, epochs: EpochsFormat) -> FeaturesFormat:
        self.seconds = epochs.duration if self.settings.per_second else 1
        return epochs.per_channel("line_length")

    def process(self, epochs: Epochs) -> Features:
        return Features(np.abs(np.diff(epochs.data)).sum(axis=-1) / self.seconds, epochs.rows)
'''
_TEST = """\
from flowbox.testing import check_box

from {package} import LineLength


def test_line_length_conforms():
    check_box(LineLength, {{"per_second": True}})
"""


def new_plugin(folder: Path) -> None:
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists, and is not an empty folder.")
    package = re.sub(r"[^a-z0-9]+", "_", folder.resolve().name.lower()).strip("_")
    if (
        not package.isidentifier()
        or keyword.iskeyword(package)
        or package in (*sys.stdlib_module_names, "flowbox", "tests")
    ):
        package = f"flowbox_{package or 'plugin'}"
    write_whole(folder / "pyproject.toml", _PROJECT.format(package=package).encode())
    write_whole(folder / package / "__init__.py", _BOX.encode())
    write_whole(folder / "tests/test_boxes.py", _TEST.format(package=package).encode())
    show(f"Wrote {folder}. Next:")
    for command in (
        f'pip install --editable "{folder.absolute()}[test]"',
        "flowbox boxes line-length",
        f'pytest "{folder}"',
    ):
        show(f"  {command}")
