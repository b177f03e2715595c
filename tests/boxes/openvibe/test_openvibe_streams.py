"""Imported scenarios that write, read, join and send streams of every kind."""

import select
import socket
import struct
import uuid
from contextlib import suppress

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from boxes.openvibe.openvibe_support import EVENTS, SIGNAL, VECTOR, box, import_and_run, write_scenario
from flowbox import (
    Epochs,
    EpochsFormat,
    Event,
    Events,
    EventsFormat,
    InputError,
    Origin,
    Rows,
    Signal,
    SignalFormat,
)
from flowbox.testing import Stream, run_box
from flowbox_boxes.live import LslOut
from flowbox_boxes.openvibe import (
    EventChannel,
    OpenvibeStreamReader,
    OpenvibeStreamWriter,
    OscValues,
    TcpWriter,
)
from flowbox_boxes.reading.formats.openvibe import chunks, ov_records, ov_streams

SPECTRUM, MATRIX = "1f261c0a:593bf6bd", "544a003e:6dcba5f6"
ORIGIN = Origin("r")
EPOCH = Stream(
    EpochsFormat(("a", "b"), 4, 2), [Epochs(np.arange(4.0).reshape(1, 2, 2), Rows.within(ORIGIN, [0], [0.5]))]
)


def sinus():
    return box("Sinus oscillator", 2, 64, 16, inputs=())


def clock(interval, code):
    return box("Clock stimulator", interval, code, inputs=(), outputs=(EVENTS,))


def table(name, kind):
    return box("CSV File Writer", name, 12, "false", "false", inputs=(kind,), outputs=())


def run(path, boxes, links=None, seconds=4):
    options = ("--set", f"duration={seconds}") if seconds else ()
    assert not import_and_run(write_scenario(path, boxes, links), *options).unsupported


def numbers(path):
    return np.array([line.split(",")[:-3] for line in path.read_text().splitlines()[1:]], float)


def test_what_one_scenario_writes_the_next_reads(tmp_path):
    boxes = [
        sinus(),
        box("Time based epoching", 1, 0.5),
        box("Spectral Analysis", "true", "false", outputs=(SPECTRUM,)),
        box("Spectrum Average", "false", inputs=(SPECTRUM,), outputs=(MATRIX,)),
        box("Feature aggregator", inputs=(MATRIX,), outputs=(VECTOR,)),
        clock(0.75, 33025),
        clock(1.25, 33026),
    ]
    kinds = (SIGNAL, SIGNAL, SPECTRUM, MATRIX, VECTOR, EVENTS, EVENTS)
    # The first of its three inputs for stimulations stays unlinked.
    declared, ports = (EVENTS, *kinds), range(1, 8)
    boxes += [table(f"written-{n}.csv", kind) for n, kind in enumerate(kinds)]
    boxes += [box("Generic stream writer", "all.ov", inputs=declared, outputs=())]
    links = [(n, 0, n + 1, 0) for n in range(4)] + [(n, 0, 7 + n, 0) for n in range(7)]
    run(tmp_path / "write.xml", boxes, links + [(port - 1, 0, 14, port) for port in ports])

    boxes = [box("Generic stream reader", "all.ov", inputs=(), outputs=declared)]
    boxes += [table(f"read-{n}.csv", kind) for n, kind in enumerate(kinds)]
    run(tmp_path / "read.xml", boxes, [(0, port, port, 0) for port in ports], seconds=None)
    for n in range(7):
        written = (tmp_path / f"written-{n}.csv").read_text()
        assert written.count("\n") > 3
        assert (tmp_path / f"read-{n}.csv").read_text() == written


def test_records_are_written_as_openvibe_writes_them(data):
    path = data / "openvibe/player/windows/input.ov"
    file = ov_streams.StreamFile(path)
    stream = file.types.index(ov_records.SIGNAL)
    header, first, *_ = file.records(stream)
    assert ov_streams.header_chunk(file.header(stream)) == header.chunk.payload
    values = chunks.matrix(first.chunk[chunks.BUFFER], 1, 32)
    assert (
        ov_streams.record(stream, first.start, first.end, ov_streams.matrix_chunk(values))
        in path.read_bytes()
    )


def test_a_damaged_file_is_read_or_refused(tmp_path):
    events = Stream(EventsFormat(), [Events((Event(0.25, "7"), Event(0.25, "left")), 1, ORIGIN)])
    result = run_box(OpenvibeStreamWriter, inputs={"streams": [EPOCH, events]}, out=tmp_path)
    assert "Left out 1 event" in result.messages[0]
    [path] = result.files
    whole = path.read_bytes()
    for at in range(0, len(whole), 5):
        path.write_bytes(whole[:at] if at % 2 else whole[:at] + b"\xff" + whole[at + 1 :])
        for kind in ("epochs", "events"):
            reader = OpenvibeStreamReader(OpenvibeStreamReader.Settings(path=path, kind=kind))
            with suppress(InputError):
                reader.configure()
                list(reader.chunks())


def test_a_multiplexer_mends_what_a_switch_took_apart(tmp_path):
    boxes = [
        box("Time signal", 64, 16, inputs=()),
        clock(1.5, 33025),
        box("Stream Switch", "true", 33024, 33025, inputs=(EVENTS, SIGNAL), outputs=(SIGNAL, SIGNAL)),
        box("Simple DSP", "-x"),
        box("Streamed matrix multiplexer", inputs=(SIGNAL,) * 3),
        table("out.csv", SIGNAL),
    ]
    run(
        tmp_path / "s.xml",
        boxes,
        [(0, 0, 2, 1), (1, 0, 2, 0), (2, 1, 3, 0), (3, 0, 4, 0), (2, 0, 4, 2), (4, 0, 5, 0)],
    )
    times = np.arange(256) / 64
    np.testing.assert_allclose(numbers(tmp_path / "out.csv")[:, 2], np.where(times < 1.5, times, -times))


@pytest.mark.parametrize(
    "estimate",
    [
        [("psd Method", "Burg"), ("Auto-regressive model order", 3)],
        [
            ("Welch Window method", "Hann"),
            ("Welch Window Length (in sec)", 0.25),
            ("Welch Window Overlap (in %)", 50),
        ],
    ],
)
def test_node_strength_at_one_bin(tmp_path, estimate):
    windows = [("Connectivity Measure Length (in sec)", 1), ("Connectivity Measure Overlap (in %)", 50)]
    settings = [("Metric", "Coherence"), *windows, ("DC removal", "true"), ("FFT size (frequency taps)", 16)]
    of_matrix = {"inputs": (MATRIX,), "outputs": (MATRIX,)}
    boxes = [
        box("Noise generator", 3, 64, 16, inputs=()),
        box("Connectivity Measure (3.x)", *settings, *estimate, outputs=(MATRIX,)),
        box("Matrix 3D to 2D", ("Selection mode", "Average"), 2, **of_matrix),
        box("Channel Selector", 5, "Select", "Smart", **of_matrix),
        box("Matrix Transpose", **of_matrix),
        table("strength.csv", MATRIX),
        table("all.csv", MATRIX),
    ]
    run(tmp_path / "s.xml", boxes, [(n, 0, n + 1, 0) for n in range(5)] + [(1, 0, 6, 0)])
    matrices = numbers(tmp_path / "all.csv")[:, 2:].reshape(7, 16, 3, 3)
    np.testing.assert_allclose(
        numbers(tmp_path / "strength.csv")[:, 2:], matrices[:, 5].mean(axis=-1), atol=1e-9
    )


def test_the_tcp_writer_sends_a_header_and_then_values():
    writer = TcpWriter(TcpWriter.Settings(port=0))
    writer.configure(EPOCH.format)
    writer.start()
    with socket.create_connection(writer.server.getsockname(), 5) as client, client.makefile("rb") as heard:
        select.select([writer.server], [], [], 5)
        writer.process(EPOCH.chunks[0])
        writer.close()
        assert heard.read() == b"\0\0\0\1" * 2 + struct.pack("<6I4d", 4, 2, 2, 0, 0, 0, 0, 1, 2, 3)


def test_osc_values_go_to_the_address_itself():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as game:
        game.bind(("127.0.0.1", 0))
        game.settimeout(5)
        events = Stream(EventsFormat(), [Events((Event(0, "769"),), 1, ORIGIN)])
        run_box(OscValues, {"port": game.getsockname()[1], "address": "/move"}, {"data": events})
        message = OscMessage(game.recv(100))
    assert (message.address, message.params) == ("/move", [769])


def test_events_become_a_channel():
    signal = Stream(SignalFormat(("a",), 4), [Signal(np.zeros((1, 4)), 0, ORIGIN)])
    events = Stream(EventsFormat(), [Events((Event(0.45, "769"), Event(0.45, "770")), 1, ORIGIN)])
    result = run_box(EventChannel, inputs={"signal": signal, "events": events})
    assert result.chunks["marked"][0].data[1].tolist() == [0, 769, 0, 0]
    assert "Left out 1 event" in result.messages[0]


def test_each_run_appends_its_last_matrix(tmp_path):
    writer = box("CSV File Writer", "out.csv", 6, "true", "true", outputs=())
    boxes = [box("Time signal", 64, 16, inputs=()), box("Signal average"), writer]
    for seconds in (1, 2):
        run(tmp_path / "s.xml", boxes, seconds=seconds)
    np.testing.assert_allclose(numbers(tmp_path / "out.csv")[:, 2] * 64, [55.5, 119.5], atol=1e-3)
    before = (tmp_path / "out.csv").read_text()
    with pytest.raises(AssertionError, match="another header"):
        run(tmp_path / "s.xml", [sinus(), writer])
    assert (tmp_path / "out.csv").read_text() == before


def test_recordings_are_laid_end_to_end_up_to_their_closing_events(tmp_path):
    boxes = [
        *[box("Time signal", 64, 16, inputs=())] * 2,
        clock(1.5, 32770),
        clock(3, 769),
        box("Signal Concatenation", 5, 32770, inputs=(SIGNAL, EVENTS) * 2, outputs=(SIGNAL, EVENTS, EVENTS)),
        table("signal.csv", SIGNAL),
        table("events.csv", EVENTS),
    ]
    run(
        tmp_path / "s.xml",
        boxes,
        [(0, 0, 4, 0), (2, 0, 4, 1), (1, 0, 4, 2), (3, 0, 4, 3), (4, 0, 5, 0), (4, 1, 6, 0)],
    )
    np.testing.assert_allclose(numbers(tmp_path / "signal.csv")[:, 2] * 64, [*range(96), *range(256)])
    assert np.loadtxt(tmp_path / "events.csv", delimiter=",", skiprows=1).tolist() == [
        [32770, 1.5, 0],
        [769, 4.5, 0],
    ]


@pytest.mark.parametrize(
    ("stream", "expected"),
    [(EPOCH, [0.0, 2.0]), (Stream(EventsFormat(), [Events((Event(0, "769"),), 1, ORIGIN)]), [769])],
)
def test_lsl_carries_the_numbers_that_openvibes_listeners_expect(stream, expected):
    import pylsl

    sender = LslOut(LslOut.Settings(name=uuid.uuid4().hex, content="signal", narrow=True, wait=5))
    sender.configure(stream.format)
    sender.start()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", sender.settings.name, timeout=5)[0])
    inlet.open_stream(5)
    sender.process(stream.chunks[0])
    assert inlet.pull_sample(5.0)[0] == expected
    assert inlet.channel_format in (pylsl.cf_float32, pylsl.cf_int32)
    assert sender.outlet.get_info().type() == "signal"
    inlet.close_stream()


def test_a_reader_keeps_the_channels_that_are_no_eeg(tmp_path):
    stream = Stream(EpochsFormat(("EOG", "C3"), 4, 2), EPOCH.chunks)
    run_box(OpenvibeStreamWriter, inputs={"streams": [stream]}, out=tmp_path)
    reader = box("Generic stream reader", "record.ov", inputs=())
    run(tmp_path / "s.xml", [reader, box("Channel Selector", 1), table("out.csv", SIGNAL)], seconds=None)
    assert numbers(tmp_path / "out.csv")[:, 2].tolist() == [0, 1]
