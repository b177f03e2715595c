import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as reference

from flowbox import InputError, SignalFormat
from flowbox.testing import run_box
from flowbox_boxes.epoching import AverageEpochs, Taper
from flowbox_boxes.events import Clock, FilterEvents, MergeEvents, Switch, Timeout
from flowbox_boxes.features import Flatten, Spectrum
from flowbox_boxes.preprocessing import ButterworthFilter, Decimate, Expression, MergeSignals
from flowbox_boxes.preprocessing.formula import Formula, Scope
from support import epoch_stream, event_stream, feature_stream, signal_stream, values

A, B = np.random.default_rng(0).normal(size=(2, 1, 60))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("LOG(1 + X*x)", np.log1p(A**2)),
        ("a - b - 2 / 4 * -.5e1", A - B + 2.5),
        ("a > 0 & !(b > 0) ? pow(a, 3) : m_pi", np.where((A > 0) & (B <= 0), A**3, np.pi)),
        ("(a > 0) + (b > 0)", 1.0 * (A > 0) + (B > 0)),
        ("2 ^ 3", 1 + 0 * A),
    ],
)
def test_formulas(formula, expected):
    result = run_box(
        Expression, {"formula": formula}, {"data": [signal_stream(A), signal_stream(B, chunk=7)]}
    )
    np.testing.assert_allclose(values(result, "result"), expected)


@pytest.mark.parametrize(
    "text", ["", "a +", "__import__('os')", "(" * 999, "-" * 999, "1 2", "pow(a)", "a" * 3000]
)
def test_bad_formulas_are_refused(text):
    with pytest.raises(InputError, match="formula"):
        Formula(text)


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from([*"ax1.()?:,+-*/!<>=&|^ ٣", "pow(", "rand(", "log(", "1e999"]), max_size=14).map(
        "".join
    )
)
def test_any_text_is_a_formula_or_a_clear_error(text):
    try:
        formula = Formula(text)
    except InputError as error:
        assert error.setting == "formula"
    else:
        assert np.shape(formula(Scope([A] * 16, lambda draw: B))) in ((), A.shape)


@pytest.mark.parametrize(("low", "start"), [(1, "first-sample"), (None, "first-sample"), (None, "zero")])
def test_openvibes_starts_of_a_filter(low, start):
    sections = reference.butter(
        4, [1, 40] if low else 40, "bandpass" if low else "lowpass", fs=128, output="sos"
    )
    result = run_box(
        ButterworthFilter, {"low": low, "start": start}, {"data": signal_stream(A + 50, chunk=7)}
    )
    expected = reference.sosfilt(sections, A + 50 if start == "zero" else A - A[0, 0])
    np.testing.assert_allclose(values(result, "filtered"), expected, atol=1e-9)


def test_openvibes_spectrum_keeps_the_energy():
    spectra = values(
        run_box(Spectrum, {"scale": "openvibe"}, {"epochs": epoch_stream(A[None] + 3)}), "spectra"
    )
    assert (spectra**2).sum() == pytest.approx(60 * ((A + 3) ** 2).sum())


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("moving", [1, 2, 3, 4]),
        ("immediate", [0, 0.5, 1, 2, 3, 4]),
        ("block", [1, 4]),
        ("cumulative", [0, 0.5, 1, 1.5, 2, 2.5]),
    ],
)
def test_averages(mode, expected):
    rows = feature_stream([("s", "x", np.arange(6)[:, None])])
    assert (
        values(run_box(AverageEpochs, {"mode": mode, "count": 3}, {"data": rows}), "averaged")
        .ravel()
        .tolist()
        == expected
    )


def test_decimating_tapering_merging_and_flattening():
    decimated = run_box(Decimate, {"factor": 4}, {"signal": signal_stream(A, chunk=7)})
    np.testing.assert_allclose(values(decimated, "decimated")[0], A.reshape(-1, 4).mean(axis=1))
    np.testing.assert_allclose(
        values(run_box(Taper, {}, {"epochs": epoch_stream(A[None])}), "tapered")[0],
        A * reference.windows.hamming(60),
    )
    merged = run_box(MergeSignals, {}, {"signals": [signal_stream(A), signal_stream(B)]})
    assert (
        merged.formats["merged"].channels == ("C1", "C1 (2)")
        and (values(merged, "merged") == np.vstack([A, B])).all()
    )
    assert (
        values(run_box(Flatten, {}, {"data": [epoch_stream(A[None]), epoch_stream(B[None])]}), "features")
        == np.hstack([A, B])
    ).all()


def test_channels_by_number():
    assert SignalFormat(tuple("abcde"), 1).locate(["#2", "#-1", "#:2", "#4:"]) == [1, 4, 0, 1, 3, 4]
    with pytest.raises(InputError, match="no channel '#6'"):
        SignalFormat(tuple("abcde"), 1).locate(["#6"])


def events_of(result, port):
    return [event[:2] for chunk in result.chunks[port] for event in chunk.items]


def test_events_are_made_merged_and_filtered():
    assert events_of(run_box(Clock, {"interval": 0.4, "duration": 1}), "events") == [
        (0.4, "tick"),
        (0.8, "tick"),
    ]
    one, other = event_stream((1, "a"), (3, "c")), event_stream((2, "b"))
    assert events_of(run_box(MergeEvents, {}, {"events": [one, other]}), "merged") == [
        (1, "a"),
        (2, "b"),
        (3, "c"),
    ]
    assert events_of(run_box(FilterEvents, {"names": "c", "drop": False}, {"events": one}), "kept") == [
        (3, "c")
    ]


def test_a_switch_and_a_timeout():
    ramp = signal_stream(np.arange(100), 10, 7)
    passed = run_box(
        Switch,
        {"open_on": "go", "close_on": "no"},
        {"data": ramp, "events": event_stream((1, "go"), (2, "no"), (9.5, "go"))},
    )
    assert values(passed, "passed")[0].tolist() == [*range(10, 20), *range(95, 100)]
    assert events_of(run_box(Timeout, {}, {"data": ramp}), "events") == [(15, "timeout")]
    del ramp.chunks[2:12]
    assert events_of(run_box(Timeout, {}, {"data": ramp}), "events") == [(6.4, "timeout")]
