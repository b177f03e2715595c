"""The Score answers box."""

from collections import Counter

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Events,
    EventsFormat,
    Features,
    Field,
    Format,
    Input,
    Output,
    Report,
    ReportFormat,
    Rows,
    Table,
)
from flowbox.kit import counted
from flowbox_boxes.matrix_format import MatrixFormat

_CAUTION = (
    "Answers within one trial are not independent, and on the recordings that the model learnt from the figure "
    "is too high. Evaluate gives one that can be trusted."
)


class ScoreAnswers(Box):
    """Hold each answer against the latest cue before it, and count.

    With `classes`, each answer gives the confusion matrix so far: a row for each cue, a column for each answer.
    """

    cues = Input(Events)
    answers = Input(Events)
    confusion = Output(Features, may_be_empty=True)
    report = Output(Report)
    search_terms = "confusion matrix, classifier accuracy measure, kappa"

    class Settings(BoxSettings):
        classes: tuple[str, ...] = Field((), max_length=256, description="The events that count. Empty: all.")
        shares: bool = Field(True, description="Give each row as shares of its sum, and not as counts.")

    def configure(self, cues: EventsFormat, answers: EventsFormat) -> dict[str, Format]:
        classes = self.settings.classes
        cells = tuple(f"{cue}:{answer}" for cue in classes for answer in classes) or ("accuracy",)
        shape = (len(classes), len(classes)) if classes else (1,)
        self.total = Counter[tuple[str, str]]()
        self.is_simulated = False
        return {"confusion": MatrixFormat(cells, shape=shape, labels=cells), "report": ReportFormat()}

    def reset(self) -> None:
        self.cue: str | None = None
        self.counts = Counter[tuple[str, str]]()

    def process(self, cues: Events, answers: Events) -> dict[str, Features] | None:
        self.is_simulated |= answers.origin.simulated
        # An answer at the very time of a cue still belongs to the cue before.
        both = [(event, False) for event in answers.items] + [(event, True) for event in cues.items]
        times, rows = [], []
        for event, is_cue in sorted(both, key=lambda pair: pair[0].time):
            if self.settings.classes and event.name not in self.settings.classes:
                continue
            if is_cue:
                self.cue = event.name
            elif self.cue is not None:
                self.counts[self.cue, event.name] += 1
                self.total[self.cue, event.name] += 1
                times.append(event.time)
                rows.append(self._row())
        if not rows:
            return None
        return {"confusion": Features(np.array(rows), Rows.within(answers.origin, times, times))}

    def _row(self) -> list[float]:
        classes = self.settings.classes
        if not classes:
            return [_right(self.counts) / self.counts.total()]
        matrix = np.array([[self.counts[cue, answer] for answer in classes] for cue in classes], float)
        if self.settings.shares:
            matrix /= np.maximum(1, matrix.sum(axis=1, keepdims=True))
        return list(matrix.ravel())

    def finish(self) -> dict[str, Report]:
        if not self.total:
            return {"report": Report(("No answer came after a cue.",))}
        cues, answers = (sorted({pair[side] for pair in self.total}) for side in (0, 1))
        lines = tuple((cue, *(f"{self.total[cue, answer]:,}" for answer in answers)) for cue in cues)
        right, count = _right(self.total), self.total.total()
        on = "On simulated data, " if self.is_simulated else ""
        verdict = (
            f"{on}{right:,} of {counted(count, 'answer')} named the latest cue: {100 * right / count:.1f} %."
        )
        table = Table("Answers for each cue", "", ("Cue", *answers), lines)
        return {"report": Report((verdict, _CAUTION), table, facts={"right": right, "answers": count})}


def _right(counts: Counter[tuple[str, str]]) -> int:
    return sum(count for (cue, answer), count in counts.items() if cue == answer)
