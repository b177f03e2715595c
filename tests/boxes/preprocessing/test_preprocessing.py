import numpy as np
import pytest
from scipy import signal as reference

from flowbox.errors import ScenarioError
from flowbox.testing import run_box
from flowbox_boxes.preprocessing import (
    ButterworthFilter,
    EllipticFilter,
    NotchFilter,
    Reference,
    Resample,
    SelectChannels,
)
from support import epoch_stream, signal_stream, values

EEG = 4200 + np.random.default_rng(0).normal(0, 20, (3, 1000))
DESIGNS = [
    (ButterworthFilter, {}, reference.butter(4, [1, 40], "bandpass", fs=128, output="sos")),
    (ButterworthFilter, {"low": None, "order": 3}, reference.butter(3, 40, "lowpass", fs=128, output="sos")),
    (ButterworthFilter, {"high": None}, reference.butter(4, 1, "highpass", fs=128, output="sos")),
    (
        ButterworthFilter,
        {"low": 20, "stop": True},
        reference.butter(4, [20, 40], "bandstop", fs=128, output="sos"),
    ),
    (
        EllipticFilter,
        {"low": 30, "high": 55, "order": 6},
        reference.ellip(6, 0.5, 40, [30, 55], "bandpass", fs=128, output="sos"),
    ),
    (NotchFilter, {}, reference.tf2sos(*reference.iirnotch(50, 30, 128))),
]


def from_steady_state(sections, data):
    state = reference.sosfilt_zi(sections)[:, None, :] * data[None, :, :1]
    return reference.sosfilt(sections, data, zi=state)[0]


@pytest.mark.parametrize("chunk", [1, 7, None])
@pytest.mark.parametrize(("box", "settings", "sections"), DESIGNS)
def test_causal_filters_equal_scipy(box, settings, sections, chunk):
    result = run_box(box, settings, {"data": signal_stream(EEG, chunk=chunk)})
    np.testing.assert_allclose(values(result, "filtered"), from_steady_state(sections, EEG), atol=1e-7)


@pytest.mark.parametrize(("box", "settings", "sections"), [DESIGNS[0], DESIGNS[4]])
def test_zero_phase_filters_equal_scipy(box, settings, sections):
    epochs = EEG.reshape(4, 3, 250)
    result = run_box(box, {**settings, "zero_phase": True}, {"data": epoch_stream(epochs)})
    np.testing.assert_allclose(values(result, "filtered"), reference.sosfiltfilt(sections, epochs), atol=1e-7)


def test_nan_stays_where_it_is_with_one_warning():
    data = EEG.copy()
    data[1, 300:428] = np.nan
    result = run_box(ButterworthFilter, {}, {"data": signal_stream(data, chunk=32)})
    filtered, sections = values(result, "filtered"), DESIGNS[0][2]
    assert (np.isnan(filtered) == np.isnan(data)).all()
    np.testing.assert_allclose(filtered[1:2, 428:], from_steady_state(sections, EEG[1:2, 428:]), atol=1e-7)
    np.testing.assert_allclose(filtered[::2], from_steady_state(sections, EEG[::2]), atol=1e-7)
    assert len(result.messages) == 1


@pytest.mark.parametrize("chunk", [1, 33, None])
@pytest.mark.parametrize(("rate", "up", "down"), [(64, 1, 2), (100, 25, 32), (256, 2, 1), (160, 5, 4)])
def test_resampling_equals_scipy(rate, up, down, chunk):
    result = run_box(Resample, {"rate": rate}, {"signal": signal_stream(EEG, chunk=chunk)})
    expected = reference.resample_poly(EEG - EEG[:, :1], up, down, axis=1, padtype="edge") + EEG[:, :1]
    np.testing.assert_allclose(values(result, "resampled"), expected, atol=1e-9)
    assert result.formats["resampled"].rate == rate


def test_selecting_and_referencing():
    given = {"data": signal_stream(EEG)}
    selected = run_box(SelectChannels, {"keep": ["c3", "C1", "C2"], "drop": ["C2"]}, given)
    assert selected.formats["selected"].channels == ("C3", "C1")
    assert (values(selected, "selected") == EEG[[2, 0]]).all()
    np.testing.assert_allclose(values(run_box(Reference, {}, given), "referenced"), EEG - EEG.mean(axis=0))
    assert (
        values(run_box(Reference, {"channels": "C1", "drop": True}, given), "referenced") == EEG[1:] - EEG[0]
    ).all()


@pytest.mark.parametrize(
    ("box", "settings", "message"),
    [
        (ButterworthFilter, {"zero_phase": True}, "Cut epochs first"),
        (ButterworthFilter, {"low": 50}, "must be below the upper one"),
        (ButterworthFilter, {"high": 64}, "must lie below half"),
        (SelectChannels, {"keep": ["C11"]}, "Did you mean 'C1'"),
        (Reference, {"drop": True}, "no channel is left"),
    ],
)
def test_unsuitable_settings_are_refused(box, settings, message):
    with pytest.raises(ScenarioError, match=message):
        run_box(box, settings, {"data": signal_stream(EEG)})


@pytest.mark.parametrize(("rate", "edges", "kind"), [(128, 1, "highpass"), (256, (1, 100), "bandpass")])
def test_a_clipped_filter_keeps_the_edges_that_the_rate_can_hold(rate, edges, kind):
    data = np.random.default_rng(0).normal(size=(1, 500))
    settings = {"low": 1, "high": 100, "order": 5, "clip": True, "start": "zero"}
    result = run_box(ButterworthFilter, settings, {"data": signal_stream(data, rate)})
    expected = reference.sosfilt(reference.butter(5, edges, kind, fs=rate, output="sos"), data)
    assert values(result, "filtered") == pytest.approx(expected) and len(result.messages) == (rate == 128)
