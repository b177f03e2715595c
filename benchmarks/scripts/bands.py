"""The script that a user would write: a band-pass, windows of 1 s every half second, five bands, a table.

python bands.py RECORDING TABLE
"""

import sys

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

RATE = 256
BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 25), "gamma": (25, 40)}


def read(path: str) -> tuple[list[str], np.ndarray]:
    if path.endswith(".csv"):
        table = pl.read_csv(path).drop("time")
        return table.columns, table.to_numpy().T
    if path.endswith(".xdf"):
        import pyxdf

        [stream], _ = pyxdf.load_xdf(path)
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
        return [channel["label"][0] for channel in channels], stream["time_series"].T.astype(float)
    import mne

    raw = mne.io.read_raw_edf(path, verbose="error")
    return raw.ch_names, raw.get_data(units="uV")


def main(recording: str, table: str) -> None:
    names, data = read(recording)
    sections = signal.butter(4, (1, 40), "bandpass", fs=RATE, output="sos")
    state = signal.sosfilt_zi(sections)[:, None] * data[:, :1]
    filtered, _ = signal.sosfilt(sections, data, zi=state)
    windows = sliding_window_view(filtered, RATE, axis=1)[:, :: RATE // 2]
    amplitudes = np.abs(fft.rfft(windows)) * (2 / RATE)
    bands = {band: amplitudes[..., low:high].mean(axis=-1) for band, (low, high) in BANDS.items()}
    columns = {f"{name}.{band}": bands[band][at] for at, name in enumerate(names) for band in BANDS}
    pl.DataFrame(columns).write_csv(table)


if __name__ == "__main__":
    main(*sys.argv[1:])
