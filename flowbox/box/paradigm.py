"""The base of boxes that show stimuli to a person, and mark the signal with them."""

import math
from abc import abstractmethod
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from flowbox.box.base import Box, Input, Output
from flowbox.box.context import Context
from flowbox.box.scenes import Item, Scene, Text, require_whole_frames
from flowbox.box.screens import ESCAPE, Screen, Shown, Window
from flowbox.box.settings import BoxSettings, Field
from flowbox.streams.chunks import Event, Events, Signal
from flowbox.streams.formats import EventsFormat, Format, SignalFormat

TRAIN = "train"
EPILEPSY = (
    "This shows flashing images, which can cause a seizure in people with photosensitive epilepsy. "
    "Do not watch if you or a relative have had a seizure. Stop at once if you feel unwell."
)
NO_WINDOW = "No window opens, as the run is not in real time. Add --realtime, or use Play."
_PORTS = ("markers", "examples", "questions")
_GLANCE_SECONDS, _READING_SECONDS = 0.1, 3.0
_FIRST_ANSWER_SECONDS = 6.0


@dataclass
class Sitting:
    """What passes between the screen and the other boxes. Links have no cycles, so a loop closes here."""

    # The scenes that have begun, for a simulated person to take.
    shown: deque[Shown] = field(default_factory=lambda: deque(maxlen=1000))
    # What Show feedback was last given, by class or by name; and each of its answers, with its time.
    levels: dict[str, float] = field(default_factory=dict)
    answers: deque[Event] = field(default_factory=lambda: deque(maxlen=1000))
    # Whether a model is still to be trained.
    is_training: bool = False

    @staticmethod
    def of(context: Context) -> "Sitting":
        sitting: Sitting = context.surroundings.setdefault("sitting", Sitting())
        return sitting


class WindowSettings(BoxSettings):
    window: bool = Field(True, description="Open the stimulus window, if the run is in real time.")
    screen: int = Field(1, ge=1, description="The number of the screen that it fills.")


class Paradigm(Box):
    """Write `scenes`. In real time they fill a screen; otherwise they only follow the signal's clock.

    `markers` has every marker and label, for a recording. `examples` has the labels until training, and
    `questions` the moments to classify. It needs no Qt.

    Examples
    --------
    >>> class Blinks(Paradigm):
    ...     "Ask for ten blinks."
    ...
    ...     def scenes(self):
    ...         yield from self.ready("Blink when you are told to.")
    ...         for _ in range(10):
    ...             yield Scene(3)
    ...             yield Scene(1, (Text("Blink"),), label="blink", sound=880)
    >>> list(Blinks.spec.outputs)
    ['markers', 'examples', 'questions']
    """

    signal = Input(Signal)
    markers = Output(Events)
    examples = Output(Events)
    questions = Output(Events)
    transforms = False
    # True brings the warning on epilepsy before all else. It comes before the first flash in any case.
    flashes: ClassVar[bool] = False

    class Settings(WindowSettings):
        wait: float | None = Field(
            None,
            ge=_READING_SECONDS,
            le=3600,
            unit="s",
            description="How long instructions stay. Empty: until Space.",
        )
        end_run: bool = Field(True, description="End the run after the last scene.")

    _screen: Screen | None = None
    # Whether the signal is simulated, which all that is said of results must say.
    is_simulated = False

    @abstractmethod
    def scenes(self) -> Iterator[Scene]:
        """The sitting, from its start. It is asked a little ahead of what is on the screen."""

    def previews(self) -> Sequence[Scene]:
        """Scenes to try unseen, so that a bad file or flicker is refused at the start."""
        return ()

    def will_ask(self) -> bool:
        """Whether questions follow training. A stop before their first answer then cuts the run short."""
        return False

    def ready(self, instruction: str) -> Iterator[Scene]:
        """Show an instruction until the person is ready."""
        assert self._screen is not None
        text, keys = Text(instruction, y=0.15), self._screen.keys
        if self.settings.wait or not isinstance(self._screen, Window):
            yield Scene(self.settings.wait or _READING_SECONDS, (text, _hint("Esc stops.")))
            return
        # A key that was meant for the last instruction does not pass this one.
        yield from [Scene(_GLANCE_SECONDS, (text,))] * 12
        keys[:] = [key for key in keys if key == ESCAPE]
        while "space" not in keys:
            yield Scene(_GLANCE_SECONDS, (text, _hint("Space goes on. Esc stops.")))

    def training(self) -> Iterator[Scene]:
        """End the calibration with the event `train`, and wait for Train on event, if there is one."""
        items = (Text("Training. Have a rest."),)
        yield Scene(1.0, items, marker=TRAIN)
        while self.sitting.is_training:
            yield Scene(_GLANCE_SECONDS, items)

    def answer(self, items: tuple[Item, ...], seconds: float) -> Generator[Scene, None, str]:
        """Show this until Show feedback has an answer, which is returned; or for so long, and it is empty."""
        for _ in range(round(seconds / _GLANCE_SECONDS)):
            if self.sitting.answers:
                break
            yield Scene(_GLANCE_SECONDS, items)
        return self.sitting.answers[-1].name if self.sitting.answers else ""

    @property
    def sitting(self) -> Sitting:
        return Sitting.of(self.context)

    def configure(self, signal: SignalFormat) -> dict[str, Format]:
        self._rate, self._recording = signal.rate, -1
        return dict.fromkeys(_PORTS, EventsFormat())

    def start(self) -> None:
        self._screen = Screen()
        self._script: Iterator[Scene] | None = None
        self._is_calibrating = True
        self._first_question = math.inf
        self._has_answers = False
        # Before any data flows, so that a window that cannot open leaves no stub of a recording.
        if self.context.realtime:
            self._open()

    def _open(self) -> None:
        if self.settings.window and self.context.realtime:
            self._screen = window = Window(self.settings.screen, self.context, self._escape)
            if self.flashes:
                self.context.warn(EPILEPSY)
            window.wait_until_open()
            for scene in self.previews():
                require_whole_frames(scene.frequencies, window.refresh)
                window.try_out(scene)
        elif self.settings.window:
            self.context.note(NO_WINDOW)

    def _begin(self, signal: Signal) -> None:
        # The designer may have gone over to real time since the start.
        if self._recording < 0 and not isinstance(self._screen, Window):
            self._open()
        assert self._screen is not None
        self._recording, self._is_calibrating = signal.origin.index, True
        self._screen.begin_at(signal.start / self._rate)
        self.is_simulated = signal.origin.simulated
        self._screen.set_caption("Simulated data" if self.is_simulated else "")
        self._script = self._with_warning()
        self._first_question = math.inf
        self._early: list[tuple[str, Event]] = []

    def _with_warning(self) -> Iterator[Scene]:
        is_warned = False
        for scene in self.scenes():
            if not isinstance(scene, Scene):
                raise TypeError(
                    f"`scenes` must yield scenes, not {scene!r}. Write `yield from` before a helper."
                )
            if not is_warned and (self.flashes or scene.flashes):
                is_warned = True
                yield from self.ready(EPILEPSY)
            if isinstance(self._screen, Window):
                require_whole_frames(scene.frequencies, self._screen.refresh)
            yield scene

    def process(self, signal: Signal) -> dict[str, Events]:
        if signal.origin.index != self._recording:
            self._begin(signal)
        screen, now = self._screen, signal.stop / self._rate
        assert screen is not None
        # Without Show feedback, only the time tells that the first question has had its answer.
        patience = 0.0 if self.sitting.answers else _FIRST_ANSWER_SECONDS
        self._has_answers |= now >= self._first_question + patience
        while self._script and screen.filled_until < now + screen.lookahead and ESCAPE not in screen.keys:
            if (scene := next(self._script, None)) is None:
                self._script = None
            else:
                screen.add(scene)
        screen.set_levels(self.sitting.levels)
        for shown in screen.shown(now):
            self.sitting.shown.append(shown)
            self._early += self._events_of(shown)
        if self._script is None and screen.is_done(now) and self.settings.end_run:
            self.context.end_run()
        due = [(port, event) for port, event in self._early if event.time < now]
        self._early = [(port, event) for port, event in self._early if event.time >= now]
        return {port: Events(tuple(e for to, e in due if to == port), now, signal.origin) for port in _PORTS}

    def _escape(self) -> None:
        self.context.note("Stopped with Esc.")
        self._end_early()

    def flush(self) -> None:
        if self.context.ending and self._script is not None:
            self._end_early()

    def _end_early(self) -> None:
        """It is a normal end once there are results. Before that, later boxes could only complain of no data."""
        asks = self.will_ask() or self._first_question < math.inf
        awaits_answers = asks and not self._is_calibrating and not self._has_answers
        if self.sitting.is_training or awaits_answers:
            self.context.cancel_run()
        else:
            self.context.end_run()

    def _events_of(self, shown: Shown) -> list[tuple[str, Event]]:
        scene = shown.scene
        self._is_calibrating &= scene.marker != TRAIN
        if scene.question:
            self._first_question = min(self._first_question, shown.time)
        example = scene.label if self._is_calibrating else ""
        names = (
            ("markers", scene.marker),
            ("markers", scene.label),
            ("examples", example),
            ("questions", scene.question),
        )
        return [(port, Event(shown.time, name)) for port, name in names if name]

    def close(self) -> None:
        if self._screen is not None:
            self._screen.close()


def _hint(text: str) -> Text:
    return Text(text, size=0.06, colour="#9aa3af", y=-0.7)
