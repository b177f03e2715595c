"""The account of what was lost from a recording, and what was done about it."""

from dataclasses import dataclass, field

from flowbox.kit import counted
from flowbox_boxes.reading.meaning.remarks import Remarks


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

    def report(self, rate: float, remarks: Remarks) -> None:
        if self.bridges or self.gaps:
            remarks.warn(self._of_lost_samples(rate))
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
