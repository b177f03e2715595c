import os
import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowbox import Context
from flowbox.box.context import RunState
from flowbox.box.reader import ReadOptions
from flowbox.engine.plan import plan_to_run
from flowbox.engine.run import Run
from flowbox.errors import RunError, ScenarioError
from flowbox.plugins.registry import installed
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import load_scenario
from flowbox.testing import Stream, run_box
from flowbox.testing.harness import Result
from flowbox_boxes.live import BrainflowBoard, Protocol, Recorder, SignalQuality, Thinkgear, acquisition
from flowbox_boxes.reading.formats.thinkgear_packets import RAW, Parser
from support import FIXTURES, epoch_stream, event_stream, invoke, signal_stream, values, write_scenario

SUMMARY = bytes.fromhex(
    "AAAA20 0200 8318 000094 000042 00000B 000064 00004D 00003D 000007 000005 040D 053D 34"
)


def packet(*payload):
    return bytes([0xAA, 0xAA, len(payload), *payload, ~sum(payload) & 0xFF])


def raw(value):
    return packet(0x80, 2, *value.to_bytes(2, "big", signed=True))


def test_thinkgears_worked_examples():
    assert list(Parser().feed(b"\xaa" + bytes.fromhex("AAAA048002FF9CE2") + SUMMARY + raw(-21846))) == [
        (RAW, -100),
        (2, 0),
        (RAW, -21846),
    ]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.dictionaries(st.integers(0, 59), st.tuples(st.integers(0, 7), st.integers(1, 255)), max_size=12),
    st.integers(1, 50),
    st.binary(max_size=30),
)
def test_only_damaged_thinkgear_packets_are_lost_however_the_bytes_come(damage, size, noise):
    packets = [bytearray(raw(1000 + 37 * number)) for number in range(64)]
    for number, (at, flipped) in damage.items():
        packets[number][at] ^= flipped
    data, parser = noise + b"\0" * 175 + b"".join(packets), Parser()
    found = [
        value
        for at in range(0, len(data), size)
        for code, value in parser.feed(data[at : at + size])
        if code == RAW
    ]
    assert found == [1000 + 37 * number for number in range(64) if number not in damage]


def live(tmp_path, box, feed):
    """Run one live box until `feed` returns."""
    result = Result()
    run = Run(
        plan_to_run(
            build_graph(load_scenario(write_scenario(tmp_path / "s.json", {"box": box}))),
            RunState(observer=result),
        )
    )
    (thread := threading.Thread(target=run.run)).start()
    try:
        feed(run.outlets["box.signal"])
    finally:
        run.stop()
        thread.join()
    return result


def through_a_terminal(tmp_path, data, **settings):
    if not hasattr(os, "openpty"):
        pytest.skip("needs a pseudo-terminal")
    ours, theirs = os.openpty()

    def feed(outlet):
        with open(ours, "wb", closefd=False) as terminal:
            terminal.write(data)
        count = -1
        while count != (count := outlet.count):
            time.sleep(0.5)

    try:
        return live(tmp_path, ("thinkgear", {"port": os.ttyname(theirs), "scale": 1, **settings}), feed)
    finally:
        os.close(ours)
        os.close(theirs)


def test_a_real_capture_gives_all_its_samples_but_the_damaged(data, tmp_path):
    capture = bytearray((data / "formats/thinkgear/baseline.bytes").read_bytes())
    whole = values(through_a_terminal(tmp_path, capture, blank_from=None), "signal")[0]
    assert len(whole) == 165_093
    starts = [at for at in range(len(capture)) if capture.startswith(b"\xaa\xaa\x04\x80\x02", at)]
    for turn, at in enumerate(starts[500::1000]):
        capture[at + turn % 8] ^= 0x14
    result = through_a_terminal(tmp_path, capture, blank_from=None)
    assert (values(result, "signal")[0] == np.delete(whole, slice(500, None, 1000))).all()
    assert "damaged bytes were skipped" in result.messages[-1]


def test_without_contact_samples_are_nan_and_the_value_is_an_event(tmp_path):
    result = through_a_terminal(tmp_path, raw(1) + packet(2, 200) + raw(2) + packet(2, 0) + raw(3))
    np.testing.assert_array_equal(values(result, "signal"), [[1, np.nan, 3]])
    assert [(e.time * 512, e.name) for chunk in result.chunks["events"] for e in chunk.items] == [
        (1, "poor-signal 200"),
        (2, "poor-signal 0"),
    ]


def test_a_missing_port_is_bad_input(tmp_path):
    with pytest.raises(ScenarioError, match=r"setting 'port'.*cannot open the port"):
        run_box(Thinkgear, {"port": str(tmp_path / "gone")})
    assert invoke("check", "drowsiness-online").exit_code == 0


def test_brainflows_synthetic_board(tmp_path):
    pytest.importorskip("brainflow", reason="needs the devices extra")
    result = live(tmp_path, "brainflow-board", lambda outlet: time.sleep(1))
    assert values(result, "signal").shape[0] == 16 and result.chunks["signal"][-1].stop > 100
    assert result.chunks["signal"][0].origin.simulated


@pytest.fixture
def board(monkeypatch):
    """BrainFlow's own description of a board, with a made-up device behind it."""
    shim = pytest.importorskip("brainflow.board_shim", reason="needs the devices extra").BoardShim
    for method in ("prepare_session", "start_stream", "is_prepared"):
        monkeypatch.setattr(shim, method, lambda self: None)

    def play(settings, fill, silence=0.0):
        box = BrainflowBoard(BrainflowBoard.Settings(**settings), Context("board", None))
        rate = box.configure()["signal"].rate
        about = shim.get_board_descr(box.shim.board_id)
        table = np.zeros((about["num_rows"], 600))
        table[about["timestamp_channel"]] = 1.7e9 + np.arange(600) / rate
        table[about["package_num_channel"]] = np.arange(600) % 256
        tables, end = [fill(table, about)], time.monotonic() + silence
        monkeypatch.setattr(shim, "get_board_data", lambda self: tables.pop() if tables else table[:, :0])
        monkeypatch.setattr(Context, "ending", property(lambda self: time.monotonic() > end))
        return box, list(box.chunks())

    return play


def test_a_board_gives_microvolts_markers_and_its_losses(board):
    def fill(table, about):
        table[about["eeg_channels"]] = 50e-6
        table[about["marker_channel"], 400] = 7
        return np.delete(table, range(100, 300), axis=1)

    box, chunks = board(
        {"board": "ant-neuro-ee-411", "connection": {"ip_port": "6677"}, "longest_bridge": 0}, fill
    )
    signals = [chunk["signal"] for chunk in chunks if "signal" in chunk]
    events = [event for chunk in chunks for event in chunk["events"].items]
    assert [(signal.start, signal.stop) for signal in signals] == [(0, 100), (300, 600)]
    np.testing.assert_allclose(signals[0].data, 50)
    assert [(event.name, round(event.time * 2000)) for event in events] == [("gap", 100), ("7", 400)]
    assert '"ip_port": 6677' in box.shim.input_json.decode()


def test_a_silent_board_is_said(board, monkeypatch):
    monkeypatch.setattr(acquisition, "SILENT_SECONDS", 0.05)
    box, _ = board({"board": "cyton"}, lambda table, about: table, silence=1)
    assert any("No data from 'cyton' since 2.4 s" in text for _, _, text in box.context.messages)


def test_quality_names_each_fault():
    rng, time = np.random.default_rng(0), np.arange(256) / 256
    good = 4200 + rng.normal(0, 10, 256)
    epoch = np.array(
        [good, 0 * good, good.clip(max=4205), good + 20 * np.sin(2 * np.pi * 60 * time), good * 10]
    )
    flags = values(run_box(SignalQuality, {}, {"epochs": epoch_stream(epoch[None], 256)}), "quality").reshape(
        5, 6
    )[:, 1:]
    assert flags.tolist() == [[0] * 5, *np.c_[np.eye(4), np.ones(4)].tolist()]


def test_a_protocol_cuts_cues_and_labels_its_stages():
    settings = {"stages": {"rest": 1, "task": 2}, "lead_in": 0.5, "pause": 1, "subject": "ann"}
    result = run_box(
        Protocol,
        settings,
        {"signal": signal_stream(np.arange(2000), 100, 30), "events": event_stream((3, "key"))},
    )
    assert values(result, "labelled")[0].tolist() == [*range(50, 150), *range(250, 450)]
    assert {(c.origin.subject, c.origin.label) for c in result.chunks["labelled"]} == {
        ("ann", "rest"),
        ("ann", "task"),
    }
    assert [e[:2] for c in result.chunks["cues"] for e in c.items] == [
        (0, "Next: rest"),
        (0.5, "rest"),
        (1.5, "Next: task"),
        (2.5, "task"),
        (4.49, "Done"),
    ]
    assert [e[:2] for c in result.chunks["markers"] for e in c.items] == [(0.5, "key")]


def test_a_recording_comes_back_whole_and_joins_a_spreadsheets_manifest(tmp_path):
    stream = signal_stream(np.random.default_rng(0).normal(size=(2, 900)), chunk=1)
    del stream.chunks[100]
    (tmp_path / "m.csv").write_text("Subject;File;Age;Label\r\nbo;a.edf;30;task", "utf-8-sig")
    [path] = run_box(
        Recorder,
        {"manifest": "m.csv"},
        {"signal": stream, "events": event_stream((2, "<é>", 0.5))},
        out=tmp_path,
    ).files
    blocks = list((reader := installed().open(path, ReadOptions())).blocks())
    assert (
        np.hstack([block.data for block in blocks]) == np.hstack([chunk.data for chunk in stream.chunks])
    ).all()
    assert ([block.start for block in blocks[:2]], reader.label, reader.format) == (
        [0, 101],
        "rest",
        stream.format,
    )
    assert [event for block in blocks for event in block.events] == [(pytest.approx(2), "<é>", 0.5)]
    assert (tmp_path / "m.csv").read_text().splitlines()[-1] == "s1;recording-s1-rest.xdf;;rest"


def test_other_programs_find_one_marker_for_each_event(tmp_path):
    import pyxdf

    inputs = {
        "signal": signal_stream(np.zeros((1, 256))),
        "events": event_stream((0.5, "go", 0.25), (1, "stop")),
    }
    [path] = run_box(Recorder, {}, inputs, out=tmp_path).files
    _, markers = pyxdf.load_xdf(path)[0]
    assert (markers["time_series"], markers["time_stamps"].tolist()) == ([["go"], ["stop"]], [0.5, 1])


def test_a_recording_of_format_2_opens():
    reader = installed().open(FIXTURES / "recording-v2.xdf", ReadOptions())
    [block] = reader.blocks()
    assert reader.warnings == []
    assert (block.data.tolist(), block.events) == ([[1, 2, 3]], ((0, "go", 0.5), (1 / 128, "stop", 0)))


def test_a_recording_of_format_1_opens(request):
    reader = installed().open(request.config.rootpath / "tests/fixtures/recording-v1.xdf", ReadOptions())
    [block] = reader.blocks()
    assert (reader.subject, reader.label, block.data.tolist(), block.events[0].name) == (
        "s1",
        "rest",
        [[1, 2, 3]],
        "go",
    )


def test_a_full_disk_gives_a_clear_error_and_a_file_that_opens(tmp_path, monkeypatch):
    def full(descriptor):
        monkeypatch.undo()
        raise OSError(28, "No space left on device")

    class Fill(list):
        def __iter__(self):
            yield self[0]
            monkeypatch.setattr(os, "fsync", full)
            time.sleep(0.6)
            yield self[1]

    format, chunks = signal_stream(np.zeros(256), chunk=128)
    with pytest.raises(RunError, match=r"the disk is full\. The first 1\.0 s are in"):
        run_box(Recorder, {}, {"signal": Stream(format, Fill(chunks))}, out=tmp_path)
    assert "samples   128" in invoke("inspect", tmp_path / "recording-s1-rest.partial.xdf").stdout
