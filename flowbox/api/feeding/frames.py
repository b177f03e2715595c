"""Data frames of pandas and polars, as the arguments of a Recording or of Trials."""

import re
from typing import Any

import numpy as np

from flowbox.errors import InputError, listing, suggest
from flowbox.streams.chunks import Floats

_RATE_TOLERANCE = 0.01
_MOST_MISSING_VALUES = 1 << 27
_CLOCK = re.compile(r"(time|times|timestamps?|sample|index|unnamed: \d+)", re.IGNORECASE)
# As `to_frame` and Write table give them.
_PROVENANCE = ("recording", "trial", "start", "end", "simulated")


def _numbers(frame: Any, columns: list[Any]) -> Floats:
    """Lines x columns."""
    if not columns:
        raise InputError("the frame has no column of values.")
    values = []
    for name in columns:
        column = frame[name].to_numpy()
        try:
            values.append(column.astype(np.float64) if column.dtype.kind not in "mM" else None)
        except (TypeError, ValueError):
            values.append(None)
    if words := [
        name for name, column in zip(columns, values, strict=True) if column is None or column.ndim > 1
    ]:
        raise InputError(f"these columns do not hold one number in each line: {listing(words)}. Drop them.")
    return np.array(values).T


def of_sample_frame(frame: Any, rate: float) -> dict[str, Any]:
    clocks = [name for name in frame.columns if _CLOCK.fullmatch(str(name))]
    left_out = {str(name): "a clock" for name in clocks}
    if "recording" in frame.columns and frame["recording"].to_numpy().dtype.kind in "OU":
        if len(set(frame["recording"])) > 1:
            raise InputError("the frame holds several recordings. Make a Recording of each.")
        left_out["recording"] = "the recording's name"
    columns = [name for name in frame.columns if str(name) not in left_out]
    data = _numbers(frame, columns).T
    parts: dict[str, Any] = {"data": data, "channels": list(map(str, columns)), "left_out": left_out}
    if not clocks or data.shape[1] < 2:
        return parts
    clock = min(clocks, key=lambda name: "time" not in str(name).lower())
    places = _sample_places(frame[clock].to_numpy(), str(clock), rate)
    if (places[-1] - len(places)) * len(data) > _MOST_MISSING_VALUES:
        raise InputError(f"the gaps in '{clock}' are too long to fill. Make a Recording of each stretch.")
    parts["data"] = np.zeros((len(data), places[-1] + 1))
    parts["data"][:, places] = data
    parts["bad"] = [
        ((places[at] + 1) / rate, places[at + 1] / rate) for at in np.flatnonzero(np.diff(places) > 1)
    ]
    return parts


def _sample_places(stamps: Any, name: str, rate: float) -> Any:
    """Where each line lies, by a clock that counts samples, or seconds or a thousandth part of them."""
    uneven = InputError(
        f"the column '{name}' does not rise in even steps. Drop it if no sample is missing; or else save the "
        "frame as CSV for the Recordings box, which reads a headset's stamps."
    )
    try:
        steps = np.diff(stamps)
        steps = steps / np.timedelta64(1, "s") if steps.dtype.kind == "m" else steps.astype(np.float64)
    except (TypeError, ValueError):
        raise uneven from None
    if not (np.isfinite(steps) & (steps > 0.5 * np.median(steps))).all():
        raise uneven
    step = steps[steps < 1.5 * np.median(steps)].mean()
    units = [1 / rate * 1000**power for power in range(4)] if rate > 0 else []
    if not np.isclose(step, [1, *units], rtol=_RATE_TOLERANCE, atol=0).any():
        raise InputError(
            f"the column '{name}' steps by {step:.6g}, which does not fit the rate of {rate:g} Hz."
        )
    return np.r_[0, np.cumsum(np.rint(steps / step))].astype(int)


def of_feature_frame(frame: Any, label: str, subject: str) -> dict[str, Any]:
    for name, default in ((label, "label"), (subject, "subject")):
        if name != default and name not in frame.columns:
            raise InputError(f"the frame has no column '{name}'. {suggest(name, map(str, frame.columns))}")
    given = {name: list(frame[name]) for name in (label, subject, *_PROVENANCE) if name in frame.columns}
    left_out = {str(name): "a clock" for name in frame.columns if _CLOCK.fullmatch(str(name))}
    columns = [name for name in frame.columns if name not in given and str(name) not in left_out]
    return {
        "data": _numbers(frame, columns),
        "labels": given.get(label),
        "subjects": given.get(subject),
        "recordings": given.get("recording"),
        "starts": given.get("start"),
        "ends": given.get("end"),
        "names": list(map(str, columns)),
        "left_out": left_out,
    }
