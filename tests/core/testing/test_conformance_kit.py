"""Each check of the kit must catch the fault it is there for."""

import numpy as np
import pytest

from flowbox import Box, BoxSettings, Input, Output, Signal
from flowbox.testing import check_box


class Sound(Box):
    """Subtracts the sample before."""

    signal = Input(Signal)
    out = Output(like=signal)

    def reset(self):
        self.last = np.zeros((4, 1))

    def process(self, signal):
        joined = np.hstack([self.last, signal.data])
        self.last = joined[:, -1:]
        return signal.with_data(np.diff(joined))


class Undescribed(Sound):
    """-"""

    class Settings(BoxSettings):
        gain: float = 1


class Unseeded(Sound):
    """-"""

    def process(self, signal):
        return signal.with_data(signal.data + np.random.default_rng().normal())


class Forgetful(Sound):
    """-"""

    def process(self, signal):
        return signal.with_data(np.diff(signal.data, prepend=0))


class NeedsSamples(Sound):
    """-"""

    def process(self, signal):
        signal.data.max()
        return signal


class Vandal(Sound):
    """-"""

    def process(self, signal):
        signal.data = signal.data * 2
        return signal


class Poisoned(Sound):
    """-"""

    def process(self, signal):
        sums = np.cumsum(np.hstack([self.last, signal.data]), axis=1)
        self.last = sums[:, -1:]
        return signal.with_data(sums[:, 1:])


class NeverResets(Sound):
    """-"""

    def start(self):
        super().reset()

    def reset(self):
        pass


class IgnoresGaps(NeverResets):
    """-"""

    origin = None

    def process(self, signal):
        if signal.origin != self.origin:
            self.origin = signal.origin
            self.start()
        return super().process(signal)


def test_a_sound_box_passes():
    assert check_box(Sound) is None


@pytest.mark.parametrize(
    ("box", "check"),
    [
        (Undescribed, "declaration"),
        (Unseeded, "second-run"),
        (Forgetful, "chunking"),
        (NeedsSamples, "empty-chunks"),
        (Vandal, "inputs-untouched"),
        (Poisoned, "nan"),
        (NeverResets, "new-recording"),
        (IgnoresGaps, "gap"),
    ],
)
def test_a_faulty_box_fails_its_check(box, check):
    with pytest.raises(AssertionError, match=f"fails '{check}'"):
        check_box(box)
