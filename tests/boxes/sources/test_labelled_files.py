"""Data sets whose labels and people come from the files themselves, and recordings of several files."""

import gzip
import shutil
import zipfile
from itertools import groupby

import edfio
import mne
import numpy as np
import pytest
import scipy.io

from flowbox.box.context import Context
from flowbox.box.reader import ReadOptions
from flowbox.errors import InputError
from flowbox.plugins.registry import installed
from flowbox_boxes.reading.formats import delimited
from flowbox_boxes.sources import Recordings

WAVES = np.random.default_rng(0).normal(0, 20, (2, 300)).round(2)


def replay(path, **settings):
    """Each origin with its samples and its events."""
    box = Recordings(Recordings.Settings(path=path, **settings), Context("eeg", None))
    box.configure()
    parts = [(o, list(chunks)) for o, chunks in groupby(box.chunks(), lambda chunk: chunk["signal"].origin)]
    return [
        (
            origin,
            np.hstack([c["signal"].data for c in chunks]),
            [e for c in chunks for e in c["events"].items],
        )
        for origin, chunks in parts
    ]


def test_arff_matches_scipy_and_is_cut_where_its_class_changes(data):
    path = data / "formats/emotiv/EEG Eye State.arff"
    table, _ = scipy.io.arff.loadarff(path)
    parts = replay(path)
    np.testing.assert_array_equal(np.hstack([values[6] for _, values, _ in parts]), table["O1"])
    runs = [(label.decode(), len(list(run))) for label, run in groupby(table["eyeDetection"])]
    assert [(origin.label, values.shape[1]) for origin, values, _ in parts] == runs
    assert [(origin.index, origin.trial) for origin, _, _ in parts] == [(n, n) for n in range(len(runs))]


def test_arff_with_comments_quotes_and_missing_values(tmp_path):
    header = "% made up\n@relation r\n@attribute 'O1' real\n@attribute mood {'a b',c}\n@data\n"
    (tmp_path / "a.arff").write_text(header + "1.5,'a b'\n% it's odd\n?,'a b'\n2.5,c\n")
    with pytest.raises(InputError, match="no rate"):
        replay(tmp_path / "a.arff")
    first, second = replay(tmp_path / "a.arff", rate=10)
    assert (first[0].label, second[0].label) == ("a b", "c")
    np.testing.assert_array_equal(first[1], [[1.5, np.nan]])


def test_label_and_subject_columns_hold_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CELLS", 8)
    rows = ["0,ann"] * 3 + ["1,ann", "1.0,ann"] + ["1,bob"] * 4
    (tmp_path / "t.csv").write_text("O1,O2,Label,Subject\n" + "".join(f"1.5,2.5,{row}\n" for row in rows))
    found = [(o.label, o.subject, values.shape[1]) for o, values, _ in replay(tmp_path / "t.csv", rate=10)]
    assert found == [("0", "ann", 3), ("1", "ann", 2), ("1", "bob", 4)]


def test_long_form_with_several_people(data, tmp_path):
    one, other = ((data / "formats/uci-kaggle" / name).read_text() for name in ("Data1.csv", "Data100.csv"))
    (path := tmp_path / "all.csv").write_text(one + other.replace(",a,", ",c,"))
    parts = replay(path)
    found = [(origin.subject, origin.label, origin.trial) for origin, _, _ in parts]
    assert found == [("co2a0000364", "alcoholic", 0), ("co2a0000369", "control", 13)]
    cells = (line.split(",") for line in one.splitlines()[1:])
    expected = [float(row[4]) for row in cells if row[2] not in ("X", "Y", "nd")]
    np.testing.assert_array_equal(parts[0][1].ravel(), expected)
    path.write_text("\n".join(one.splitlines()[:1000]))
    with pytest.raises(InputError, match="does not hold samples 0 to 255"):
        replay(path)


def test_brainvision_is_one_recording_and_matches_its_bytes(data, tmp_path):
    folder = data / "formats/brainvision"
    [(origin, values, events)] = replay(folder)
    np.testing.assert_allclose(values[0], np.fromfile(folder / "test.eeg", "<i2")[::32] * 0.5)
    assert (origin.recording, events[0][:2]) == ("test.vhdr", (0.486, "Stimulus/S253"))
    shutil.copy(folder / "test.vhdr", tmp_path)
    with pytest.raises(InputError, match=r"test\.eeg"):
        replay(tmp_path)


def test_fif_gives_microvolts_annotations_and_triggers(tmp_path):
    info = mne.create_info(["O1", "O2", "STI"], 100, ["eeg", "eeg", "stim"])
    triggers = 7.0 * (np.arange(300) // 10 == 20)
    raw = mne.io.RawArray(np.vstack([WAVES * 1e-6, triggers]), info, first_samp=500, verbose="error")
    raw.set_annotations(mne.Annotations([1], [0.5], ["blink"])).save(tmp_path / "a_raw.fif", verbose="error")
    (tmp_path / "b_raw.fif.gz").write_bytes(gzip.compress((tmp_path / "a_raw.fif").read_bytes()))
    for _, values, events in (parts := replay(tmp_path)):
        np.testing.assert_allclose(values, WAVES, atol=1e-4)
        assert events == [(1, "blink", 0.5), (2, "7", 0)]
    assert len(parts) == 2


def test_eeglab_is_one_recording_and_keeps_its_boundary(tmp_path):
    WAVES.T.astype("<f4").tofile(tmp_path / "a.fdt")
    places = np.array([("O1",), ("O2",)], [("labels", object)])
    marks = np.array([("boundary", 101.5), ("go", 201.0)], [("type", object), ("latency", object)])
    sizes = {"nbchan": 2, "pnts": 300, "trials": 1, "srate": 100.0, "xmin": 0.0, "xmax": 2.99}
    scipy.io.savemat(
        tmp_path / "a.set", {"EEG": {"data": "a.fdt", "chanlocs": places, "event": marks, **sizes}}
    )
    [(_, values, events)] = replay(tmp_path)
    np.testing.assert_allclose(values, WAVES, atol=1e-4)
    assert events[-1][:2] == (pytest.approx(2.01), "go")
    assert [block.start for block in installed().open(tmp_path / "a.set", ReadOptions()).blocks()] == [0, 102]


def test_bids_folder_gives_subjects_and_labels(tmp_path):
    for name in (
        "sub-01/eeg/sub-01_task-rest",
        "sub-02/ses-a/eeg/sub-02_ses-a_task-go",
        "derivatives/sub-01",
    ):
        (path := tmp_path / f"{name}_eeg.edf").parent.mkdir(parents=True)
        edfio.Edf([edfio.EdfSignal(WAVES[0], 100, label="O1", physical_dimension="uV")]).write(path)
        (tmp_path / f"{name}_events.tsv").write_text("onset\tduration\n1\t2\n")
    people = "participant_id\tage\tGroup\nsub-01\tn/a\tcontrol\nsub-02\t31\tpatient\n"
    (tmp_path / "participants.tsv").write_text(people, "utf-8-sig")
    found = [(o.subject, o.label, o.extra["task"], o.extra["age"]) for o, _, _ in replay(tmp_path)]
    assert found == [("sub-01", "control", "rest", ""), ("sub-02", "patient", "go", "31")]


def test_archive_of_several_recordings_is_not_opened_as_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        for name in ("a.csv", "b.csv"):
            archive.writestr(name, "time,O1\n0,1\n0.01,2\n")
    with pytest.raises(InputError, match=r"2 recordings.*data set"):
        installed().open(tmp_path / "two.zip", ReadOptions())
