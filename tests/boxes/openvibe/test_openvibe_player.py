"""Imported scenarios write what OpenViBE 3.4's own player wrote."""

import shutil

import numpy as np
import pytest

from boxes.openvibe.openvibe_support import import_and_run


def contents(path):
    """The header, the numbers of each line, and each event's line, code, date and duration."""
    header, *lines = path.read_text().splitlines()
    cells = [line.split(",") for line in lines]
    events = [
        (number, *event)
        for number, line in enumerate(cells)
        if line[-3]
        for event in zip(*(cell.split(":") for cell in line[-3:]), strict=True)
    ]
    return header, np.array([line[:-3] for line in cells], float), np.array(events, float)


@pytest.mark.parametrize("chunk", [None, 77])
@pytest.mark.parametrize("name", ["bandpower", "erp", "lda-apply", "lda-train", "spectrum", "windows"])
def test_every_table_matches(data, tmp_path, name, chunk):
    case = data / "openvibe/player" / name
    expected = sorted(case.glob("out-*.csv"))
    for file in set(case.iterdir()) - set(expected):
        shutil.copyfile(file, tmp_path / file.name)
    import_and_run(tmp_path / "scenario.xml", *(("--chunk", chunk) if chunk else ()))
    assert expected
    for file in expected:
        header, numbers, events = contents(tmp_path / file.name)
        wanted_header, wanted_numbers, wanted_events = contents(file)
        assert header == wanted_header, file.name
        np.testing.assert_allclose(
            numbers[:, :2], wanted_numbers[:, :2], rtol=0, atol=1e-9, err_msg=file.name
        )
        # A high-pass on an offset of 26,000 µV rounds: the player is itself 1e-8 from extended precision.
        is_high_passed = name == "windows" or file.name == "out-highpass.csv"
        limit = 2e-8 if is_high_passed else 1e-9
        np.testing.assert_allclose(numbers, wanted_numbers, rtol=0, atol=limit, err_msg=file.name)
        np.testing.assert_allclose(events, wanted_events, rtol=0, atol=1e-9, err_msg=file.name)
