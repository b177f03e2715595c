"""One recording, with random sensors, clocks, units and losses, reads back the same from every format."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.io import savemat

from recordings import (
    eeg,
    pulses,
    read,
    write_brainvision,
    write_edf,
    write_fif,
    write_table,
    write_workbook,
    write_xdf,
    xdf_stream,
)

ELECTRODES = ["Fp1", "Fp2", "F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "TP10", "Pz", "O1", "O2"]
SENSORS = {
    "ECG": lambda rng, count: rng.normal(0, 200, count),
    "EOG left": lambda rng, count: rng.normal(0, 40, count),
    "GyroX": lambda rng, count: rng.normal(0, 20, count),
    "Accel Y": lambda rng, count: rng.normal(0, 0.1, count),
    "CQ_O1": lambda rng, count: np.full(count, 4.0),
    "Battery": lambda rng, count: np.linspace(90, 89, count),
    "GSR": lambda rng, count: rng.normal(0, 1, count).cumsum(),
}
MICROVOLTS = {"nV": 1e-3, "uV": 1.0, "mV": 1e3, "V": 1e6}
CLOCKS = [lambda t: t, lambda t: t * 1e3, lambda t: 1.7e9 + t, lambda t: (1.7e15 + t * 1e6).round()]


class Recording(NamedTuple):
    rate: int
    unit: str
    signal: dict
    # Every column, in a random order that keeps that of the EEG.
    columns: dict
    clock: np.ndarray
    numbers: np.ndarray
    events: list

    @property
    def units(self):
        return {name: self.unit if name in self.signal else "" for name in self.columns}

    @property
    def titled(self):
        """With the unit in each title, and a clock as the only sign of the losses."""
        columns = [
            (f"{name} ({self.unit})" if name in self.signal else name, v) for name, v in self.columns.items()
        ]
        columns = [column for column in columns if column[0] != "Counter"]
        columns.insert(self.rate % len(columns), ("Timestamp", self.clock))
        return dict(columns)


def made_up(seed):
    rng = np.random.default_rng(seed)
    rate, unit = int(rng.choice([125, 128, 250, 256, 500])), str(rng.choice(list(MICROVOLTS)))
    count = 8 * rate
    steps = np.ones(count, int)
    steps[rng.choice(np.arange(rate, count - rate), rng.integers(4), replace=False)] += rng.choice(
        [1, 12, 70]
    )
    numbers = steps.cumsum() - 1
    codes = {
        int(at): int(rng.integers(1, 200)) for at in np.sort(rng.choice(count // 10 - 1, 5, False) + 1) * 10
    }
    names = rng.choice(ELECTRODES, rng.integers(2, 9), replace=False).tolist()
    signal = dict(zip(names, eeg(len(names), count, seed), strict=True))
    columns = [(name, values / MICROVOLTS[unit]) for name, values in signal.items()]
    others = {
        name: SENSORS[name](rng, count) for name in rng.choice(list(SENSORS), rng.integers(5), False).tolist()
    }
    others |= {
        str(rng.choice(["Marker", "Trigger", "STIM"])): pulses(count, codes),
        "Counter": numbers % 256.0,
    }
    for column in others.items():
        columns.insert(rng.integers(len(columns) + 1), column)
    clock = CLOCKS[rng.integers(len(CLOCKS))](numbers / rate)
    events = [(int(numbers[at]), str(code)) for at, code in codes.items()]
    return Recording(rate, unit, signal, dict(columns), clock, numbers, events)


def as_csv(made, folder):
    return write_table(folder / "a.csv", made.titled), {}


def as_text_with_a_counter(made, folder):
    top = f"# Sampling rate: {made.rate} Hz\n# Unit: {made.unit}\n"
    return write_table(folder / "a.txt", made.columns, separator="\t", top=top), {}


def as_excel(made, folder):
    rows = np.array(list(made.titled.values())).T.tolist()
    return write_workbook(folder / "a.xlsx", notes=[["made up"]], data=[list(made.titled), *rows]), {}


def as_edf(made, folder):
    return write_edf(folder / "a.edf", made.columns, made.rate, made.units), {}


def as_bdf(made, folder):
    return write_edf(folder / "a.bdf", made.columns, made.rate, made.units), {}


def as_xdf(made, folder):
    columns = {name: values for name, values in made.columns.items() if name != "Counter"}
    channels = [(name, "EEG", made.units[name]) for name in columns]
    stamps, values = 5000 + made.numbers / made.rate, np.array(list(columns.values())).T
    return write_xdf(folder / "a.xdf", xdf_stream("amp", stamps, values, made.rate, channels=channels)), {}


def as_fif(made, folder):
    """As people make them from a table: every column declared as EEG, and scaled to volts."""
    volts = {name: made.signal.get(name, values) * 1e-6 for name, values in made.columns.items()}
    return write_fif(folder / "a_raw.fif", volts, made.rate, first_sample=300), {}


def as_brainvision(made, folder):
    units = {name: unit or "µV" for name, unit in made.units.items()}
    return write_brainvision(folder / "a.vhdr", made.columns, made.rate, units), {}


def variables(made):
    table = np.array(list(made.columns.values()))
    return {"data": table.T if made.rate % 2 else table, "srate": made.rate}


def as_matlab(made, folder):
    savemat(folder / "a.mat", {"eeg": variables(made) | {"channels": np.array(list(made.columns), object)}})
    return folder / "a.mat", {"unit": made.unit}


def as_numpy(made, folder):
    np.savez(folder / "a.npz", **variables(made), ch_names=list(made.columns))
    return folder / "a.npz", {"unit": made.unit}


WRITERS = [as_csv, as_text_with_a_counter, as_excel, as_edf, as_bdf, as_xdf, as_fif, as_brainvision]
WRITERS += [as_matlab, as_numpy]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("seed", range(12))
def test_the_same_channels_microvolts_gaps_and_events(seed, write, tmp_path):
    made = made_up(seed)
    path, options = write(made, tmp_path)
    found = read(path, longest_bridge=0, **options)
    assert (found.channels, found.rate) == (tuple(made.signal), made.rate)
    np.testing.assert_array_equal(found.numbers, made.numbers)
    np.testing.assert_allclose(found.values, list(made.signal.values()), atol=0.01)
    assert found.events == made.events
    assert set(made.columns) - set(made.signal) - {"Counter"} <= set(found.reader.left_out)
    assert ("are lost" in found.warnings) == (made.numbers[-1] >= len(made.numbers))
