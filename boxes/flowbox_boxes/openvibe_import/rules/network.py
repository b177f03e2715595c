"""Rules for the boxes that send a stream to other programs."""

from flowbox import Events, Signal
from flowbox_boxes.openvibe_import.rules.adapters import as_epochs, as_features
from flowbox_boxes.openvibe_import.translation import Translation

_STAMPS = "its stamps are of LSL's clock, and not counted from the start of the run."


def lsl_export(box: Translation) -> None:
    data, events = box.signal(box.input(0)), box.input(1)
    if data and data.kind is not Signal:
        data = as_epochs(box, data)
        box.notes.append("each column of a matrix or an epoch goes as a sample, at no regular rate.")
    if data or not events:
        box.add("lsl-out", {"name": box.text(0), "content": "signal", "narrow": True}, data=data)
    if events:
        box.add("lsl-out", {"name": box.text(1), "narrow": True}, data=events)
    box.notes.append(_STAMPS)


def lsl_export_with_events(box: Translation) -> None:
    """The Gipsa box, whose last channel holds the events."""
    data = box.signal(box.input(0))
    if data and data.kind is not Signal:
        [data] = box.add("end-to-end", rows=as_epochs(box, data))
        box.notes.append(
            "its rows are laid end to end, so events lie right only if the rows follow on each other."
        )
    [marked] = box.add("event-channel", {}, True, signal=data, events=box.input(1))
    box.add("lsl-out", {"name": box.text(0), "content": box.text(1), "narrow": True}, data=marked)
    box.notes.append(_STAMPS)


def osc_controller(box: Translation) -> None:
    data = box.input()
    if data and data.kind is not Events:
        data = as_features(box, data)
    box.add("osc-values", {"host": box.text(0), "port": box.amount(1), "address": box.text(2)}, data=data)


def tcp_writer(box: Translation) -> None:
    data = box.rows(box.input())
    settings = {"port": box.amount(0)}
    if data and data.kind is Events:
        settings["events_as"] = box.choice(1, {name: name for name in ("raw", "hex", "string")})
    box.add("tcp-writer", settings, data=data)
    box.notes.append("it admits only programs on this computer. For others, set its 'host' to 0.0.0.0.")
