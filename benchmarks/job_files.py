"""The files that the whole jobs start from. Their signal is simulated, or repeats a short recording."""

import struct
from pathlib import Path

import numpy as np

from flowbox_boxes.reading.formats.openvibe.chunks import HEADER
from flowbox_boxes.reading.formats.openvibe.ebml import Node, number_bytes
from flowbox_boxes.reading.formats.xdf_chunks import chunk_bytes

RATE, SECONDS = 256, 3600
CHANNELS = (
    *("Fp1", "Fp2", "AF3", "AF4", "F7", "F3", "Fz", "F4", "F8", "FC5", "FC1", "FC2", "FC6", "T7", "C3", "Cz"),
    *("C4", "T8", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8", "PO3", "PO4", "O1", "Oz", "O2"),
)
_RECORD, _CHUNK = 0x2E60AD18_87A29BDF, 0x8D4B0BE8_7051265C
_START, _END = 0x093E6A0A_C5A9467B, 0x8B5CCCD9_C5024F29
_VALUES_BYTES = 4096


def hour_of_noise() -> np.ndarray:
    """Samples x channels, in microvolts."""
    return np.random.default_rng(0).normal(0, 20, (RATE * SECONDS, len(CHANNELS)))


def write_csv(path: Path, samples: np.ndarray) -> None:
    import polars as pl

    table = pl.DataFrame(samples.round(6), schema=CHANNELS)
    table.insert_column(0, pl.Series("time", np.arange(len(samples)) / RATE)).write_csv(path)


def write_edf(path: Path, samples: np.ndarray) -> None:
    import edfio

    signals = [
        edfio.EdfSignal(values, RATE, label=name, physical_dimension="uV", physical_range=(-200, 200))
        for name, values in zip(CHANNELS, samples.T, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "start")]).write(path)


def write_xdf(path: Path, samples: np.ndarray) -> None:
    """As LabRecorder does: single floats, half a second a chunk, and a clock offset every five seconds."""
    labels = "".join(f"<channel><label>{name}</label><unit>microvolts</unit></channel>" for name in CHANNELS)
    header = (
        f"<info><name>Noise</name><type>EEG</type><channel_count>{len(CHANNELS)}</channel_count>"
        f"<nominal_srate>{RATE}</nominal_srate><channel_format>float32</channel_format>"
        f"<desc><channels>{labels}</channels></desc></info>"
    )
    records = np.empty(len(samples), [("lead", "u1"), ("stamp", "<f8"), ("values", "<f4", len(CHANNELS))])
    records["lead"], records["values"] = 8, samples
    records["stamp"] = 1000 + np.arange(len(samples)) / RATE
    with path.open("wb") as file:
        file.write(b"XDF:" + chunk_bytes(1, b"<info><version>1.0</version></info>"))
        file.write(chunk_bytes(2, struct.pack("<I", 1) + header.encode()))
        for number, part in enumerate(np.split(records, 2 * SECONDS)):
            if number % 10 == 0:
                file.write(chunk_bytes(4, struct.pack("<Idd", 1, part["stamp"][0], 0.001)))
            file.write(chunk_bytes(3, struct.pack("<IBI", 1, 4, len(part)) + part.tobytes()))


def _ebml_node(identifier: int, payload: bytes) -> bytes:
    return number_bytes(identifier) + number_bytes(len(payload)) + payload


def _later(record: Node, ticks: int) -> bytes:
    children = b""
    for identifier, child in record:
        payload = child.payload
        if identifier in (_START, _END):
            moved = int(child) + ticks
            payload = moved.to_bytes(-(-moved.bit_length() // 8))
        children += _ebml_node(identifier, payload)
    return _ebml_node(_RECORD, children)


def write_tiled_ov(path: Path, source: Path, seconds: int) -> None:
    """A recording of OpenViBE's, with its signal repeated until it is so long. Its empty chunks are left out."""
    nodes = list(Node(source.read_bytes()))
    signal = [node for _, node in nodes if len(node.payload) > _VALUES_BYTES]
    period = int(signal[-1][_END])
    with path.open("wb") as file:
        for identifier, node in nodes:
            if identifier != _RECORD or node[_CHUNK].find(HEADER):
                file.write(_ebml_node(identifier, node.payload))
        for shift in range(0, seconds << 32, period):
            end = min(period, (seconds << 32) - shift)
            file.writelines(_later(record, shift) for record in signal if int(record[_END]) <= end)
