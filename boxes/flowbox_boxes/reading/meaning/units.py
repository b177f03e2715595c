"""Units of voltage and of time, as files, streams and users spell them."""

import math
import re

from flowbox import SignalFormat

COUNTS = "counts"
SUGGESTED_UNITS = ["nV", "uV", "mV", "V", COUNTS]

# Micro as u, the micro sign, Greek mu, the byte that most code pages give it, and its UTF-8 read as Latin-1.
_MICRO = ("u", "\u00b5", "\u03bc", "\udcb5", "\u00e2\u00b5", "micro")
_PREFIXES = dict.fromkeys(_MICRO, 1.0) | {"n": 1e-3, "nano": 1e-3, "m": 1e3, "milli": 1e3, "": 1e6}
_MICROVOLTS = {prefix + volt: size for prefix, size in _PREFIXES.items() for volt in ("v", "volt", "volts")}
_MULTIPLE = re.compile(r"(\d*\.?\d+(?:e[-+]?\d{1,2})?)[ *]*(\D+)")
# MNE-LSL gives the power of ten, in volts.
_POWER = re.compile(r"0|-(?:[1-9]|1[0-2])")
_COUNTS = ("count", COUNTS, "adc", "raw", "lsb", "digits")
_SECONDS = dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
_SECONDS |= dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3)
_SECONDS |= dict.fromkeys(("us", "\u00b5s", "\u03bcs", "usec", "micros", "microseconds"), 1e-6)
_SECONDS |= dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9) | {"min": 60.0, "minutes": 60.0}


def microvolts_per(unit: str) -> float | None:
    """The size of a unit such as `mV`, `nanovolts`, `0.1 uV` or `-6`; None if it is no voltage."""
    text = unit.strip().lower()
    if _POWER.fullmatch(text):
        return float(f"1e{int(text) + 6}")
    multiple = _MULTIPLE.fullmatch(text)
    if multiple is None or multiple[2] not in _MICROVOLTS:
        return _MICROVOLTS.get(text)
    size = float(multiple[1]) * _MICROVOLTS[multiple[2]]
    return size if 0 < size < math.inf else None


def seconds_per(unit: str) -> float | None:
    return _SECONDS.get(unit.strip().lower())


def is_counts(unit: str) -> bool:
    return unit.strip().lower() in _COUNTS


def is_unit(word: str) -> bool:
    """Whether a word in a title is a unit of voltage or of time. A bare number is not."""
    return word.lower() in _MICROVOLTS or word.lower() in _SECONDS


def split_unit(title: str) -> tuple[str, str]:
    """`O1 (mV)` as `O1` and `mV`. Brackets that hold no unit of voltage or time stay in the name."""
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[]\s*(\S+?)\s*[)\]]", title):
        name, unit = bracketed.groups()
    else:
        name, _, unit = re.sub(r"[ /](?=[^ _/]+$)", "_", title).rpartition("_")
    return (name.strip(), unit) if name.strip() and is_unit(unit) else (title, "")


def stated_unit(format: SignalFormat) -> str:
    """The unit of a signal, as LSL and XDF spell it."""
    return COUNTS if format.unit == COUNTS else "microvolts"


def checked_unit(unit: str | None) -> str | None:
    """A `unit` setting, for pydantic."""
    if unit is not None and not microvolts_per(unit) and not is_counts(unit):
        raise ValueError(
            f"'{unit}' is no unit of voltage. Give nV, uV, mV or V, a multiple such as '0.1 uV', or counts."
        )
    return unit
