"""XDF is streamed, and must give what pyxdf loads."""

import struct
import tracemalloc

import numpy as np
import pytest
import pyxdf

from flowbox import ReadOptions
from flowbox.kit import open_recording
from flowbox_boxes.reading.formats import xdf_chunks
from flowbox_boxes.reading.meaning.description import Wanted
from recordings import eeg, read

RATE, COUNT = 100, 6000
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
TYPES = {"float32": "<f4", "double64": "<f8", "int16": "<i2", "int8": "i1", "int64": "<i8"}


def chunk(tag, content, stream=b"\7\0\0\0"):
    return struct.pack("<BIH", 4, len(stream + content) + 2, tag) + stream + content


def header(format, channels):
    info = f"<name>amp</name><type>EEG</type><channel_count>{channels}</channel_count>"
    info += f"<nominal_srate>{RATE}</nominal_srate><channel_format>{format}</channel_format>"
    return b"XDF:" + chunk(2, f"<info>{info}</info>".encode())


def chunks(format="float32", size=50, stamped=1.0, reset=False):
    """A drifting clock. Only a share of the samples is stamped."""
    random = np.random.default_rng(0)
    values = eeg(3, COUNT).T.astype(TYPES[format])
    stamps = 5000 + np.arange(COUNT) / RATE
    offsets = 2e-5 * stamps + random.normal(0, 1e-4, COUNT)
    is_stamped = random.random(COUNT) < stamped
    if reset:
        stamps[3500:] -= 4000
        offsets[3500:] += 4000
    is_stamped[[0, 3500]] = True
    found = [chunk(4, struct.pack("<dd", stamps[at], offsets[at])) for at in range(0, COUNT, 500)]
    for first in range(0, COUNT, size):
        places = range(first, min(first + size, COUNT))
        samples = [
            (struct.pack("<Bd", 8, stamps[at]) if is_stamped[at] else b"\0") + values[at].tobytes()
            for at in places
        ]
        found.append(chunk(3, struct.pack("<BI", 4, len(places)) + b"".join(samples)))
    return found


def assert_as_pyxdf(path):
    [expected], _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    pieces = list(open_recording(path, ReadOptions()).pieces(Wanted((0, 1, 2))))
    np.testing.assert_array_equal(np.hstack([piece.data for piece in pieces]), expected["time_series"].T)
    stamps = np.concatenate([piece.stamps for piece in pieces])
    np.testing.assert_allclose(stamps, expected["time_stamps"], rtol=0, atol=1e-7)
    return len(stamps)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(xdf_chunks, "_BLOCK_BYTES", 20_000)


@pytest.mark.parametrize(
    ("format", "size", "stamped", "reset"),
    [
        ("float32", 50, 1, False),
        ("double64", 1, 0.5, False),
        ("int16", COUNT, 0.1, False),
        ("int8", 37, 0, False),
        ("int64", 50, 1, True),
        ("float32", COUNT, 0.5, True),
    ],
)
def test_samples_and_synchronised_stamps_are_pyxdfs(tmp_path, format, size, stamped, reset):
    (tmp_path / "a.xdf").write_bytes(header(format, 3) + b"".join(chunks(format, size, stamped, reset)))
    assert assert_as_pyxdf(tmp_path / "a.xdf") == COUNT


@pytest.mark.parametrize("last_offset", [(5060, 0.1012), (9e5, -7e5)])
def test_samples_beyond_the_footers_count_go_only_with_an_unsound_offset(tmp_path, last_offset):
    footer = chunk(6, b"<info><sample_count>%d</sample_count></info>" % (COUNT - 1))
    end = chunk(4, struct.pack("<dd", *last_offset)) + footer
    (tmp_path / "a.xdf").write_bytes(header("float32", 3) + b"".join(chunks()) + end)
    assert_as_pyxdf(tmp_path / "a.xdf")
    assert ("beyond the count" in read(tmp_path / "a.xdf").warnings) == (last_offset[1] < 0)


@pytest.mark.parametrize(("at", "lost"), [(0, 500), (4, 500), (12, 50), (16, 50)])
def test_damage_is_said_and_what_follows_it_keeps_its_time(tmp_path, at, lost):
    """The byte is of a chunk's length, its count of samples, or a sample."""
    parts = chunks()
    parts.insert(50, chunk(5, BOUNDARY, b""))
    parts[40] = parts[40][:at] + b"\x63" + parts[40][at + 1 :]
    (tmp_path / "a.xdf").write_bytes(header("float32", 3) + b"".join(parts))
    found = read(tmp_path / "a.xdf")
    assert "damaged" in found.warnings
    assert len(found.numbers) == COUNT - lost
    np.testing.assert_array_equal(found.values, eeg(3, COUNT).astype("<f4")[:, found.numbers])


def test_memory_does_not_follow_the_length(tmp_path):
    def peak(count):
        samples = np.zeros(count, [("lead", "u1"), ("stamp", "<f8"), ("values", "<f4", 2)])
        samples["lead"], samples["stamp"], samples["values"] = 8, np.arange(count) / RATE, eeg(2, count).T
        parts = [chunk(3, struct.pack("<BI", 4, 1000) + part.tobytes()) for part in samples.reshape(-1, 1000)]
        path = tmp_path / f"{count}.xdf"
        path.write_bytes(header("float32", 2) + chunk(4, struct.pack("<dd", 0, 1)) + b"".join(parts))
        tracemalloc.start()
        total = sum(block.data.shape[1] for block in open_recording(path, ReadOptions()).blocks())
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert total == count
        return most

    assert peak(1_200_000) < 1.2 * peak(400_000)


@pytest.mark.parametrize("slip", [1e6, np.nan])
def test_one_unsound_clock_offset_is_left_out_and_said(tmp_path, slip):
    parts = chunks()
    parts[5] = chunk(4, struct.pack("<dd", 5025, slip))
    (tmp_path / "a.xdf").write_bytes(header("float32", 3) + b"".join(parts))
    found = read(tmp_path / "a.xdf")
    assert found.numbers.tolist() == list(range(COUNT))
    assert "1 clock offset" in found.warnings


def test_samples_before_the_first_stamp_count_back_from_it(tmp_path):
    values = eeg(3, COUNT).T.astype("<f4")
    leads = [struct.pack("<Bd", 8, 5000 + at / RATE) if at % 50 == 49 else b"\0" for at in range(COUNT)]
    samples = b"".join(lead + row.tobytes() for lead, row in zip(leads, values, strict=True))
    (tmp_path / "a.xdf").write_bytes(header("float32", 3) + chunk(3, struct.pack("<BI", 4, COUNT) + samples))
    assert read(tmp_path / "a.xdf").numbers.tolist() == list(range(COUNT))
