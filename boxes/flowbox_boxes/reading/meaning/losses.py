"""The account of what was lost from a recording, and what was done about it."""

from collections import Counter
from dataclasses import dataclass, field

from flowbox.kit import counted
from flowbox_boxes.reading.meaning.remarks import Remarks

_TELLING_LOSSES = 20


@dataclass
class Losses:
    """In samples."""

    received: int = 0
    bridged: int = 0
    bridges: int = 0
    in_gaps: int = 0
    gaps: int = 0
    longest_gap: int = 0
    joined: int = 0
    # By how many seconds the clock was set back, each time.
    jumps_back: list[float] = field(default_factory=list)
    restarts: int = 0
    mended_stamps: int = 0
    echoes: int = 0
    # The distances from each bridged loss to the next, and the place of the last.
    spacings: Counter[int] = field(default_factory=Counter)
    last_bridge: int | None = None

    def add_bridges(self, places: list[int], lengths: list[int]) -> None:
        """`places` count the samples that came."""
        self.bridges += len(places)
        self.bridged += sum(lengths)
        for place in places:
            if self.last_bridge is not None:
                self.spacings[place - self.last_bridge] += 1
            self.last_bridge = place

    def report(self, rate: float, remarks: Remarks, has_counter: bool) -> None:
        if self.bridges or self.gaps:
            remarks.warn(self._of_lost_samples(rate) + ("" if has_counter else self._of_even_spacing(rate)))
        if self.echoes:
            remarks.warn(f"left out, as sent twice: {counted(self.echoes, 'sample')}.")
        if self.joined:
            remarks.note(
                "Losses shorter than `shortest_gap` are closed up, so what follows them comes early."
            )
        if self.jumps_back:
            remarks.warn(
                f"the clock jumps back {counted(len(self.jumps_back), 'time')}; each is taken as a break."
            )
        if self.restarts:
            remarks.warn(
                f"the counter starts anew {counted(self.restarts, 'time')}; each is taken as a break."
            )
        if self.mended_stamps:
            remarks.warn(f"ignored, as far from those around: {counted(self.mended_stamps, 'time stamp')}.")

    def _of_even_spacing(self, rate: float) -> str:
        usual = sum(count for _, count in self.spacings.most_common(2))
        if usual < max(_TELLING_LOSSES, 0.9 * self.bridges):
            return ""
        true = rate * self.received / (self.received + self.bridged)
        return f" They are evenly spaced, as if the rate were really {true:.3g} Hz. If it is, set `rate`."

    def _of_lost_samples(self, rate: float) -> str:
        lost = self.bridged + self.in_gaps
        total = self.received + lost
        parts = []
        if self.gaps:
            parts.append(f"{counted(self.gaps, 'gap')}, the longest {self.longest_gap / rate:.3g} s")
        if self.bridges:
            parts.append(
                f"{self.bridged:,} in {counted(self.bridges, 'short loss')}, bridged by straight lines "
                "(see `longest_bridge`)"
            )
        share = float(f"{100 * lost / total:.2g}")
        return f"{lost:,} of {total:,} samples ({share:g} %) are lost: {'; '.join(parts)}."
