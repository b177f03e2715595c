"""With real LSL endpoints, on loopback."""

import csv
import os
import signal
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pylsl
import pytest
import pyxdf

from flowbox import Box, Input, Signal
from flowbox.box.context import RunState
from flowbox.box.reader import ReadOptions
from flowbox.engine.plan import plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import ScenarioError
from flowbox.plugins.registry import Registry, installed
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import load_scenario
from flowbox.testing import run_box
from flowbox_boxes.live import LslIn
from flowbox_boxes.simulation.studies import EPOC
from lsl_support import outlet
from support import flowbox, invoke, posix, until, values, write_recording, write_scenario

QUICK = ("--set", "ge.population=60", "--set", "ge.generations=10", "--set", "evaluate.folds=2")


def received(name, data, stamps, markers=(), late=(), marker_format="string", labels=("",)):
    """Send some markers, the signal, and the late markers; then go away."""

    def send():
        eeg, marks = outlet(name, labels), outlet(f"{name}-m", rate=0, format=marker_format, kind="Markers")
        assert eeg.wait_for_consumers(20)
        for value, stamp in markers:
            marks.push_sample([value], stamp)
        time.sleep(0.2)
        for at in range(0, len(stamps), 3000):
            eeg.push_chunk(
                np.ascontiguousarray(data[at : at + 3000], np.float32), stamps[at : at + 3000].tolist()
            )
            time.sleep(0.01)
        time.sleep(0.2)
        for value, stamp in late:
            marks.push_sample([value], stamp)
        time.sleep(0.7)

    with ThreadPoolExecutor() as pool:
        sending = pool.submit(send)
        result = run_box(LslIn, {"stream": name, "markers": f"{name}-m", "reconnect": False, "wait": 20})
        sending.result()
    return result, [
        (event.name, event.time * 256) for chunk in result.chunks["events"] for event in chunk.items
    ]


def test_the_loopback_configuration_is_the_one_in_use(name):
    assert outlet(name).get_info().session_id() == f"flowbox-tests-{os.getpid()}"


def test_with_a_clock_200_ppm_off_and_jitter_markers_stay_within_a_sample_for_ten_minutes(name):
    true = pylsl.local_clock() + np.arange(600 * 256) / (256 * 1.0002)
    stamps = true + np.random.default_rng(0).uniform(-0.0009, 0.0009, len(true))
    places = [0, 300, 70_000, 153_000]
    result, events = received(
        name,
        np.arange(len(true))[:, None],
        stamps,
        [("go", true[at]) for at in places],
        [("late", true[150_000])],
    )
    assert (values(result, "signal")[0] == np.arange(len(true))).all()
    assert [name for name, _ in events] == ["go"] * 4 + ["late"]
    assert [sample for _, sample in events] == pytest.approx([*places, 150_000], abs=1)


def test_bursts_of_stamps_are_no_gaps_and_numeric_markers_get_names(name):
    true = pylsl.local_clock() + np.arange(2400) / 256
    result, events = received(
        name, np.zeros((2400, 1)), true[11::12].repeat(12), [(769, true[1000])], marker_format="int32"
    )
    assert events == [("769", pytest.approx(1000, abs=1))]
    assert (result.chunks["signal"][-1].stop, result.formats["signal"].channels) == (2400, ("Ch1",))


def test_an_emotiv_stream_gives_its_14_channels_with_nan_and_in_unix_time(name):
    labels = ("Timestamp", "Counter", "Interpolate", *EPOC, "HardwareMarker", "Markers")
    data = np.tile(np.arange(19.0), (512, 1))
    data[100:110, 3] = np.nan
    stamps = time.time() + np.arange(512) / 256 - (np.arange(512) >= 400)
    result, _ = received(name, data, stamps, labels=labels)
    assert result.formats["signal"].channels == EPOC
    np.testing.assert_array_equal(values(result, "signal"), data[:, 3:17].T)
    assert all(any(text in said for said in result.messages) for text in ("Unix time", "jump back by 1.0 s"))


def test_not_found_names_the_streams_that_were_seen_and_so_does_the_command(name):
    outlets = [outlet(f"{name}-{number}", kind="Other") for number in range(3)]
    with pytest.raises(
        ScenarioError, match=f"no LSL signal has the name or type 'gone'.*{name}-0.*{name}-1.*{name}-2"
    ):
        run_box(LslIn, {"stream": "gone", "wait": 2})
    assert invoke("streams").stdout.count(name) == 2 * len(outlets)  # as name and as source id
    assert f"{name}-1" in LslIn.suggestions("stream")


def recording_run(tmp_path, name):
    boxes = {"in": ("lsl-in", {"stream": name, "wait": 30}), "keys": "keyboard-markers", "rec": "recorder"}
    return write_scenario(
        tmp_path / "s.json",
        boxes,
        [["in.signal", "rec.signal"], ["in.signal", "keys.signal"], ["keys.events", "rec.events"]],
    )


def size(path):
    return path.stat().st_size if path.exists() else 0


@posix
def test_a_sender_that_is_killed_and_restarted_leaves_a_marked_gap(tmp_path, name, spawn):
    file = write_recording(tmp_path / "a.csv", np.arange(4 * 12_800.0).reshape(4, -1))
    replay = ("-m", "flowbox", "replay", file, "--name", name)
    sender = spawn(*replay)
    boxes = {"in": ("lsl-in", {"stream": name, "wait": 30}), "rec": "recorder"}
    path = write_scenario(
        tmp_path / "s.json", boxes, [["in.signal", "rec.signal"], ["in.events", "rec.events"]]
    )
    run, out = spawn("-m", "flowbox", "run", path), tmp_path / "recording.xdf"
    until(lambda: size(out) > 6000)
    sender.kill()
    spawn(*replay)
    time.sleep(0.3)
    before = size(out)
    until(lambda: size(out) > before + 3000)
    run.send_signal(signal.SIGINT)
    assert (run.wait(20), "Lost" in run.stderr.read()) == (0, True)
    first, second = list(installed().open(out, ReadOptions()).blocks())[:2]
    assert first.data[0, 0] == second.data[0, 0] == 0 and second.start > first.data.shape[1]
    [gap] = [*first.events, *second.events]
    assert (gap.name, round(128 * gap.time), round(128 * (gap.time + gap.duration))) == (
        "gap",
        first.data.shape[1],
        second.start,
    )


@posix
@pytest.mark.parametrize("how", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_a_recording_survives_ctrl_c_and_a_kill(tmp_path, name, spawn, how):
    (tmp_path / "recording.xdf").write_text("an earlier recording")
    eeg, out = outlet(name), tmp_path / "recording-2.xdf"
    run = spawn("-m", "flowbox", "run", recording_run(tmp_path, name))
    assert eeg.wait_for_consumers(30)
    sent, zero = 0, pylsl.local_clock()
    while sent < 512 or not out.exists():
        # A busy sender's own stamps would show losses.
        eeg.push_chunk([[float(sent + n)] for n in range(8)], zero + sent / 256)
        sent += 8
        time.sleep(1 / 32)
        if sent == 256:
            run.stdin.write("k")
            run.stdin.flush()
    run.send_signal(how)
    assert run.wait(20) == (0 if how == signal.SIGINT else -9)
    signal_stream, markers = pyxdf.load_xdf(out)[0]
    kept = signal_stream["time_series"][:, 0]
    assert (kept == np.arange(len(kept))).all() and sent - len(kept) <= (8 if how == signal.SIGINT else 256)
    assert markers["time_series"][0][0] == "k"
    assert (tmp_path / "recording.xdf").read_text() == "an earlier recording"


SENDER = """
import sys, time, numpy as np, pylsl
data = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, dtype="float32")[:, 1:].copy()
info = pylsl.StreamInfo(sys.argv[2], "EEG", 5, 256, "float32")
info.set_channel_labels(["TP9", "AF7", "AF8", "TP10", "Right AUX"])
outlet = pylsl.StreamOutlet(info)
outlet.wait_for_consumers(60)
zero = pylsl.local_clock()
for at in range(0, len(data), 12):
    outlet.push_chunk(data[at : at + 12], zero + (at + 11) / 256)
    time.sleep(0.001)
time.sleep(2)
"""


def test_a_real_recording_gives_the_same_predictions_offline_online_and_replayed(data, tmp_path, name, spawn):
    folder = data / "muse-mental-state"
    lines = (f"{folder}/subjecta-{label}-1.csv,{label},a" for label in ("neutral", "relaxed"))
    (tmp_path / "m.csv").write_text("\n".join(["file,label,subject", *lines]))
    model = ("--set", f"model={tmp_path}/model.flowbox")

    def predictions(scenario, *settings):
        out = tmp_path / uuid.uuid4().hex
        result = invoke(
            "run", scenario, *model, "--out", out, *(part for each in settings for part in ("--set", each))
        )
        assert result.exit_code == 0, result.stderr
        rows = csv.DictReader((out / "predictions.csv").read_text().splitlines())
        return out, np.array([[row["start"], row["p.relaxed"]] for row in rows], float)

    document = load_scenario("live-3-train").document.as_json()
    document["boxes"]["ge"] = {
        "type": "lda"
    }  # its probabilities show every rounding, which a rule's would hide
    write_scenario(tmp_path / "train.json", **{key: document[key] for key in ("boxes", "links", "variables")})
    assert invoke("run", tmp_path / "train.json", "--set", f"data={tmp_path}/m.csv").exit_code == 0
    _, offline = predictions("live-5-replay", f"data={folder}/subjecta-relaxed-2.csv")
    spawn("-c", SENDER, folder / "subjecta-relaxed-2.csv", name)
    out, online = predictions("live-4-online", f"stream={name}", "headset.reconnect=false", "headset.wait=30")
    assert len(offline) > 100 and offline[:, 1].std() > 1e-6
    np.testing.assert_allclose(online, offline, atol=1e-4)
    np.testing.assert_allclose(
        predictions("live-5-replay", f"data={out}/recording.xdf")[1], online, atol=1e-12
    )


def test_acquiring_adds_each_stage_to_a_manifest_that_trains(tmp_path, name, spawn):
    spawn("-m", "flowbox", "replay", "simulated:alcohol-dose", "--name", name)
    settings = (
        f"stream={name}",
        "headset.wait=30",
        "seconds=1.5",
        "pause=0.1",
        "protocol.lead_in=0",
        "subject=ann",
    )
    result = flowbox(
        "run", "live-2-acquire", "--out", tmp_path, *(part for each in settings for part in ("--set", each))
    )
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "manifest.csv").read_text().splitlines()[1:3] == [
        "recording-ann-0-doses.xdf,0 doses,ann",
        "recording-ann-1-dose.xdf,1 dose,ann",
    ]
    trained = invoke("run", "live-3-train", "--set", f"data={tmp_path}", "--out", tmp_path / "model", *QUICK)
    assert trained.exit_code == 0, trained.stderr
    assert "On simulated data" in trained.stdout


def test_a_run_that_falls_behind_says_by_how_much_and_loses_nothing(tmp_path, name):
    class Slow(Box):
        signal = Input(Signal)

        def process(self, signal):
            time.sleep(1.5 * (signal.start == 0))

    eeg, state = outlet(name), RunState()
    (registry := Registry(dict(installed().boxes))).add(Slow, "")
    path = write_scenario(
        tmp_path / "s.json",
        {"in": ("lsl-in", {"stream": name}), "slow": "slow"},
        [["in.signal", "slow.signal"]],
    )
    run = Run(plan_to_run(build_graph(load_scenario(path), registry=registry), state))
    (thread := threading.Thread(target=run.run)).start()
    zero = pylsl.local_clock()
    for number in range(1, 41):
        eeg.push_chunk([[0.0]] * 8, zero + number / 32)  # a busy sender's own stamps would show losses
        time.sleep(1 / 32)
    run.stop()
    thread.join()
    assert run.outlets["in.signal"].count == 320
    assert any("has fallen 1." in text for _, _, text in state.messages)
