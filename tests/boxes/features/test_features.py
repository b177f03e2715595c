from pathlib import Path

import numpy as np
import pytest
from scipy import signal, special
from scipy import signal as reference
from scipy.spatial.distance import pdist

from flowbox import EpochsFormat
from flowbox.errors import ScenarioError
from flowbox.kit import RowGraph
from flowbox.testing import Stream, run_box
from flowbox_boxes.features import BandFeatures, HjorthParameters, SampleEntropy, Spectrum
from support import epoch_stream, values

EPOCHS = 4200 + np.random.default_rng(0).normal(0, 20, (3, 2, 128))


def spectra(epochs, **settings):
    result = run_box(Spectrum, settings, {"epochs": epoch_stream(epochs)})
    return Stream(result.formats["spectra"], result.chunks["spectra"])


@pytest.mark.parametrize("window", ["none", "hann", "hamming", "blackman"])
@pytest.mark.parametrize("length", [128, 127, 32, 33])
def test_density_equals_scipys_welch(window, length):
    format, [chunk] = spectra(EPOCHS, scale="density", window=window, segment=length / 128)
    frequencies, expected = reference.welch(EPOCHS, 128, window.replace("none", "boxcar"), length)
    np.testing.assert_allclose(format.frequencies, frequencies)
    np.testing.assert_allclose(chunk.data, expected, atol=1e-9)


@pytest.mark.parametrize("window", ["none", "hann"])
def test_a_sine_reads_its_amplitude(window):
    sine = 4200 + 7 * np.sin(2 * np.pi * 10 * np.arange(128) / 128)
    assert spectra(sine[None, None], window=window).chunks[0].data[0, 0, 10] == pytest.approx(7)


def test_band_shares_and_peaks():
    given = spectra(EPOCHS, scale="density")
    power, bands = given.chunks[0].data, {"slow": [1, 8], "fast": [8, 30]}
    shares = run_box(BandFeatures, {"bands": bands, "summary": "sum", "relative": True}, {"spectra": given})
    assert shares.formats["features"].columns[:3] == ("C1.slow_share", "C1.fast_share", "C2.slow_share")
    np.testing.assert_allclose(
        values(shares, "features")[:, ::2], power[..., 1:8].sum(-1) / power[..., 1:30].sum(-1)
    )
    peaks = run_box(BandFeatures, {"bands": bands, "summary": "peak", "log": True}, {"spectra": given})
    np.testing.assert_allclose(values(peaks, "features")[:, 1::2], np.log(power[..., 8:30].max(-1)))


def test_a_band_between_two_bins_is_refused():
    with pytest.raises(ScenarioError, match="band 'thin' holds no bin, as bins are 1 Hz apart"):
        run_box(BandFeatures, {"bands": {"thin": [8.2, 8.7]}}, {"spectra": spectra(EPOCHS)})


def test_hjorth_parameters_of_a_sine():
    sine = 3 * np.sin(0.2 * np.arange(6284))
    result = run_box(HjorthParameters, {}, {"epochs": epoch_stream(sine[None, None])})
    assert values(result, "features")[0] == pytest.approx([4.5, 2 * np.sin(0.1), 1], rel=1e-3)


def test_sample_entropy_equals_a_count_of_all_pairs():
    trace = EPOCHS[0, 0]
    windows = np.lib.stride_tricks.sliding_window_view(trace, 3)
    alike = [(pdist(windows[:, :length], "chebyshev") <= 0.4 * trace.std()).sum() for length in (2, 3)]
    result = run_box(SampleEntropy, {"tolerance": 0.4}, {"epochs": epoch_stream(EPOCHS)})
    assert values(result, "features")[0, 0] == pytest.approx(np.log(alike[0] / alike[1]))


@pytest.mark.parametrize("normalise", ["band", "total", "none"])
def test_each_reading_of_the_gamma_entropy_equals_scipy(normalise):
    data = np.random.default_rng(0).normal(0, 20, (3, 2, 256))
    graph, _ = RowGraph.flatten(Path("shipped:gamma-entropy"), {"normalise": normalise})
    (boxes := RowGraph(graph, EpochsFormat(("F3", "F4"), 256, 256))).start()
    gamma = signal.sosfiltfilt(signal.ellip(6, 0.5, 40, (30, 55), "bandpass", fs=256, output="sos"), data)
    power, whole = signal.periodogram(gamma, 256)[1][..., 30:55], signal.periodogram(data, 256)[1]
    divisor = {"band": power, "total": whole, "none": np.ones(1)}[normalise].sum(axis=-1, keepdims=True)
    assert boxes.apply(data) == pytest.approx(special.entr(power / divisor).sum(axis=-1) / np.log(25))
