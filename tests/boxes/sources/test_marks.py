"""Channels and stretches that were marked as bad."""

import json

import numpy as np
import pytest

from flowbox import Block, Event
from flowbox.errors import ScenarioError
from flowbox.testing import run_box
from flowbox_boxes.reading.datasets.marks import Marks, without_stretches
from flowbox_boxes.sources import Recordings
from support import FIXTURES, invoke, write_study


@pytest.fixture
def study(tmp_path):
    write_study(tmp_path, seconds=4, subjects=1).unlink()
    (tmp_path / "drowsy0.csv.marks.json").write_bytes((FIXTURES / "marks-v1.json").read_bytes())
    return tmp_path


def samples(result, recording):
    chunks = (chunk for chunk in result.chunks["signal"] if chunk.origin.recording == recording)
    return [number for chunk in chunks for number in range(chunk.start, chunk.stop)]


def test_a_run_leaves_out_what_is_marked_and_says_so(study):
    result = run_box(Recordings, {"path": str(study)}, {})
    assert result.formats["signal"].channels == ("F3", "O1", "O2")
    assert samples(result, "drowsy0.csv") == [*range(64, 128), *range(320, 512)]
    said = " ".join(result.messages)
    assert "Left out 2.0 s of drowsy0.csv" in said and "bad in some: F4" in said and "Skipped" not in said
    ignoring = run_box(Recordings, {"path": str(study), "marks": "ignore", "only": ["drowsy0.csv"]}, {})
    assert (len(samples(ignoring, "drowsy0.csv")), samples(ignoring, "awake0.csv")) == (512, [])
    assert json.loads(invoke("inspect", study, "--json").stdout)["bad"] == ["f4"]


@pytest.mark.parametrize("size", [1, 7, 100])
def test_stretches_are_cut_alike_from_any_blocks_and_no_event_is_lost(size):
    data = np.arange(100.0)[None]
    blocks = [Block(at, data[:, at : at + size], (Event(at, "e"),)) for at in range(0, 100, size)]
    left = list(without_stretches(blocks, Marks(bad_stretches=((5, 30), (40, 41), (90, 200))), rate=1))
    assert np.hstack([block.data for block in left])[0].tolist() == [
        *range(5),
        *range(30, 40),
        *range(41, 90),
    ]
    assert all(block.data[0, 0] == block.start for block in left if block.data.size)
    assert sum(len(block.events) for block in left) == len(blocks)


@pytest.mark.parametrize(
    "text", ["{", '{"bad_stretches": [[3, 1]]}', '{"bad_chanels": []}', '{"flowbox_marks": 2}']
)
def test_damaged_marks_are_refused_by_name(study, text):
    (study / "drowsy0.csv.marks.json").write_text(text)
    with pytest.raises(ScenarioError, match=r"drowsy0\.csv\.marks\.json"):
        run_box(Recordings, {"path": str(study)}, {})
