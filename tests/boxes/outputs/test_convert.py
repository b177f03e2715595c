import mne
import numpy as np
import pytest

from flowbox import Features
from flowbox.errors import ScenarioError
from flowbox.testing import run_box
from flowbox_boxes.live import Recorder
from flowbox_boxes.outputs import WriteTable
from flowbox_boxes.sources import FeatureTable
from support import event_stream, feature_stream, invoke, signal_stream

DATA = np.random.default_rng(0).uniform(4201, 4202, (2, 999))


def recording(folder, data=DATA):
    """At 100 Hz, with one event, and a gap from 3 s to 4 s."""
    signal = signal_stream(data, 100, 100)
    del signal.chunks[3]
    return run_box(
        Recorder, {}, {"signal": signal, "events": event_stream((1.5, "go", 0.25))}, out=folder
    ).files[0]


def test_csv_has_time_and_microvolts_and_replaces_nothing(tmp_path):
    assert (
        "leaves out the 1 event"
        in invoke("convert", source := recording(tmp_path), tmp_path / "a.csv").stderr
    )
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert table.dtype.names == ("time", "C1", "C2")
    assert (table["C2"] == DATA[1, (table["time"] * 100).round().astype(int)]).all() and len(table) == 899
    assert [invoke("convert", source, tmp_path / name).exit_code for name in ("a.csv", "a.mat")] == [2, 2]


@pytest.mark.parametrize("name", ["a.edf", "a.fif"])
def test_mne_reads_the_same_values_events_and_gap(tmp_path, name):
    assert invoke("convert", recording(tmp_path), tmp_path / name).exit_code == 0
    raw = mne.io.read_raw(tmp_path / name, verbose="error")
    np.testing.assert_allclose(raw.get_data(units="uV")[:, 400:999], DATA[:, 400:], atol=1e-4)
    marks = [
        (each["description"], round(each["onset"], 3), round(each["duration"], 3)) for each in raw.annotations
    ]
    assert marks == [
        ("go", 1.5, 0.25),
        ("BAD_gap", 3, 1),
        *[("BAD_gap", 9.99, 0.01)] * (name == "a.edf"),
    ]


def test_edf_warns_when_a_spike_costs_resolution(tmp_path):
    spiked = DATA + 1e6 * np.eye(2, 999)
    assert "steps of 15 µV" in invoke("convert", recording(tmp_path, spiked), tmp_path / "a.edf").stderr


def read(path, **settings):
    result = run_box(FeatureTable, {"path": str(path), **settings})
    return result.formats["features"].columns, Features.join(result.chunks["features"])


def test_a_written_table_reads_back_with_its_provenance(tmp_path):
    stream = feature_stream([("s1", "a", DATA[:, :3]), ("s2", "b", DATA[:, 3:6])])
    columns, table = read(run_box(WriteTable, {}, {"data": stream}, out=tmp_path).files[0])
    assert columns == stream.format.columns and (table.data == Features.join(stream.chunks).data).all()
    assert list(zip(table.rows.subject, table.rows.label, table.rows.end, strict=True))[1:3] == [
        ("s1", "a", 2),
        ("s2", "b", 1),
    ]


def test_a_spreadsheets_table_of_features(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "My study;;\r\n\r\n Power ;Note;CLASS\r\n1,5;ok;a\r\n;ok; b \r\nTotal;;\r\n", "utf-16"
    )
    columns, table = read(path, label="class", drop="note")
    np.testing.assert_array_equal(table.data, [[1.5], [np.nan]])
    assert (columns, table.rows.label.tolist()) == (("Power",), ["a", "b"])
    with pytest.raises(ScenarioError, match="line 4: 'ok' in the column 'Note' is no number"):
        read(path, label="class")


def test_a_trial_that_is_labelled_by_its_event_gives_that_event_once(tmp_path):
    info = mne.create_info(["Cz"], 100, "eeg")
    data = np.random.default_rng(0).normal(0, 1e-5, (3, 1, 100))
    mne.EpochsArray(data, info, tmin=-0.2, verbose=False).save(tmp_path / "a-epo.fif", verbose=False)
    assert invoke("convert", tmp_path / "a-epo.fif", tmp_path / "b_raw.fif").exit_code == 0
    assert (
        list(mne.io.read_raw(tmp_path / "b_raw.fif", verbose=False).annotations.description).count("1") == 3
    )
