"""Made-up files after traits of real exports and bug reports. They lie beside the real recordings."""

import json

import numpy as np
import pytest

from flowbox.testing import run_box
from flowbox_boxes.sources import FeatureTable
from recordings import read
from support import invoke

# file: settings, and what `inspect` must find. A number stands for the length of a list.
CASES = {
    "brainflow_31_columns.csv": ({}, {"channels": 16, "rate": 125, "samples": 500}),
    "enobio_easy.easy": ({}, {"channels": 8, "rate": 500, "samples": 1500, "events": 2, "warnings": 0}),
    "bitbrain_microseconds.csv": ({}, {"channels": 4, "rate": 256, "samples": 2048, "gaps": 0}),
    "openbci_zero_row.txt": ({}, {"channels": 8, "rate": 250, "samples": 500}),
    "openbci_lost_packets.txt": ({}, {"rate": 200, "seconds": pytest.approx(10, abs=0.02)}),
    "channels_in_rows.csv": ({"rate": 250}, {"channels": 8, "samples": 1000}),
    "stew_folder": ({"rate": 128}, {"channels": 14, "recordings": 2}),
    "emotiv_edf.edf": ({}, {"channels": 14, "rate": 128, "events": 2}),
    "emotiv_edf_dated_version.edf": ({}, {"channels": 14, "rate": 128, "events": 2}),
    "edf_repeated_name.edf": ({}, {"warnings": 0}),
    "bdf_idle_high_bits.bdf": ({}, {"event_names": {"1": 2, "2": 1}}),
    "brainvision_renamed.vhdr": ({}, {"channels": 2, "events": 2}),
    "fif_with_event_file": ({}, {"recordings": 1, "events": 2}),
    "bids_sidecars": ({}, {"bad": ["C4"], "event_names": {"left": 1, "right": 1}}),
    "xdf_markers_on_another_clock.xdf": ({}, {"events": 0}),
    "xdf_trigger_channel.xdf": ({}, {"channels": ["A1", "A2"], "events": 2}),
    "xdf_irregular_eeg.xdf": ({}, {"rate": 250}),
}
WARNINGS = {
    "openbci_lost_packets.txt": ["(33 %) are lost"],
    "stew_folder": ["ratings.txt"],
    "fif_microvolts_as_volts_raw.fif": ["cannot be EEG", "in uV"],
    "xdf_cut_short.xdf": ["cut short"],
    "xdf_two_people.xdf": ["#1", "#2", "`stream`"],
    "xdf_markers_on_another_clock.xdf": ["another clock"],
    "xdf_wrong_nominal_rate.xdf": ["454", "488"],
}


@pytest.fixture
def files(data):
    folder = data.parent / "cases/files"
    if not folder.is_dir():
        pytest.skip(f"needs the made-up files in {folder}")
    return folder


def inspected(path, **settings):
    overrides = [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
    return json.loads(invoke("inspect", path, "--json", *overrides).stdout)


@pytest.mark.parametrize("name", CASES)
def test_it_is_read_right(name, files):
    settings, expected = CASES[name]
    facts = inspected(files / name, **settings)
    counted = {key: len(facts[key]) for key in expected if isinstance(facts[key], list)}
    found = {
        key: counted.get(key, facts[key]) if isinstance(expected[key], int) else facts[key]
        for key in expected
    }
    assert found == expected


@pytest.mark.parametrize("name", WARNINGS)
def test_what_is_odd_is_said(name, files):
    said = " ".join(inspected(files / name, **CASES.get(name, [{}])[0])["warnings"])
    assert [word for word in WARNINGS[name] if word not in said] == []


def test_units_and_cuts(files):
    assert read(files / "fif_microvolts_as_volts_raw.fif", unit="uV").values.std() == pytest.approx(
        15, rel=0.2
    )
    assert 1 < read(files / "enobio_easy.easy").values.std(axis=1).mean() < 100
    cut = read(files / "xdf_cut_short.xdf").values
    assert 1000 < cut.shape[1] <= 1489 and cut[:, -200:].any(axis=0).all()
    assert "EX5" in inspected(files / "bids_sidecars")["left_out"]


def test_each_of_two_people_can_be_chosen(files):
    first, second = (read(files / "xdf_two_people.xdf", stream=number) for number in ("#1", "#2"))
    assert not np.array_equal(first.values, second.values)
    assert not first.warnings


def test_labels_of_features_that_differ_in_case_are_one_class(files):
    result = run_box(FeatureTable, {"path": files / "features_label_case.csv"})
    labels = {label for chunk in result.chunks["features"] for label in chunk.rows.label}
    assert len(labels) == 2
    assert any("is taken to be" in message for message in result.messages)
