"""The Cue screen box."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flowbox import Events, EventsFormat, Field, InputPath, Signal, SignalFormat
from flowbox.kit import require_exists
from flowbox.stimuli import Bar, Change, Cross, Item, Picture, Presenter, Scene, Text
from flowbox_boxes.bci.cues import ARROWS, PICTURES, arrow
from flowbox_boxes.bci.feedback import LEVEL

_FIXED: dict[str, tuple[Item, ...]] = {"": (), "cross": (Cross(),), "bar": (Cross(), Bar(LEVEL, y=-0.85))}


class CueScreen(Presenter):
    """Show a cue at each event that another box or a script gives, until the next cue.

    A cue is `cross`, `left`, `right`, `up`, `down`, `bar` for the level of Show feedback, the name of a picture, or
    any text. An empty one clears the screen. `shown` has all events, at the time that they reached the screen.
    """

    search_terms = "graz visualization, display cue image, pictures, arrows, stimulus"
    main_settings = ("cues",)

    class Settings(Presenter.Settings):
        cues: dict[str, str] = Field(
            {"left": "left", "right": "right", "rest": "cross"}, description="What each event shows."
        )
        folder: InputPath = Field(Path(), description="Where the names of pictures start from.")

    def configure(self, signal: SignalFormat, events: EventsFormat, **others: Any) -> EventsFormat:
        self.items = {event: self._items(cue.strip()) for event, cue in self.settings.cues.items()}
        self.meant = ""
        return super().configure(signal, events)

    def _items(self, cue: str) -> tuple[Item, ...]:
        if cue.lower().endswith(PICTURES):
            path = self.settings.folder / cue.replace("\\", "/")
            require_exists(path, "cues")
            return (Picture(path),)
        if cue in ARROWS:
            return Cross(), arrow(cue)
        return _FIXED.get(cue, (Text(cue, 0.16),))

    def previews(self) -> Sequence[Scene]:
        return [Scene(0, items) for items in self.items.values()]

    def process(self, signal: Signal, events: Events) -> Events:
        return self.present(
            signal, [Change(each.time, self._scene_at(each.name), (each,)) for each in events.items]
        )

    def _scene_at(self, event: str) -> Scene | None:
        if event not in self.items:
            return None
        # The task goes on while the cross or the bar takes the cue's place.
        if (cue := self.settings.cues[event].strip()) not in ("cross", "bar"):
            self.meant = cue
        return Scene(0, self.items[event], meant=self.meant)
