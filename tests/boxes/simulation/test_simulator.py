from collections import Counter
from itertools import islice

import numpy as np
import pytest
from scipy.signal import welch

from flowbox.box.context import Context, RunState
from flowbox.errors import InputError
from flowbox_boxes.simulation.studies import EPOC, STUDIES
from flowbox_boxes.sources import Recordings


@pytest.fixture(scope="module")
def recordings():
    return list(STUDIES["alcohol-dose"].recordings(seed=0))


def first_seconds(seed, chunk):
    settings = Recordings.Settings(path="simulated:alcohol-dose", channels="o2,AF3")
    box = Recordings(settings, Context(state=RunState(seed=seed, chunk=chunk)))
    assert box.configure()["signal"].channels == ("O2", "AF3")
    return np.hstack([piece["signal"].data for piece in islice(box.chunks(), 224 // chunk)])


def test_the_design_of_the_alcohol_study(recordings):
    origins = [origin for origin, _ in recordings]
    assert {data.shape for _, data in recordings} == {(14, 60 * 128)}
    assert [origin.index for origin in origins] == list(range(32))
    assert len({origin.recording for origin in origins}) == 32
    assert Counter(o.label for o in origins) == dict.fromkeys(["0 doses", "1 dose", "2 doses", "3 doses"], 8)
    assert Counter(origin.extra["group"] for origin in origins) == {"moderate": 16, "heavy": 16}
    assert all(origin.simulated for origin in origins)


def test_only_the_seed_decides_the_values(recordings):
    expected = recordings[0][1][[EPOC.index("O2"), 0], :224]
    np.testing.assert_array_equal(first_seconds(0, 7), expected)
    np.testing.assert_array_equal(first_seconds(0, 32), expected)
    assert not np.allclose(first_seconds(1, 32), expected)


def test_spectra_look_like_eeg_and_follow_the_dose(recordings):
    hertz, power = welch(np.array([data for _, data in recordings]), 128, nperseg=256)
    back, front = power[:, EPOC.index("O1")].mean(0), power[:, EPOC.index("AF3")].mean(0)
    peak = back[hertz > 3].argmax() + np.sum(hertz <= 3)
    assert 8 <= hertz[peak] <= 12
    assert back[peak] > 3 * front[peak]
    assert back[hertz == 1] > 2 * back[hertz == 3] > 10 * back[hertz == 40]
    theta = power[..., (hertz >= 4) & (hertz < 8)].mean((1, 2)).reshape(8, 4)
    assert (np.diff(theta.mean(0)) > 0).all()


def test_an_unknown_study_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'alcohol-dose'"):
        Recordings(Recordings.Settings(path="simulated:alcohol-doze")).configure()
