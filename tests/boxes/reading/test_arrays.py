"""MATLAB, NumPy and Excel files."""

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from flowbox import InputError
from recordings import eeg, pulses, read, write_workbook

SIGNAL = eeg(4, 1000)


@pytest.mark.parametrize("turned", [False, True])
def test_the_signal_its_rate_and_a_trigger_are_found(turned, tmp_path):
    variables = {"y": SIGNAL.T if turned else SIGNAL, "fs": 250, "trig": pulses(1000, {70: 2}), "age": 31}
    savemat(tmp_path / "a.mat", variables)
    found = read(tmp_path / "a.mat")
    np.testing.assert_array_equal(found.values, SIGNAL)
    assert (found.rate, found.events) == (250, [(70, "2")])
    assert "Variables that are not read: age." in found.reader.notes


def test_matlab_7_3(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, value in (("data", SIGNAL), ("srate", [[250.0]])):
            file.create_dataset(name, data=np.transpose(value)).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    found = read(tmp_path / "a.mat")
    np.testing.assert_array_equal(found.values, SIGNAL)
    assert found.rate == 250


def test_matlabs_positions_count_from_one(tmp_path):
    savemat(
        tmp_path / "a.mat", {"cnt": SIGNAL.T, "mrk": {"pos": [101, 501], "y": [-1, 1]}, "nfo": {"fs": 100}}
    )
    assert read(tmp_path / "a.mat").events == [(100, "-1"), (500, "1")]


@pytest.mark.parametrize(
    ("variables", "message", "cure"),
    [
        ({"rest": SIGNAL, "task": -SIGNAL}, r"rest \(4 × 1000\), task \(4 × 1000\)", {"variable": "rest"}),
        ({"x": SIGNAL.reshape(50, 80)}, "50 × 80", {"channels_in": "rows"}),
    ],
)
def test_what_is_not_plain_names_the_setting_that_chooses(variables, message, cure, tmp_path):
    np.savez(tmp_path / "a.npz", fs=250, **variables)
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path / "a.npz")
    assert [caught.value.setting] == list(cure)
    np.testing.assert_array_equal(read(tmp_path / "a.npz", **cure).values, next(iter(variables.values())))


@pytest.mark.parametrize("axes", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_three_axes_are_labelled_trials(axes, tmp_path):
    trials = SIGNAL.reshape(4, 5, 200).transpose(1, 0, 2)
    np.savez(tmp_path / "a.npz", X=trials.transpose(axes), y=[1, 2, 1, 2, 2], sfreq=100)
    blocks = read(tmp_path / "a.npz").blocks
    np.testing.assert_array_equal([block.data for block in blocks], trials)
    assert [block.stretch.label for block in blocks] == list("12122")


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_no_pickle_is_loaded(tmp_path):
    objects = np.array([Trap(tmp_path / "sprung")])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", data=SIGNAL, info=objects)
    with pytest.raises(InputError, match="could run code"):
        read(tmp_path / "a.npy", rate=250)
    assert "never loaded" in " ".join(read(tmp_path / "a.npz", rate=250).reader.notes)
    assert not (tmp_path / "sprung").exists()


def test_a_workbooks_other_recordings_are_named(tmp_path):
    rest, task = ([["C3", "C4"], *part.T.tolist()] for part in (SIGNAL[:2], SIGNAL[2:]))
    path = write_workbook(tmp_path / "a.xlsx", rest=rest, task=task)
    assert "only the sheet 'rest' is read, and not task" in read(path, rate=250).warnings
    np.testing.assert_array_equal(read(path, rate=250, variable="task").values, SIGNAL[2:])


def test_real_arrays_equal_what_their_libraries_give(data):
    from openpyxl import load_workbook

    path = data / "formats/arrays/16_channels_1.npy"
    np.testing.assert_array_equal(read(path, rate=128).values, np.load(path).T)
    path = min((data / "gtec-p300").glob("*.mat"))
    np.testing.assert_array_equal(read(path).values, loadmat(path)["y"].T)
    path = data / "formats/arrays/EEG.xlsx"
    found, workbook = read(path, rate=128), load_workbook(path, read_only=True)
    rows = list(workbook.active.iter_rows(max_row=200, values_only=True))
    workbook.close()
    assert found.values.shape == (14, 19_859)
    np.testing.assert_array_equal(found.values[:, :200], np.transpose(rows))


def test_a_unit_and_labels_that_last_are_read(tmp_path):
    np.savez(tmp_path / "a.npz", data=SIGNAL / 1000, fs=250, unit="mV", labels=np.repeat([0, 1], 500))
    found = read(tmp_path / "a.npz")
    np.testing.assert_allclose(found.values, SIGNAL)
    assert [(block.start, block.stretch.label) for block in found.reader.blocks()] == [(0, "0"), (500, "1")]


def test_each_trial_may_have_its_subject(tmp_path):
    np.savez(tmp_path / "a.npz", X=np.stack([SIGNAL] * 3), y=[0, 1, 0], subject=["ann", "ann", "bo"], fs=250)
    assert [block.stretch.subject for block in read(tmp_path / "a.npz").reader.blocks()] == [
        "ann",
        "ann",
        "bo",
    ]
