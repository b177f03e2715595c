from collections import Counter

import numpy as np

from flowbox import Box, BoxSettings, Epochs, EpochsFormat, Field, Input, InputError, Output
from flowbox.kit import listing

# Shares of the epochs, beyond which a loss is a warning.
_UNEVEN, _MANY = 0.1, 0.25


class RejectEpochs(Box):
    """Drop epochs in which a channel swings too far, is flat, or has missing samples."""

    epochs = Input(Epochs)
    kept = Output(Epochs)
    phrase = "Epochs were rejected by their peak-to-peak swing in any channel"
    search_terms = "artifact, artefact, rejection, threshold, blink, clean"
    adjustable = True

    class Settings(BoxSettings):
        above: float | None = Field(
            200.0,
            gt=0,
            unit="µV",
            title="Reject above",
            description="The largest peak-to-peak swing to keep.",
        )
        below: float | None = Field(
            None,
            gt=0,
            unit="µV",
            title="Reject below",
            description="The smallest peak-to-peak swing to keep.",
        )
        blank: bool = Field(False, description="Keep them, as NaN, so that an alarm can say 'unknown'.")

    def configure(self, epochs: EpochsFormat) -> EpochsFormat:
        self.channels = epochs.channels
        self.blame = np.zeros(len(epochs.channels), int)
        self.seen, self.taken = Counter[str](), Counter[str]()
        return epochs

    def process(self, epochs: Epochs) -> Epochs:
        swing = np.ptp(epochs.data, axis=-1)
        good = (
            np.isfinite(swing)
            & (swing <= (self.settings.above or np.inf))
            & (swing >= (self.settings.below or 0))
        )
        is_kept = good.all(axis=1)
        self.blame += (~good).sum(axis=0)
        self.seen.update(epochs.rows.label)
        if is_kept.all():
            return epochs
        self.taken.update(epochs.rows.label[~is_kept])
        if self.settings.blank:
            return epochs.with_data(np.where(is_kept[:, None, None], epochs.data, np.nan))
        self.context.leave_out(epochs.rows[~is_kept], "rejected")
        return epochs[is_kept]

    def finish(self) -> None:
        cause = f"most often for channel {self.channels[self.blame.argmax()]}"
        rejected, total = self.taken.total(), self.seen.total()
        if rejected == total:
            raise InputError(
                f"all {total:,} epochs were rejected, {cause}. Widen the limits, or leave it out.", "above"
            )
        if not rejected:
            return
        shares = {label: self.taken[label] / count for label, count in sorted(self.seen.items()) if label}
        each = listing(f"{100 * share:.0f} % of '{label}'" for label, share in shares.items())
        text = f"Rejected {rejected:,} of {total:,} epochs, {cause}{': ' + each if each else ''}."
        if shares and max(shares.values()) - min(shares.values()) > _UNEVEN:
            self.context.warn(f"{text} The classes differ in their artefacts, which a learner may use too.")
        elif rejected > _MANY * total:
            self.context.warn(text)
        else:
            self.context.note(text)
