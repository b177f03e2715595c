"""Rules for the Generic stream reader and writer, and the other boxes that record."""

import os
from itertools import islice, pairwise
from pathlib import Path

from flowbox import Epochs, Events, Features, Signal, Spectra
from flowbox_boxes.openvibe.stream_reader import STREAM_TYPES, Kind
from flowbox_boxes.openvibe_import.rules.adapters import each_its_own
from flowbox_boxes.openvibe_import.translation import KINDS, Translation, Unsupported, Wire
from flowbox_boxes.reading.formats.openvibe import ov_records, ov_streams

_ANY = 0x434F6587_2EFD2B7E
_MATRICES = (ov_records.SIGNAL, ov_streams.SPECTRUM, ov_streams.VECTOR)
_CHUNKS = {"matrices": Features, "spectra": Spectra, "epochs": Epochs, "events": Events}
# So many chunks are looked at to tell a running signal from epochs.
_CHUNKS_SEEN = 40
# A source would keep only the EEG, but OpenViBE's later boxes count on the others' places.
EVERY_CHANNEL = ["#:"]


def recordings(box: Translation, path: str, **settings: str) -> list[Wire]:
    return box.add("recordings", {"path": path, "channels": EVERY_CHANNEL, **settings})


def _opened(path: Path) -> ov_streams.StreamFile | None:
    try:
        return ov_streams.StreamFile(path) if os.path.isfile(path) else None
    except (OSError, ValueError):  # the run tells what is wrong with the file
        return None


def _signal_facts(file: ov_streams.StreamFile | None, stream: int) -> tuple[int | None, bool]:
    """The samples in a chunk, and whether the chunks are epochs that make no running signal."""
    if file is None or stream >= len(file.types):
        return None, False
    try:
        header = file.header(stream)
        first = list(islice(file.buffers(stream), _CHUNKS_SEEN))
    except (OSError, ValueError):
        return None, False
    samples = len(header.axes[-1])
    # Times are rounded, but a chunk of one sample cannot overlap by a whole one.
    slack = 1.5 if samples > 1 else 0.01
    overlap = any((one.end - after.start) * header.rate > slack for one, after in pairwise(first))
    return samples, overlap


def _streams_of_outputs(outputs: list[int], stored: list[int]) -> dict[int, int]:
    """Each stored stream takes the first free output of its type, and else of a more general one."""
    taken: dict[int, int] = {}
    for stream, kind in enumerate(stored):
        general = (ov_streams.MATRIX, _ANY) if kind in _MATRICES else (_ANY,)
        free = [output for output in range(len(outputs)) if output not in taken]
        fitting = [n for n in free if outputs[n] == kind] or [n for n in free if outputs[n] in general]
        if fitting:
            taken[fitting[0]] = stream
    return taken


def stream_reader(box: Translation) -> None:
    outputs = [int(port.stream.replace(":", "") or "0", 16) for port in box.played.stored.outputs]
    path = box.source(0)
    file = _opened(box.folder / box.scenario.variables.filled(path))
    stored = list(file.types if file else outputs)
    streams = _streams_of_outputs(outputs, stored)
    # The reader of a stream that the file lacks says so in the run.
    for output in sorted(box.used_outputs - streams.keys()):
        streams[output] = len(stored)
        stored.append(outputs[output])
    plain = _plain_recording(box, path, file, stored)
    box.outputs |= {
        output: plain[stored[stream]] for output, stream in sorted(streams.items()) if stored[stream] in plain
    }
    for output in sorted(box.used_outputs - box.outputs.keys()):
        if wire := _one_stream(box, path, file, stored, streams[output]):
            box.outputs[output] = wire
        elif outputs[output] == _ANY:
            raise Unsupported(
                "the kind of its streams is unknown until its file is there. Import it again then"
            )
    if not box.boxes:
        recordings(box, path)


def _plain_recording(
    box: Translation, path: str, file: ov_streams.StreamFile | None, stored: list[int]
) -> dict[int, Wire]:
    """One running signal and its events, by their types. Recordings reads those, of whatever format."""
    if stored.count(ov_records.SIGNAL) != 1 or stored.count(ov_records.STIMULATIONS) > 1:
        return {}
    block, are_epochs = _signal_facts(file, stored.index(ov_records.SIGNAL))
    if are_epochs:
        return {}
    signal, events = recordings(box, path)
    return {ov_records.SIGNAL: Wire(signal.port, Signal, block), ov_records.STIMULATIONS: events}


def _one_stream(
    box: Translation, path: str, file: ov_streams.StreamFile | None, stored: list[int], stream: int
) -> Wire | None:
    kinds: list[Kind] = [kind for kind, types in STREAM_TYPES.items() if stored[stream] in types]
    if not kinds:
        return None
    [kind] = kinds
    number = sum(each in STREAM_TYPES[kind] for each in stored[: stream + 1])
    if kind == "epochs":
        block, are_epochs = _signal_facts(file, stream)
        if not are_epochs:
            signal, _ = recordings(box, path, stream=f"#{number}")
            return Wire(signal.port, Signal, block)
    [data] = box.add("openvibe-stream-reader", {"path": path, "kind": kind, "number": number})
    return Wire(data.port, _CHUNKS[kind], unbroken=False)


def _record(box: Translation, linked: list[Wire]) -> bool:
    """Add the Recorder, if what is linked is one running signal and at most one stream of events."""
    signals = [wire for wire in linked if wire.kind is not Events]
    events = [wire for wire in linked if wire.kind is Events]
    is_running = len(signals) == 1 and (
        signals[0].kind is Signal or (signals[0].kind is Epochs and signals[0].unbroken)
    )
    if linked and (not is_running or len(events) > 1):
        return False
    signal = box.signal(signals[0]) if signals else None
    box.add("recorder", {"path": box.path(0, ".xdf")}, signal=signal, events=events)
    box.notes.append("it records to XDF. Point the scenarios that read the recording at that file.")
    return True


def _write_streams(box: Translation, wires: list[Wire | None], path: str) -> None:
    streams = each_its_own(box, map(box.rows, wires))
    box.add("openvibe-stream-writer", {"path": path, "live": not box.only_files}, streams=streams)


def recorder(box: Translation) -> None:
    """For the writers of GDF, EDF and BrainVision files."""
    linked = [wire for wire in box.inputs if wire]
    if not _record(box, linked):
        _write_streams(box, [*linked], box.path(0, ".ov"))
        box.notes.append("it writes an .ov file, as it gets no running signal.")


def stream_writer(box: Translation) -> None:
    declared = [KINDS.get(port.stream) for port in box.played.stored.inputs]
    linked = [wire for wire in box.inputs if wire]
    has_twins = max(declared.count(Signal), declared.count(Events)) > 1
    if (not linked or not has_twins) and _record(box, linked):
        return
    wires: list[Wire | None] = []
    for index, (kind, wire) in enumerate(zip(declared, box.inputs, strict=True)):
        later = [
            each
            for each, alike in zip(box.inputs[index:], declared[index:], strict=True)
            if each and alike is kind
        ]
        if wire:
            wires.append(wire)
        elif later and kind is Events:
            # Readers tell streams of one kind apart by their order, so an empty one must keep its place.
            wires += box.add("filter-events", {"names": [], "drop": False}, True, events=later[0])
        elif later and kind:
            box.notes.append(
                f"its unlinked input {index + 1} gets no stream, so later ones of that kind move up."
            )
    _write_streams(box, wires, box.path(0))


def bci2000_reader(box: Translation) -> None:
    signal, _ = recordings(box, box.source(0))
    box.outputs[0] = Wire(signal.port, Signal, int(box.number(1)))
