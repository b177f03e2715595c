"""Rules for the boxes that work on signals, epochs and spectra."""

import re

from flowbox import Epochs, Signal
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported, numbers_in

_AVERAGES = {
    "moving epoch average": "moving",
    "moving epoch average (immediate)": "immediate",
    "epoch block average": "block",
    "cumulative average": "cumulative",
}
_WINDOWS = {
    name: name.replace(" ", "-") for name in ("hamming", "hann", "blackman", "triangular", "square root")
}
# Whether each type of filter uses the low and the high cut, and whether it removes the band.
_FILTERS = {
    "band pass": (True, True, False),
    "band stop": (True, True, True),
    "high pass": (True, False, False),
    "low pass": (False, True, False),
}


def simple_dsp(box: Translation) -> None:
    box.give("expression", {"formula": box.text(0)}, data=box.alike())


def identity(box: Translation) -> None:
    for index, wire in enumerate(box.inputs):
        if wire:
            box.outputs[index] = box.add("pass-through", data=wire)[0]
    if not box.boxes:
        box.add("pass-through")


def temporal_filter(box: Translation) -> None:
    first = 0 if box.fixed(0).lower() in _FILTERS else 1  # before 3.3, the method came first
    if first:
        box.choice(0, {"butterworth": True})
    low, high, stop = box.choice(first, _FILTERS)
    data = box.signal(box.input())
    kind = "filter-across-epochs" if data and data.kind is Epochs else "butterworth-filter"
    if data and data.kind is Epochs:
        box.notes.append("as in OpenViBE, each epoch rings with the one before it. Better filter first.")
    for index in range(len(box.output_kinds)):
        cuts = first + 2 + 2 * index
        settings = {
            "low": box.amount(cuts) if low else None,
            "high": box.amount(cuts + 1) if high else None,
            "order": box.amount(first + 1),
            "stop": stop,
            "start": "first-sample" if low and not stop else "zero",
        }
        box.give(kind, settings, data=data)


def time_epoching(box: Translation) -> None:
    data = box.signal(box.input())
    for index in range(len(box.output_kinds)):
        settings = {"duration": box.amount(2 * index), "step": box.amount(2 * index + 1)}
        if data and data.kind is Epochs:
            box.give("split-epochs", settings, epochs=data)
        else:
            box.give("time-epochs", settings | {"truncate": True}, signal=data)
            box.amend(unbroken=settings["duration"] == settings["step"], block=None)


def stimulation_epoching(box: Translation) -> None:
    names = [box.event(index) for index in range(2, max(3, box.count))]
    settings = {"names": names, "duration": box.amount(0), "offset": box.amount(1)}
    settings |= {"truncate": True, "dated": "event"}
    box.give("event-epochs", settings, signal=box.signal(box.input()), events=box.input(1))
    box.amend(unbroken=False, block=None)


def feature_aggregator(box: Translation) -> None:
    box.give("flatten", {"numbered": True}, data=[box.rows(wire) for wire in box.inputs])


def signal_average(box: Translation) -> None:
    box.give("signal-average", epochs=box.rows(box.input()))
    box.amend(block=1)


def epoch_average(box: Translation) -> None:
    mode = box.choice(0, _AVERAGES)
    settings = {"mode": mode, "count": box.amount(1), "dated": "newest"}
    box.give("average-epochs", settings, data=box.rows(box.input()))
    if mode == "block":
        box.amend(unbroken=False)


def _channels(box: Translation, matching: int) -> list[str]:
    by_name = matching < box.count and box.fixed(matching).lower() == "name"
    items = [item.strip() for item in box.fixed(0).split(";") if item.strip()]
    index = re.compile(r"-?[0-9]+|(-?[0-9]+)?:(-?[0-9]+)?")
    return [f"#{item}" if index.fullmatch(item) and not by_name else item for item in items]


def channel_selector(box: Translation) -> None:
    action = box.choice(1, {"select": "keep", "reject": "drop"}) if box.count > 1 else "keep"
    box.give("select-channels", {action: _channels(box, 2)}, data=box.input())


def reference_channel(box: Translation) -> None:
    box.give("reference", {"channels": _channels(box, 1), "drop": True}, data=box.input())


def common_average(box: Translation) -> None:
    box.give("reference", data=box.input())


def channel_rename(box: Translation) -> None:
    box.give(
        "rename-channels", {"names": [name.strip() for name in box.fixed(0).split(";")]}, data=box.input()
    )


def decimation(box: Translation) -> None:
    data = box.signal(box.input())
    box.give("decimate", {"factor": box.amount(0)}, signal=data)
    if data and data.block:
        box.amend(block=max(1, data.block // max(1, int(box.number(0)))))


def resampling(box: Translation) -> None:
    box.give("resample", {"rate": box.amount(0)}, signal=box.signal(box.input()))
    box.amend(block=int(box.number(1)))
    box.notes.append("the anti-aliasing filter is another, so values differ a little.")


def spectral_analysis(box: Translation) -> None:
    if box.used_outputs and not box.flag(0):
        raise Unsupported("only the amplitude has a counterpart")
    box.give("spectrum", {"scale": "openvibe"}, epochs=box.rows(box.input()))


def windowing(box: Translation) -> None:
    if window := box.choice(0, _WINDOWS | {"hanning": "hann", "none": ""}):
        box.give("taper", {"window": window, "zero_ends": False}, epochs=box.rows(box.input()))
    else:
        identity(box)


def crop(box: Translation) -> None:
    low, high = box.choice(0, {"min/max": (True, True), "min": (True, False), "max": (False, True)})
    limits = {"low": box.amount(1) if low else None, "high": box.amount(2) if high else None}
    box.give("clamp", limits, data=box.input())


def signal_merger(box: Translation) -> None:
    joinable = all(wire is None or wire.kind is Signal or wire.unbroken for wire in box.inputs)
    box.give("merge-signals", signals=[box.signal(wire) for wire in box.inputs] if joinable else box.alike())


def modifiable_filter(box: Translation) -> None:
    temporal_filter(box)
    box.notes.append("it is set before the run, and starts as the plain Temporal Filter does.")


def band_selector(box: Translation) -> None:
    items = [re.split("[:-]", item) for item in box.fixed(0).split(";") if item.strip()]
    bands = [numbers_in(f"{edges[0]} {edges[-1]}") for edges in items]
    box.give("keep-bands", {"bands": bands}, spectra=box.input())


def spectrum_average(box: Translation) -> None:
    box.give("spectrum-average", {"count_zeros": box.flag(0), "as_matrix": True}, spectra=box.input())
