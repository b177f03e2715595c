"""Stamps and counters, made from known true times."""

import numpy as np
import pytest

from flowbox import ReadOptions
from flowbox_boxes.reading.meaning.description import Column, Description, Head, Marker
from flowbox_boxes.reading.meaning.interpretation import interpret
from flowbox_boxes.reading.meaning.interpreter import Interpreter
from flowbox_boxes.reading.meaning.remarks import Remarks
from recordings import eeg, pulses, read, write_table

RATE, COUNT = 256, 256 * 60


def exact(times, rng):
    return times


def in_milliseconds(times, rng):
    return times.round(3)


def jittered(times, rng):
    return times + rng.uniform(-0.0009, 0.0009, len(times))


def in_bursts(times, rng):
    return times[11::12].repeat(12)


def in_late_bursts(times, rng):
    return (times[11::12] + rng.uniform(-0.003, 0.003, len(times) // 12)).repeat(12)


def by_chunks(times, rng):
    """As LSL stamps a chunk: the last by the clock, and the others back from that."""
    return times + rng.normal(0, 0.0015, len(times) // 12).repeat(12)


def by_bluetooth(times, rng):
    """Packets wait for the next connection event, 15 ms apart, as Muse's do."""
    ends = times[11::12]
    return times + (np.ceil(ends / 0.015) * 0.015 - ends - 0.0075).repeat(12)


def with_stalls(times, rng):
    """The computer stops for 0.7 s, and then takes what has piled up at three times the speed."""
    stamps = times.copy()
    for at in (3000, 9000):
        stamps[at:] = np.maximum(stamps[at:], stamps[at] + 0.7 + np.arange(len(times) - at) / RATE / 3)
    return stamps


STAMPINGS = [
    exact,
    in_milliseconds,
    jittered,
    in_bursts,
    in_late_bursts,
    by_chunks,
    by_bluetooth,
    with_stalls,
]


def interpreted(stamps, markers=(), size=None, counts=None, rate=RATE, **options):
    """As from a live source. Each sample's value is its place among those sent."""
    warnings = []
    remarks = Remarks(lambda text: None, warnings.append)
    columns = (Column("Cz", unit="uV"), *([] if counts is None else [Column("Counter")]))
    meaning = interpret(Description(columns, rate, stamped=True), None, ReadOptions(**options), remarks)
    interpreter = Interpreter(meaning, remarks)
    interpreter.mark(Marker(stamp, "go") for stamp in markers)
    values = np.array([np.arange(len(stamps)), *([] if counts is None else [counts])], float)
    blocks, events, size = [], [], size or len(stamps)
    for at in range(0, len(stamps), size):
        blocks += interpreter.feed(meaning.wanted.piece(values[:, at : at + size], stamps[at : at + size]))
        events += interpreter.events()
    blocks += interpreter.flush()
    events += interpreter.events(final=True)
    interpreter.report()
    numbers = np.concatenate([block.start + np.arange(block.data.shape[1]) for block in blocks])
    data = np.concatenate([block.data[0] for block in blocks])
    return numbers, data, np.array([event.time * rate for event in events]), " ".join(warnings)


@pytest.mark.parametrize("drift", [-2e-4, 0, 2e-4])
@pytest.mark.parametrize("stamping", STAMPINGS)
def test_jitter_bursts_stalls_and_drift_are_no_losses(stamping, drift):
    for seed in range(3):
        times = 1000 + np.arange(COUNT) / RATE * (1 + drift)
        marked = np.array([700, 5000, 14_000])
        numbers, _, events, warnings = interpreted(
            stamping(times, np.random.default_rng(seed)), times[marked]
        )
        np.testing.assert_array_equal(numbers, np.arange(COUNT))
        np.testing.assert_allclose(events, marked, atol=1)
        assert not warnings


@pytest.mark.parametrize("size", [7, 12, None])
@pytest.mark.parametrize("stamping", STAMPINGS)
def test_lost_packets_keep_their_time_however_the_stream_is_cut(stamping, size):
    times = 1000 + np.arange(COUNT) / RATE
    kept = np.delete(np.arange(COUNT), np.r_[1200:1212, 6000:6108, 12_000:13_200])
    marked = np.array([700, 1230, 6110, 6500, 13_300, 15_000])
    stamps = stamping(times, np.random.default_rng(0))[kept]
    numbers, _, events, warnings = interpreted(stamps, times[marked], size, longest_bridge=0)
    np.testing.assert_allclose(numbers, kept, atol=stamping is by_bluetooth)
    np.testing.assert_allclose(events, marked, atol=1 + (stamping is by_bluetooth))
    assert "3 gaps" in warnings
    np.testing.assert_array_equal(events, interpreted(stamps, times[marked], longest_bridge=0)[2])


@pytest.mark.parametrize("stamping", [exact, in_milliseconds, jittered])
def test_single_lost_samples_are_bridged_and_counted(stamping):
    kept = np.delete(np.arange(COUNT), [40, 3000, 3001, 3005, 9000])
    stamps = stamping(np.arange(COUNT) / RATE, np.random.default_rng(0))[kept]
    numbers, data, _, warnings = interpreted(stamps, size=50)
    np.testing.assert_array_equal(numbers, np.arange(COUNT))
    np.testing.assert_allclose(data, np.interp(numbers, kept, np.arange(len(kept))))
    assert "5 of 15,360 samples" in warnings and "4 short losses, bridged" in warnings


def test_a_loss_is_bridged_up_to_the_limit_and_closed_up_below_the_shortest_gap():
    kept = np.delete(np.arange(2000), np.r_[500:525, 1000:1026])
    assert np.setdiff1d(np.arange(2000), interpreted(kept / RATE)[0]).tolist() == list(range(1000, 1026))
    assert len(interpreted(kept / RATE, longest_bridge=0.2)[0]) == 2000
    numbers, _, events, _ = interpreted(kept / RATE, [1100 / RATE], shortest_gap=0.5)
    assert (numbers.tolist(), events.round().tolist()) == (list(range(1949)), [1049])


@pytest.mark.parametrize(
    "counts",
    [
        np.arange(COUNT) % 256,
        np.arange(COUNT) % 129,
        np.arange(COUNT) * 2 % 256,
        100 + np.arange(COUNT) // 2 % 100,
        np.arange(COUNT) // 12 % 65_536,
        np.arange(COUNT) + 15,
    ],
    ids=["a byte", "Emotiv", "Daisy", "Ganglion", "packets", "never wraps"],
)
def test_a_counter_shows_what_rough_stamps_cannot(counts):
    rng = np.random.default_rng(0)
    kept = np.delete(np.arange(COUNT), np.r_[1200:1212, 1524:1548, 6000:6900])
    stamps = np.maximum.accumulate(np.arange(COUNT) / RATE + rng.uniform(0, 0.08, COUNT))
    numbers = interpreted(stamps[kept], counts=counts[kept], size=32, longest_bridge=0)[0]
    np.testing.assert_array_equal(numbers, kept)


def test_stamps_that_go_on_evenly_across_a_counted_loss():
    kept = np.delete(np.arange(3000), np.r_[1000:1010])
    numbers, _, events, _ = interpreted(
        np.arange(2990) / RATE, [1500 / RATE], counts=kept % 256, longest_bridge=0
    )
    assert (numbers.tolist(), events.round().tolist()) == (kept.tolist(), [1510])


@pytest.mark.parametrize("wrong", [0.0, 4e9, np.nan])
def test_one_wild_stamp_moves_nothing(wrong):
    stamps = 1000 + np.arange(2000) / RATE
    stamps[700] = wrong
    numbers, _, events, _ = interpreted(stamps, [1000 + 900 / RATE], size=9)
    assert (numbers.tolist(), events.round().tolist()) == (list(range(2000)), [900])


def test_a_clock_that_is_set_back_is_a_break_and_markers_follow_it():
    stamps = np.arange(3000) / RATE + 500 * (np.arange(3000) < 1000)
    numbers, _, events, warnings = interpreted(stamps, stamps[[300, 2000]], size=20)
    assert (numbers[1000], events.round().tolist()) == (1001, [300, 2001])
    assert "jumps back 1 time" in warnings


@pytest.mark.parametrize("stamping", [exact, jittered, in_bursts, by_chunks])
@pytest.mark.parametrize("true_rate", [238, 280])
def test_a_wrong_declared_rate_is_said_and_markers_stay_on_their_samples(stamping, true_rate):
    times = np.arange(COUNT) / true_rate
    stamps = stamping(times, np.random.default_rng(0))
    if stamping is by_chunks:  # back from each chunk's end at the declared rate
        stamps = stamps[11::12].repeat(12) - np.tile(np.arange(12)[::-1], COUNT // 12) / RATE
    numbers, _, events, warnings = interpreted(stamps, times[[5000, 14_000]], size=12)
    np.testing.assert_array_equal(numbers, np.arange(COUNT))
    np.testing.assert_allclose(events, [5000, 14_000], atol=1)
    assert f"runs at {true_rate}" in warnings or f"runs at {true_rate - 1}." in warnings


def test_only_a_suspicious_sample_is_held_back():
    remarks = Remarks(print, print)
    meaning = interpret(
        Description((Column("Cz"),), RATE, stamped=True), Head([np.zeros(0)]), ReadOptions(), remarks
    )
    interpreter = Interpreter(meaning, remarks)
    stamps = in_bursts(np.arange(1200) / RATE, None) + 0.5 * (np.arange(1200) >= 960)
    given = []
    for at in range(0, 1200, 12):
        interpreter.feed(meaning.wanted.piece(np.zeros((1, 12)), stamps[at : at + 12]))
        given.append(interpreter.stop)
    assert given[:86] == [*range(12, 961, 12), *[960] * 5, 1032 + 128]


CLOCKS = {
    "seconds": lambda t: t,
    "milliseconds": lambda t: (t * 1e3).round(),
    "microseconds since a start": lambda t: (2.2e9 + t * 1e6).round(),
    "Unix seconds": lambda t: 1.7e9 + t,
    "Unix milliseconds": lambda t: (1.7e12 + t * 1e3).round(),
    "Unix nanoseconds": lambda t: (1.7e18 + t * 1e9).astype(np.int64),
    "a spreadsheet's days": lambda t: 45_000.5 + t / 86_400,
    "across midnight": lambda t: [
        f"{s // 3600 % 24:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in 86_396 + t
    ],
}


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("clock", CLOCKS)
def test_any_unit_of_clock_in_any_column(clock, place, header, tmp_path):
    kept = np.delete(np.arange(2500), np.r_[1000:1100])
    signal = eeg(2, 2500)[:, kept]
    columns = [("C3", signal[0]), ("C4", signal[1]), ("marker", pulses(2500, {1500: 7})[kept])]
    columns.insert(place, ("when", CLOCKS[clock](kept / 250)))
    found = read(write_table(tmp_path / "a.csv", dict(columns), header))
    assert (found.rate, found.numbers.tolist(), found.events) == (250, kept.tolist(), [(1500, "7")])
    np.testing.assert_array_equal(found.values, signal)


@pytest.mark.parametrize("stamping", [exact, in_milliseconds, jittered, in_bursts])
@pytest.mark.parametrize("every", [5, 40])
def test_the_rate_is_found_despite_frequent_losses(stamping, every, tmp_path):
    kept = np.flatnonzero(np.arange(3600) // 12 % every != 3)
    stamps = stamping(np.arange(3600) / RATE, np.random.default_rng(0))[kept]
    found = read(
        write_table(tmp_path / "a.csv", {"time": stamps, "Cz": eeg(1, len(kept))[0]}), longest_bridge=0
    )
    assert (found.rate, found.numbers.tolist()) == (RATE, kept.tolist())


@pytest.mark.parametrize("stamping", STAMPINGS)
def test_the_rate_is_found_despite_rough_stamps(stamping, tmp_path):
    stamps = stamping(np.arange(9600) / RATE, np.random.default_rng(0))[2400:6000]
    found = read(write_table(tmp_path / "a.csv", {"time": stamps, "Cz": eeg(1, 3600)[0]}))
    assert (found.rate, found.numbers[-1], found.warnings) == (RATE, 3599, "")


@pytest.mark.parametrize("rounding", [np.round, np.floor])
@pytest.mark.parametrize(("rate", "tick"), [(256, 0.01), (160, 0.01), (500, 0.01), (500, 1 / 64), (128, 0.1)])
def test_a_clock_that_is_coarser_than_the_samples_shows_only_real_losses(rate, tick, rounding, tmp_path):
    kept = np.delete(np.arange(rate * 20), np.s_[rate * 18 : rate * 19])
    stamps = rounding(kept / rate / tick + 1e-9) * tick
    found = read(write_table(tmp_path / "a.csv", {"time": stamps, "Cz": eeg(1, len(kept))[0]}))
    assert (found.rate, np.count_nonzero(np.diff(found.numbers) > 1)) == (rate, 1)
    # Where in its tick the gap ends cannot be told.
    assert len(kept) <= len(found.numbers) < len(kept) + rate * tick
    assert found.numbers[-1] == pytest.approx(kept[-1], abs=2)


def test_chunks_stamped_back_at_a_wrong_rate_are_pointed_out_and_cured_by_the_right_one():
    places = np.arange(6000)
    stamps = (places // 12 * 12 + 11) / 200 - (11 - places % 12) / 250
    assert "as if the rate were really 200 Hz" in interpreted(stamps, rate=250)[3]
    remarks = Remarks(print, pytest.fail)
    meaning = interpret(Description((Column("Cz"),), 250, stamped=True), None, ReadOptions(rate=200), remarks)
    interpreter = Interpreter(meaning, remarks)
    blocks = interpreter.feed(meaning.wanted.piece(eeg(1, 6000), stamps)) + interpreter.flush()
    assert sum(block.data.shape[1] for block in blocks) == 6000


@pytest.mark.parametrize("size", [1, 7, None])
def test_a_packet_that_comes_twice_is_left_out(size):
    sent = np.r_[0:800, 790:2000]
    remarks = Remarks(print, (warnings := []).append)
    meaning = interpret(Description((Column("Cz"),), RATE, stamped=True), None, ReadOptions(), remarks)
    interpreter = Interpreter(meaning, remarks)
    pieces = np.split(sent, range(size or len(sent), len(sent), size or 1))
    blocks = [
        b for part in pieces for b in interpreter.feed(meaning.wanted.piece(part[None] * 1.0, part / RATE))
    ]
    blocks += interpreter.flush()
    interpreter.report()
    assert np.hstack([block.data[0] for block in blocks]).tolist() == list(range(2000))
    assert warnings == ["left out, as sent twice: 10 samples."]


@pytest.mark.parametrize(
    ("stamps", "options", "warning"),
    [
        (np.arange(5000) / 250, {"rate": 1000}, "its clock runs at 250 Hz, but it is read at 1000 Hz"),
        (np.r_[np.arange(2500) / 250, 10 + np.arange(2500) / 500], {}, "begins at 250 Hz and ends at 500 Hz"),
    ],
)
def test_a_clock_that_is_far_off_the_rate_is_said(stamps, options, warning, tmp_path):
    assert (
        warning
        in read(write_table(tmp_path / "a.csv", {"time": stamps, "Cz": eeg(1, 5000)[0]}), **options).warnings
    )
