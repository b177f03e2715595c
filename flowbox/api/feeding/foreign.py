"""MNE's objects, as the arguments of a Recording or of Trials."""

from typing import Any

from flowbox.errors import InputError
from flowbox.streams.chunks import Event

MICROVOLTS = 1e6


def is_raw(value: Any) -> bool:
    return hasattr(value, "annotations") and hasattr(value, "first_time")


def is_epochs(value: Any) -> bool:
    return hasattr(value, "event_id") and hasattr(value, "get_data")


def _good_channels(held: Any) -> tuple[list[str], dict[str, str]]:
    left_out = {}
    for name, kind in zip(held.ch_names, held.get_channel_types(), strict=True):
        if kind != "eeg":
            left_out[name] = f"of the type {kind}"
        elif name in held.info["bads"]:
            left_out[name] = "marked as bad"
    if not (names := [name for name in held.ch_names if name not in left_out]):
        noun = "these Epochs have" if is_epochs(held) else "this Raw has"
        raise InputError(f"{noun} no good channel of the type eeg. See MNE's set_channel_types.")
    return names, left_out


def of_raw(raw: Any) -> dict[str, Any]:
    if not is_raw(raw):
        raise InputError(f"this takes an MNE Raw, not {type(raw).__name__}. For Epochs, use Trials.from_mne.")
    names, left_out = _good_channels(raw)
    events, bad = [], []
    for annotation in raw.annotations:
        start, name = annotation["onset"] - raw.first_time, str(annotation["description"])
        if name.lower().startswith(("bad", "edge")):
            bad.append((start, start + annotation["duration"]))
        else:
            events.append(Event(start, name, annotation["duration"]))
    if "stim" in raw.get_channel_types():
        triggers = [] if events else _triggers(raw)
        events += triggers
        use = "its codes are events" if triggers else "the annotations are the events" if events else "empty"
        left_out |= {
            name: f"a trigger channel; {use}" for name, why in left_out.items() if why.endswith(" stim")
        }
    data = raw.get_data(names) * MICROVOLTS
    rate = raw.info["sfreq"]
    return {"data": data, "rate": rate, "channels": names, "events": events, "bad": bad, "left_out": left_out}


def _triggers(raw: Any) -> list[Event]:
    import mne

    found = mne.find_events(raw, consecutive=True, shortest_event=1, initial_event=True, verbose="error")
    return [Event((sample - raw.first_samp) / raw.info["sfreq"], str(code)) for sample, _, code in found]


def of_epochs(epochs: Any) -> dict[str, Any]:
    if not is_epochs(epochs):
        raise InputError(
            f"this takes MNE Epochs, not {type(epochs).__name__}. For a Raw, use Recording.from_mne."
        )
    names, left_out = _good_channels(epochs)
    # Reading drops the bad epochs, and their events with them.
    data = epochs.get_data(names, verbose="error") * MICROVOLTS
    by_code = {code: name for name, code in epochs.event_id.items()}
    # Events count samples of the Raw, also once the epochs are resampled.
    starts = epochs.events[:, 0] / float(getattr(epochs, "_raw_sfreq", 0) or epochs.info["sfreq"])
    known = {} if epochs.metadata is None else epochs.metadata
    return {
        "data": data,
        "labels": [by_code.get(code, code) for code in epochs.events[:, 2]],
        "subjects": list(known["subject"]) if "subject" in known else None,
        "recordings": list(known["recording"]) if "recording" in known else None,
        "rate": epochs.info["sfreq"],
        "names": names,
        "starts": starts + epochs.tmin if (starts + epochs.tmin >= 0).all() else starts,
        "offset": float(epochs.tmin),
        "left_out": left_out,
    }
