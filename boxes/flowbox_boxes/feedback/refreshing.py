import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Event,
    Events,
    EventsFormat,
    Field,
    Floats,
    Format,
    Input,
    InputPath,
    Output,
    OutputPath,
    Report,
    ReportFormat,
)
from flowbox.kit import PlannedFile
from flowbox_boxes.feedback.alarm import AWAKE, DROWSY, UNKNOWN
from flowbox_boxes.feedback.music.library import composed_library, midi_files, read_library
from flowbox_boxes.feedback.music.pieces import PLAYING, Piece
from flowbox_boxes.feedback.music.profile import Play, Profile
from flowbox_boxes.feedback.music.report import music_report
from flowbox_boxes.feedback.music.sound import RATE, Speaker, Tape, is_tape, sound_of
from flowbox_boxes.feedback.music.tree import chances, grow


class _Playing(NamedTuple):
    piece: Piece
    since: float
    sound: Floats | None


class RefreshingMusic(Box):
    """On an alarm, play a piece, watch whether the drowsiness ends, and learn what refreshes this driver.

    A play refreshed if `awake` comes while it lasts. One that ends in `unknown` is not counted. Sound is made
    only when the run goes at the speed of the data.
    """

    alarm = Input(Events)
    plays = Output(Events)
    report = Output(Report)
    cite = "Liu and others (2013). Sensors 13, 8199, doi:10.3390/s130708199."
    main_settings = ("library", "profile")

    class Settings(BoxSettings):
        library: InputPath | None = Field(
            None, description="A folder of MIDI files. Empty: twelve built-in pieces."
        )
        profile: OutputPath = Field(
            Path("driver.profile"), description="This driver's plays. Each run adds to it."
        )
        listen: float = Field(30.0, ge=1, le=600, unit="s", description="How long a piece gets to work.")
        depth: int = Field(3, ge=1, le=100, description="The most levels of the tree.")
        exploration: float = Field(0.1, gt=0, le=1, description="The share of draws that ignore the scores.")
        tape: OutputPath | None = Field(None, description="A WAV file for what was played.")

    playing: _Playing | None = None
    speaker: Speaker | None = None
    tape: Tape | None = None

    @classmethod
    def planned_files(cls, settings: Settings) -> list[PlannedFile]:
        tape = [PlannedFile(settings.tape, "tape", marked=is_tape)] if settings.tape else []
        return [PlannedFile(settings.profile, "profile", "add"), *tape]

    def configure(self, alarm: EventsFormat) -> dict[str, Format]:
        if self.settings.library:
            midi_files(self.settings.library)
        self.profile = Profile(self.settings.profile)
        return {"plays": EventsFormat(), "report": ReportFormat()}

    def start(self) -> None:
        folder = self.settings.library
        self.pieces = read_library(folder, self.context.warn) if folder else composed_library()
        self.random = np.random.default_rng([self.context.seed, len(self.profile.plays)])
        self.tape = Tape(self.context.open(self.settings.tape, "wb")) if self.settings.tape else None
        for line in self.profile.damaged:
            self.context.warn(f"{self.profile.path.name}, line {line}: damaged, and left out.")

    def reset(self) -> None:
        self.time = 0.0

    def process(self, alarm: Events) -> dict[str, Events]:
        self.profile.require_kind(alarm.origin.simulated)
        self.begun: list[Event] = []
        for event in alarm.items:
            self._advance(event.time)
            if event.name in (AWAKE, UNKNOWN):
                self._end(refreshed=True if event.name == AWAKE else None)
            elif event.name == DROWSY and not self.playing:
                self._begin()
        if math.isfinite(alarm.until):
            self._advance(alarm.until)
        return {"plays": Events(tuple(self.begun), alarm.until, alarm.origin)}

    def _advance(self, time: float) -> None:
        """Each piece whose time runs out has failed, and gives way to another."""
        while self.playing and self.playing.since + self.settings.listen < time - 1e-6:
            self.time = self.playing.since + self.settings.listen
            self._end(refreshed=False)
            self._begin()
        self.time = time

    def _begin(self) -> None:
        tree = grow(self.profile.plays, self.settings.depth)
        scores = np.array([tree.score(piece.features) for piece in self.pieces])
        piece = self.pieces[self.random.choice(len(scores), p=chances(scores, self.settings.exploration))]
        audible = self.context.realtime
        sound = sound_of(piece, self.settings.listen, self.context.warn) if audible or self.tape else None
        if audible and sound is not None:
            self.speaker = self.speaker or Speaker(self.context.warn)
            self.speaker.play(sound)
        self.playing = _Playing(piece, self.time, sound)
        self.context.surroundings[PLAYING] = piece.features
        self.begun.append(Event(self.time, piece.name))

    def _end(self, refreshed: bool | None) -> None:
        if self.playing:
            (piece, since, sound), self.playing = self.playing, None
            self.context.surroundings.pop(PLAYING, None)
            if self.speaker:
                self.speaker.stop()
            if self.tape and sound is not None:
                self.tape.add(sound[: round((self.time - since) * RATE)])
            if refreshed is not None:
                self.profile.add(Play(piece.name, piece.features, refreshed), self.context)

    def flush(self) -> None:
        self._end(refreshed=None)

    def finish(self) -> dict[str, Report]:
        self._close_tape()
        tree = grow(self.profile.plays, self.settings.depth)
        if self.profile.plays:
            self.context.wrote(self.profile.path)
        return {"report": music_report(self.profile, self.pieces, tree, self.settings.exploration)}

    def close(self) -> None:
        self._end(refreshed=None)
        self._close_tape()

    def _close_tape(self) -> None:
        tape, self.tape = self.tape, None
        if tape:
            tape.close()
