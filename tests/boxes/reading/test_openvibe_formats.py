"""The files that OpenViBE writes, and its Acquisition Server."""

import socket
import threading
from contextlib import contextmanager

import mne
import numpy as np
import pytest

from flowbox.box.context import Context
from flowbox.box.reader import ReadOptions
from flowbox.errors import InputError
from flowbox.plugins.registry import installed
from flowbox.streams.chunks import Event
from flowbox.testing import run_box
from flowbox_boxes.live import OpenvibeClient, openvibe_client
from flowbox_boxes.reading.formats.openvibe import chunks as wire
from flowbox_boxes.reading.formats.openvibe import ov_records
from flowbox_boxes.reading.formats.openvibe.ebml import Node

OSCILLATOR = "openvibe/signals/happyfeat-oscillator-2021.ov"
RECORD, CHUNK, MATRIX, VALUES = 0x2E60AD1887A29BDF, 0x8D4B0BE87051265C, 0x0012066308FBC165, 0x00B18C10427D098C
SIGNAL, STIMULATIONS, EVENT_CODE = 0x007855DE3748D375, 0x006DEABE7FC05A20, 0x006FA5DB4BAC31E9
NEW_HEADER = "Time:10Hz,Epoch,Cz,Event Id,Event Date,Event Duration\n"


def read(path):
    reader = installed().open(path, ReadOptions())
    blocks = list(reader.blocks())
    return reader, np.hstack([b.data for b in blocks]), [e for b in blocks for e in b.events], blocks


def number(value):
    length = next(length for length in range(1, 11) if value < (1 << 7 * length) - 1)
    return (value | 1 << 7 * length).to_bytes(length)


def node(identifier, *payload):
    return number(identifier) + number(sum(map(len, payload))) + b"".join(payload)


def test_ov_matches_a_search_of_its_bytes(data):
    content = (data / OSCILLATOR).read_bytes()
    pieces = content.split(number(VALUES) + number(1024))[1:]
    _, values, events, _ = read(data / OSCILLATOR)
    np.testing.assert_array_equal(values, np.hstack([np.frombuffer(p[:1024]).reshape(4, 32) for p in pieces]))
    codes = [int.from_bytes(p[1 : 1 + p[0] - 0x80]) for p in content.split(number(EVENT_CODE))[1:]]
    assert sorted(event.name for event in events) == sorted(map(str, codes))


def test_ov_keeps_a_gap_and_survives_a_cut(data, tmp_path):
    nodes = [node(identifier, part.payload) for identifier, part in Node((data / OSCILLATOR).read_bytes())]
    del nodes[[at for at, one in enumerate(nodes) if number(VALUES) in one][2]]
    (tmp_path / "gap").write_bytes(b"".join(nodes)[:-5])
    reader, _, _, blocks = read(tmp_path / "gap")
    assert (blocks[0].data.shape[1], blocks[1].start) == (64, 96)
    assert "cut short" in reader.warnings[0]


def test_ov_records_give_the_same_by_pattern_as_node_by_node(data, monkeypatch):
    path = data / "openvibe/signals/eeg-16ch-512hz.ov"
    taken, take = [], ov_records.Survey._take
    monkeypatch.setattr(ov_records.Survey, "_take", lambda *given: taken.append(take(*given)))
    quick = ov_records.Survey(path)
    assert len(taken) < 20
    monkeypatch.setattr(ov_records, "_USUAL", b"(?P<empty>)(?P<values>)")
    careful = ov_records.Survey(path)
    assert len(taken) > 6000
    assert (quick.places, quick.events) == (careful.places, careful.events)


@pytest.mark.parametrize("version", [125, 211, 221, 222])
def test_gdf_matches_what_openvibe_read(version, data):
    folder = data / "openvibe/validation/gdf-reader"
    expected = np.loadtxt(folder / "test_gdfX.ref.csv", delimiter=";", skiprows=1, usecols=(1, 2, 3)).T
    values = read(folder / f"test_gdf{version}.gdf")[1][:, : expected.shape[1]]
    # The reference lacks the offset that the file's ranges state, which is half a digital step.
    np.testing.assert_allclose(values - 50 / 65535, expected, atol=1e-6)


def test_gdf_events_match_mne(data):
    path = data / "formats/gdf/neurofeedback.gdf"
    notes = mne.io.read_raw_gdf(path, verbose="error").annotations
    expected = sorted(zip(np.rint(notes.onset * 512), notes.description, strict=True))
    assert sorted((time * 512, name) for time, name, _ in read(path)[2]) == expected


@pytest.mark.parametrize(
    ("name", "length"),
    [
        (OSCILLATOR, 5000),
        ("openvibe/validation/gdf-reader/test_gdf125.gdf", 1024),
        ("openvibe/validation/gdf-reader/test_gdf222.gdf", 1024),
    ],
)
@pytest.mark.filterwarnings("error")
def test_fuzzed_files_are_read_or_refused_by_name(name, length, data, tmp_path):
    rng, path, refused = np.random.default_rng(0), tmp_path / "fuzzed", 0
    original = np.frombuffer((data / name).read_bytes()[:12_000], np.uint8)
    for turn in range(300):
        content = original.copy()
        content[rng.integers(length, size=8)] = rng.choice([0, 255, *rng.integers(256, size=2)], 8)
        path.write_bytes(content[: rng.integers(1, 2 * length) if turn % 5 == 0 else None].tobytes())
        try:
            reader = installed().open(path, ReadOptions())
            assert all(len(block.data) == len(reader.format.channels) for block in reader.blocks())
        except InputError as error:
            assert "fuzzed" in str(error)
            refused += 1
    assert 0 < refused < 300


@pytest.mark.parametrize(
    ("name", "separator", "columns", "rate"),
    [
        ("csv-old/input_signal.csv", ";", range(1, 5), 512),
        ("csv-old/input_signal_badtimes.csv", ";", range(1, 5), 512),
        ("sinus-oscillator/SinusOscillator.ref.csv", ";", [1], 32),
        ("file-io-csv/input-signal-badtimes.csv", ",", range(2, 6), 512),
        ("stimulation-timeout/sinus-oscillator-1s.csv", ",", [2], 32),
    ],
)
def test_csv_matches_numpy(name, separator, columns, rate, data):
    path = data / "openvibe/validation" / name
    reader, values, _, blocks = read(path)
    expected = np.loadtxt(path, delimiter=separator, skiprows=1, usecols=columns, ndmin=2)
    np.testing.assert_array_equal(values, expected.T)
    assert (reader.format.rate, len(blocks), bool(reader.warnings)) == (rate, 1, "badtimes" in name)


def test_csv_keeps_events_gaps_and_breaks(tmp_path):
    rows = "0.0,0,1,,,\n0.1,0,2,7:769,0.1:0.15,0:2\n1.0,1,3,,,\n1.1,1,4,,,\n1.2,1,5,,,\n1.0,2,6,8,1.0,0\n1.1,2,7,,,\n"
    (tmp_path / "a.csv").write_text(NEW_HEADER + rows)
    _, _, events, blocks = read(tmp_path / "a.csv")
    assert [(block.start, block.data.size) for block in blocks] == [(0, 2), (10, 3), (14, 2)]
    assert events == [Event(0.1, "7"), Event(0.15, "769", 2), Event(1.4, "8")]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("csv-old/input_spectrum.csv", "spectra"),
        ("csv-old/input_stimulation.csv", "stimulations"),
        ("file-io-csv/input-features.csv", "matrices"),
    ],
)
def test_csv_of_other_streams_says_what_it_holds(name, kind, data):
    with pytest.raises(InputError, match=f"no signal.*{kind}"):
        read(data / "openvibe/validation" / name)


def frames_of(path):
    """A file's chunks as the server frames them. The unit is said to be millivolts."""
    chunks = [record[CHUNK].payload for record in Node(path.read_bytes()).all(RECORD)]
    header = next(chunk for chunk in chunks if number(SIGNAL) in chunk)
    signals = [chunk for chunk in chunks if number(VALUES) in chunk]
    events = [chunk for chunk in chunks if number(STIMULATIONS) in chunk]
    millivolts = np.array([[4256, 0x10003]] * 4, "<f8").tobytes()
    units = node(0x45, node(wire.BUFFER, node(MATRIX, node(VALUES, millivolts))))
    frames = [node(wire.HEADER, node(0x82, header))]
    for signal, event in zip(signals, events, strict=False):
        frames.append(node(wire.BUFFER, node(0x42, signal), node(0x43, event), units))
        units = node(0x45)
    return b"".join(len(frame).to_bytes(8, "little") + frame for frame in frames)


@contextmanager
def client_of(content):
    def serve():
        with server.accept()[0] as connection:
            for at in range(0, len(content), 333):
                connection.sendall(content[at : at + 333])

    with socket.create_server(("127.0.0.1", 0)) as server:
        (thread := threading.Thread(target=serve, daemon=True)).start()
        box = OpenvibeClient(
            OpenvibeClient.Settings(port=server.getsockname()[1], wait=0), Context("client", None)
        )
        try:
            yield box
        finally:
            thread.join()
            box.close()


def test_client_gives_what_the_file_holds(data):
    reader, values, events, _ = read(data / OSCILLATOR)
    with client_of(frames_of(data / OSCILLATOR)) as box:
        assert box.configure()["signal"] == reader.format
        chunks = list(box.chunks())
    np.testing.assert_array_equal(np.hstack([chunk["signal"].data for chunk in chunks[:-1]]), values * 1000)
    assert [event for chunk in chunks for event in chunk["events"].items] == events


@pytest.mark.parametrize("closes", [True, False])
def test_client_connects_again_and_marks_the_gap(closes, data, monkeypatch):
    monkeypatch.setattr(openvibe_client, "SILENT_SECONDS", 0.3)
    frames, samples = frames_of(data / OSCILLATOR), read(data / OSCILLATOR)[1].shape[1]

    def serve():
        with server.accept()[0] as first:
            first.sendall(frames)
            if closes:
                first.close()
            with server.accept()[0] as second:
                server.close()
                second.sendall(frames)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        result = run_box(OpenvibeClient, {"port": server.getsockname()[1], "wait": 0.5})
    [gap] = [event for chunk in result.chunks["events"] for event in chunk.items if event.name == "gap"]
    assert sum(map(len, result.chunks["signal"])) == 2 * samples
    assert (gap.time * 512, result.chunks["signal"][-1].stop) == (
        samples,
        2 * samples + round(gap.duration * 512),
    )


@pytest.mark.parametrize("content", [b"", b"HTTP/1.1 400 Bad Request\r\n", bytes(8)])
def test_client_refuses_what_is_no_acquisition_server(content):
    with client_of(content) as box, pytest.raises(InputError, match="no Acquisition Server answers"):
        box.configure()


def test_client_reports_damage_in_mid_stream(data):
    with client_of(frames_of(data / OSCILLATOR) + b"\xff" * 8) as box:
        box.configure()
        with pytest.raises(InputError, match="sent damaged data"):
            list(box.chunks())
