"""The Rename events box."""

from collections import Counter
from itertools import groupby

from flowbox import Box, BoxSettings, Event, Events, EventsFormat, Field, Input, InputError, Output
from flowbox.kit import counted, listing
from flowbox_boxes.spelling import fits


class RenameEvents(Box):
    """Turn events into classes, such as T1 into left. A name that ends in `*` stands for all that begin so.

    Of the events at one moment, only the one that comes first in the table is given. So `StimulusType 1=target,
    StimulusCode *=nontarget` labels each flash once.
    """

    events = Input(Events)
    renamed = Output(Events)
    phrase = "Events were renamed into classes"
    search_terms = "map, markers, triggers, labels, classes, stimulation converter"
    transforms = True

    class Settings(BoxSettings):
        names: dict[str, str] = Field({}, description="For each event's name or code, its new name.")
        keep_others: bool = Field(False, description="Let the other events pass, and do not drop them.")

    def configure(self, events: EventsFormat) -> EventsFormat:
        if not all(name.strip() for name in self.settings.names.values()):
            raise InputError("each event needs a new name.", "names")
        self.table = list(self.settings.names.items())
        self.used: set[int] = set()
        self.others = Counter[str]()
        return events

    def process(self, events: Events) -> Events:
        items: list[Event] = []
        for _, together in groupby(events.items, lambda event: event.time):
            ranked = [(self._rank(event.name), event) for event in together]
            listed = [(rank, event) for rank, event in ranked if rank is not None]
            others = [event for rank, event in ranked if rank is None]
            self.used.update(rank for rank, _ in listed)
            self.others.update(event.name for event in others)
            if listed:
                rank, event = min(listed)
                items.append(event._replace(name=self.table[rank][1].strip()))
            if self.settings.keep_others:
                items += others
        return Events(tuple(items), events.until, events.origin)

    def _rank(self, name: str) -> int | None:
        return next((rank for rank, (pattern, _) in enumerate(self.table) if fits(name, pattern)), None)

    def finish(self) -> None:
        others = listing((f"{name} ({count})" for name, count in sorted(self.others.items())), most=20)
        if not self.used and not self.settings.keep_others and not self.context.cancelled:
            found = f"The events are: {others}." if others else "There are no events."
            asked = listing(self.settings.names) or "anything in the empty table"
            raise InputError(
                f"no event is named {asked}. {found} Give each its class, as in T1=left,T2=right.", "names"
            )
        if unused := [name for rank, (name, _) in enumerate(self.table) if rank not in self.used]:
            self.context.warn(f"No event is named {listing(unused)}.")
        if others and not self.settings.keep_others:
            self.context.note(f"Left out {counted(self.others.total(), 'event')} not in `names`: {others}.")
