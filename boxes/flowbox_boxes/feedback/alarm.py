import math
from collections.abc import Iterator

from flowbox import (
    Box,
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Input,
    InputError,
    Output,
    Predictions,
    PredictionsFormat,
)
from flowbox.kit import suggest

DROWSY, AWAKE, UNKNOWN = "drowsy", "awake", "unknown"


class Alarm(Box):
    """Turn probabilities into an event at each change of state: drowsy, awake or unknown.

    Poor signal, which arrives as NaN or as a gap, gives unknown and never awake. This is a research tool: do
    not rely on it while driving.
    """

    predictions = Input(Predictions)
    events = Output(Events)
    search_terms = "threshold, alert"
    main_settings = ("target", "threshold", "smoothing")
    adjustable = True

    class Settings(BoxSettings):
        target: str = Field("drowsy", description="The class that raises the alarm.")
        smoothing: float = Field(4.0, ge=0, unit="s", description="The time constant of the running mean.")
        threshold: float = Field(0.6, gt=0, le=1, description="The alarm starts at this probability.")
        hysteresis: float = Field(0.2, ge=0, lt=1, description="It ends this far below the threshold.")
        hold: float = Field(5.0, ge=0, unit="s", description="It lasts at least this long.")

    def configure(self, predictions: PredictionsFormat) -> EventsFormat:
        if self.settings.hysteresis >= self.settings.threshold:
            raise InputError("it must be below the threshold, or the alarm could never end.", "hysteresis")
        if predictions.classes:
            self._column(predictions.classes)
        return EventsFormat()

    def _column(self, classes: tuple[str, ...]) -> int:
        if (target := self.settings.target) not in classes:
            raise InputError(f"the model has no class '{target}'. {suggest(target, classes)}", "target")
        return classes.index(target)

    def reset(self) -> None:
        self.state, self.level, self.time, self.raised = "", math.nan, math.inf, -math.inf

    def process(self, predictions: Predictions) -> Events | None:
        if not len(predictions):
            return None
        rows, chances = predictions.rows, predictions.data[:, self._column(predictions.classes)]
        steps = zip(rows.start.tolist(), rows.end.tolist(), chances.tolist(), strict=True)
        events = tuple(event for step in steps for event in self._follow(*step))
        return Events(events, math.nextafter(self.time, math.inf), rows.origin[0])

    def _follow(self, start: float, end: float, chance: float) -> Iterator[Event]:
        if start > self.time + 1e-9:
            self.level = math.nan
            yield from self._enter(UNKNOWN, math.nextafter(self.time, math.inf))
        own = self.settings
        memory = (
            math.exp((self.time - end) / own.smoothing) if own.smoothing and not math.isnan(self.level) else 0
        )
        self.level, self.time = chance + memory * (self.level - chance) if memory else chance, end
        # Poor signal does not end an alarm's hysteresis or its hold: only a clear reading does.
        holding = self.raised > -math.inf and (
            end - self.raised < own.hold or self.level > own.threshold - own.hysteresis
        )
        if math.isnan(self.level):
            yield from self._enter(UNKNOWN, end)
        elif holding or self.level >= own.threshold:
            self.raised = self.raised if self.raised > -math.inf else end
            yield from self._enter(DROWSY, end)
        else:
            self.raised = -math.inf
            yield from self._enter(AWAKE, end)

    def _enter(self, state: str, time: float) -> Iterator[Event]:
        if state != self.state:
            self.state = state
            yield Event(time, state)
