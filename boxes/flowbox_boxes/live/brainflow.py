import time
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from flowbox import BoxSettings, Choice, Field, InputError, LiveSource, Origin, Output, Signal, SignalFormat
from flowbox.kit import suggest
from flowbox_boxes.reading.meaning.stream_stamps import SHORTEST_GAP, Timeline

# BrainFlow can only be asked; it cannot wake its caller.
_POLL_SECONDS = 0.004


def _boards() -> dict[str, int]:
    from brainflow.board_shim import BoardIds

    names = {board.name.removesuffix("_BOARD").lower().replace("_", "-"): board.value for board in BoardIds}
    return {name: number for name, number in names.items() if number >= BoardIds.SYNTHETIC_BOARD}


class BrainflowBoard(LiveSource, title="BrainFlow board"):
    """The EEG channels of a board that BrainFlow drives, such as OpenBCI's or a Muse."""

    signal = Output(Signal)
    requires: ClassVar = {"brainflow": "flowbox-bci[devices]"}

    class Settings(BoxSettings):
        board: Choice = Field(
            "synthetic", description="Its name in BrainFlow, such as cyton, ganglion or muse-2."
        )
        connection: dict[str, str | int] = Field(
            {}, description="BrainFlow's parameters, such as serial_port."
        )

    shim: Any = None

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        return [] if cls.lacks() else list(_boards())

    def configure(self) -> SignalFormat:
        from brainflow.board_shim import BoardShim, BrainFlowError, BrainFlowInputParams

        boards, name, parameters = _boards(), self.settings.board, BrainFlowInputParams()
        if name not in boards:
            raise InputError(f"there is no board '{name}'. {suggest(name, boards)}", "board")
        for key, value in self.settings.connection.items():
            if key not in vars(parameters):
                raise InputError(
                    f"there is no parameter '{key}'. {suggest(key, vars(parameters))}", "connection"
                )
            setattr(parameters, key, value)
        BoardShim.disable_board_logger()
        try:
            self.shim = BoardShim(boards[name], parameters)
            self.shim.prepare_session()
            self.about = BoardShim.get_board_descr(boards[name])
            rows = self.about["eeg_channels"]
        except (BrainFlowError, KeyError) as error:
            raise InputError(f"cannot get EEG from the board '{name}': {error}", "connection") from error
        names = self.about.get("eeg_names", "").split(",")
        channels = (
            names if len(set(names)) == len(rows) else [f"Ch{number + 1}" for number in range(len(rows))]
        )
        return SignalFormat(tuple(channels), float(self.about["sampling_rate"]))

    def chunks(self) -> Iterator[Signal]:
        origin = Origin(self.settings.board, simulated=self.settings.board == "synthetic")
        # Some boards deliver in bursts that are stamped on arrival.
        timeline = Timeline(self.about["sampling_rate"], 2 * SHORTEST_GAP, self.context.warn)
        self.shim.start_stream()
        while not self.context.ending:
            time.sleep(_POLL_SECONDS)
            if (table := self.shim.get_board_data()).size:
                for start, part in timeline.place(table[self.about["timestamp_channel"]]):
                    yield Signal(np.ascontiguousarray(table[self.about["eeg_channels"], part]), start, origin)

    def close(self) -> None:
        if self.shim is not None and self.shim.is_prepared():
            self.shim.release_session()
