"""Channels and axes of matrices, differences, decimated epochs and the Chebyshev filter."""

import numpy as np
from scipy import signal

from flowbox import Epochs, EpochsFormat, Features, FeaturesFormat, Origin, Rows, Signal, SignalFormat
from flowbox.kit import installed_boxes
from flowbox.testing import Stream, run_box
from flowbox_boxes.matrix_format import matrix_format

ROW = Rows.within(Origin("r"), [0], [1])
MATRIX = matrix_format([("0", "1", "2"), ("C3", "C4")], None, None)


def run(kind, settings, format, chunk=None):
    box = installed_boxes()[kind]
    if chunk is None:
        chunk = Features(np.arange(float(len(format.columns)))[None], ROW)
    result = run_box(box, settings, {next(iter(box.spec.inputs)): Stream(format, [chunk])})
    [format], [[chunk]] = result.formats.values(), result.chunks.values()
    return format, chunk.data[0].tolist()


def test_features_have_channels():
    bands = FeaturesFormat(("C3.mu", "C3.beta", "C4.mu", "C4.beta"))
    assert run("select-channels", {"drop": ["c3"]}, bands) == (FeaturesFormat(bands.columns[2:]), [2, 3])
    assert run("select-channels", {"keep": ["#3", "a"]}, FeaturesFormat(("a", "b", "c")))[1] == [2, 0]
    assert run("select-channels", {"only_eeg": True}, FeaturesFormat(("EOG", "Cz")))[1] == [1]
    assert run("rename-channels", {"names": ["L"]}, bands)[0].columns == (
        "L.mu",
        "L.beta",
        "C4.mu",
        "C4.beta",
    )


def test_a_row_named_by_a_number_comes_before_a_position():
    format, values = run("select-channels", {"keep": ["1", "3"], "bare_numbers": True}, MATRIX)
    assert (format.labels, values) == (("1:C3", "1:C4", "2:C3", "2:C4"), [2, 3, 4, 5])


def test_axes_are_swapped_averaged_and_sliced():
    format, values = run("transpose", {}, MATRIX)
    assert (format.shape, format.labels[:2], values) == ((2, 3), ("C3:0", "C3:1"), [0, 2, 4, 1, 3, 5])
    format, values = run("reduce-axis", {"axis": 0}, MATRIX)
    assert (format.columns, values) == (("C3", "C4"), [2, 3])
    format, values = run("reduce-axis", {"axis": 1, "index": 1, "keep_axis": True}, MATRIX)
    assert (format.shape, values) == ((3, 1), [1, 3, 5])


def test_differences_and_sums():
    format, cubes = SignalFormat(("a",), 8), Signal(np.arange(1.0, 7)[None] ** 3, 0, Origin("r"))
    assert run("difference", {"order": 2}, format, cubes)[1] == [0, 0, 0, 18, 24, 30]
    assert run("difference", {"add": True}, format, cubes)[1] == [0, 0, 35, 91, 189, 341]


def test_epochs_are_decimated_one_by_one():
    epoch = Epochs(np.arange(7.0)[None, None], ROW)
    assert run("decimate", {"factor": 3}, EpochsFormat(("a",), 6, 7), epoch) == (
        EpochsFormat(("a",), 2, 2),
        [[1, 4]],
    )


def test_the_chebyshev_filter_is_scipys():
    noise = Signal(np.random.default_rng(0).normal(size=(1, 200)), 0, Origin("r"))
    _, found = run("chebyshev-filter", {"start": "zero", "ripple": 1}, SignalFormat(("a",), 128), noise)
    sections = signal.cheby1(4, 1, (1, 40), "bandpass", fs=128, output="sos")
    np.testing.assert_allclose(found, signal.sosfilt(sections, noise.data[0]), atol=1e-9)
