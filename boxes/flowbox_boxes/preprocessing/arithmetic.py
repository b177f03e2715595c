"""Boxes that change each value on its own."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    ChannelsFormat,
    Epochs,
    Features,
    FeaturesFormat,
    Field,
    Floats,
    Format,
    Input,
    InputError,
    Output,
    Signal,
    Spectra,
)
from flowbox.kit import counted, listing
from flowbox_boxes.preprocessing.formula import INPUTS, Formula, Scope

_Data: TypeAlias = Signal | Epochs | Spectra | Features


def _names(format: Format) -> tuple[str, ...]:
    if isinstance(format, ChannelsFormat):
        return format.channels
    return format.columns if isinstance(format, FeaturesFormat) else ()


def _unnamed(format: Format) -> object:
    if isinstance(format, ChannelsFormat):
        return replace(format, channels=tuple(map(str, range(len(format.channels)))))
    return len(format.columns) if isinstance(format, FeaturesFormat) else format


class Expression(Box):
    """Apply a formula to each value. The links are `a`, `b`, `c` and so on, and `x` is `a`.

    Channels are paired by name if all links have the same ones, and otherwise by position.
    It has + - * /, comparisons, ! & |, `c ? a : b`, pow, abs, sqrt, log, exp, the trigonometric functions,
    floor, ceil, rand and m_pi. As in OpenViBE, ^ is "differs from" and not a power.
    """

    data = Input(Signal, Epochs, Spectra, Features, many=True)
    result = Output(like=data)
    phrase = "A formula was applied to each value"
    search_terms = "simple dsp, formula, math, equation, log, square, abs, gain"
    adjustable = True
    transforms = True

    class Settings(BoxSettings):
        formula: str = Field("x", description="For example log(1 + x*x), or a - b.")

    def configure(self, data: list[Format]) -> Format:
        self.formula = Formula(self.settings.formula)
        if self.formula.inputs > len(data):
            raise InputError(
                f"it uses '{INPUTS[self.formula.inputs - 1]}', but has {counted(len(data), 'link')}.",
                "formula",
            )
        if other := next((format for format in data if _unnamed(format) != _unnamed(data[0])), None):
            raise InputError(f"its inputs must be alike, but {data[0]} meets {other}.")
        self.orders = [self._order(_names(format), _names(data[0])) for format in data]
        return data[0]

    def _order(self, names: tuple[str, ...], first: tuple[str, ...]) -> list[int] | slice:
        """By name where the links have the same ones, and otherwise by position."""
        folded, wanted = [name.lower() for name in names], [name.lower() for name in first]
        moved = [
            name
            for name, own, other in zip(names, folded, wanted, strict=True)
            if own != other and own in wanted
        ]
        if moved and sorted(folded) == sorted(set(wanted)):
            self.context.note("Its links have the same names in another order, and are paired by name.")
            return [folded.index(name) for name in wanted]
        if moved:
            self.context.warn(
                f"Its links are paired by position, though {listing(moved, most=4)} lie elsewhere in the first."
            )
        return slice(None)

    def reset(self) -> None:
        self.generators = [
            np.random.default_rng([self.context.seed, draw]) for draw in range(self.formula.draws)
        ]

    def process(self, data: list[_Data]) -> _Data:
        first, shape = data[0], data[0].data.shape

        def random(draw: int) -> Floats:
            # In order of time, so that the size of a chunk changes nothing.
            generator = self.generators[draw]
            return generator.random(shape[::-1]).T if isinstance(first, Signal) else generator.random(shape)

        values = [
            chunk.data[order] if isinstance(chunk, Signal) else chunk.data[:, order]
            for chunk, order in zip(data, self.orders, strict=True)
        ]
        return first.with_data(np.broadcast_to(self.formula(Scope(values, random)), shape))


class Clamp(Box):
    """Limit each value to a range."""

    data = Input(Signal, Epochs, Spectra, Features)
    clamped = Output(like=data)
    row_by_row = True
    search_terms = "crop, clip, limit"

    class Settings(BoxSettings):
        low: float | None = Field(-100.0, description="The lowest value. Empty: no limit.")
        high: float | None = Field(100.0, description="The highest value. Empty: no limit.")

    def configure(self, data: Format) -> Format:
        low, high = self.settings.low, self.settings.high
        self.limits = -np.inf if low is None else low, np.inf if high is None else high
        if self.limits[0] >= self.limits[1]:
            raise InputError("the lowest value must be below the highest.", "low")
        return data

    def process(self, data: _Data) -> _Data:
        return data.with_data(data.data.clip(*self.limits))
