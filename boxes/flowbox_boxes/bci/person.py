"""Who sits before the screen: someone with a headset, or a simulated person."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from flowbox import (
    BoxSettings,
    Choice,
    Events,
    EventsFormat,
    Field,
    Format,
    InputError,
    Origin,
    Output,
    Signal,
    SignalFormat,
    Source,
)
from flowbox.kit import listing
from flowbox.stimuli import Flicker, Grid, Scene, Sitting
from flowbox_boxes.live.lsl_in import LslIn
from flowbox_boxes.simulation.viewer import CHANNELS, RATE, Viewer, has_place

SIMULATED = "simulated:person"
# Well within the latency of a response.
_BEAT_SAMPLES = 8


def _see(viewer: Viewer, time: float, scene: Scene) -> None:
    for item in scene.items:
        if isinstance(item, Grid) and item.lit:
            viewer.notice(time, bool(scene.meant) and scene.meant in item.lit)
        elif isinstance(item, Flicker) and item.hertz and scene.meant == f"{item.hertz:g}":
            viewer.watch(time, scene.seconds, item.hertz)
    viewer.intend(time, scene.seconds, scene.meant)


class SimulatedPerson(Source):
    """The EEG of a simulated person, who does what a paradigm's scenes ask.

    A watched letter's flash gives a P300, and a watched flicker its SSVEP. `left`, `right` and `feet` weaken a
    mu rhythm, and `relax` raises alpha.
    """

    signal = Output(Signal)
    events = Output(Events)
    phrase = "EEG of a person who responds to the stimuli was simulated"
    search_terms = "virtual subject, no headset, demo"

    class Settings(BoxSettings):
        duration: float = Field(
            7200.0, ge=0.1, le=1e7, unit="s", description="How long the person stays at most."
        )
        channels: tuple[str, ...] = Field(
            CHANNELS,
            max_length=256,
            description="Electrodes of the 10-10 system. Any other, such as Nz, is flat.",
        )

    def configure(self) -> dict[str, Format]:
        self.context.note("The person is simulated, so the results say nothing about people.")
        channels = self.settings.channels
        self.on_scalp = [index for index, name in enumerate(channels) if has_place(name)]
        if not self.on_scalp:
            raise InputError("give at least one electrode, spelt as Cz or PO7 is.", "channels")
        if flat := [name for name in channels if not has_place(name)]:
            self.context.note(
                f"No place on the scalp is known for {listing(flat)}, so that is the flat reference."
            )
        return {"signal": SignalFormat(channels, RATE), "events": EventsFormat()}

    def chunks(self) -> Iterator[dict[str, Signal | Events]]:
        channels, shown = self.settings.channels, Sitting.of(self.context).shown
        viewer = Viewer([self.context.seed, 0], channels=[channels[index] for index in self.on_scalp])
        origin = Origin("simulated person", subject="simulated", simulated=True)
        for _ in range(math.ceil(self.settings.duration * RATE / _BEAT_SAMPLES)):
            while shown:
                _see(viewer, *shown.popleft())
            start, data = viewer.taken, np.zeros((len(channels), _BEAT_SAMPLES))
            data[self.on_scalp] = viewer.samples(_BEAT_SAMPLES)
            signal = Signal(data, start, origin)
            yield {"signal": signal, "events": Events((), signal.stop / RATE, origin)}


class Headset(LslIn):
    """LSL in; or, with the stream simulated:person, a Simulated person. So one scenario serves for both."""

    search_terms = "lsl, simulated person, acquisition"

    class Settings(LslIn.Settings):
        stream: Choice = Field(SIMULATED, description=f"The name or type of an LSL stream, or {SIMULATED}.")

    @classmethod
    def is_live(cls, settings: Any) -> bool:
        return not settings.stream.startswith("simulated:")

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        return [*super().suggestions(setting), *([SIMULATED] if setting == "stream" else [])]

    def configure(self) -> dict[str, Format]:
        if self.is_live(self.settings):
            return super().configure()
        if self.settings.stream != SIMULATED:
            raise InputError(f"the only simulated stream is {SIMULATED}.", "stream")
        if self.settings.channels:
            self.context.warn(
                f"The simulated person has all its {len(CHANNELS)} channels, whatever `channels` says."
            )
        self.person = SimulatedPerson(context=self.context)
        return self.person.configure()

    def chunks(self) -> Iterator[Any]:
        return super().chunks() if self.is_live(self.settings) else self.person.chunks()
