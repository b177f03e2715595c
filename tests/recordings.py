"""Writing made-up recordings in other programs' formats, and reading them back."""

import struct
from typing import NamedTuple

import numpy as np

from flowbox import ReadOptions
from flowbox.kit import checked_blocks, open_recording


def eeg(channels, samples, seed=0):
    """Noise with an alpha rhythm, of about 15 µV."""
    noise = np.random.default_rng(seed).normal(0, 8, (channels, samples))
    return (noise + 18 * np.sin(np.arange(samples) / 4 + np.arange(channels)[:, None])).round(2)


def pulses(samples, codes, length=3):
    """A trigger column, from {sample: code}."""
    column = np.zeros(samples)
    for at, code in codes.items():
        column[at : at + length] = code
    return column


class Read(NamedTuple):
    reader: object
    blocks: list

    @property
    def channels(self):
        return self.reader.format.channels

    @property
    def rate(self):
        return self.reader.format.rate

    @property
    def values(self):
        return np.hstack([block.data for block in self.blocks])

    @property
    def numbers(self):
        """The number of each sample."""
        return np.concatenate([block.start + np.arange(block.data.shape[1]) for block in self.blocks])

    @property
    def events(self):
        """As (sample, name)."""
        return [
            (round(event.time * self.rate), event.name) for block in self.blocks for event in block.events
        ]

    @property
    def warnings(self):
        return " ".join(self.reader.warnings)


def read(path, **options):
    reader = open_recording(path, ReadOptions(**options))
    return Read(reader, list(checked_blocks(reader)))


def write_table(path, columns, header=True, separator=",", top=""):
    """From {title: values}."""
    cells = [
        [repr(v).removesuffix(".0") if isinstance(v, float) else str(v) for v in np.asarray(c).tolist()]
        for c in columns.values()
    ]
    lines = [separator.join(columns)] * header + [separator.join(row) for row in zip(*cells, strict=True)]
    path.write_text(top + "\n".join(lines) + "\n", "utf-8")
    return path


def write_edf(path, columns, rate, units=None, annotations=()):
    """Whole numbers are stored exactly. A name ending in .bdf gives BDF."""
    import edfio

    is_bdf = path.suffix == ".bdf"
    signal_type, file_type = (edfio.BdfSignal, edfio.Bdf) if is_bdf else (edfio.EdfSignal, edfio.Edf)
    limit = 1 << (23 if is_bdf else 15)
    signals = []
    for name, values in columns.items() if isinstance(columns, dict) else columns:
        values = np.asarray(values, float)
        is_exact = (values == values.round()).all() and abs(values).max() < limit
        reach = max(float(f"{2 * abs(values).max():.1g}"), 2e-4)
        span = (-limit, limit - 1) if is_exact else (-reach, reach)
        unit = (units or {}).get(name, "uV")
        signals.append(signal_type(values, rate, label=name, physical_dimension=unit, physical_range=span))
    file_type(signals, annotations=[edfio.EdfAnnotation(*each) for each in annotations] or None).write(path)
    return path


def xdf_stream(name, stamps, values, rate=0, kind="EEG", channels=(), source=""):
    """`values` is samples x channels, and each of `channels` a label or (label, type, unit)."""
    return name, np.asarray(stamps, float), values, rate, kind, channels, source


def write_xdf(path, *streams, chunk=100):
    def counted(number):
        return struct.pack("<BI", 4, number)

    def tagged(tag, content):
        return counted(len(content) + 2) + struct.pack("<H", tag) + content

    content = b"XDF:" + tagged(1, b"<info><version>1.0</version></info>")
    for number, (name, stamps, values, rate, kind, channels, source) in enumerate(streams, 1):
        is_text = isinstance(values[0][0], str)
        described = "".join(
            "<channel><label>{}</label><type>{}</type><unit>{}</unit></channel>".format(
                *((channel, "", "") if isinstance(channel, str) else channel)
            )
            for channel in channels
        )
        info = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(values[0])}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>{'string' if is_text else 'double64'}"
            f"</channel_format><source_id>{source}</source_id><desc><channels>{described}</channels></desc></info>"
        )
        content += tagged(2, struct.pack("<I", number) + info.encode())
        for first in range(0, len(stamps), chunk):
            samples = [
                struct.pack("<Bd", 8, stamp)
                + (
                    b"".join(counted(len(t.encode())) + t.encode() for t in row)
                    if is_text
                    else np.array(row, "<f8").tobytes()
                )
                for stamp, row in zip(
                    stamps[first : first + chunk], values[first : first + chunk], strict=True
                )
            ]
            content += tagged(3, struct.pack("<I", number) + counted(len(samples)) + b"".join(samples))
    path.write_bytes(content)
    return path


def write_fif(path, columns, rate, kinds="eeg", first_sample=0):
    import mne

    info = mne.create_info(list(columns), rate, kinds)
    raw = mne.io.RawArray(np.array(list(columns.values()), float), info, first_sample, verbose="error")
    raw.save(path, fmt="double", verbose="error")
    return path


def write_brainvision(path, columns, rate, units=None, markers=(), named=None):
    """`markers` is (sample, code), and `named` the stem by which the header knows its other files."""
    stem = named or path.stem
    channels = "".join(
        f"Ch{n}={name},,1,{(units or {}).get(name, 'µV')}\n" for n, name in enumerate(columns, 1)
    )
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={stem}.eeg\nMarkerFile={stem}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(columns)}\nSamplingInterval={1e6 / rate}\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}",
        "utf-8",
    )
    marks = "".join(f"Mk{n}=Stimulus,S{code:3},{at + 1},1,0\n" for n, (at, code) in enumerate(markers, 1))
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n"
        f"[Common Infos]\nDataFile={stem}.eeg\n[Marker Infos]\n{marks}"
    )
    np.array(list(columns.values()), "<f4").T.tofile(path.with_suffix(".eeg"))
    return path


def write_workbook(path, **sheets):
    """Each sheet is a list of rows."""
    from openpyxl import Workbook

    workbook = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    workbook.save(path)
    return path
