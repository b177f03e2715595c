"""Autoregression, connectivity and the analytic signal, against SciPy, statsmodels and worked examples."""

import numpy as np
import pytest
from scipy import signal

from flowbox import Epochs, EpochsFormat, Origin, Rows
from flowbox.kit import installed_boxes
from flowbox.testing import Stream, run_box

RATE = 100


def epochs(data):
    count, channels, samples = data.shape
    rows = Rows.within(Origin("r"), np.arange(count), np.arange(count) + 1)
    return Stream(EpochsFormat(tuple("ABCD"[:channels]), RATE, samples), [Epochs(data, rows)])


def run(kind, settings, data, **others):
    result = run_box(installed_boxes()[kind], settings, {"epochs": epochs(data), **others})
    values = {
        port: np.concatenate([chunk.data for chunk in chunks]) for port, chunks in result.chunks.items()
    }
    return next(iter(result.formats.values())), values if len(values) > 1 else values.popitem()[1]


def mixed(samples=200):
    """B follows A by a sample, and C is on its own."""
    data = np.random.default_rng(0).normal(size=(2, 3, samples))
    data[:, 1] += np.roll(data[:, 0], 1, axis=-1)
    return data + 3


def test_burg_coefficients_are_those_of_statsmodels():
    burg = pytest.importorskip("statsmodels.regression.linear_model").burg
    data = mixed().cumsum(axis=-1)
    for centre in (True, False):
        format, found = run("autoregression", {"order": 4, "centre": centre}, data)
        np.testing.assert_allclose(found[1, 4:8], -burg(data[1, 1], 4, demean=centre)[0], atol=1e-7)
    assert format.columns[4] == "B.a1"


def test_an_autoregressive_spectrum_has_the_models_shape_and_the_signals_power():
    data = signal.lfilter([1], [1, -0.9, 0.5], mixed())
    _, polynomial = run("autoregression", {"order": 2, "leading_one": True}, data)
    format, shape = run("autoregressive-spectrum", {"order": 2, "shape_only": True}, data)
    _, response = signal.freqz([1], polynomial[0, :3], np.array(format.frequencies), fs=RATE)
    np.testing.assert_allclose(shape[0, 0], abs(response) ** 2)
    _, density = run("autoregressive-spectrum", {"order": 2}, data)
    np.testing.assert_allclose(density.sum(axis=-1) * format.frequencies[1], data.var(axis=-1))


@pytest.mark.parametrize("samples", [200, 201])
def test_the_analytic_signal_is_scipys(samples):
    data = mixed(samples)
    _, found = run("hilbert-transform", {}, data)
    expected = signal.hilbert(data)
    np.testing.assert_allclose(found["envelope"] * np.exp(1j * found["phase"]), expected, atol=1e-9)
    np.testing.assert_allclose(found["transform"], expected.imag, atol=1e-9)
    _, short = run("hilbert-transform", {"skip_bins": 2}, data)
    kept = abs(np.fft.rfft(short["envelope"] * np.cos(short["phase"])))[0, 0] > 1e-9
    assert kept[-3:].tolist() == [True, False, False]


def test_phases_are_locked_at_one_frequency_whatever_the_lag_and_size():
    turns = 2 * np.pi * np.arange(100) / RATE
    data = np.array([[np.sin(10 * turns), 5 * np.sin(10 * turns + 1), np.sin(13 * turns)]])
    format, found = run("phase-locking", {}, data)
    assert format.columns == ("A-B.plv", "A-C.plv", "B-C.plv")
    np.testing.assert_allclose(found, [[1, 0, 0]], atol=1e-9)
    _, found = run("phase-locking", {"pairs": [["C", "#1:2"]]}, data, other=epochs(data[:, ::-1]))
    np.testing.assert_allclose(found, [[1, 0]], atol=1e-9)


def scipy_coherency(one, other, points=32):
    def density(a, b):
        options = {"window": np.hanning(25), "noverlap": 12, "nfft": points, "detrend": False}
        return signal.csd(a, b, return_onesided=False, **options)[1]

    return density(one, other) / np.sqrt(density(one, one).real * density(other, other).real)


def test_coherence_is_scipys():
    data = mixed()
    centred = data - data.mean(axis=-1, keepdims=True)
    expected = scipy_coherency(centred[:, 0], centred[:, 1])[:, :17]
    for measure, wanted in {"squared": abs(expected) ** 2, "imaginary": expected.imag}.items():
        _, found = run("coherence", {"pairs": [["A", "B"]], "points": 32, "measure": measure}, data)
        np.testing.assert_allclose(found[:, 0], wanted, atol=1e-9)


@pytest.mark.parametrize("points", [32, 33])
def test_a_coherence_matrix_has_frequencies_channels_and_seeds(points):
    data, settings = mixed(), {"points": points, "measure": "imaginary", "centre": False}
    expected = scipy_coherency(data[0, 0], data[0, 1], points).imag
    format, found = run("coherence-matrix", settings | {"seeds": ["B"]}, data)
    assert format.shape == (17, 3, 1)
    np.testing.assert_allclose(found[0].reshape(17, 3).T[:2], [-expected[:17], np.zeros(17)], atol=1e-9)
    _, found = run("coherence-matrix", settings | {"as_openvibe": True}, data)
    matrix = found[0].reshape(points, 3, 3)
    np.testing.assert_allclose([matrix[:, 0, 1], matrix[:, 1, 0]], [expected, expected], atol=1e-9)


def test_a_model_finds_the_coherency_of_a_known_system():
    # B is A a sample later, plus noise of three times its power.
    data = np.random.default_rng(1).normal(size=(1, 2, 50_000)) * [[1], [3**0.5]]
    data[:, 1] += np.roll(data[:, 0], 1, axis=-1)
    settings = {"order": 3, "points": 16, "measure": "imaginary"}
    format, found = run("coherence", settings, data)
    expected = -np.sin(2 * np.pi * np.array(format.frequencies) / RATE)
    np.testing.assert_allclose(found[0, 0], expected / 2, atol=0.02)
    # OpenViBE takes both noises to be of one size.
    _, found = run("coherence-matrix", settings | {"as_openvibe": True}, data)
    np.testing.assert_allclose(found.reshape(16, 2, 2)[:9, 0, 1], expected / 2**0.5, atol=0.03)


def test_the_parts_of_a_transform_agree_with_the_spectrum():
    data = mixed()
    parts = ("real", "imaginary", "phase")
    real, imaginary, phase = (
        run("fourier-transform", {"part": p, "keep_energy": True}, data)[1] for p in parts
    )
    _, amplitude = run("spectrum", {"scale": "openvibe"}, data)
    np.testing.assert_allclose(real + 1j * imaginary, amplitude * np.exp(1j * phase), atol=1e-9)
    np.testing.assert_allclose(imaginary[..., 1:100], 2**0.5 * np.fft.fft(data).imag[..., 1:100], atol=1e-9)
