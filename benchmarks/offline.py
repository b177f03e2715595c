"""An hour-long recording beside a whole-array NumPy script, and how time and memory grow with the work."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from common import ALL_FEATURES, BANDS, BANDS_CHAIN, play, prepare, race, seconds
from flowbox import Origin, Signal, SignalFormat
from flowbox.batch.tasks import make_tasks, perform
from flowbox.box.context import Context
from flowbox.scenario.document import BoxEntry, Document
from flowbox.scenario.file import Scenario


def band_means(windows: np.ndarray, rate: int) -> np.ndarray:
    amplitudes = abs(fft.rfft(windows)[..., :40]) * 2 / rate
    return np.stack([amplitudes[..., low:high].mean(axis=-1) for low, high in BANDS], axis=-1)


def windows_of(data: np.ndarray, rate: int) -> np.ndarray:
    return sliding_window_view(data, rate, axis=1)[:, :: rate // 2].swapaxes(0, 1)


def script_bands(data: np.ndarray, rate: int) -> np.ndarray:
    sections = signal.butter(4, [1, 40], "bandpass", fs=rate, output="sos")
    filtered, _ = signal.sosfilt(sections, data, zi=signal.sosfilt_zi(sections)[:, None] * data[None, :, :1])
    return band_means(windows_of(filtered, rate), rate).reshape(-1, 5 * len(data))


def script_features(data: np.ndarray, rate: int) -> np.ndarray:
    windows = windows_of(data, rate)
    low, third, median, high = np.percentile(windows, [25, 30, 50, 75], axis=-1)
    statistics = np.stack(
        [windows.mean(-1), windows.var(-1), np.ptp(windows, -1), median, high - low, third], -1
    )
    return np.hstack([part.reshape(len(windows), -1) for part in (statistics, band_means(windows, rate))])


def flowbox(data: np.ndarray, rate: int, chain: list, kept: list | None) -> float:
    def chunks() -> Iterator[Signal]:
        size, origin = Context().chunk_samples(rate, len(data)), Origin("bench")
        return (Signal(data[:, at : at + size], at, origin) for at in range(0, data.shape[1], size))

    return play(prepare(SignalFormat(tuple(map(str, range(len(data)))), rate), chunks(), chain, kept))


def peak_megabytes(work: Callable[[], object]) -> float:
    """Beyond the recording itself."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def an_hour(channels: int, rate: int) -> None:
    data = np.random.default_rng(0).normal(0, 20, (channels, 3600 * rate))
    for name, chain, script in (
        ("Five bands", BANDS_CHAIN, script_bands),
        ("All features", ALL_FEATURES, script_features),
    ):
        ours, theirs, kept = partial(flowbox, data, rate, chain), partial(script, data, rate), []
        memory = peak_megabytes(partial(ours, kept)), peak_megabytes(lambda: kept.append(theirs()))  # noqa: B023
        np.testing.assert_allclose(np.concatenate(kept[:-1]), kept[-1], rtol=1e-6, atol=1e-9)
        own, peer = race(partial(ours, []), partial(seconds, theirs), rounds=3 if channels < 20 else 1)
        print(
            f"{name}, {channels} channels at {rate} Hz: {own:.2f} s, script {peer:.2f}: {peer / own:.1f} times "
            f"faster, in {memory[0]:.0f} MB against {memory[1]:.0f}"
        )


def many_files(count: int) -> float:
    boxes = {"eeg": BoxEntry(type="recordings"), "features": ALL_FEATURES[0][1]}
    document = Document(flowbox=1, boxes=boxes, links=[("eeg.signal", "features.signal")])
    with tempfile.TemporaryDirectory() as name:
        for number in range(count):
            table = np.c_[np.arange(2560) / 128, np.random.default_rng(number).normal(size=(2560, 2))]
            np.savetxt(f"{name}/{number}.csv", table, "%.7f", ",", header="time,O1,O2", comments="")
        scenario = Scenario("bench", document, Path(name), Path(name))
        tasks, rows = make_tasks(scenario, {}, {"eeg.path": f"{name}/*.csv"}, {}, 0, Path(name, "out")), []
        took = seconds(lambda: rows.extend(map(perform, tasks)))
    assert all(row.status == "ok" for row in rows)
    return took


def scaling() -> None:
    def case(minutes: int = 10, channels: int = 14, filters: int = 2) -> Callable[[], float]:
        data = np.random.default_rng(0).normal(size=(channels, minutes * 60 * 128))
        return partial(flowbox, data, 128, BANDS_CHAIN[:1] * (filters - 1) + BANDS_CHAIN, None)

    plain = case()
    for name, larger in (
        ("length", case(minutes=100)),
        ("channels", case(channels=140)),
        ("filters", case(filters=20)),
    ):
        small, large = race(plain, larger, rounds=3)
        memory = peak_megabytes(larger) / peak_megabytes(plain)
        print(f"Ten times the {name}: {large / small:.1f} times the time, {memory:.1f} times the memory")
    small, large = race(partial(many_files, 5), partial(many_files, 50), rounds=2)
    print(f"Ten times the files: {large / small:.1f} times the time")


def main() -> None:
    (
        flowbox(np.ones((14, 50_000)), 128, BANDS_CHAIN, None),
        flowbox(np.ones((14, 500)), 128, ALL_FEATURES, None),
    )  # loads the kernels
    an_hour(14, 128)
    an_hour(64, 1000)
    scaling()


if __name__ == "__main__":
    main()
