"""What is dropped or paired in lining up inputs is said."""

import numpy as np
import pytest

from flowbox import Flow, Recording, Signal, SignalFormat
from flowbox.testing import Stream, run_box
from flowbox_boxes.preprocessing import Decimate, Expression
from support import ORIGIN, signal_stream, values


def test_rows_that_a_merge_drops_are_counted():
    flow = Flow().add("g", "signal-generator", rate=250, duration=100).add("slow", "resample", rate=128)
    flow.link("g.signal", "slow.signal").add("merge", "merge-features")
    for name, source, kind in (
        ("a", "g.signal", "time-statistics"),
        ("b", "slow.resampled", "hjorth-parameters"),
    ):
        flow.add(name, "time-epochs", step=0.125).add(f"{name}f", kind).link(source, f"{name}.signal")
        flow.link(f"{name}.epochs", f"{name}f.epochs").link(f"{name}f.features", "merge.features")
    with pytest.warns(UserWarning, match="merge: Kept the") as caught:
        results = flow.run()
    kept, first = (len(results[port].data) for port in ("merge.merged", "af.features"))
    assert kept < first / 10
    assert (
        f"the {kept} rows that all its inputs hold, and left out {first - kept} of {first} from af.features"
        in str(caught[0].message)
    )


@pytest.mark.parametrize("subjects", [("ann", "bo"), ("bo", "ann")])
def test_sources_that_disagree_are_named(subjects, recwarn):
    flow = Flow().add("merge", "merge-signals")
    for name, order in (("a", ("ann", "bo")), ("b", subjects)):
        flow.feed(name, [Recording(np.zeros((1, 8)), 8, [name], subject=subject) for subject in order])
        flow.link(f"{name}.signal", "merge.signals")
    flow.run()
    said = " ".join(str(each.message) for each in recwarn)
    assert ("differ in subject or label in 2 recordings" in said) == (subjects[0] == "bo")


def test_an_expression_pairs_channels_by_name():
    data = np.arange(12.0).reshape(3, 4)
    turned = Stream(SignalFormat(("C3", "C1", "C2"), 128), [Signal(data[[2, 0, 1]], 0, ORIGIN)])
    assert not values(
        run_box(Expression, {"formula": "a - b"}, {"data": [signal_stream(data), turned]}), "result"
    ).any()


def test_decimation_keeps_its_place_in_time_after_a_gap():
    format, [ramp] = signal_stream(np.arange(100))
    result = run_box(Decimate, {"factor": 4}, {"signal": Stream(format, [ramp[:41], ramp[50:51], ramp[51:]])})
    for chunk in result.chunks["decimated"]:
        np.testing.assert_array_equal(chunk.data[0], 4 * np.arange(chunk.start, chunk.stop) + 1.5)
    assert values(result, "decimated").size == 22
