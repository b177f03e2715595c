import numpy as np
import pytest
from scipy import signal

from flowbox import Flow, Recording
from flowbox_boxes.preprocessing import design

BANDS = [(1, 40), (0.1, 0.5), (8, 12), (49, 51), (0.05, 240), (200, 249)]


@pytest.mark.parametrize("kind", ["lowpass", "highpass", "bandpass", "bandstop"])
def test_a_butterworth_filter_gives_what_scipys_does(kind):
    noise = np.random.default_rng(0).normal(size=4000)
    for order in (1, 2, 3, 4, 5, 8, 13, 24):
        for band in BANDS:
            edges = band if kind.startswith("band") else band[:1]
            theirs = signal.butter(order, np.squeeze(edges), kind, fs=500, output="sos")
            ours = design.butterworth(order, edges, kind, 500)
            expected = signal.sosfilt(theirs, noise)
            # How far SciPy's own result moves with its rounding.
            doubt = abs(signal.sosfilt(theirs, 3 * noise) / 3 - expected).max()
            allowed = 1e-8 * abs(expected).max() + 100 * doubt
            assert abs(signal.sosfilt(ours, noise) - expected).max() <= allowed, (order, band)


def test_the_steady_state_is_scipys():
    for kind, edges in (("lowpass", 30), ("bandpass", (1, 40)), ("bandstop", (45, 55))):
        sections = signal.ellip(5, 0.5, 40, edges, kind, fs=256, output="sos")
        np.testing.assert_allclose(design.steady_state(sections), signal.sosfilt_zi(sections), atol=1e-11)


def test_the_notch_and_the_windowed_low_pass_are_scipys():
    np.testing.assert_allclose(design.notch(50, 30, 256)[0], np.concatenate(signal.iirnotch(50, 30, 256)))
    taps = signal.firwin(61, 1 / 3, window=("kaiser", 5.0))
    np.testing.assert_allclose(design.windowed_low_pass(61, 1 / 3), taps, atol=1e-15)


@pytest.mark.parametrize("order", [10, 16, 24])
def test_a_wide_band_stop_of_a_high_order_gives_its_exact_response(order):
    noise = np.random.default_rng(0).normal(size=2000)
    sections = design.butterworth(order, (1, 100), "bandstop", 250)
    response = signal.sosfreqz(sections, np.fft.rfftfreq(1 << 16) * 2 * np.pi)[1]
    expected = np.fft.irfft(np.fft.rfft(noise, 1 << 16) * response)[:2000]
    flow = Flow().feed("eeg", Recording(noise[None], 250, ["Cz"]))
    flow.add("f", "butterworth-filter", low=1, high=100, stop=True, order=order, start="zero")
    filtered = flow.link("eeg.signal", "f.data").run()["f.filtered"].data[0]
    np.testing.assert_allclose(filtered, expected, atol=1e-7)
