import os
import signal
import time
from typing import ClassVar

import numpy as np
import pytest

from flowbox import (
    Box,
    BoxSettings,
    Events,
    Features,
    FeaturesFormat,
    Field,
    Input,
    Output,
    Signal,
    SignalFormat,
    Source,
)
from flowbox.engine.run import Run
from flowbox.errors import Cancelled, RunError, ScenarioError
from flowbox.testing import Stream, run_box
from flowbox_boxes.features import MergeFeatures
from support import ORIGIN, event_stream, feature_stream, plan_of, signal_stream, values, write_scenario


class Ramp(Source):
    signal = Output(Signal)

    def configure(self):
        return SignalFormat(("C1",), 100)

    def chunks(self):
        for start in range(0, 30, 10):
            yield Signal(np.arange(start, start + 10.0)[None], start, ORIGIN)


class Spy(Box):
    signal = Input(Signal)
    out = Output(like=signal)
    calls: ClassVar = []

    class Settings(BoxSettings):
        trouble: str = Field("", description="What to do at the second chunk.")

    def process(self, signal):
        trouble = self.settings.trouble if signal.start == 10 else ""
        if trouble == "write":
            signal.data[0, 0] = 0
        if trouble == "interrupt":
            os.kill(os.getpid(), signal_number())
        return signal.with_data(np.zeros((2, 10))) if trouble == "shape" else signal

    def finish(self):
        self.calls.append(f"{self.context.box} finished")

    def close(self):
        if self.settings.trouble == "interrupt":
            os.kill(os.getpid(), signal_number())
        self.calls.append(f"{self.context.box} closed")


def signal_number():
    return signal.SIGINT


def run_of(tmp_path, trouble="", **state):
    Spy.calls.clear()
    boxes = {"ramp": "ramp", "a": ("spy", {"trouble": trouble}), "b": "spy", "table": "write-table"}
    links = [["ramp.signal", "a.signal"], ["a.out", "b.signal"], ["b.out", "table.data"]]
    return Run(plan_of(write_scenario(tmp_path / "s.json", boxes, links), extra=[Ramp, Spy], **state))


def test_steps_send_one_chunk_each_and_links_can_be_observed(tmp_path):
    run = run_of(tmp_path)
    run.start()
    run.step()
    run.step()
    assert (run.outlets["b.out"].latest.start, run.outlets["b.out"].count, run.elapsed) == (10, 20, 0.2)
    while run.step():
        pass
    run.close()
    assert Spy.calls == ["a finished", "b finished", "b closed", "a closed"]
    assert all(stage.seconds > 0 for stage in run.stages)


def test_real_time_does_not_run_ahead_of_the_data(tmp_path):
    run, began = run_of(tmp_path, realtime=True), time.monotonic()
    run.run()
    assert time.monotonic() - began >= 0.29


@pytest.mark.parametrize(
    ("trouble", "message"), [("write", "read-only"), ("shape", r"gave the shape \(2, 10\)")]
)
def test_after_an_error_the_rest_is_flushed_and_everything_closed(tmp_path, trouble, message):
    with pytest.raises(RunError, match=f"box 'a'.*{message}"):
        run_of(tmp_path, trouble).run()
    assert Spy.calls == ["b finished", "b closed", "a closed"]
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        ".flowbox-history",
        "s.json",
        "table.partial.csv",
    ]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send a process its own Ctrl+C")
def test_ctrl_c_flushes_and_a_second_one_does_not_skip_closing(tmp_path):
    with pytest.raises(Cancelled):
        run_of(tmp_path, "interrupt").run()
    assert Spy.calls == ["a finished", "b finished", "b closed", "a closed"]
    assert len((tmp_path / "table.partial.csv").read_text().splitlines()) == 1 + 20


class Difference(Box):
    left = Input(Signal)
    right = Input(Signal)
    out = Output(like=left)

    def process(self, left, right):
        return left.with_data(left.data - right.data)


def test_signals_are_lined_up_by_sample_and_gaps_are_skipped():
    left, right = signal_stream(np.arange(100) * 3, chunk=7), signal_stream(np.arange(100), chunk=10)
    del right.chunks[3]
    result = run_box(Difference, {}, {"left": left, "right": right})
    assert values(result, "out")[0].tolist() == [2 * n for n in range(100) if not 30 <= n < 40]


def test_signals_of_different_rates_are_refused():
    with pytest.raises(ScenarioError, match="must share one rate"):
        run_box(Difference, {}, {"left": signal_stream([1, 2]), "right": signal_stream([1, 2], rate=64)})


def test_rows_are_joined_on_their_place_in_the_recording():
    numbers = np.arange(10)[:, None]
    left = feature_stream([("s", "x", numbers), ("s", "y", numbers + 10), ("s", "z", numbers + 20)])
    first, _, last = left.chunks
    right = Stream(FeaturesFormat(("other",)), [first[np.array([0, 1, 4])], first[7:], last[2:4]])
    merged = values(run_box(MergeFeatures, {}, {"features": [left, right]}), "merged")
    assert merged.tolist() == [[n, n] for n in (0, 1, 4, 7, 8, 9, 22, 23)]


def test_rows_that_never_line_up_are_an_error():
    left = feature_stream([("s", "x", np.ones((3, 1)))])
    right = Stream(
        FeaturesFormat(("other",)), [feature_stream([("s", "x", np.ones((3, 1)))], step=0.7).chunks[0][1:]]
    )
    with pytest.raises(ScenarioError, match="never held the same samples or rows"):
        run_box(MergeFeatures, {}, {"features": [left, right]})


def test_events_come_with_the_samples_they_fall_in_and_none_is_lost():
    seen = []

    class Listener(Box):
        signal = Input(Signal)
        events = Input(Events)

        def process(self, signal, events):
            seen.extend((signal.start, event.name) for event in events.items)

    events = event_stream((0.0, "a"), (0.0, "b"), (0.1, "c"), (0.19, "d"), (5.0, "after the end"))
    run_box(Listener, {}, {"signal": signal_stream(np.zeros(30), rate=100, chunk=10), "events": events})
    assert seen == [(0, "a"), (0, "b"), (10, "c"), (10, "d"), (30, "after the end")]


def test_a_box_that_gives_no_rows_fails_the_run():
    class Sink(Box):
        features = Input(Features)
        out = Output(like=features)

    with pytest.raises(ScenarioError, match="it gave no rows"):
        run_box(Sink, {}, {"features": feature_stream([("s", "x", np.ones((3, 1)))])})
