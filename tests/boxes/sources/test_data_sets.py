"""One odd file never decides for the rest, and `inspect` shows each."""

import json

import numpy as np
import pytest

from flowbox import InputError
from flowbox.testing import run_box
from flowbox_boxes.sources import Recordings
from recordings import eeg, pulses, write_fif, write_table
from support import invoke

TIMES = np.arange(1000) / 250


def write(path, names=("C3", "C4", "Cz", "Pz"), **others):
    return write_table(
        path, {"time": TIMES, **dict(zip(names, eeg(len(names), 1000), strict=True)), **others}
    )


@pytest.mark.parametrize("named", [False, True])
def test_a_side_table_is_named_and_skipped(named, tmp_path):
    (tmp_path / "a_ratings.txt").write_text("".join(f"{person}, 2, 8\n" for person in range(1, 49)))
    for name in ("sub1.txt", "sub2.txt"):
        write_table(tmp_path / name, {f"C{n}": row for n, row in enumerate(eeg(6, 1000), 1)}, named, " ")
    result = run_box(Recordings, {"path": tmp_path, "rate": 128})
    assert len(result.formats["signal"].channels) == 6
    assert {chunk.origin.recording for chunk in result.chunks["signal"]} == {"sub1.txt", "sub2.txt"}
    assert any("a_ratings.txt" in message for message in result.messages)


def test_channels_that_the_first_file_lacks_are_named_once(tmp_path):
    write(tmp_path / "a.csv", ("C3", "C4"))
    for number in range(9):
        write(tmp_path / f"b{number}.csv")
    said = [
        message for message in run_box(Recordings, {"path": tmp_path}).messages if "a.csv lacks" in message
    ]
    assert len(said) == 2 and "Cz, Pz" in said[0] and "8 more recordings" in said[1]


def test_a_file_that_lacks_channels_stops_the_run_and_is_named(tmp_path):
    write(tmp_path / "a.csv")
    write(tmp_path / "b.csv", ("C3", "C4"))
    with pytest.raises(InputError, match=r"b\.csv lacks Cz, Pz, which a\.csv has"):
        run_box(Recordings, {"path": tmp_path})


def test_a_channel_that_any_file_marks_as_bad_can_be_dropped_from_all(tmp_path):
    import mne

    for name in ("a", "b"):
        write_fif(
            tmp_path / f"{name}_raw.fif", dict(zip(("C3", "C4"), eeg(2, 1000) * 1e-6, strict=True)), 250
        )
    raw = mne.io.read_raw_fif(tmp_path / "b_raw.fif", preload=True, verbose="error")
    raw.info["bads"] = ["C3"]
    raw.save(tmp_path / "b_raw.fif", overwrite=True, verbose="error")
    assert run_box(Recordings, {"path": tmp_path, "bad_channels": "drop"}).formats["signal"].channels == (
        "C4",
    )


def test_inspect_shows_what_to_check_in_each_recording(tmp_path):
    write(tmp_path / "a.csv", marker=pulses(1000, {10: 1, 50: 2, 90: 1}))
    write(
        tmp_path / "b.csv", ("C3", "C4"), Cz=np.zeros(1000), Pz=eeg(1, 1000)[0] * 20, time=TIMES + (TIMES > 2)
    )
    (tmp_path / "c.csv").write_text((tmp_path / "a.csv").read_text() + "4,1\n4,1,1,1,1,0\n")
    result = invoke("inspect", tmp_path)
    rows = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert "a.csv 4.0 250 4 3: 1 × 2, 2 × 1" in rows
    assert any(row.startswith("b.csv 4.0 250 4 1 flat: Cz; noisy: Pz") for row in rows)
    assert (result.exit_code, "c.csv, line 1002" in result.stderr) == (2, True)
    facts = json.loads(invoke("inspect", tmp_path, "--json").stdout)
    assert (facts["event_names"], facts["gaps"]) == ({"1": 2, "2": 1}, 1)
    assert facts["left_out"] == {"time": "a clock, by its name", "marker": "a trigger, by its name"}


def test_labels_impedances_and_averages_beside_the_recordings_are_skipped(tmp_path):
    write(tmp_path / "s1.csv")
    np.save(tmp_path / "labels.npy", np.arange(80).reshape(40, 2) % 3)
    write_table(tmp_path / "impedances.csv", dict.fromkeys(("C3", "C4", "Cz", "Pz"), (4.5, 5.0, 6.5)))
    write_fif(tmp_path / "s1_raw.fif", {"Fz": eeg(1, 100)[0]}, 250).rename(tmp_path / "s1-ave.fif")
    result = run_box(Recordings, {"path": tmp_path})
    assert {chunk.origin.recording for chunk in result.chunks["signal"]} == {"s1.csv"}
    assert all(name in " ".join(result.messages) for name in ("labels.npy", "impedances.csv", "s1-ave.fif"))


def test_an_electrode_is_matched_by_its_older_name(tmp_path):
    write(tmp_path / "s1.csv", ("T7", "Cz"))
    write(tmp_path / "s2.csv", ("Cz", "T3"))
    result = run_box(Recordings, {"path": tmp_path})
    first, second = (chunk.data for chunk in result.chunks["signal"])
    np.testing.assert_array_equal(first, second[::-1])
    assert "it reads T3 as T7" in " ".join(result.messages)
