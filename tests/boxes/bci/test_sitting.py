"""Protocols, the speller's vote, training in mid-run, and what is sent on."""

import socket
import threading
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from flowbox import Box, Event, Input, InputError, LearnerBox, Predictions, PredictionsFormat, Rows, Signal
from flowbox.box.scenes import require_whole_frames
from flowbox.engine.run import Run
from flowbox.errors import Cancelled
from flowbox.kit import installed_boxes
from flowbox.stimuli import Flicker, Paradigm, Scene, Sitting
from flowbox.testing import Stream, run_box
from flowbox_boxes.bci.letters import lines_of
from flowbox_boxes.bci.trials import CuedTrials
from flowbox_boxes.simulation.viewer import Viewer
from support import ORIGIN, blocks, plan_of, run_in_real_time, signal_stream, write_scenario


def events_of(box, settings, seconds, port="markers", seed=0):
    box = installed_boxes().get(box, box)
    clock = signal_stream(np.zeros(seconds * 100), 100, chunk=50)
    chunks = run_box(box, settings, {"signal": clock}, seed=seed).chunks[port]
    return [event for chunk in chunks for event in chunk.items]


def test_trials_are_balanced_throughout_and_follow_the_seed():
    settings = {"classes": ["left", "right", "feet"], "calibration": 7, "feedback": 0}
    one, other = (events_of("cued-trials", settings, 300, "examples", seed) for seed in (0, 1))
    assert Counter(event.name for event in one) == {"left": 7, "right": 7, "feet": 7}
    assert set(Counter(event.name for event in one[:12]).values()) == {4}
    assert [event.name for event in one] != [event.name for event in other]
    pauses = np.diff([event.time for event in one]) - 6.5
    assert 1.49 < pauses.min() < pauses.max() - 0.5 < 2.01


def test_each_line_flashes_once_a_repetition_and_the_letters_own_are_targets():
    events = events_of("speller-grid", {"calibration": "h", "text": "", "repetitions": 20}, 70)
    flashes = [event for event in events if event.name.startswith(("row", "column"))]
    assert set(Counter(event.name for event in flashes).values()) == {20}
    assert all(np.array([event.name for event in flashes[1:]]) != [event.name for event in flashes[:-1]])
    np.testing.assert_allclose(np.diff([event.time for event in flashes]), 0.2)
    targets = {event.time for event in events if event.name == "target"}
    assert {event.name for event in flashes if event.time in targets} == {"row 2", "column 2"}


def test_a_plugin_that_forgets_the_warning_on_epilepsy_still_gives_it_first():
    seen = []

    class Careless(Paradigm):
        def scenes(self):
            yield Scene(1)
            yield Scene(1, (Flicker(15),))

        def finish(self):
            seen.extend(shown.scene for shown in Sitting.of(self.context).shown)

    events_of(Careless, {}, 10)
    assert ["epilepsy" in str(scene) for scene in seen] == [False, True, False]


def test_the_manuals_paradigm_runs():
    names = {}
    exec(blocks("bci.md", "python")[0], names)
    assert len(events_of(names["Oddball"], {"beeps": 30}, 60, "examples")) == 30


def test_a_flicker_must_be_whole_frames():
    require_whole_frames([12, 15, 20, 8.57, 30], 59.94)
    for hertz in (13, 60):
        with pytest.raises(InputError, match=rf"cannot flicker at {hertz} Hz.* 12, 15, 20, 30"):
            require_whole_frames([hertz], 60)


def spell(letters, chance, repetitions=10, **settings):
    """Each flash of a letter's lines gets that probability, and the others the opposite one."""
    lines = lines_of(["ABC", "DEF"])
    flashes = [(at, name) for at, _ in enumerate(letters) for _ in range(repetitions) for name in lines]
    starts = np.array([0.2 * number + 3 * at for number, (at, _) in enumerate(flashes)])
    chances = np.array([chance if letters[at] in lines[name] else 1 - chance for at, name in flashes])
    rows = Rows.within(ORIGIN, starts, starts + 0.8, [name for _, name in flashes])
    stream = Stream(
        PredictionsFormat(), [Predictions(np.c_[1 - chances, chances], rows, ("other", "target"))]
    )
    result = run_box(
        installed_boxes()["speller"], {"grid": ["ABC", "DEF"], **settings}, {"predictions": stream}
    )
    return [row[:2] for row in result.chunks["report"][0].summary.rows]


def test_the_vote_stops_once_it_is_sure_and_otherwise_at_the_pause():
    """At 0.6, the three rivals in its lines fall behind 2.25 times a repetition, and are under 1 % after 8."""
    assert spell("FB", 0.9) == [("F", "3"), ("B", "3")]
    assert spell("FB", 0.6) == [("F", "8"), ("B", "8")]
    assert spell("FB", 0.52) == [("F", "10"), ("B", "10")]
    assert spell("FB", 0.52, repetitions=4) == [("F", "4"), ("B", "4")]
    assert spell("E", 0.99, certainty=1) == [("E", "10")]


def test_the_signal_flows_on_while_a_learner_is_fitted_in_real_time(tmp_path):
    has_flowed, fitted = threading.Event(), []

    class Slow(LearnerBox):
        def estimator(self, rows):
            from sklearn.dummy import DummyClassifier

            class Waiting(DummyClassifier):
                def fit(self, X, y):
                    fitted.append((len(X), has_flowed.wait(10)))
                    return super().fit(X, y)

            return Waiting()

    class Short(Paradigm):
        def scenes(self):
            yield from (Scene(0.2, label=label) for label in "abab")
            yield Scene(0.1, marker="train")
            yield from (Scene(0.2, label=label) for label in "abab")
            has_flowed.set()
            yield from self.training()

    boxes = {
        "eeg": "simulated-person",
        "stimuli": ("short", {"window": False}),
        "slow": "slow",
        "flat": "flatten",
    }
    boxes |= {"cut": ("event-epochs", {"duration": 0.1, "names": ["a", "b"]}), "train": "train-on-event"}
    links = [
        ("eeg.signal", "stimuli.signal"),
        ("eeg.signal", "cut.signal"),
        ("stimuli.markers", "cut.events"),
    ]
    links += [
        ("cut.epochs", "flat.data"),
        ("flat.features", "train.rows"),
        ("stimuli.markers", "train.events"),
    ]
    run_in_real_time(tmp_path, boxes, [*links, ("slow.learner", "train.learner")], (Slow, Short))
    assert fitted == [(4, True)]


def test_the_simulated_person_is_the_same_in_any_pieces_and_responds_where_it_should():
    def samples(sizes, intent):
        viewer = Viewer([0, 0])
        viewer.intend(0, 20, intent)
        return np.hstack([viewer.samples(size) for size in sizes])

    resting, imagining = samples([5000], ""), samples([5000], "right")
    np.testing.assert_array_equal(samples([8] * 625, "right"), imagining)
    assert (resting.var(axis=1) - imagining.var(axis=1)).argmax() == 1  # C3


def test_osc_messages_arrive():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as game:
        game.bind(("127.0.0.1", 0))
        game.settimeout(5)
        chunk = Predictions(np.array([[0.25, 0.75]]), Rows.within(ORIGIN, [0], [1]), ("left hand", "right"))
        inputs = {"data": Stream(PredictionsFormat(chunk.classes), [chunk])}
        run_box(installed_boxes()["osc-out"], {"port": game.getsockname()[1]}, inputs)
        messages = [OscMessage(game.recv(1000)) for _ in range(3)]
    assert [(each.address, *each.params) for each in messages] == [
        ("/flowbox/p/left_hand", 0.25),
        ("/flowbox/p/right", 0.75),
        ("/flowbox/predicted", "right"),
    ]


@pytest.mark.parametrize(
    "slip", [{"seconds": -1}, {"items": Flicker(15)}, {"items": ("Go",)}, {"label": 7}, {"sound": "a.wav"}]
)
def test_a_slip_in_a_scene_is_named(slip):
    with pytest.raises((TypeError, ValueError), match="a scene"):
        Scene(**{"seconds": 1} | slip)


def stopped(folder, stimuli, seconds, extra=()):
    """Stop a sitting after so many seconds, as one stops a live run, and say whether its table is whole."""

    class Stopping(Box):
        signal = Input(Signal)

        def process(self, signal):
            if signal.stop >= seconds * 256:
                self.context.end_run()

    boxes = {"eeg": "simulated-person", "stimuli": stimuli, "stop": "stopping", "table": "write-table"}
    links = [
        ("eeg.signal", "stimuli.signal"),
        ("eeg.signal", "stop.signal"),
        ("stimuli.markers", "table.data"),
    ]
    plan = plan_of(
        write_scenario(folder / "s.json", boxes, links), extra=(Stopping, *extra), out=folder / "out"
    )
    with suppress(Cancelled):
        Run(plan).run()
    [table] = (folder / "out").glob("*.csv")
    return "partial" if "partial" in table.name else "whole"


def test_stopping_a_paradigm_that_asks_nothing_after_training_is_a_normal_end(tmp_path):
    class Steering(Paradigm):
        def scenes(self):
            yield from self.training()
            while True:
                yield Scene(1, marker="steer")

    assert stopped(tmp_path, "steering", 10, (Steering,)) == "whole"


@pytest.mark.parametrize(("seconds", "expected"), [(7, "partial"), (11, "partial"), (18, "whole")])
def test_a_stop_cuts_a_sitting_short_only_while_its_first_answer_is_awaited(tmp_path, seconds, expected):
    """Training is marked at about 4.3 s, and the first question comes at about 8.5 s."""
    settings = {
        "calibration": 1,
        "cross": 0.2,
        "task": 0.1,
        "epoch_end": 0.1,
        "rest": [0, 0],
        "classes": ["a"],
    }
    assert stopped(tmp_path, ("cued-trials", settings | {"feedback": 50}), seconds) == expected


def test_a_stop_just_after_the_first_answer_is_a_normal_end(tmp_path):
    class Answered(Paradigm):
        def scenes(self):
            yield from self.training()
            yield Scene(1, question="a")
            self.sitting.answers.append(Event(2, "a"))
            yield Scene(60)

    assert stopped(tmp_path, "answered", 3, (Answered,)) == "whole"


@pytest.mark.parametrize(("pictures", "word"), [((), "arrow"), (("left", "right"), "picture")])
def test_the_usual_instruction_names_the_cue_that_will_show(tmp_path, pictures, word):
    seen = []

    class Watched(CuedTrials):
        def finish(self):
            seen.append(self.sitting.shown[0].scene.items[0].text)

    for name in pictures:
        (tmp_path / f"{name}.png").touch()
    events_of(Watched, {"folder": str(tmp_path)}, 2)
    assert word in seen[0]
