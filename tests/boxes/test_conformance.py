"""The conformance kit, over every registered box."""

import socket
from functools import cache
from pathlib import Path

import pytest

from flowbox import Features
from flowbox.plugins.registry import installed
from flowbox.testing import check_box, run_box, samples
from support import FIXTURES, write_study


def write_table(folder):
    (folder / "t.csv").write_text("subject,label,power\ns1,a,1\ns2,b,2\n")
    return folder / "t.csv"


def write_streams(folder):
    inputs = {"streams": [samples.sample(Features)]}
    return run_box(installed().box("openvibe-stream-writer"), inputs=inputs, out=folder).files[0]


@cache
def listener():
    game = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    game.bind(("127.0.0.1", 0))
    return game


SETTINGS = {
    "recordings": lambda folder: {"path": str(write_study(folder, seconds=2, subjects=1))},
    "load-model": {"path": str(FIXTURES / "model-v1-lda.flowbox")},
    "predict": {"path": str(FIXTURES / "model-v2-lineage.flowbox")},
    "select-channels": {"keep": ["O2", "F3"]},
    "resample": {"rate": 100},
    "event-epochs": {"offset": -0.25},
    "reject-epochs": {"above": 70},
    "inside-folds": {"metabox": "shipped:gamma-entropy"},
    "interval-labels": {"span": [1, 2.5]},
    "refreshing-music": {"listen": 1},
    "simulated-driver": {"duration": 4},
    "signal-generator": {"waveform": "noise", "duration": 2},
    "band-indices": {"reference": 3},
    "thinkgear": {"port": "COM3"},
    "protocol": {"stages": {"a": 1, "b": 2}, "lead_in": 1, "pause": 0.5, "end_run": False},
    "expression": {"formula": "a - b * rand(2)"},
    "spatial-filter": {"weights": [[1, -1, 0, 0], [0, 0, 1, 1]]},
    "decimate": {"factor": 3},
    "switch": {"open_on": "awake", "close_on": "drowsy"},
    "feature-table": lambda folder: {"path": str(write_table(folder))},
    "calibrate": {"baseline": "awake", "seconds": 3},
    "pool-decisions": {"seconds": 3},
    "evaluate": {"folds": 2},
    "sign-changes": {"level": 4200},
    "openvibe-csv-reader": {"path": str(Path(__file__).parent / "openvibe" / "matrices.csv")},
    "openvibe-stream-reader": lambda folder: {"path": str(write_streams(folder))},
    "tcp-writer": {"port": 0},
    "osc-values": lambda folder: {"port": listener().getsockname()[1]},
    "coherence": {"pairs": [["F3", "O1"]]},
    "coherence-matrix": {"order": 2, "points": 8},
    "openvibe-lda": {"path": str(Path(__file__).parent / "openvibe" / "lda.cfg")},
    "simulated-person": {"duration": 2},
    "rename-events": {"names": {"awake": "a", "dro*": "b"}},
    "crop": {"start": 0.3, "stop": 6},
    "subtract-baseline": {"stop": 0.25},
    "against-baseline": {"event": "awake", "seconds": 3},
    "erd-summary": {"baseline_end": 0.3},
    "osc-out": lambda folder: {"port": listener().getsockname()[1]},
    "evaluate-bci": {"folds": 2},
    "speller": {"grid": ["AB", "CD"], "target": "drowsy", "flashes": ["awake", "drowsy", "c", "d"]},
    "cued-trials": {"end_run": False},
    "flickering-targets": {"end_run": False},
    "speller-grid": {"end_run": False, "pause": 1.5},
    "neurofeedback": {"end_run": False},
    "lua-script": {"script": str(Path(__file__).parent / "events" / "ticking.lua")},
    "flash-sequence": {"start_on": "awake", "between_letters": 0.5},
    "vote-events": {"votes": 2, "seconds": None},
    "play-sound": {"play_on": "awake"},
    "trained-filter": {"path": str(Path(__file__).parent / "openvibe" / "weights.txt")},
}

# Learning from one recording for the next is what this box is for.
SKIPPED = {"refreshing-music": ["new-recording"]}
SKIPPED["protocol"] = ["new-recording"]  # it gives recordings of its own, under new names
SKIPPED["calibrate"] = ["new-recording"]  # a baseline serves the person's later recordings
SKIPPED["concatenate"] = ["new-recording", "gap"]  # it makes one recording of all
SKIPPED["keyboard-markers"] = ["declaration"]  # no key is pressed, so it gives nothing


@pytest.mark.parametrize("name", installed().boxes)
def test_box_conforms(name, tmp_path):
    if lack := installed().box(name).lacks():
        pytest.skip(lack)
    settings = SETTINGS.get(name, {})
    check_box(
        installed().box(name),
        settings(tmp_path) if callable(settings) else settings,
        skip=SKIPPED.get(name, ()),
    )


def test_zero_phase_filtering_conforms():
    check_box(installed().box("butterworth-filter"), {"zero_phase": True})


def test_every_plugin_loaded():
    assert installed().problems == []
