import time
from typing import Any, ClassVar

from flowbox import (
    BoxSettings,
    Channels,
    Choice,
    Events,
    Field,
    Format,
    InputError,
    LiveSource,
    Origin,
    Output,
    Signal,
)
from flowbox.kit import suggest
from flowbox_boxes.live.acquisition import Acquisition, Outputs
from flowbox_boxes.reading.meaning.description import Column, Description, stream_column
from flowbox_boxes.reading.meaning.settings import (
    Unit,
    channels_field,
    longest_bridge_field,
    options_of,
    shortest_gap_field,
    unit_field,
)
from flowbox_boxes.reading.meaning.units import SUGGESTED_UNITS

# BrainFlow can only be asked; it cannot wake its caller.
_POLL_SECONDS = 0.004
_SINGLE_ROWS = (
    ("package_num_channel", "Counter", "counter"),
    ("timestamp_channel", "Timestamp", "clock"),
    ("marker_channel", "Marker", "marker"),
    ("battery_channel", "Battery", "battery"),
)


def _boards() -> dict[str, int]:
    from brainflow.board_shim import BoardIds

    names = {board.name.removesuffix("_BOARD").lower().replace("_", "-"): board.value for board in BoardIds}
    return {name: number for name, number in names.items() if number >= BoardIds.SYNTHETIC_BOARD}


def _columns(board: str, about: dict[str, Any]) -> tuple[Column, ...]:
    """A column for each row of a board's table."""
    # Every board gives microvolts, except ANT Neuro's.
    unit = "V" if board.startswith("ant-neuro") else "uV"
    columns = [Column(f"Row{row}", "syst") for row in range(about["num_rows"])]
    for key, rows in about.items():
        if key.endswith("_channels"):
            sensor = key.removesuffix("_channels")
            for number, row in enumerate(rows, 1):
                columns[row] = Column(f"{sensor.capitalize()}{number}", "sensor")
    for key, name, kind in _SINGLE_ROWS:
        if key in about:
            columns[about[key]] = Column(name, kind)
    rows, names = about["eeg_channels"], about.get("eeg_names", "").split(",")
    for number, row in enumerate(rows):
        is_named = len(set(names)) == len(rows) and names[number]
        columns[row] = stream_column(names[number] if is_named else f"Ch{number + 1}", "EEG", unit)
    return tuple(columns)


def _parameters(connection: dict[str, str | int]) -> Any:
    """Each in the type that BrainFlow expects, which it does not check."""
    from brainflow.board_shim import BrainFlowInputParams

    parameters = BrainFlowInputParams()
    for key, value in connection.items():
        if key not in vars(parameters):
            raise InputError(f"there is no parameter '{key}'. {suggest(key, vars(parameters))}", "connection")
        given = _boards().get(str(value), value) if key == "master_board" else value
        try:
            setattr(parameters, key, type(getattr(parameters, key))(given))
        except ValueError:
            raise InputError(
                f"the parameter '{key}' must be a whole number, not '{value}'.", "connection"
            ) from None
    return parameters


class BrainflowBoard(LiveSource, title="BrainFlow board"):
    """The EEG channels of a board that BrainFlow drives, such as OpenBCI's or a Muse, and its markers."""

    signal = Output(Signal)
    events = Output(Events)
    requires: ClassVar = {"brainflow": "flowbox-bci[devices]"}
    search_terms = "headset, device, openbci, cyton, muse, unicorn, amplifier"
    main_settings = ("board", "connection", "channels")

    class Settings(BoxSettings):
        board: Choice = Field(
            "synthetic", description="Its name in BrainFlow, such as cyton, ganglion or muse-2."
        )
        connection: dict[str, str | int] = Field(
            {}, description="BrainFlow's parameters, such as serial_port."
        )
        channels: Channels = channels_field()
        unit: Unit = unit_field()
        shortest_gap: float | None = shortest_gap_field()
        longest_bridge: float | None = longest_bridge_field()

    shim: Any = None

    @classmethod
    def suggestions(cls, setting: str) -> list[str]:
        if setting == "unit":
            return SUGGESTED_UNITS
        return [] if cls.lacks() else list(_boards())

    def configure(self) -> dict[str, Format]:
        from brainflow.board_shim import BoardShim, BrainFlowError

        boards, name = _boards(), self.settings.board
        if name not in boards:
            raise InputError(f"there is no board '{name}'. {suggest(name, boards)}", "board")
        parameters = _parameters(self.settings.connection)
        BoardShim.disable_board_logger()
        try:
            self.shim = BoardShim(boards[name], parameters)
            self.shim.prepare_session()
            about = BoardShim.get_board_descr(boards[name])
            description = Description(_columns(name, about), float(about["sampling_rate"]), stamped=True)
        except (BrainFlowError, KeyError) as error:
            raise InputError(f"cannot get EEG from the board '{name}': {error}", "connection") from error
        self._clock = about["timestamp_channel"]
        origin = Origin(name, simulated=name == "synthetic")
        self._acquisition = Acquisition(description, None, options_of(self.settings), origin, self.context)
        return self._acquisition.formats

    def chunks(self) -> Outputs:
        self.shim.start_stream()
        heard, ending = time.monotonic(), False
        while not ending:
            time.sleep(_POLL_SECONDS)
            ending = self.context.ending
            table = self.shim.get_board_data()
            if table.size:
                heard = time.monotonic()
                yield from self._acquisition.feed(table, table[self._clock])
            else:
                yield from self._acquisition.wait(time.monotonic() - heard)
        yield from self._acquisition.finish()

    def close(self) -> None:
        if self.shim is not None and self.shim.is_prepared():
            self.shim.release_session()
