"""What the name of a column or a signal says: which electrode, which unit, or that it is not EEG."""

import re
from collections.abc import Sequence
from pathlib import Path

from flowbox import InputError, SignalFormat
from flowbox.kit import listing

CHOICE_NOTE = "Channels:"
# Micro as u, the micro sign, Greek mu, and the byte that most code pages give it.
_MICROVOLTS = {f"{micro}v": 1.0 for micro in "u\u00b5\u03bc\udcb5"} | {"nv": 1e-3, "mv": 1e3, "v": 1e6}
_MICROVOLTS |= {"microvolts": 1.0, "millivolts": 1e3, "volts": 1e6}
_UNIT_SUFFIX = re.compile(r"(.+?)\s*(?:[(\[]\s*(\S+?)\s*[)\]]|[_ ](\S?V|ms|s))", re.I)
_ELECTRODE = re.compile(
    r"(?:(?:EEG|RAW)[ ._:-]+)?(Fp|AF|FC|FT|CP|TP|PO|[FCTPOIAM])(z|10|[1-9])(?:-(?:REF|LE))?", re.I
)
_NOT_EEG = re.compile(
    r"e[ock]g|ekg|emg|ppg|gsr|aux|acc(?:el|[ _.]?[xyz]|$)|gyro|magnet|batt|quality|count|index|time|date"
    r"|marker|trig|status|event|label|class|epoch|trial|subject|sample|resp|temp|ergo|unnamed"
    r"|^(?:mot|pm|pow|cq|eq)\.|^exg\d|^(?:[xyzn#]|id|no|row)?$",
    re.I,
)


def microvolts_per(unit: str) -> float | None:
    """The size of a unit of voltage, or None for any other unit."""
    return _MICROVOLTS.get(unit.strip().lower())


def split_unit(title: str) -> tuple[str, str]:
    """`O1 (mV)` as `O1` and `mV`. Brackets that hold no unit of voltage or time stay in the name."""
    match = _UNIT_SUFFIX.fullmatch(title)
    unit = (match[2] or match[3]) if match else ""
    return (match[1], unit) if match and is_unit(unit) else (title, "")


def is_unit(word: str) -> bool:
    return bool(microvolts_per(word)) or word.lower() in ("s", "sec", "seconds", "ms")


def electrode(name: str) -> str | None:
    """The 10-10 electrode behind a name such as `EEG.AF3` or `FPZ`, in its usual spelling."""
    match = _ELECTRODE.fullmatch(name)
    return match[1].upper().replace("FP", "Fp") + match[2].lower() if match else None


def is_auxiliary(name: str) -> bool:
    """Whether the name is that of a counter, a clock, a label or another sensor."""
    return bool(_NOT_EEG.search(name))


def choose(path: Path, names: Sequence[str], eeg: Sequence[int], wanted: Sequence[str]) -> list[int]:
    """The positions of the channels that the user wants, or else of the EEG."""
    try:
        if wanted:
            offered = [index for index, name in enumerate(names) if name and names.index(name) == index]
            asked = [name if name in names else electrode(name) or name for name in wanted]
            found = SignalFormat(tuple(names[index] for index in offered), 1.0).locate(asked)
            chosen = [offered[index] for index in found]
            if twice := [names[index] for index in chosen if names.count(names[index]) > 1]:
                raise InputError(f"more than one channel is called {listing(twice)}.")
        else:
            chosen = list(eeg)
        if not chosen:
            raise InputError(f"there is no EEG among {listing(names)}. Name the channels to read.")
        SignalFormat(tuple(names[index] for index in chosen), 1.0)  # refuses repeated names
    except InputError as error:
        raise InputError(f"{path}: {error}", "channels") from error
    return chosen


def describe_choice(names: Sequence[str], chosen: Sequence[int]) -> str:
    left_out = [name for index, name in enumerate(names) if name and index not in chosen]
    rest = f" Left out: {listing(left_out, most=8)}." if left_out else ""
    return f"{CHOICE_NOTE} {listing((names[index] for index in chosen), most=16)}.{rest}"
