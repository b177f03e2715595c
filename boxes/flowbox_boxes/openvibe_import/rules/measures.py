"""Rules for the boxes that compute a measure of each epoch."""

from flowbox import Epochs
from flowbox_boxes.openvibe_import.rules.adapters import as_epochs, give_as_signal
from flowbox_boxes.openvibe_import.rules.connectivity import SKIPPED_BINS
from flowbox_boxes.openvibe_import.rules.signal import AVERAGES
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported

_STATISTICS = ("mean", "variance", "range", "median", "iqr", "percentile")


def autoregression(box: Translation) -> None:
    epochs = box.rows(box.input())
    model = {"order": box.amount(0), "centre": box.flag(2)}
    if 1 in box.used_outputs:
        settings = model | {"points": box.amount(1), "shape_only": True}
        box.outputs[1] = box.add("autoregressive-spectrum", settings, epochs=epochs)[0]
        box.notes.append("its bins have their true frequencies, which OpenViBE rounds down to whole hertz.")
    if 0 in box.used_outputs or not box.outputs:
        box.outputs[0] = box.add("autoregression", model | {"leading_one": True}, epochs=epochs)[0]


def hilbert(box: Translation) -> None:
    wires = box.add("hilbert-transform", {"skip_bins": SKIPPED_BINS}, epochs=box.rows(box.input()))
    box.outputs |= dict(enumerate(wires))


def univariate_statistics(box: Translation) -> None:
    epochs = as_epochs(box, box.input())
    for output in sorted(box.used_outputs & {*range(len(_STATISTICS))}) or [0]:
        name = _STATISTICS[output]
        if output in box.used_outputs and not box.flag(output):
            raise Unsupported(f"its output for the {name} is linked, but switched off")
        settings = {"statistics": [name], "percentile": box.amount(6)}
        give_as_signal(box, output, box.add("time-statistics", settings, epochs=epochs)[0])
        if name in ("iqr", "percentile"):
            box.notes.append(f"its {name} differs: it interpolates between samples, as NumPy's does.")


def epoch_variance(box: Translation) -> None:
    data = box.rows(box.input())
    rows = {"mode": box.choice(0, AVERAGES), "count": box.amount(1)}
    variance, margin = box.add("epoch-variance", rows | {"significance": box.amount(2)}, data=data)
    [mean] = box.add("average-epochs", rows | {"dated": "newest"}, data=data)
    for output, wire in enumerate((mean, variance, margin)):
        box.outputs[output] = wire
        box.amend(unbroken=wire.unbroken and rows["mode"] != "block")
    if rows["mode"] != "cumulative" and box.used_outputs - {0}:
        box.notes.append(
            "its variance and bounds differ: OpenViBE's are right only for the cumulative average."
        )


def differential(box: Translation) -> None:
    settings = {"add": box.choice(0, {"differential": False, "integral": True}), "order": box.amount(1)}
    data = box.signal(box.input())
    if data and data.kind is Epochs:
        raise Unsupported("differences that run from one epoch into the next have no counterpart")
    box.give("difference", settings, signal=data)
