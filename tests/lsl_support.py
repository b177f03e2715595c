"""Senders for the tests of LSL."""

import pylsl


def outlet(name, labels=("",), rate=256, format="float32", kind="EEG", source=None, types=(), units=()):
    info = pylsl.StreamInfo(name, kind, len(labels), rate, format, name if source is None else source)
    if any(labels):
        info.set_channel_labels(list(labels))
    if types:
        info.set_channel_types(list(types))
    if units:
        info.set_channel_units(list(units))
    return pylsl.StreamOutlet(info, max_buffered=700)
