import math
from collections.abc import Iterator
from dataclasses import replace

from flowbox import (
    Box,
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Format,
    Input,
    InputError,
    Output,
    Signal,
    SignalFormat,
)


class Protocol(Box):
    """Run timed stages by the signal's own clock, and give each as a labelled recording.

    `cues` has an event for every pause and stage, which the log and a Cue display show. The run ends after the
    last stage.
    """

    signal = Input(Signal)
    events = Input(Events, optional=True)
    labelled = Output(Signal)
    markers = Output(Events)
    cues = Output(Events)
    search_terms = "experiment, session, stages, blocks, timeline"
    main_settings = ("stages", "subject", "pause")

    class Settings(BoxSettings):
        stages: dict[str, float] = Field(
            {"eyes open": 60, "eyes closed": 60},
            min_length=1,
            unit="s",
            description="Each stage's label and length.",
        )
        lead_in: float = Field(5.0, ge=0, unit="s", description="The time before the first stage.")
        pause: float = Field(5.0, ge=0, unit="s", description="The time between stages.")
        subject: str = Field("", description="Who is recorded.")
        end_run: bool = Field(True, description="End the run after the last stage.")

    def configure(self, signal: SignalFormat, events: EventsFormat | None) -> dict[str, Format]:
        self.rate, self.stages, self.script = signal.rate, list[tuple[str, int, int]](), list[Event]()
        stop = 0
        for label, seconds in self.settings.stages.items():
            if not 1 <= seconds * self.rate < 1e12:
                raise InputError(f"the stage '{label}' must last at least one sample.", "stages")
            start = stop + round((self.settings.pause if self.stages else self.settings.lead_in) * self.rate)
            self.script += [Event(stop / self.rate, f"Next: {label}", (start - stop) / self.rate)] * (
                start > stop
            )
            stop = start + round(seconds * self.rate)
            self.script.append(Event(start / self.rate, label, seconds))
            self.stages.append((label, start, stop))
        self.script.append(Event((stop - 1) / self.rate, "Done"))
        self.recording = -1
        return {"labelled": signal, "markers": EventsFormat(), "cues": EventsFormat()}

    def process(self, signal: Signal, events: Events | None) -> list[dict[str, Signal | Events]]:
        if signal.origin.index != self.recording:
            self.recording, self.to_come = signal.origin.index, list(self.script)
        until = signal.stop / self.rate
        due = [cue for cue in self.to_come if cue.time < until]
        del self.to_come[: len(due)]
        for cue in due:
            self.context.note(f"{cue.name} ({cue.duration:g} s)" if cue.duration else cue.name)
        if not self.to_come and self.settings.end_run:
            self.context.end_run()
        return [
            {"cues": Events(tuple(due), until, signal.origin)},
            *self._parts(signal, events.items if events else ()),
        ]

    def _parts(self, signal: Signal, events: tuple[Event, ...]) -> Iterator[dict[str, Signal | Events]]:
        for number, (label, start, stop) in enumerate(self.stages):
            if len(part := signal[max(0, start - signal.start) : max(0, stop - signal.start)]):
                old, zero = signal.origin, start / self.rate
                index, subject = old.index * len(self.stages) + number, self.settings.subject or old.subject
                origin = replace(
                    old,
                    recording=f"{old.recording}/{label}",
                    index=index,
                    subject=subject,
                    label=label,
                    planned_seconds=(stop - start) / self.rate,
                )
                inside = tuple(
                    e._replace(time=e.time - zero) for e in events if zero <= e.time < stop / self.rate
                )
                until = math.inf if part.stop == stop else part.stop / self.rate - zero
                yield {
                    "labelled": Signal(part.data, part.start - start, origin),
                    "markers": Events(inside, until, origin),
                }
