import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from flowbox import (
    BoxSettings,
    Choice,
    Event,
    Events,
    EventsFormat,
    Field,
    Format,
    InputError,
    LiveSource,
    Origin,
    Output,
    Signal,
    SignalFormat,
)
from flowbox.kit import listing
from flowbox_boxes.live.acquisition import CHECK_SECONDS, GAP, SILENT_SECONDS
from flowbox_boxes.reading.formats.thinkgear_packets import MICROVOLTS_PER_COUNT, RATE, RAW, Parser

# The port is opened in mid-packet, which is no damage.
_PART_OF_A_PACKET = 36


def _ports() -> list[str]:
    from serial.tools.list_ports import comports

    return sorted(port.device for port in comports())


class Thinkgear(LiveSource, title="NeuroSky ThinkGear"):
    """The raw signal of a NeuroSky headset on a serial port, at 512 Hz.

    Each change of its poor-signal value is an event such as `poor-signal 200`, where 0 is good and 200 no contact.
    """

    signal = Output(Signal)
    events = Output(Events)
    search_terms = "neurosky, mindwave, headset"
    main_settings = ("port",)

    class Settings(BoxSettings):
        port: Choice = Field(description="The serial port, such as COM3 or /dev/rfcomm0.")
        baud: int = Field(57600, gt=0, description="Raw samples need 57600.")
        scale: float = Field(
            MICROVOLTS_PER_COUNT, gt=0, unit="µV", description="One count. The vendor does not confirm it."
        )
        blank_from: int | None = Field(
            200, ge=1, le=255, description="From this poor-signal value on, samples are NaN."
        )

    serial: Any = None

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        return _ports()

    def configure(self) -> dict[str, Format]:
        try:
            self._open()
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot open the port ({error}). Ports here: {listing(_ports()) or 'none'}.", "port"
            ) from error
        return {"signal": SignalFormat(("Fp1",), RATE), "events": EventsFormat()}

    def _open(self) -> None:
        import serial

        self.serial = serial.Serial(self.settings.port, self.settings.baud, timeout=CHECK_SECONDS)

    def _read(self) -> bytes:
        try:
            if self.serial is None:
                self._open()
            return bytes(self.serial.read(max(1, self.serial.in_waiting)))
        except OSError:  # unplugged, or out of range
            self.close()
            time.sleep(CHECK_SECONDS)
            return b""

    def chunks(self) -> Iterator[dict[str, Signal | Events]]:
        parser, origin, heard = Parser(), Origin("ThinkGear"), time.monotonic()
        start, poor, blank_from = 0, -1, self.settings.blank_from or 256
        while not self.context.ending:
            rows, silence = list(parser.feed(self._read())), time.monotonic() - heard
            events, values = [], list[float]()
            if silence > SILENT_SECONDS:
                self.context.warn(f"No data from {self.settings.port} since {start / RATE:.1f} s.")
            if rows and silence > SILENT_SECONDS and start:  # packets hold no clock, so only ours can tell
                events.append(Event(start / RATE, GAP, silence))
                start += round(silence * RATE)
            for code, value in rows:
                if code == RAW:
                    values.append(np.nan if poor >= blank_from else value * self.settings.scale)
                elif value != poor:
                    events.append(Event((start + len(values)) / RATE, f"poor-signal {(poor := value)}"))
            if rows:
                signal, heard = Signal(np.array([values]), start, origin), time.monotonic()
                yield {
                    "signal": signal,
                    "events": Events(tuple(events), (start := signal.stop) / RATE, origin),
                }
        if parser.skipped_bytes > _PART_OF_A_PACKET:
            self.context.warn(
                f"{parser.skipped_bytes:,} damaged bytes were skipped. Samples in them are missing."
            )

    def close(self) -> None:
        if self.serial is not None:
            self.serial.close()
            self.serial = None
