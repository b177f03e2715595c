"""The signal, stimulation and unit chunks that .ov files and the Acquisition Server share."""

from typing import NamedTuple

import numpy as np

from flowbox import Event, Floats
from flowbox_boxes.reading.formats.openvibe.ebml import MalformedError, Node

HEADER, BUFFER = 0x002B395F_108ADFAE, 0x00CF2101_02375310
TICKS_PER_SECOND = 1 << 32
MOST_CHUNK_BYTES = 1 << 26
MOST_CHANNELS = 4096

SIGNAL, RATE = 0x007855DE_3748D375, 0x00141C43_0C37006B
SHAPE, AXIS = 0x0072F560_7ED2CBED, 0x0000E3C0_3A7D5141
SIZE, LABEL = 0x001302F7_36D8438A, 0x00153E40_190227E0
MATRIX, VALUES = 0x00120663_08FBC165, 0x00B18C10_427D098C
STIMULATIONS, STIMULATION = 0x006DEABE_7FC05A20, 0x0016EAC6_29FBCAA1
CODE, DATE, DURATION = 0x006FA5DB_4BAC31E9, 0x00B866D8_14DA5374, 0x14EE055F_87FBCC9C
_VOLTS = 4256
# The second number is a power of ten, with 0x10000 for a minus sign.
_UNITS = {(_VOLTS, 0): "V", (_VOLTS, 0x10003): "mV", (_VOLTS, 0x10006): "uV", (_VOLTS, 0x10009): "nV"}


class SignalHeader(NamedTuple):
    labels: list[str]
    rate: int
    samples: int


def signal_header(header: Node) -> SignalHeader:
    axes, rate = list(header[SHAPE].all(AXIS)), int(header[SIGNAL][RATE])
    if len(axes) != 2:
        raise MalformedError(f"the signal has {len(axes)} axes instead of 2")
    channels, samples = (int(axis[SIZE]) for axis in axes)
    if not (0 < channels <= MOST_CHANNELS and 0 < 8 * channels * samples <= MOST_CHUNK_BYTES and rate):
        raise MalformedError(f"the signal claims {channels} channels of {samples} samples at {rate} Hz")
    labels = [str(label) for label in axes[0].all(LABEL)]
    return SignalHeader((labels + [""] * channels)[:channels], rate, samples)


def matrix(buffer: Node, rows: int, columns: int) -> Floats:
    values = buffer[MATRIX][VALUES].payload
    require_size(len(values), rows, columns)
    return np.frombuffer(values, "<f8").reshape(rows, columns)


def require_size(size: int, rows: int, columns: int) -> None:
    if size != 8 * rows * columns:
        raise MalformedError(f"a chunk has {size} bytes for {rows} × {columns} values")


def channel_units(buffer: Node | None, channels: int) -> list[str]:
    """Empty for each channel that states no voltage."""
    if buffer is None:
        return [""] * channels
    return [_UNITS.get((unit, factor), "") for unit, factor in matrix(buffer, channels, 2).tolist()]


def stimulations(buffer: Node) -> list[Event]:
    """Events named by the decimal digits of their codes."""
    return [
        Event(int(one[DATE]) / TICKS_PER_SECOND, str(int(one[CODE])), int(one[DURATION]) / TICKS_PER_SECOND)
        for group in buffer.all(STIMULATIONS)
        for one in group.all(STIMULATION)
    ]
