"""The Neurofeedback box."""

from collections.abc import Iterator

import numpy as np

from flowbox import Field, Format, SignalFormat
from flowbox.stimuli import Bar, Cross, Paradigm, Scene, Text
from flowbox_boxes.bci.feedback import LEVEL

_STEP_SECONDS = 0.25


class Neurofeedback(Paradigm):
    """A baseline at rest, and then rounds in which a bar and a tone follow the level that Show feedback gets.

    The markers are `baseline`, `feedback` and `pause`.
    """

    search_terms = "alpha training, biofeedback, bar, tone, protocol"
    main_settings = ("baseline", "rounds", "seconds")

    class Settings(Paradigm.Settings):
        baseline: float = Field(30.0, gt=0, le=3600, unit="s", description="The length of the baseline.")
        rounds: int = Field(3, ge=1, le=100, description="How many rounds of feedback follow it.")
        seconds: float = Field(60.0, ge=1, le=3600, unit="s", description="The length of a round.")
        pause: float = Field(10.0, gt=0, le=3600, unit="s", description="The time between rounds.")
        tone: bool = Field(True, description="Also give the level as the pitch of a tone.")

    def configure(self, signal: SignalFormat) -> dict[str, Format]:
        self.shares: list[float] = []
        return super().configure(signal)

    def scenes(self) -> Iterator[Scene]:
        own = self.settings
        yield from self.ready("Rest, and look at the cross. Then relax, and try to raise the bar.")
        yield Scene(own.baseline, (Cross(),), marker="baseline")
        items, tone = (
            (Bar(LEVEL, upright=True), Text("Baseline", 0.05, "#9aa3af", x=0.3)),
            LEVEL if own.tone else "",
        )
        for number in range(own.rounds):
            yield Scene(
                own.pause if number else 2.0, (Text(f"Round {number + 1} of {own.rounds}"),), marker="pause"
            )
            above = []
            for step in range(round(own.seconds / _STEP_SECONDS)):
                yield Scene(_STEP_SECONDS, items, marker="" if step else "feedback", meant="relax", tone=tone)
                above.append(self.sitting.levels.get(LEVEL, 0.0) > 0)
            self.shares.append(float(np.mean(above)))
        yield Scene(3.0, (Text(self._tally()),))

    def _tally(self) -> str:
        return f"Time above the baseline, by round: {', '.join(f'{100 * share:.0f} %' for share in self.shares)}."

    def finish(self) -> None:
        if self.shares:
            self.context.note(("On simulated data. " if self.is_simulated else "") + self._tally())
