from typing import Literal, NamedTuple

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Events,
    EventsFormat,
    Field,
    Input,
    InputError,
    Output,
    Rows,
    Signal,
    SignalFormat,
)
from flowbox.kit import counted, listing
from flowbox_boxes.epoching.history import History, to_sample, whole_samples
from flowbox_boxes.spelling import fits

# An event that comes this many seconds after its time still finds its samples.
LATE_SECONDS = 5.0


class _Wanted(NamedTuple):
    start: int
    trial: int
    name: str
    # The event's time plus the offset, which may lie between samples.
    seconds: float
    # How many of its samples come before the next trial, if that is known.
    own: int | None = None


def _in_number_order(name: str) -> tuple[int, str]:
    return len(name) if name.isdecimal() else 0, name


def _fits_any(name: str, pattern: str) -> bool:
    return any(fits(name, alternative) for alternative in pattern.split("|"))


class EventEpochs(Box):
    """Cut one epoch at each chosen event. Each is a trial of its own."""

    signal = Input(Signal)
    events = Input(Events)
    epochs = Output(Epochs)
    phrase = "Epochs were cut at events"
    search_terms = "stimulation based epoching, trials, segment, erp, trigger"
    main_settings = ("names", "offset", "duration")
    transforms = True

    class Settings(BoxSettings):
        names: tuple[str, ...] = Field(
            (), description="The names or codes of the events. Empty takes all, unless there are `patterns`."
        )
        patterns: tuple[str, ...] = Field(
            (),
            description="Also the events that fit these: `row *` is all that begin so, and `a *|b *` either.",
        )
        offset: float = Field(
            0.0, ge=-3600, le=3600, unit="s", description="From the event to the epoch's start."
        )
        duration: float = Field(1.0, gt=0, le=86400, unit="s", description="The length of an epoch.")
        label: Literal["event", "recording"] = Field("event", description="What gives an epoch its label.")
        truncate: bool = Field(False, description="Round times down to a sample, as OpenViBE does.")
        dated: Literal["samples", "event"] = Field(
            "samples",
            description="Give an epoch the times of its samples, or those asked for from its event.",
        )
        end_at_next: bool = Field(
            False,
            description="Fill an epoch with zeros from the next chosen event on, so that it holds one trial.",
        )

    def configure(self, signal: SignalFormat, events: EventsFormat) -> EpochsFormat:
        self.rate = signal.rate
        self.length = whole_samples(self.settings.duration, signal.rate, "duration", self.settings.truncate)
        self.memory = round((LATE_SECONDS - min(self.settings.offset, 0)) * signal.rate)
        self.seen: set[str] = set()
        self.trials = self.cut = self.ended_early = 0
        return EpochsFormat(signal.channels, signal.rate, self.length, offset=self.settings.offset)

    def reset(self) -> None:
        self.history = History()
        self.waiting: list[_Wanted] = []

    def process(self, signal: Signal, events: Events) -> Epochs | None:
        history = self.history
        history.add(signal)
        for event in events.items:
            self.seen.add(event.name)
            if self._is_chosen(event.name):
                seconds = event.time + self.settings.offset
                start = to_sample(seconds, self.rate, self.settings.truncate)
                if self.settings.end_at_next:
                    self._end_waiting_at(round(event.time * self.rate))
                if start >= history.start:
                    self.waiting.append(_Wanted(start, self.trials, event.name, seconds))
                self.trials += 1
        ready = sorted(wanted for wanted in self.waiting if wanted.start + self.length <= history.stop)
        self.waiting = [wanted for wanted in self.waiting if wanted.start + self.length > history.stop]
        epochs = self._cut(ready, signal) if ready else None
        if history.stop - history.start > 2 * self.memory:
            history.forget_before(
                min([history.stop - self.memory, *(wanted.start for wanted in self.waiting)])
            )
        return epochs

    def _is_chosen(self, name: str) -> bool:
        """Patterns are a setting of their own, as an event's real name may end in `*` too."""
        names, patterns = self.settings.names, self.settings.patterns
        if not names and not patterns:
            return True
        return name in names or any(_fits_any(name, pattern) for pattern in patterns)

    def _end_waiting_at(self, sample: int) -> None:
        for index, wanted in enumerate(self.waiting):
            if wanted.own is None and sample > wanted.start - self.settings.offset * self.rate + 1:
                self.waiting[index] = wanted._replace(own=max(0, sample - wanted.start))

    def _cut(self, ready: list[_Wanted], signal: Signal) -> Epochs:
        self.cut += len(ready)
        starts, trials, names, seconds, owns = zip(*ready, strict=True)
        first = np.array(starts)
        data = np.stack(
            [self.history.samples()[:, at : at + self.length] for at in first - self.history.start]
        )
        for epoch, own in zip(data, owns, strict=True):
            if own is not None and own < self.length:
                epoch[:, own:] = 0
                self.ended_early += 1
        labels = names if self.settings.label == "event" else None
        if self.settings.dated == "event":
            span = np.array(seconds), np.array(seconds) + self.settings.duration
        else:
            span = first / self.rate, (first + self.length) / self.rate
        return Epochs(data, Rows.within(signal.origin, *span, labels, trials))

    def finish(self) -> None:
        seen = (
            f"The events seen were: {listing(sorted(self.seen, key=_in_number_order), most=30)}."
            if self.seen
            else "There were no events."
        )
        own = self.settings
        unseen = [name for name in own.names if name not in self.seen]
        hint = " A `*` stands for any text only in `patterns`." if any("*" in name for name in unseen) else ""
        if not self.trials:
            setting = "patterns" if own.patterns and not own.names else "names"
            wanted = (
                f" It waited for {listing([*own.names, *own.patterns])}." if own.names or own.patterns else ""
            )
            raise InputError(f"no event matched. {seen}{wanted}{hint}", setting)
        if not self.cut:
            raise InputError(f"none of the {self.trials} epochs fits inside its recording.", "duration")
        if unseen:
            self.context.warn(f"No event is named {listing(unseen)}. {seen}{hint}")
        idle = [
            pattern for pattern in own.patterns if not any(_fits_any(name, pattern) for name in self.seen)
        ]
        if idle:
            self.context.warn(f"No event fits {listing(idle)}. {seen}")
        if self.ended_early:
            self.context.note(f"The next event ends {counted(self.ended_early, 'epoch')} early.")
        if lost := self.trials - self.cut:
            self.context.warn(
                f"No epoch for {counted(lost, 'event')}: too near a gap or an end, or too late."
            )
