"""Rules for the displays that show the latest matrix, of whatever kind of stream."""

from flowbox import Events, Spectra
from flowbox_boxes.openvibe_import.rules import files_and_displays
from flowbox_boxes.openvibe_import.translation import Translation, Wire


def matrix_display(box: Translation) -> None:
    box.add("matrix-display", {"symmetric": box.flag(2), "rescale": box.flag(3)}, data=box.rows(box.input()))


def level_measure(box: Translation) -> None:
    box.add("matrix-display", {"style": "bars", "rescale": False}, data=box.rows(box.input()))


def continuous(box: Translation) -> None:
    """Bars and bitmaps that scroll."""
    data = box.input()
    if data and data.kind is Spectra:
        files_and_displays.spectrogram(box)
    else:
        files_and_displays.signal_display(box)
        box.notes.append("it shows traces instead.")


def erp_plot(box: Translation) -> None:
    """After the trigger, its inputs are an average and its bounds for each class."""
    averages: list[Wire | None] = [wire for wire in box.inputs[1::2] if wire and wire.kind is not Events]
    for wire in averages or [None]:
        box.add("matrix-display", {"style": "lines"}, data=box.rows(wire))
    box.notes.append("each average has a display of its own, without its bounds, and no figure is saved.")


def electrode_positions(box: Translation) -> None:
    box.notes.append(
        "it is left out, and its file is not read: maps place the electrodes by their 10-10 names."
    )
