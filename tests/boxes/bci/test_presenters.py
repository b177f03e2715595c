"""Screens and sounds that follow events."""

import sys
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from flowbox import Context, Event, Events, Features, Predictions, PredictionsFormat, Rows
from flowbox.box.context import RunState
from flowbox.stimuli import Sitting
from flowbox.testing import run_box
from flowbox_boxes.bci import FlashSequence, PlaySound, ShowFeedback, SpellerScreen
from flowbox_boxes.openvibe import Decisions, ScoreAnswers
from support import ORIGIN, event_stream, signal_stream


def given(result, port):
    return [(round(event.time, 6), event.name) for chunk in result.chunks[port] for event in chunk.items]


def test_a_sequence_flashes_each_line_once_a_repetition():
    settings = {
        "start_on": "go",
        "rows": 2,
        "columns": 3,
        "repetitions": 2,
        "letters": 2,
        "between_letters": 1,
    }
    events = given(
        run_box(
            FlashSequence,
            settings,
            {"signal": signal_stream(np.zeros(20), 1), "events": event_stream((1, "go"))},
        ),
        "sequence",
    )
    flashes = [(time, name) for time, name in events if 33025 <= int(name) < 33280]
    assert Counter(name for _, name in flashes) == dict.fromkeys(
        ["33025", "33026", "33031", "33032", "33033"], 4
    )
    # A repetition takes five flashes of 0.2 s and a pause of 2 s.
    assert [time for time, _ in flashes[::5]] == [2, 5, 9, 12]
    assert events[-1] == (19, "32770")


def test_a_flash_is_a_target_if_it_holds_the_letter_to_watch():
    flashes = event_stream((1, "33026"), (2, "33025"), (3, "33033"))
    targets = event_stream((0.5, "33026"), (0.5, "33033"))
    inputs = {"signal": signal_stream(np.zeros(512)), "events": flashes, "targets": targets}
    names = [name for _, name in given(run_box(SpellerScreen, {}, inputs), "shown")]
    assert names == ["33026", "33033", "33285", "33026", "33286", "33025", "33285", "33033"]


def test_the_bar_leans_to_the_higher_score_whatever_their_sign():
    box = ShowFeedback(ShowFeedback.Settings(contrast=True))
    box.process(Features(np.array([[-1.0, -5], [-3, -1]]), Rows.within(ORIGIN, [0, 1], [1, 2])))
    assert Sitting.of(box.context).levels == {"level": 0.5}


def test_decisions_tell_that_time_has_passed():
    box = Decisions()
    box.configure(PredictionsFormat(("a", "b")))
    box.process(Predictions(np.array([[1.0, 0]]), Rows.within(ORIGIN, [0], [1]), ("a", "b")))
    results = [box.process(None, Events((), until, ORIGIN)) for until in (3, 4)]
    assert results[0] is None and results[1]["events"].until == 2.75


def test_answers_are_held_against_the_latest_cue():
    cues = event_stream((1, "a"), (2, "other"), (3, "b"))
    answers = event_stream((0.5, "a"), (2.5, "a"), (3, "b"), (4, "b"))
    result = run_box(ScoreAnswers, {"classes": ["a", "b"]}, {"cues": cues, "answers": answers})
    assert result.chunks["confusion"][-1].data[-1].tolist() == [0.5, 0.5, 0, 1]
    assert result.chunks["report"][-1].verdict[0] == "2 of 3 answers named the latest cue: 66.7 %."


@pytest.mark.parametrize(("loop", "heard"), [(False, [0.5, 0.25, 0, 0]), (True, [0.5, 0.25, 0.5, 0.25])])
def test_a_sound_plays_from_one_event_to_the_other(tmp_path, monkeypatch, loop, heard):
    device = SimpleNamespace(start=lambda: None, close=lambda: None)
    opened = lambda rate, callback, **options: vars(device).update(fill=callback) or device  # noqa: E731
    monkeypatch.setitem(sys.modules, "sounddevice", SimpleNamespace(OutputStream=opened))
    soundfile.write(tmp_path / "s.wav", [0.5, 0.25], 8000)
    settings = PlaySound.Settings(path=tmp_path / "s.wav", play_on="on", stop_on="off", loop=loop)
    box = PlaySound(settings, Context("sound", RunState(realtime=True)))
    box.start()
    for event, expected in (("other", [0] * 4), ("on", heard), ("off", [0] * 4)):
        box.process(Events((Event(0, event),), 1, ORIGIN))
        device.fill(out := np.ones((4, 1)), 4)
        assert out[:, 0].tolist() == expected
