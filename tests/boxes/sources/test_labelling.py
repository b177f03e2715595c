"""`flowbox manifest`."""

import numpy as np
import pytest

from support import invoke, write_recording


def folder_of(tmp_path, *names):
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write_recording(tmp_path / name, np.random.default_rng(0).normal(0, 10, (4, 64)))
    return tmp_path


@pytest.mark.parametrize(
    ("name", "pattern", "line"),
    [
        ("subjecta-relaxed-1.csv", "subject{subject}-{label}-*.csv", "subjecta-relaxed-1.csv,relaxed,a"),
        ("day 1/Ann/eyes open.CSV", "{subject}\\{label}.csv", "day 1/Ann/eyes open.CSV,eyes open,Ann"),
        ("old/s1_(rest)_2.csv", "{group}/{subject}_({label})_?.csv", "old/s1_(rest)_2.csv,rest,s1,old"),
        ("=x_+go.csv", "{subject}_{label}.csv", "./=x_+go.csv,'+go,'=x"),
    ],
)
def test_names_and_folders_give_the_columns(name, pattern, line, tmp_path):
    (folder_of(tmp_path, name) / "README.md").write_text("Notes")
    assert invoke("manifest", tmp_path, "--pattern", pattern).exit_code == 0
    assert (tmp_path / "manifest.csv").read_text().splitlines()[1:] == [line]
    assert f"label     {line.split(',')[1].lstrip(chr(39))}" in invoke("inspect", tmp_path).stdout


def test_what_does_not_fit_or_fits_in_two_ways_is_said(tmp_path):
    result = invoke(
        "manifest", folder_of(tmp_path, "s_01_rest.csv", "pilot.csv"), "--pattern", "{subject}_{label}.csv"
    )
    assert "do not fit the pattern: pilot.csv" in result.stderr
    assert "s_01_rest.csv is read as subject 's', label '01_rest'" in result.stderr


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("{label}.edf", "They are named like a.csv"),
        ("{lable}.csv", "Did you mean 'label'"),
        ("{label.csv", "in braces"),
    ],
)
def test_a_pattern_that_cannot_work_is_bad_input(pattern, message, tmp_path):
    result = invoke("manifest", folder_of(tmp_path, "a.csv"), "--pattern", pattern)
    assert (result.exit_code, message in result.stderr, (tmp_path / "manifest.csv").exists()) == (
        2,
        True,
        False,
    )


def test_a_manifest_that_differs_stays(tmp_path):
    command = "manifest", folder_of(tmp_path, "a.csv"), "--pattern"
    assert [
        invoke(*command, pattern).exit_code for pattern in ("{label}.csv", "{label}.csv", "{subject}.csv")
    ] == [0, 0, 2]
