"""Protocols of randomised, balanced trials: cued tasks, and flickering targets."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from flowbox import Field, Format, InputError, InputPath, SignalFormat
from flowbox.kit import counted, listing, require_exists
from flowbox.stimuli import Bar, Cross, Flicker, Item, Paradigm, Picture, Scene, Text
from flowbox_boxes.bci.cues import ARROWS, PICTURES, arrow
from flowbox_boxes.bit_rate import bits_a_minute

_SOUNDS = (".wav", ".flac", ".ogg", ".mp3")
_STEP_SECONDS, _PATIENCE_SECONDS, _RESULT_SECONDS = 0.25, 2.0, 1.0
_FOR_ARROWS = (
    "When an arrow shows, imagine opening and closing that hand until it goes. "
    "Keep still, and look at the cross."
)
_FOR_PICTURES = "When a picture shows, imagine that movement until it goes. Keep still."
_RIGHT, _WRONG = "#56b4e9", "#e69f00"


def balanced_order(classes: Sequence[str], each: int, random: Generator) -> Iterator[str]:
    """In shuffled blocks of two of each, so that a sitting that is cut short is still about balanced."""
    for done in range(0, each, 2):
        yield from random.permutation(list(classes) * min(2, each - done)).tolist()


class _Trials(Paradigm):
    """Calibration, training, and then trials with feedback."""

    class Settings(Paradigm.Settings):
        calibration: int = Field(20, ge=0, le=10_000, description="Trials of each class to learn from.")
        feedback: int = Field(
            10, ge=0, le=10_000, description="Trials of each class with feedback, after those."
        )
        rest: tuple[float, float] = Field(
            (1.5, 2.5), unit="s", description="The shortest and the longest pause."
        )

    classes: tuple[str, ...]
    instruction: str

    @abstractmethod
    def trial(self, name: str, with_feedback: bool) -> Iterator[Scene]:
        """From its warning to the end of its task."""

    def background(self) -> tuple[Item, ...]:
        return ()

    def will_ask(self) -> bool:
        return bool(self.settings.feedback)

    def idle_outputs(self) -> tuple[str, ...]:
        return () if self.will_ask() else ("questions",)

    def previews(self) -> Sequence[Scene]:
        return [scene for name in self.classes for scene in self.trial(name, with_feedback=False)]

    def configure(self, signal: SignalFormat) -> dict[str, Format]:
        own = self.settings
        if len(set(self.classes)) < len(self.classes):
            raise InputError(f"the classes must differ: {listing(self.classes)}.")
        if not 0 <= own.rest[0] <= own.rest[1] <= 3600:
            raise InputError("give the shortest pause and then the longest, from 0 to 3,600 s.", "rest")
        if not own.calibration + own.feedback:
            raise InputError("there must be trials, for calibration or with feedback.", "calibration")
        self.results: list[bool] = []
        self.seconds = 0.0
        self.unanswered = 0
        return super().configure(signal)

    def scenes(self) -> Iterator[Scene]:
        own, random = self.settings, np.random.default_rng(self.context.seed)
        if self.sitting.is_training and not own.calibration:
            raise InputError("Train on event needs at least one trial of each class.", "calibration")
        yield from self.ready(self.instruction)
        for name in balanced_order(self.classes, own.calibration, random):
            yield from self.trial(name, with_feedback=False)
            yield Scene(random.uniform(*own.rest), self.background())
        if own.calibration:
            yield Scene(1.0, self.background())
            yield from self.training()
        if own.calibration and own.feedback:
            yield from self.ready("Go on in the same way. You will now see what is read from your EEG.")
        for name in balanced_order(self.classes, own.feedback, random):
            for scene in self._with_feedback(name, random.uniform(*own.rest)):
                self.seconds += scene.seconds
                yield scene
        yield Scene(2.0, (Text(self._tally() or "Done"),))

    def _with_feedback(self, name: str, rest: float) -> Iterator[Scene]:
        yield from self.trial(name, with_feedback=True)
        answer = yield from self.answer(self.background(), _PATIENCE_SECONDS)
        self.results.append(answer == name)
        self.unanswered += not answer
        said = Text(
            self.spoken(answer) if answer else "No answer", 0.12, _RIGHT if answer == name else _WRONG, y=0.8
        )
        yield Scene(_RESULT_SECONDS, (*self.background(), said), marker=f"answer {answer or 'none'}")
        yield Scene(rest, self.background())

    def spoken(self, name: str) -> str:
        return name

    def _forget_feedback(self) -> None:
        self.sitting.answers.clear()
        self.sitting.levels = {}

    def _tally(self) -> str:
        return f"{sum(self.results)} of {counted(len(self.results), 'trial')} right" if self.results else ""

    def finish(self) -> None:
        if self.results:
            bits = bits_a_minute(
                float(np.mean(self.results)), len(self.classes), self.seconds / len(self.results)
            )
            on = "On simulated data, with" if self.is_simulated else "With"
            self.context.note(
                f"{on} feedback: {self._tally()}, by chance 1 in {len(self.classes)}; {bits:.1f} bits a minute."
            )
        if self.unanswered:
            self.context.warn(f"Show feedback had no answer for {counted(self.unanswered, 'trial')}.")


class CuedTrials(_Trials):
    """Randomised, balanced trials: a cross, a cue, and a pause. After training, a bar shows the classifier's answer.

    `left`, `right`, `up`, `down` and `feet` are cued by arrows, and other classes by their names. With feedback,
    a question is asked four times a second for as long as an epoch of `epoch_end` still fits into the task.
    """

    search_terms = "motor imagery, graz, protocol, arrows, pictures, sounds, cue image, stimulator"
    main_settings = ("classes", "calibration", "feedback")

    class Settings(_Trials.Settings):
        classes: tuple[str, ...] = Field(
            ("left", "right"), min_length=1, max_length=100, description="The tasks."
        )
        instruction: str = Field(_FOR_ARROWS, description="What is shown before the first trial.")
        cross: float = Field(2.0, gt=0, le=3600, unit="s", description="The time before the cue.")
        task: float = Field(4.5, gt=0, le=3600, unit="s", description="How long the cue stays.")
        epoch_end: float = Field(
            2.5, ge=0, unit="s", description="The offset and the duration of the epochs, summed."
        )
        beep: bool = Field(False, description="Beep when the cross appears.")
        folder: InputPath | None = Field(
            None,
            description="Pictures and sounds for the cues, named after their classes, as left.png and left.wav.",
        )

    def configure(self, signal: SignalFormat) -> dict[str, Format]:
        own = self.settings
        self.classes, self.instruction = own.classes, own.instruction
        if own.feedback and own.epoch_end > own.task:
            raise InputError(f"an epoch must end within the task of {own.task:g} s.", "epoch_end")
        self.pictures, self.sounds = self._files(PICTURES), self._files(_SOUNDS)
        if own.instruction == _FOR_ARROWS and len(self.pictures) == len(self.classes):
            self.instruction = _FOR_PICTURES
        lacking = [name for name in self.classes if name not in self.pictures | self.sounds]
        if own.folder and lacking:
            self.context.warn(f"{own.folder} has no picture or sound for {listing(lacking)}.")
        return super().configure(signal)

    def _files(self, suffixes: tuple[str, ...]) -> dict[str, Path]:
        if (folder := self.settings.folder) is None:
            return {}
        require_exists(folder, "folder")
        if not folder.is_dir():
            raise InputError(f"{folder} is no folder.", "folder")
        found = {
            file.stem.lower(): file for file in sorted(folder.iterdir()) if file.suffix.lower() in suffixes
        }
        return {name: found[name.lower()] for name in self.classes if name.lower() in found}

    def _cue(self, name: str) -> tuple[Item, ...]:
        if name in self.pictures:
            return (Picture(self.pictures[name]),)
        if name.lower() in ARROWS:
            return Cross(), arrow(name.lower())
        return Cross(), Text(name, 0.16, y=0.4)

    def _bar(self, name: str) -> Bar:
        """Of two classes, the second lies to the right, unless it is `left`. Of more, the bar is the cued one's."""
        if len(self.classes) != 2:
            return Bar(name, y=-0.85)
        left, right = sorted(self.classes, key=lambda each: (each.lower() != "left", each.lower() == "right"))
        return Bar(right, against=left, y=-0.85)

    def trial(self, name: str, with_feedback: bool) -> Iterator[Scene]:
        own, cue, sound = self.settings, self._cue(name), self.sounds.get(name)
        yield Scene(own.cross, (Cross(),), sound=880.0 if own.beep else None)
        if not with_feedback:
            yield Scene(own.task, cue, label=name, meant=name, sound=sound)
            return
        self._forget_feedback()
        items, questions = (*cue, self._bar(name)), math.floor((own.task - own.epoch_end) / _STEP_SECONDS) + 1
        yield Scene(_STEP_SECONDS, items, label=name, question=name, meant=name, sound=sound)
        yield from [Scene(_STEP_SECONDS, items, question=name, meant=name)] * (questions - 1)
        yield Scene(max(_STEP_SECONDS, own.task - questions * _STEP_SECONDS), items, meant=name)
        # The last epoch's answer counts, and it is still on its way.
        yield from [Scene(_STEP_SECONDS, (Cross(), self._bar(name)))] * 4


class FlickeringTargets(_Trials):
    """Randomised, balanced trials of looking at one of several flickering squares. Each class is named by its hertz.

    Each frequency must be the screen's refresh rate divided by a whole number.
    """

    flashes = True
    instruction = "Look at the square with the frame, for as long as it flickers. Try not to blink meanwhile."
    search_terms = "ssvep, flicker, protocol, stimulator"
    main_settings = ("frequencies", "calibration", "feedback")

    class Settings(_Trials.Settings):
        calibration: int = Field(4, ge=0, le=10_000, description="Trials of each class to learn from.")
        feedback: int = Field(
            5, ge=0, le=10_000, description="Trials of each class with feedback, after those."
        )
        frequencies: tuple[float, ...] = Field(
            (12, 15, 20), min_length=2, max_length=8, unit="Hz", description="One for each square."
        )
        task: float = Field(5.0, gt=0, le=3600, unit="s", description="How long the squares flicker.")

    def configure(self, signal: SignalFormat) -> dict[str, Format]:
        if min(self.settings.frequencies) < 1:
            raise InputError("each must be at least 1 Hz.", "frequencies")
        signal.require_frequency(max(self.settings.frequencies), "frequencies")
        self.classes = tuple(f"{hertz:g}" for hertz in self.settings.frequencies)
        return super().configure(signal)

    def spoken(self, name: str) -> str:
        return f"{name} Hz"

    def _squares(self, marked: str, flickering: bool) -> tuple[Item, ...]:
        count = len(self.classes)
        columns = count if count <= 3 else math.ceil(count / 2)
        spacing = min(0.9, 2.5 / columns)
        return tuple(
            Flicker(
                hertz * flickering,
                self.spoken(name),
                name == marked,
                x=(at % columns - (columns - 1) / 2) * spacing,
                y=0 if columns == count else 0.35 - 0.8 * (at // columns),
            )
            for at, (name, hertz) in enumerate(zip(self.classes, self.settings.frequencies, strict=True))
        )

    def background(self) -> tuple[Item, ...]:
        return self._squares("", flickering=False)

    def trial(self, name: str, with_feedback: bool) -> Iterator[Scene]:
        yield Scene(1.0, self._squares(name, flickering=False))
        self._forget_feedback()
        question = name if with_feedback else ""
        yield Scene(
            self.settings.task,
            self._squares(name, flickering=True),
            label=name,
            question=question,
            meant=name,
        )
