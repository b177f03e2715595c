import numpy as np
import pytest

from flowbox import Event, Events, EventsFormat, Rows
from flowbox.errors import ScenarioError
from flowbox.testing import Stream, run_box
from flowbox_boxes.epoching import EventEpochs, RejectEpochs, TimeEpochs
from support import ORIGIN, epoch_stream, event_stream, signal_stream, values


def ramp(chunk=10):
    """Each value is its sample's number, at 100 Hz."""
    return signal_stream(np.arange(1000), rate=100, chunk=chunk)


def rows_of(result):
    return Rows.join([chunk.rows for chunk in result.chunks["epochs"]])


@pytest.mark.parametrize("chunk", [1, 64, None])
@pytest.mark.parametrize("step", [0.5, 2.3])
def test_each_window_starts_where_its_row_says(step, chunk):
    result = run_box(TimeEpochs, {"step": step}, {"signal": ramp(chunk)})
    starts = np.arange(0, 901, round(step * 100))
    assert (values(result, "epochs")[:, 0] == starts[:, None] + np.arange(100)).all()
    rows = rows_of(result)
    np.testing.assert_allclose([rows.start, rows.end], [starts / 100, starts / 100 + 1])
    assert {*rows.subject, *rows.recording, *rows.label} == {"s1", "one", "rest"}


def test_no_window_spans_a_gap():
    signal = ramp()
    del signal.chunks[23:87]
    assert values(run_box(TimeEpochs, {}, {"signal": signal}), "epochs")[:, 0, 0].tolist() == [
        0,
        50,
        100,
        870,
    ]


def test_epochs_at_events_are_labelled_trials_and_losses_are_counted():
    events = event_stream((0.1, "left"), (2, "left"), (2, "769"), (3, "noise"), (5.004, "769"), (9.9, "left"))
    settings = {"names": ["left", 769], "offset": -0.2, "duration": 0.7}
    result = run_box(EventEpochs, settings, {"signal": ramp(), "events": events})
    assert (values(result, "epochs")[:, 0] == np.array([[180], [180], [480]]) + np.arange(70)).all()
    assert rows_of(result).label.tolist() == ["left", "769", "769"]
    assert rows_of(result).trial.tolist() == [1, 2, 3]
    assert "No epoch for 2 events" in result.messages[0]


def test_an_event_that_comes_late_still_finds_its_samples():
    chunks = [Events((), until, ORIGIN) for until in (2, 4)] + [Events((Event(1.0, "late"),), 10, ORIGIN)]
    result = run_box(EventEpochs, {}, {"signal": ramp(), "events": Stream(EventsFormat(), chunks)})
    assert values(result, "epochs")[:, 0, 0].tolist() == [100]


def test_no_matching_event_names_those_seen():
    with pytest.raises(ScenarioError, match="The events seen were: left"):
        run_box(EventEpochs, {"names": "right"}, {"signal": ramp(), "events": event_stream((1, "left"))})


def test_rejection_by_swing_flatness_and_nan():
    epochs = np.random.default_rng(0).normal(4200, 5, (5, 2, 64))
    epochs[1, 1, 9] += 300
    epochs[2, 1] = 4200
    epochs[3, 0, 0] = np.nan
    result = run_box(RejectEpochs, {"below": 1}, {"epochs": epoch_stream(epochs)})
    assert (values(result, "kept") == epochs[[0, 4]]).all()
    assert result.messages == ["Rejected 3 of 5 epochs, most often for channel C2: 60 % of 'rest'."]
    with pytest.raises(ScenarioError, match="all 5 epochs were rejected"):
        run_box(RejectEpochs, {"below": 400}, {"epochs": epoch_stream(epochs)})
