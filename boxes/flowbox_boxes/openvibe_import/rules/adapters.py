"""Bringing a stream into the kind that a native box takes. To OpenViBE they are all matrices."""

from collections.abc import Iterable

from flowbox import Epochs, Features, Spectra
from flowbox_boxes.openvibe_import.translation import Translation, Wire


def as_epochs(box: Translation, wire: Wire | None) -> Wire | None:
    if wire is None or wire.kind not in (Features, Spectra):
        return box.rows(wire)
    return box.add("matrix-epochs", {}, True, rows=wire)[0]


def as_features(box: Translation, wire: Wire | None) -> Wire | None:
    if wire is None or wire.kind is Features:
        return wire
    return box.add("flatten", {}, True, data=[box.rows(wire)])[0]


def of_one_kind(box: Translation, wires: list[Wire | None]) -> list[Wire | None]:
    """Rows of different kinds become features."""
    kinds = {wire.kind for wire in wires if wire}
    is_mixed = len(kinds) > 1 and kinds <= {Epochs, Spectra, Features}
    return [as_features(box, wire) for wire in wires] if is_mixed else wires


def each_its_own(box: Translation, wires: Iterable[Wire | None]) -> list[Wire | None]:
    """An output can be linked to a port only once, so a repeat goes through a junction."""
    own: list[Wire | None] = []
    for wire in wires:
        own.append(box.add("pass-through", {}, True, data=wire)[0] if wire and wire in own else wire)
    return own


def give_as_signal(box: Translation, output: int, matrices: Wire) -> None:
    """For an output that OpenViBE declares a signal, though each chunk has one sample."""
    box.outputs[output] = box.add("matrix-epochs", {}, True, rows=matrices)[0]
    box.amend(block=1)
