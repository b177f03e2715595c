"""What did not match when a box's inputs were lined up, so that nothing is dropped or paired in silence."""

from collections import Counter
from collections.abc import Mapping

from flowbox.box.context import Context
from flowbox.errors import counted, listing
from flowbox.streams.chunks import RowChunk, Signal
from flowbox.streams.provenance import Origin

# A smaller loss is the usual price of a branch that needs some rows to warm up.
_NOTABLE_SHARE = 0.05


class Mismatches:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._dropped = Counter[str]()
        self._noun = "row"
        self._pairs: dict[str, None] = {}
        self._compared: list[Origin] = []
        self._other_labels = 0
        self.matched = 0

    def drop(self, link: str, chunk: Signal | RowChunk) -> None:
        self._dropped[link] += len(chunk)
        if isinstance(chunk, Signal):
            self._noun = "sample"

    def compare(self, origins: list[Origin]) -> None:
        """The recordings of different sources are paired by their order alone."""
        if origins == self._compared:
            return
        self._compared = origins
        subjects = {origin.subject for origin in origins} - {""}
        labels = {origin.label for origin in origins} - {""}
        if len(subjects) > 1 or len(labels) > 1:
            self._pairs[" with ".join(dict.fromkeys(map(_described, origins)))] = None

    def compare_labels(self, pieces: Mapping[str, RowChunk]) -> None:
        first, *others = (piece.rows for piece in pieces.values())
        for rows in others:
            if rows is not first:
                differ = (rows.label != first.label) & (rows.label != "") & (first.label != "")
                self._other_labels += int(differ.sum())

    def report(self) -> None:
        if self._pairs:
            self._context.warn(
                f"Its inputs are paired by their order, but differ in subject or label in "
                f"{counted(len(self._pairs), 'recording')}: {listing(self._pairs, most=2)}. "
                "The first link's hold. List the sources in the same order."
            )
        elif self._other_labels:
            self._context.warn(
                f"Its inputs label {counted(self._other_labels, 'row')} differently. The first link's hold."
            )
        lost = +self._dropped
        if lost and self.matched:
            most = max(lost.values())
            say = self._context.warn if most > _NOTABLE_SHARE * (most + self.matched) else self._context.note
            each = listing(
                f"{count:,} of {count + self.matched:,} from {link}" for link, count in lost.items()
            )
            cure = " Rows must agree in start and end: give the branches one rate, length and step."
            say(
                f"Kept the {counted(self.matched, self._noun)} that all its inputs hold, and left out {each}."
                + (cure if self._noun == "row" and most > self.matched else "")
            )


def _described(origin: Origin) -> str:
    return f"{origin.recording} ({listing(filter(None, (origin.subject, origin.label)))})"
