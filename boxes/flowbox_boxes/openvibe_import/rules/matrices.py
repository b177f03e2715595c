"""Rules for the boxes that work on matrices."""

from flowbox import Signal
from flowbox_boxes.openvibe_import.rules.adapters import each_its_own, of_one_kind
from flowbox_boxes.openvibe_import.rules.upstream import STREAM_SWITCH, classes_before
from flowbox_boxes.openvibe_import.translation import Translation


def multiplexer(box: Translation) -> None:
    linked = {port: wire for port, wire in enumerate(box.inputs) if wire}
    # The parts of a signal that a switch took apart make a signal again. Other chunks only alternate.
    are_parts = [
        wire.kind is Signal and STREAM_SWITCH in classes_before(box, port) for port, wire in linked.items()
    ]
    if all(are_parts) or len(linked) == 1:
        box.give("interleave", data=each_its_own(box, linked.values()))
    else:
        rows = of_one_kind(box, [box.rows(wire) for wire in linked.values()])
        box.give("interleave", {"patience": 0}, data=each_its_own(box, rows))
        box.amend(unbroken=False)


def transpose(box: Translation) -> None:
    box.give("transpose", rows=box.rows(box.input()))


def _reduce(box: Translation, keep_axis: bool) -> bool:
    """Whether it averages. The first release could only select, and had no setting for that."""
    has_mode = box.named("selection mode") == 0
    averages = has_mode and box.choice(0, {"select": False, "average": True})
    first = 1 if has_mode else 0
    settings = {
        "axis": box.amount(first),
        "index": None if averages else box.amount(first + 1),
        "keep_axis": keep_axis,
    }
    box.give("reduce-axis", settings, rows=box.rows(box.input()))
    if averages:
        box.notes.append(
            "it gives the plain mean. Some releases of OpenViBE add a share of the result before."
        )
    return averages


def to_two_axes(box: Translation) -> None:
    _reduce(box, keep_axis=False)


def to_vector(box: Translation) -> None:
    if not _reduce(box, keep_axis=True):
        box.notes.append("it gives the chosen row or column. Some releases of OpenViBE mix the two up.")
