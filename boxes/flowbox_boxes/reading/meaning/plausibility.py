"""Holding the signal against what EEG can be."""

from collections.abc import Sequence

import numpy as np

from flowbox import Floats
from flowbox.kit import counted, listing
from flowbox_boxes.reading.meaning.channels import Chosen
from flowbox_boxes.reading.meaning.remarks import Remarks
from flowbox_boxes.reading.meaning.units import COUNTS
from flowbox_boxes.reading.meaning.values import swing

# In microvolts: the least and the most that EEG swings, and about what it does.
_WEAKEST, _STRONGEST, _USUAL = 0.1, 3000.0, 15.0
_UNITS = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}
_FEWEST_SAMPLES = 64
_FEWEST_ZEROED = 8


def check_size(stored: Floats, channels: Chosen, remarks: Remarks) -> None:
    """`stored` is channels x samples, before any scaling."""
    if stored.shape[1] < _FEWEST_SAMPLES or channels.unit == COUNTS or not channels.is_eeg:
        return
    with np.errstate(all="ignore"):  # damaged values may overflow
        data = stored * channels.scales
    scale = float(np.median(channels.scales))
    swings = swing(data)
    # What is left of a constant after rounding is no swing.
    swings = swings[swings > 1e-12 * np.abs(np.nan_to_num(data[:, 0]))]
    if not len(swings):
        return
    typical = float(np.median(swings))
    if _WEAKEST <= typical <= _STRONGEST:
        return
    likeliest = min(_UNITS, key=lambda unit: abs(np.log(typical / scale * _UNITS[unit] / _USUAL)))
    would_be = typical / scale * _UNITS[likeliest]
    cure = (
        f"If they are in {likeliest}, set `unit` to that."
        if _WEAKEST <= would_be <= _STRONGEST
        else "Set `unit`."
    )
    size = f"{float(f'{typical:.1g}'):,.10g}"
    remarks.warn(f"its values swing by about {size} µV, which cannot be EEG. {cure}")


class Tally:
    """Counts what is stuck or missing, over a whole recording."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._lowest = np.full(len(names), np.nan)
        self._highest = np.full(len(names), np.nan)
        self._samples = self._missing = self._zeroed = 0

    def add(self, data: Floats) -> None:
        if data.shape[1]:
            self._lowest = np.fmin(self._lowest, np.fmin.reduce(data, axis=1))
            self._highest = np.fmax(self._highest, np.fmax.reduce(data, axis=1))
            self._samples += data.shape[1]
            self._missing += int(np.count_nonzero(np.isnan(data)))
            if not data[0].all():
                self._zeroed += int(np.count_nonzero(~data.any(axis=0)))

    def report(self, remarks: Remarks) -> None:
        stuck = [self._names[at] for at in np.flatnonzero(self._lowest == self._highest).tolist()]
        if stuck and self._samples > 1:
            remarks.warn(f"stuck at one value: {listing(stuck)}.")
        # Few channels of small whole numbers are all nought now and then.
        by_chance = self._samples * float(
            np.prod(np.minimum(1, 8 / np.fmax(self._highest - self._lowest, 1e-9)))
        )
        if len(self._names) > 1 and self._zeroed > _FEWEST_ZEROED + by_chance:
            remarks.warn(
                f"every channel is exactly 0 in {counted(self._zeroed, 'sample')}, which a program may have filled in."
            )
        if self._missing:
            remarks.warn(f"{counted(self._missing, 'missing value')}, read as NaN.")
