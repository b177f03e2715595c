import json
import sys
import wave
from types import SimpleNamespace

import mido
import numpy as np
import pytest
import soundfile

from flowbox import InputError
from flowbox.box.context import Context
from flowbox.testing import run_box
from flowbox_boxes.feedback import RefreshingMusic
from flowbox_boxes.feedback.music.library import composed_library, read_library
from flowbox_boxes.feedback.music.profile import Play, Profile
from flowbox_boxes.feedback.music.sound import RATE
from flowbox_boxes.feedback.music.tree import best_split, chances, grow
from support import FIXTURES, event_stream


def write_tune(path):
    """A4 A4 B4 C#5 at a beat a second, the last twice as long, over a bass note and under a cymbal."""
    tune = [mido.MetaMessage("set_tempo", tempo=1_000_000)]
    for pitch, beats in ((69, 1), (69, 1), (71, 1), (73, 2)):
        tune += [
            mido.Message("note_on", note=pitch),
            mido.Message("note_on", note=pitch, velocity=0, time=480 * beats),
        ]
    others = [
        [
            mido.Message("note_on", note=pitch, channel=channel, time=start),
            mido.Message("note_off", note=pitch, channel=channel, time=480),
        ]
        for pitch, channel, start in ((40, 1, 0), (45, 2, 1500), (100, 9, 0))
    ]
    path.parent.mkdir(exist_ok=True)
    mido.MidiFile(tracks=[mido.MidiTrack(track) for track in (tune, *others)]).save(path)
    return path.parent


def test_the_six_features_of_a_worked_example_and_a_damaged_file_is_named(tmp_path):
    write_tune(tmp_path / "tune.mid")
    (tmp_path / "cut.mid").write_bytes((tmp_path / "tune.mid").read_bytes()[:30])
    [piece] = read_library(tmp_path, (said := []).append)
    assert list(piece.features.values()) == pytest.approx(
        [70.5, 1.5, 3 / 128, 1.25, 0.811278, 0.918296], rel=1e-5
    )
    assert said == ["Skipped cut.mid: it is cut short."]


def test_real_midi_files_load(data):
    pieces = read_library(data / "midi", pytest.fail)
    assert len(pieces) == 89 and all(30 < piece.features["average_pitch"] < 100 for piece in pieces)


def test_gain_ratio_of_a_worked_example():
    # The only cut that leaves three a side gives 0 of 3 and 4 of 5: 1 - 5/8 H(0.8) bits, over H(3/8).
    ratio, threshold = best_split(np.array([1.0, 1, 1, 3, 3, 3, 3, 3]), np.array([0.0, 0, 0, 1, 1, 1, 1, 0]))
    assert (ratio, threshold) == pytest.approx((0.548795 / 0.954434, 2), rel=1e-5)


def test_the_tree_reads_well_and_no_piece_is_shut_out():
    pieces = composed_library()
    tree = grow([Play(piece.name, piece.features, piece.name.startswith("quick")) for piece in pieces * 2], 3)
    assert next(tree.lines()).startswith("if average_duration <= 0.4")
    drawn = chances(np.array([tree.score(piece.features) for piece in pieces]), 0.12)
    assert sorted(drawn) == pytest.approx([0.01] * 8 + [0.23] * 4)


def play(folder, *events, **settings):
    return run_box(RefreshingMusic, {"listen": 4, **settings}, {"alarm": event_stream(*events)}, out=folder)


def test_outcomes_add_up_over_restarts_and_a_kill_in_mid_line(tmp_path):
    result = play(tmp_path, (1, "drowsy"), (7, "awake"), (10, "drowsy"), (11, "unknown"))
    assert [event.time for event in result.chunks["plays"][0].items] == [1, 5, 10]
    with (tmp_path / "driver.profile").open("a") as file:
        file.write('{"piece": "qui')
    assert "line 4: damaged" in play(tmp_path, (1, "drowsy"), (2, "awake")).messages[0]
    assert [each.refreshed for each in Profile(tmp_path / "driver.profile").plays] == [False, True, True]


def test_a_profile_of_format_1_opens_and_is_kept_from_simulated_plays(tmp_path):
    profile = Profile(FIXTURES / "driver-v1.profile")
    assert [(each.piece, each.refreshed) for each in profile.plays] == [("a.mid", True), ("b.mid", False)]
    with pytest.raises(InputError, match="profile of a real person"):
        profile.require_kind(simulated=True)
    (tmp_path / "other").write_text(json.dumps({"flowbox": 1}))
    with pytest.raises(InputError, match="no driver's profile"):
        Profile(tmp_path / "other")


@pytest.mark.parametrize("with_audio", [False, True])
def test_the_tape_holds_the_audio_file_or_else_the_notes(tmp_path, with_audio):
    library = write_tune(tmp_path / "library/tune.mid")
    if with_audio:
        soundfile.write(
            library / "tune.flac", np.sin(2 * np.pi * 1000 * np.arange(88_200) / 44_100) / 2, 44_100
        )
    for _ in range(2):
        play(tmp_path, (0, "drowsy"), (1, "awake"), library=str(library), tape="tape.wav")
    with wave.open(str(tmp_path / "tape.wav")) as file:
        samples = np.frombuffer(file.readframes(10 * RATE), "<i2")
    assert (len(samples), abs(np.fft.rfft(samples)).argmax()) == (RATE, 1000 if with_audio else 440)


def test_in_real_time_it_plays_on_the_device_or_says_that_there_is_none(tmp_path, monkeypatch):
    monkeypatch.setattr(Context, "realtime", True)
    calls = []
    device = SimpleNamespace(
        check_output_settings=dict,
        play=lambda samples, rate: calls.append(len(samples) / rate),
        stop=lambda: calls.append("stop"),
    )
    monkeypatch.setitem(sys.modules, "sounddevice", device)
    play(tmp_path, (0, "drowsy"), (1, "awake"))
    assert calls == [4, "stop"]
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert "no sound device" in play(tmp_path, (0, "drowsy"), (1, "awake")).messages[0]
    assert len(Profile(tmp_path / "driver.profile").plays) == 2
