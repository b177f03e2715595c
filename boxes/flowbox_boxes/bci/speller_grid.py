"""The Speller grid box."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from flowbox import Field, Format, InputError, SignalFormat
from flowbox.stimuli import Grid, Item, Paradigm, Scene, Text
from flowbox_boxes.bci.letters import grid_field, lines_of, on_the_grid

_PATIENCE_SECONDS = 2.0
_MOST_SHOWN = 24


class SpellerGrid(Paradigm):
    """A P300 speller's screen: rows and columns flash in random order while the person watches one letter.

    It calibrates on one text, trains, and then spells. The flashes are marked `row 1` or `column 1` and so on,
    and `target` or `nontarget` where the letter is known. They stop once Show feedback has a letter.
    """

    flashes = True
    search_terms = "p300, speller stimulator, p300 visualisation, protocol"
    main_settings = ("calibration", "text", "repetitions")

    class Settings(Paradigm.Settings):
        calibration: str = Field("THE QUICK FOX", max_length=1000, description="The letters to learn from.")
        text: str = Field(
            "HELLO", max_length=1000, description="The letters to spell then. Empty: any, until Esc."
        )
        grid: tuple[str, ...] = grid_field()
        repetitions: int = Field(
            10, ge=1, le=100, description="How often each row and column flashes, at most."
        )
        flash: float = Field(0.1, gt=0, le=0.4, unit="s", description="How long a flash lasts.")
        dark: float = Field(0.1, gt=0, le=0.4, unit="s", description="The time between two flashes.")
        pause: float = Field(3.0, ge=1.5, le=600, unit="s", description="The time to find the next letter.")

    def configure(self, signal: SignalFormat) -> dict[str, Format]:
        own = self.settings
        self.lines = lines_of(own.grid)
        self.calibration = on_the_grid(own.calibration, own.grid, "calibration")
        self.text = on_the_grid(own.text, own.grid, "text")
        if not (self.text or self.context.realtime or self.calibration):
            raise InputError("give a text to calibrate on or to spell.", "text")
        self.spelt = ""
        return super().configure(signal)

    def will_ask(self) -> bool:
        return bool(self.text or self.context.realtime)

    def scenes(self) -> Iterator[Scene]:
        random, self.spelt = np.random.default_rng(self.context.seed), ""
        if self.sitting.is_training and not self.calibration:
            raise InputError("Train on event needs some letters to learn from.", "calibration")
        if self.sitting.is_training and not self.will_ask():
            raise InputError("spelling what you like needs a window. Add --realtime, or give a text.", "text")
        yield from self.ready("Watch one letter, and count silently each time that it flashes.")
        for done, letter in enumerate(self.calibration):
            yield from self._letter(letter, self.calibration[: done + 1], random, asking=False)
        if self.calibration:
            yield Scene(1.5, self._items(""))
            yield from self.training()
        if self.will_ask():
            yield from self._spelling(random)

    def _spelling(self, random: Generator) -> Iterator[Scene]:
        yield from self.ready(f"Now spell {self.text}." if self.text else "Now spell what you like.")
        while not self.text or len(self.spelt) < len(self.text):
            yield from self._letter(self.text[len(self.spelt) :][:1], self.spelt, random, asking=True)
            letter = yield from self.answer(self._items(self.spelt), _PATIENCE_SECONDS)
            self.spelt += letter[:1] or "·"
        yield Scene(3.0, self._items(self.spelt))

    def _items(self, heading: str, lit: str = "", marked: str = "") -> tuple[Item, ...]:
        return Text(heading[-_MOST_SHOWN:], 0.12, "#56b4e9", y=0.87), Grid(
            self.settings.grid, lit, marked, y=-0.1
        )

    def _letter(self, letter: str, heading: str, random: Generator, asking: bool) -> Iterator[Scene]:
        own = self.settings
        yield Scene(own.pause - 1, self._items(heading, marked=letter))
        yield Scene(1.0, self._items(heading))
        self.sitting.answers.clear()
        for name in self._order(random):
            if asking and self.sitting.answers:
                return
            lit = self.lines[name]
            label = "" if not letter else "target" if letter in lit else "nontarget"
            yield Scene(
                own.flash, self._items(heading, lit), name, label, name if asking else "", meant=letter
            )
            yield Scene(own.dark, self._items(heading))

    def _order(self, random: Generator) -> Iterator[str]:
        """No line flashes twice running, as its second flash would go unnoticed."""
        last = ""
        for _ in range(self.settings.repetitions):
            names = random.permutation(list(self.lines)).tolist()
            names = names[::-1] if names[0] == last else names
            last = names[-1]
            yield from names

    def finish(self) -> None:
        if "·" in self.spelt:
            self.context.warn(f"Show feedback had no letter where {self.spelt} has a dot.")
