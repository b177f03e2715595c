import edfio
import mne
import numpy as np
import pytest

from flowbox.box.reader import ReadOptions
from flowbox.plugins.registry import installed
from flowbox.streams.chunks import Event
from flowbox_boxes.reading.formats import edf

WAVE = 50 * np.sin(np.arange(300) / 5)


def read(path):
    reader = installed().open(path, ReadOptions())
    blocks = list(reader.blocks())
    events = [event for block in blocks for event in block.events]
    return reader, np.hstack([block.data for block in blocks]), events, blocks


@pytest.fixture
def path(tmp_path):
    """Three records of one second, with two events at the start."""
    signal = edfio.EdfSignal(WAVE, 100, label="EEG O1", physical_dimension="uV")
    notes = [edfio.EdfAnnotation(*note) for note in [(0, None, "a"), (0, None, "b"), (1.5, 0.25, "c")]]
    edfio.Edf([signal], annotations=notes).write(tmp_path / "wave.edf")
    return tmp_path / "wave.edf"


def patch(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


@pytest.mark.parametrize("name", ["test.edf", "test.bdf", "test_bdf_stim_channel.bdf"])
def test_values_and_events_match_mne(name, data, monkeypatch):
    monkeypatch.setattr(edf, "_BLOCK_BYTES", 1)
    raw = mne.io.read_raw(data / "formats/edf" / name, preload=True, verbose="error")
    reader, values, events, _ = read(data / "formats/edf" / name)
    np.testing.assert_allclose(values, raw.get_data(list(reader.format.channels)) * 1e6, atol=1e-6)
    codes = mne.find_events(raw, consecutive=True, shortest_event=1, verbose="error")
    expected = [(sample / raw.info["sfreq"], str(code)) for sample, _, code in codes]
    expected += zip(raw.annotations.onset, raw.annotations.description, strict=True)
    assert sorted((round(time, 5), name) for time, name, _ in events) == sorted(
        (round(time, 5), name) for time, name in expected
    )


def test_all_annotations_are_kept_despite_a_bad_date(path):
    patch(path, b"01.01.85", b"no date!")
    reader, values, events, _ = read(path)
    assert reader.format.channels == ("O1",)
    assert events == [Event(0, "a"), Event(0, "b"), Event(1.5, "c", 0.25)]
    np.testing.assert_allclose(values[0], WAVE, atol=0.01)


def test_records_are_counted_from_the_size(path):
    patch(path, b"3       1       ", b"-1      1       ")
    path.write_bytes(path.read_bytes()[:-10])
    reader, values, _, _ = read(path)
    assert values.shape == (1, 200)
    assert "2 whole records" in reader.warnings[0]


def test_gaps_of_discontinuous_files_stay(path):
    patch(path, b"EDF+C", b"EDF+D")
    patch(path, b"+2\x14\x14", b"+5\x14\x14")
    assert [(block.start, block.data.shape[1]) for block in read(path)[3]] == [(0, 200), (500, 100)]


@pytest.mark.parametrize(
    ("unit", "scale"),
    [(b"\xb5V", 1), ("µV".encode(), 1), ("\u03bcV".encode(), 1), (b"mV", 1e3), (b"V", 1e6), (b"adc", 1)],
)
def test_units_become_microvolts(unit, scale, path):
    patch(path, b"uV      ", unit.ljust(8))
    reader, values, _, _ = read(path)
    np.testing.assert_allclose(values[0] / scale, WAVE, atol=0.01)
    assert bool(reader.warnings) == (scale > 1)
    assert (reader.format.unit == "counts") == (unit == b"adc")


def test_rate_comes_from_the_record_duration(tmp_path):
    signal = edfio.EdfSignal(np.sin(np.arange(2274)), 1000, label="Cz", physical_dimension="uV")
    edfio.Edf([signal], data_record_duration=1.137).write(tmp_path / "odd.edf")
    reader, values, _, _ = read(tmp_path / "odd.edf")
    assert (reader.format.rate, values.shape) == (1000, (1, 2274))
