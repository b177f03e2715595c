"""Rules for the displays of data."""

from flowbox import Epochs, Events, Signal, Spectra
from flowbox_boxes.openvibe_import.rules.adapters import as_epochs
from flowbox_boxes.openvibe_import.translation import Translation, Wire


def signal_display(box: Translation) -> None:
    data = next((wire for wire in box.inputs if wire and wire.kind is not Events), None)
    events = next((wire for wire in box.inputs if wire and wire.kind is Events), None)
    if data and data.kind is Spectra:
        box.add("spectrum-display", spectra=data)
        return
    if data and data.kind is not Signal:
        if events and not (data.unbroken and data.kind is Epochs):
            box.notes.append("it shows rows end to end, without the events.")
            events = None
        data = box.add("end-to-end", rows=data)[0]
    scale = box.named("time scale")
    box.add(
        "signal-display",
        {"seconds": box.amount(scale)} if scale < box.count else {},
        signal=data,
        events=events,
    )


def _latest(box: Translation, of_spectra: str, style: str) -> None:
    data = box.input()
    if data is None or data.kind is Spectra:
        box.add(of_spectra, spectra=data)
    else:
        box.add("matrix-display", {"style": style, "rescale": style == "cells"}, data=box.rows(data))


def latest_spectrum(box: Translation) -> None:
    _latest(box, "spectrum-display", "bars")


def latest_bitmap(box: Translation) -> None:
    _latest(box, "spectrum-display", "cells")


def spectrogram(box: Translation) -> None:
    _latest(box, "spectrogram-display", "cells")


def topography(box: Translation) -> None:
    [features] = box.add("time-statistics", epochs=as_epochs(box, box.input()))
    box.add("scalp-display", {"measure": "mean"}, features=features)


def matrix_display(box: Translation) -> None:
    box.add("matrix-display", {"symmetric": box.flag(2), "rescale": box.flag(3)}, data=box.rows(box.input()))


def level_measure(box: Translation) -> None:
    box.add("matrix-display", {"style": "bars", "rescale": False}, data=box.rows(box.input()))


def continuous(box: Translation) -> None:
    """Bars and bitmaps that scroll."""
    data = box.input()
    if data and data.kind is Spectra:
        spectrogram(box)
    else:
        signal_display(box)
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
