"""Memory follows the work in flight."""

import subprocess
import sys

import numpy as np
import pytest

from flowbox import Box, Flow, Input, Recording, Signal, system
from flowbox.engine import portions
from flowbox.errors import RunError
from flowbox_boxes.epoching import TimeEpochs
from support import plan_of, posix, write_scenario

PEAK = """
import sys
from flowbox.cli import app
app(sys.argv[1:], standalone_mode=False)
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""


def chain(path, generator, *boxes):
    """Each box is (type, settings, input, output)."""
    entries, links, last = {"g": ("signal-generator", generator)}, [], "g.signal"
    for number, (kind, settings, taking, giving) in enumerate(boxes):
        entries[f"b{number}"] = kind, settings
        links.append([last, f"b{number}.{taking}"])
        last = f"b{number}.{giving}"
    return write_scenario(path, entries, links)


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's peak of memory")
@pytest.mark.parametrize(
    ("boxes", "gave"),
    [
        (
            [
                ("time-epochs", {"duration": 10, "step": 1 / 256}, "signal", "epochs"),
                ("spectrum", {}, "epochs", "spectra"),
            ],
            "10,241 rows",
        ),
        ([("resample", {"rate": 256_000}, "signal", "resampled")], "12,800,000 samples"),
    ],
)
def test_what_would_take_gigabytes_at_once_runs_in_little(boxes, gave, tmp_path):
    scenario = chain(tmp_path / "s.json", {"duration": 50, "channels": 8}, *boxes)
    said = subprocess.run(
        [sys.executable, "-c", PEAK, "run", scenario], capture_output=True, text=True
    ).stdout
    assert gave in said
    assert int(said.split()[-1]) < 600_000


def test_cutting_changes_no_result_and_loses_no_event(monkeypatch):
    rng = np.random.default_rng(0)
    events = [(time, "go") for time in np.sort(rng.uniform(0, 28, 40))]
    flow = Flow().feed("eeg", Recording(rng.normal(size=(2, 3000)), 100, ["C3", "C4"], events=events))
    flow.add("e", "event-epochs").link("eeg.signal", "e.signal").link("eeg.events", "e.events")
    flow.add("s", "spectrum").link("e.epochs", "s.epochs")
    flow.add("both", "expression", formula="a - 2 * b").link("e.epochs", "both.data").add("t", "taper")
    flow.link("e.epochs", "t.epochs").link("t.tapered", "both.data")
    monkeypatch.setattr(portions, "_BUDGET_VALUES", 1 << 30)
    whole = flow.run()
    monkeypatch.setattr(portions, "_BUDGET_VALUES", 300)
    cut = flow.run()
    assert (len(whole["s.spectra"].chunks), len(cut["s.spectra"].chunks)) == (1, 40)
    for port in ("s.spectra", "both.result"):
        assert len(cut[port].data) == 40
        np.testing.assert_allclose(cut[port].data, whole[port].data, atol=1e-12)


def test_a_row_beyond_the_budget_does_not_cut_a_signal_into_single_samples(monkeypatch):
    calls, process = [], TimeEpochs.process
    monkeypatch.setattr(TimeEpochs, "process", lambda box, signal: calls.append(1) or process(box, signal))
    flow = Flow().add("eeg", "signal-generator", channels=40, rate=1000, duration=100)
    flow.add("cut", "time-epochs", duration=10, step=5).link("eeg.signal", "cut.signal").run()
    assert len(calls) < 500


def test_too_many_columns_are_refused_by_the_check(tmp_path):
    boxes = ("time-epochs", {"duration": 20_000}, "signal", "epochs"), ("flatten", {}, "data", "features")
    [fault] = plan_of(chain(tmp_path / "s.json", {}, *boxes)).faults
    assert (fault.box, "20,480,000 columns, over the limit" in fault.message) == ("b1", True)


@posix
def test_so_is_a_row_for_which_this_process_has_no_room(tmp_path, monkeypatch):
    import resource

    scenario = chain(
        tmp_path / "s.json", {"channels": 2}, ("time-epochs", {"duration": 20_000}, "signal", "epochs")
    )
    assert plan_of(scenario).faults == []
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (500_000_000, -1))
    assert system.memory_limit() == 500_000_000
    [fault] = plan_of(scenario).faults
    assert "each row would hold 10,240,000 values" in fault.message


def test_memory_that_runs_out_all_the_same_is_said_plainly():
    class Greedy(Box):
        signal = Input(Signal)

        def process(self, signal):
            np.empty(1 << 55)

    with pytest.raises(RunError, match="box 'b': the memory ran out"):
        Flow().add("g", "signal-generator").add("b", Greedy).link("g.signal", "b.signal").run()


def test_an_average_of_more_rows_than_fit_is_refused(tmp_path):
    boxes = (
        ("time-epochs", {"duration": 1000}, "signal", "epochs"),
        ("average-epochs", {"count": 100_000}, "data", "averaged"),
    )
    [fault] = plan_of(chain(tmp_path / "s.json", {"channels": 64}, *boxes)).faults
    assert (fault.box, fault.setting) == ("b1", "count")
