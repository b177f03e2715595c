"""Joining streams in order of time, and the scatter of rows."""

import numpy as np
import pytest
from scipy import stats

from flowbox import Features, FeaturesFormat, Origin, Rows, Signal, SignalFormat
from flowbox.box.context import Context, RunState
from flowbox.testing import Stream, run_box
from flowbox_boxes.epoching import EpochVariance, Interleave

FORMAT = FeaturesFormat(("x",))


def rows(ends, values, recording=0):
    origin = Origin(f"r{recording}", recording)
    return Features(np.array(values, float)[:, None], Rows.within(origin, np.array(ends) - 1.0, ends))


@pytest.mark.parametrize("size", [1, 2, 9])
def test_rows_come_by_recording_end_and_link_though_a_link_falls_silent(size):
    links = [
        [rows([1, 3, 3, 8], [1, 3, 4, 7]), rows([2], [9], 1)],
        [rows([2, 3, 4], [2, 5, 6]), rows([1], [8], 1)],
        [rows([0.5], [0])],
    ]
    streams = [
        Stream(FORMAT, [chunk[at : at + size] for chunk in chunks for at in range(0, len(chunk), size)])
        for chunks in links
    ]
    for linked, first in ((streams, 0), (streams[:2], 1)):
        chunks = run_box(Interleave, inputs={"data": linked}).chunks["interleaved"]
        assert Features.join(chunks).data.ravel().tolist() == [*range(first, 10)]


def test_in_real_time_a_silent_link_is_waited_for_only_so_long():
    state = RunState()
    state.realtime = True
    box = Interleave(Interleave.Settings(patience=1), Context("box", state))
    box.configure([FORMAT, FORMAT])
    box.start()
    assert box.process([rows([1], [1]), None]) == []
    [due] = box.process([rows([2, 3], [2, 3]), None])
    assert due.data.ravel().tolist() == [1, 2]
    box.process([None, rows([1.5], [0])])
    box.finish()
    assert "1 row came too late" in box.context.messages[0][2]


def test_signals_fill_each_others_gaps():
    whole = Signal(np.arange(12.0)[None], 0, Origin("r"))
    other = whole.with_data(-whole.data)
    links = [
        Stream(SignalFormat(("a",), 4), parts)
        for parts in ([whole[:3], whole[6:8]], [other[2:6], other[10:]])
    ]
    result = run_box(Interleave, inputs={"data": links})
    found = {
        chunk.start + n: value
        for chunk in result.chunks["interleaved"]
        for n, value in enumerate(chunk.data[0])
    }
    assert found == {0: 0, 1: 1, 2: 2, 3: -3, 4: -4, 5: -5, 6: 6, 7: 7, 10: -10, 11: -11}
    assert "Left out 1 sample" in result.messages[0]


@pytest.mark.parametrize(
    ("mode", "first", "count"), [("cumulative", 0, 6), ("moving", 3, 4), ("block", 3, 2)]
)
def test_variance_and_margin_are_scipys(mode, first, count):
    values = np.array([3.0, 1, 4, 1, 5, 9])
    result = run_box(
        EpochVariance, {"mode": mode, "count": 3}, {"data": Stream(FORMAT, [rows(range(1, 7), values)])}
    )
    variance, margin = (Features.join(result.chunks[port]).data.ravel() for port in ("variance", "margin"))
    used = values[first:]
    assert len(variance) == count
    assert variance[-1] == pytest.approx(stats.tvar(used))
    assert margin[-1] == pytest.approx(stats.ttest_1samp(used, 0).confidence_interval().high - used.mean())
