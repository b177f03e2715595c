"""Settings that mean the same on every source."""

from dataclasses import fields
from typing import Annotated, Any, TypeAlias

from pydantic import AfterValidator

from flowbox import BoxSettings, Choice, Field, ReadOptions
from flowbox_boxes.reading.meaning.interpreter import LONGEST_BRIDGE
from flowbox_boxes.reading.meaning.units import checked_unit

Unit: TypeAlias = Annotated[Choice | None, AfterValidator(checked_unit)]


def unit_field() -> Any:
    return Field(
        None,
        description="The unit of the values: nV, uV, mV, V, a multiple such as 0.1 uV, or counts. Empty: as stated.",
    )


def channels_field() -> Any:
    return Field((), description="The channels to read. Empty: those that are EEG.")


def shortest_gap_field() -> Any:
    return Field(
        None,
        description="Shorter losses are closed up, and longer ones are gaps. Empty: every loss keeps its time.",
        unit="s",
        gt=0,
    )


def longest_bridge_field() -> Any:
    return Field(
        None,
        description=f"A loss up to this long is filled by a straight line. Empty: {LONGEST_BRIDGE:g} s.",
        unit="s",
        ge=0,
        le=10,
    )


def options_of(settings: BoxSettings) -> ReadOptions:
    """Those of a box's settings that the interpreter and the readers go by."""
    given = dict(settings)
    return ReadOptions(
        **{option.name: given[option.name] for option in fields(ReadOptions) if option.name in given}
    )
