"""Rules for the boxes that work on signals, epochs and spectra."""

import re

from flowbox import Epochs, Features, Signal
from flowbox_boxes.openvibe_import.rules.adapters import as_epochs, each_its_own, of_one_kind
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported, numbers_in
from flowbox_boxes.reading.formats.openvibe.stimulations import event_for

AVERAGES = {
    "moving epoch average": "moving",
    "moving epoch average (immediate)": "immediate",
    "epoch block average": "block",
    "cumulative average": "cumulative",
}
_WINDOWS = {
    name: name.replace(" ", "-") for name in ("hamming", "hann", "blackman", "triangular", "square root")
}
_DESIGNS = {"butterworth": "butterworth-filter", "chebychev": "chebyshev-filter"}
_PARTS = ("modulus", "phase", "real", "imaginary")
# Whether each type of filter uses the low and the high cut, and whether it removes the band.
_FILTERS = {
    "band pass": (True, True, False),
    "band stop": (True, True, True),
    "high pass": (True, False, False),
    "low pass": (False, True, False),
}


def simple_dsp(box: Translation) -> None:
    box.give("expression", {"formula": box.text(0)}, data=each_its_own(box, of_one_kind(box, box.alike())))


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
    box.give("flatten", {"numbered": True}, data=each_its_own(box, map(box.rows, box.inputs)))


def signal_average(box: Translation) -> None:
    box.give("signal-average", epochs=as_epochs(box, box.input()))
    box.amend(block=1)


def epoch_average(box: Translation) -> None:
    mode = box.choice(0, AVERAGES)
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
    if box.count > 1 and box.fixed(1).lower() == "select eeg":
        box.give("select-channels", {"only_eeg": True}, data=box.input())
        box.notes.append("it keeps the names of the 10-10 system, where OpenViBE has a list of its own.")
        return
    action = box.choice(1, {"select": "keep", "reject": "drop"}) if box.count > 1 else "keep"
    data, channels = box.input(), _channels(box, 2)
    is_smart = box.count <= 2 or box.fixed(2).lower() == "smart"
    if data and data.kind is Features and is_smart:
        # A matrix's rows may be named by numbers, and a name comes before a position.
        bare = [item[1:] if re.fullmatch("#[0-9]+", item) else item for item in channels]
        box.give("select-channels", {action: bare, "bare_numbers": True}, data=data)
    else:
        box.give("select-channels", {action: channels}, data=data)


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
    epochs = box.rows(box.input())
    for output in _parts_in_use(box):
        if output:
            settings = {"part": _PARTS[output], "keep_energy": True}
            box.outputs[output] = box.add("fourier-transform", settings, epochs=epochs)[0]
        else:
            box.give("spectrum", {"scale": "openvibe"}, epochs=epochs)


def old_spectral_analysis(box: Translation) -> None:
    """The INSERM box, which scales nothing."""
    epochs = box.rows(box.input())
    for output in _parts_in_use(box):
        if _PARTS[output] == "phase":
            raise Unsupported("what it calls the phase is its tangent, which has no counterpart")
        box.outputs[output] = box.add("fourier-transform", {"part": _PARTS[output]}, epochs=epochs)[0]


def _parts_in_use(box: Translation) -> list[int]:
    """Older releases list the parts in one setting, and later ones have a switch for each."""
    outputs = sorted(box.used_outputs & {*range(len(_PARTS))})
    for output in outputs:
        word = ("amplitude", "phase", "real", "imag")[output]
        is_listed = box.count == 1 and word in box.fixed(0).lower()
        if not (is_listed or box.flag(output)):
            raise Unsupported(
                f"its output '{box.played.stored.outputs[output].name}' is linked, but switched off"
            )
    return outputs or [0]


def windowing(box: Translation) -> None:
    if window := box.choice(0, _WINDOWS | {"hanning": "hann", "none": ""}):
        box.give("taper", {"window": window, "zero_ends": False}, epochs=box.rows(box.input()))
    else:
        identity(box)


def old_windowing(box: Translation) -> None:
    """The INSERM box, whose Hanning is not its Hann."""
    box.choice(0, _WINDOWS | {"none": ""})
    windowing(box)


def crop(box: Translation) -> None:
    low, high = box.choice(0, {"min/max": (True, True), "min": (True, False), "max": (False, True)})
    limits = {"low": box.amount(1) if low else None, "high": box.amount(2) if high else None}
    box.give("clamp", limits, data=box.input())


def signal_merger(box: Translation) -> None:
    joinable = all(wire is None or wire.kind is Signal or wire.unbroken for wire in box.inputs)
    box.give("merge-signals", signals=[box.signal(wire) for wire in box.inputs] if joinable else box.alike())


def old_filter(box: Translation) -> None:
    """The INSERM box: it starts steady on a running signal, and takes separate epochs forward and backward."""
    kind = box.choice(0, _DESIGNS)
    low, high, stop = box.choice(1, _FILTERS)
    data = box.signal(box.input())
    settings = {
        "low": box.amount(3) if low else None,
        "high": box.amount(4) if high else None,
        "order": box.amount(2),
        "stop": stop,
        "zero_phase": bool(data and data.kind is Epochs),
    }
    if kind == "chebyshev-filter":
        settings["ripple"] = box.amount(5)
    if settings["zero_phase"]:
        box.notes.append("the ends of each epoch are padded a little further, so values near them differ.")
    box.give(kind, settings, data=data)


def modifiable_filter(box: Translation) -> None:
    old_filter(box)
    box.notes.append("its settings can be changed during a run in the designer.")


def downsampling(box: Translation) -> None:
    """The INSERM box: a low-pass at a share of the new rate, and then interpolation."""
    edge = box.number(0) * box.choice(1, {"1/4": 1 / 4, "1/3": 1 / 3, "1/2": 1 / 2})
    settings = {"low": None, "high": edge, "order": box.amount(3)}
    kind = box.choice(2, _DESIGNS)
    if kind == "chebyshev-filter":
        settings["ripple"] = box.amount(4)
    [filtered] = box.add(kind, settings, True, data=box.signal(box.input()))
    box.give("resample", {"rate": box.number(0)}, signal=filtered)
    box.amend(block=None)
    box.notes.append("it interpolates by a filter and not by straight lines, so values differ a little.")


def concatenation(box: Translation) -> None:
    signals = [box.signal(wire) for wire in box.inputs[::2]]
    events = box.inputs[1::2]
    ends = dict.fromkeys(box.event(index) for index in range(1, box.count))
    settings = {"end_on": list(ends), "done_name": event_for("EndOfFile")}
    if any(events) and not all(events):
        raise Unsupported("it needs stimulations for each of its signals, or for none")
    wires = box.add(
        "concatenate", settings, signals=each_its_own(box, signals), events=each_its_own(box, events)
    )
    box.outputs |= dict(enumerate(wires))
    box.notes.append(
        "a recording ends at the very sample of any of its closing events, and not with a chunk."
    )


def band_selector(box: Translation) -> None:
    items = [re.split("[:-]", item) for item in box.fixed(0).split(";") if item.strip()]
    bands = [numbers_in(f"{edges[0]} {edges[-1]}") for edges in items]
    box.give("keep-bands", {"bands": bands}, spectra=box.input())


def spectrum_average(box: Translation) -> None:
    box.give("spectrum-average", {"count_zeros": box.flag(0), "as_matrix": True}, spectra=box.input())
