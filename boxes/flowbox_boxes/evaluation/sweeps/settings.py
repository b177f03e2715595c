"""What a user can choose of a sweep."""

from typing import Literal

from flowbox import BoxSettings, Field
from flowbox_boxes.evaluation.sweeps.measures import MeasureName


class SweepSettings(BoxSettings):
    title: str = Field("Sweep", min_length=1, description="The heading.")
    note: str = Field("", description="A remark to stand below it.")
    show: Literal["table", "curves"] = Field(
        "table", description="As curves, the first of `rows` is the x axis, and all else makes the lines."
    )
    rows: dict[str, str] = Field(
        {"Learner": "learner"}, min_length=1, max_length=8, description="Headings, each with its selector."
    )
    columns: tuple[str, ...] = Field(("split",), max_length=8, description="Selectors that make the columns.")
    measures: tuple[MeasureName, ...] = Field(
        ("balanced_accuracy",), min_length=1, description="The figures to show of each result."
    )
    only: tuple[str, ...] = Field(
        (), description="Selectors that a result must have. Each may end in =VALUE, as in split=strictest."
    )
    against: str = Field(
        "", description="A selector of the learner to test the others of its column against."
    )
    names: dict[str, str] = Field({}, description="What to show in place of some values.")
    brief: bool = Field(False, description="Give all but the most lenient split only the first measure.")
