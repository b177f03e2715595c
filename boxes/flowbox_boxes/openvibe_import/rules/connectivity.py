"""Rules for the two boxes named Connectivity Measure."""

import re
from typing import Any

from flowbox import Epochs
from flowbox_boxes.openvibe_import.rules.adapters import give_as_signal
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported

# OpenViBE's analytic signal lacks so many of the highest frequencies.
SKIPPED_BINS = 2
# Its Welch window is a triangle, and its Parzen window what others call Welch's.
_WINDOWS = {"welch": "triangle", "parzen": "parabola"} | {
    name: name for name in ("hann", "hamming", "bartlett")
}
_MEASURES = {
    "coherence": "magnitude",
    "magnitudesquaredcoherence": "squared",
    "imaginarycoherence": "imaginary",
    "absimaginarycoherence": "absolute-imaginary",
}


def _side(text: str, by_name: bool) -> str:
    text = text.strip()
    if text == "*":
        return "#:"
    if re.fullmatch(r"[0-9]+|[0-9]*:[0-9]*", text) and not by_name:
        return f"#{text}"
    if ":" in text:
        raise Unsupported(f"the range '{text[:60]}' must be given by numbers")
    return text


def _pairs(box: Translation) -> list[list[str]]:
    by_name = box.fixed(2).lower() == "name"
    pairs = [
        [_side(side, by_name) for side in item.split("-")] for item in box.fixed(1).split(";") if item.strip()
    ]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise Unsupported("its channels are not pairs such as 1-2")
    return pairs


def of_pairs(box: Translation) -> None:
    """The box of OpenViBE 2."""
    is_coherence = box.choice(
        0, {"single-trial phase locking value": False, "magnitude squared coherence": True}
    )
    inputs = {"epochs": box.rows(box.input(0)), "other": box.rows(box.input(1))}
    if not is_coherence:
        [values] = box.add("phase-locking", {"pairs": _pairs(box), "skip_bins": SKIPPED_BINS}, **inputs)
        give_as_signal(box, 0, values)
        return
    settings = {
        "pairs": _pairs(box),
        "window": box.choice(3, _WINDOWS),
        # What the box calls the overlap is the step.
        "overlap": (100 - box.number(4)) % 100,
        "segment": None,
        "points": box.amount(5),
    }
    [spectra] = box.add("coherence", settings, **inputs)
    box.outputs[1] = spectra
    give_as_signal(box, 0, box.add("spectrum-average", {"count_zeros": True}, spectra=spectra)[0])
    box.notes.append(
        "its values differ, being the usual coherence. OpenViBE 2 takes only the real part of the cross-spectrum, "
        "blanks weak bins, lists each bin twice, and adds the earlier pairs into each pair's mean."
    )


def _estimate(box: Translation) -> dict[str, Any]:
    """Settings are found by name, as their order changed within OpenViBE 3."""
    method = box.named("psd method")
    if method < box.count and box.choice(method, {"burg": True, "welch": False}):
        return {"order": box.amount(box.named("auto-regressive")), "segment": None}

    def first(*names: str) -> int:
        return min(map(box.named, names))

    overlap = box.number(first("welch window overlap", "windowing overlap"))
    if overlap != 50:
        box.notes.append(
            "its values differ: OpenViBE places its segments rightly only at an overlap of 50 %."
        )
    return {
        "window": box.choice(first("welch window method", "windowing method"), _WINDOWS),
        "segment": box.amount(first("welch window length", "window length")),
        "overlap": overlap,
    }


def of_all(box: Translation) -> None:
    """The box of OpenViBE 3, which cuts its own windows."""
    length = box.named("connectivity measure length")
    overlap = box.number(box.named("connectivity measure overlap"))
    step = box.number(length) * (1 - overlap / 100) if overlap else box.amount(length)
    cuts = {"duration": box.amount(length), "step": step}
    if overlap:
        box.notes.append("a step that is no whole number of samples is rounded down, and in OpenViBE up.")
    data = box.signal(box.input())
    seeds = box.named("channel subselection")
    settings = _estimate(box) | {
        "measure": box.choice(box.named("metric"), _MEASURES),
        "points": box.amount(box.named("fft size")),
        "centre": box.flag(box.named("dc removal")),
        "seeds": [name for name in box.fixed(seeds).split(";") if name] if seeds < box.count else [],
        "as_openvibe": True,
    }
    if data and data.kind is Epochs:
        [windows] = box.add("split-epochs", cuts, True, epochs=data)
        box.notes.append("its windows stay within each epoch, where OpenViBE's may run on into the next.")
    else:
        [windows] = box.add("time-epochs", cuts | {"truncate": True}, True, signal=data)
    box.give("coherence-matrix", settings, epochs=windows)
    box.amend(unbroken=False, block=None)
