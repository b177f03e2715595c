"""Rules for spatial filters and their trainers."""

from dataclasses import replace
from typing import Any

from flowbox_boxes.openvibe.trained_filter import BACKGROUND
from flowbox_boxes.openvibe_import.class_ids import STIMULATION_EPOCHING
from flowbox_boxes.openvibe_import.rules.classifiers import gathered, train_and_save
from flowbox_boxes.openvibe_import.rules.upstream import boxes_before
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported, Wire, numbers_in

# The least that keeps a flat channel from breaking the fit.
_LEAST_SHRINKAGE = 0.001


def spatial_filter(box: Translation) -> None:
    if box.count > 3 and box.text(3):
        box.give("trained-filter", {"path": box.trained(box.text(3))}, data=box.input())
    elif override := box.played.stored.override:
        # The stored coefficients only stand in for trained ones, and would give wrong numbers.
        box.give("trained-filter", {"path": box.trained(box.played.scope.expand(override))}, data=box.input())
        box.has_read_override = True
    else:
        values, outputs, inputs = numbers_in(box.fixed(0)), int(box.number(1)), int(box.number(2))
        if inputs < 1 or len(values) != outputs * inputs:
            raise Unsupported(f"it has {len(values)} coefficients for {outputs} × {inputs} channels")
        weights = [values[at : at + inputs] for at in range(0, len(values), inputs)]
        names = [f"sFiltered {index}" for index in range(len(weights))]
        box.give("spatial-filter", {"weights": weights, "names": names}, data=box.input())


def _train(box: Translation, classes: dict[str, Wire | None], kind: str, settings: dict[str, Any]) -> None:
    """A model must end in a classifier, though only its filters are used."""
    rows = gathered(box, classes)
    [filters] = box.add(kind, settings)
    [learner] = box.add("lda", before=[filters])
    train_and_save(box, rows, learner, 1)
    box.notes.append("the filters are pyRiemann's, so they differ somewhat from OpenViBE's.")


def _conditions(box: Translation) -> dict[str, Wire | None]:
    return {f"class {number}": box.rows(wire) for number, wire in enumerate(box.inputs[1:], 1)}


def csp_trainer(box: Translation) -> None:
    _train(box, _conditions(box), "csp", {"filters": box.amount(2)})


def regularized_csp_trainer(box: Translation) -> None:
    classes = _conditions(box)
    # Before release 2.2 the setting counted all filters.
    each = box.played.stored.settings[2].name.lower().startswith("filters per") if box.count > 2 else False
    shrinkage = box.amount(box.named("shrinkage")) if box.named("shrinkage") < box.count else 0
    if not isinstance(shrinkage, str):
        shrinkage = max(shrinkage, _LEAST_SHRINKAGE)
    filters = int(box.number(2)) * (len(classes) if each else 1)
    _train(box, classes, "csp", {"filters": filters, "shrinkage": shrinkage})
    if box.named("tikhonov") < box.count and box.amount(box.named("tikhonov")):
        box.notes.append("Tikhonov's regularisation is left out. Raise `shrinkage` for a like effect.")


def xdawn_trainer(box: Translation) -> None:
    """The whole session is cut like the evoked responses, and stands against them as a class."""
    cutter = next(
        (each for each in boxes_before(box, 2) if each.stored.class_id == STIMULATION_EPOCHING), None
    )
    if cutter is None:
        raise Unsupported("its epochs must come from Stimulation based epoching")
    seconds = replace(box, played=cutter).amount(0)
    tiles = {"duration": seconds, "step": seconds, "truncate": True}
    [session] = box.add("time-epochs", tiles, signal=box.signal(box.input(1)))
    _train(box, {"evoked": box.input(2), BACKGROUND: session}, "xdawn", {"filters": box.amount(2)})
