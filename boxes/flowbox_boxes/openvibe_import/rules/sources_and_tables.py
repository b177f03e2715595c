"""Rules for generators, the Acquisition client, and GDF and CSV files."""

from dataclasses import replace

from flowbox import Events, Features, Signal, Spectra
from flowbox_boxes.openvibe.csv_reader import samples_in_first_chunk
from flowbox_boxes.openvibe_import.class_ids import CLASSIFIER_PROCESSOR, FEATURE_AGGREGATOR
from flowbox_boxes.openvibe_import.rules.streams import EVERY_CHANNEL, recordings
from flowbox_boxes.openvibe_import.rules.upstream import classes_before
from flowbox_boxes.openvibe_import.translation import Translation, Unsupported, Wire

_CSV_KINDS = {Signal: "signal", Spectra: "spectra", Features: "matrices", Events: "events"}


def _offer(box: Translation, wires: list[Wire], block: int | None = None) -> None:
    """Let each of a source's outputs stand for the first OpenViBE output of its kind."""
    for wire in wires:
        if wire.kind in box.output_kinds:
            box.outputs.setdefault(box.output_kinds.index(wire.kind), replace(wire, block=block))


def _generator(box: Translation, waveform: str, channels: float | str, first: int) -> None:
    settings = {"waveform": waveform, "channels": channels, "rate": box.amount(first), "amplitude": 1}
    _offer(
        box, box.add("signal-generator", settings | {"duration": box.duration}), int(box.number(first + 1))
    )


def sinus_oscillator(box: Translation) -> None:
    _generator(box, "sinus", box.amount(0), 1)


def time_signal(box: Translation) -> None:
    _generator(box, "time", 1, 0)


def noise_generator(box: Translation) -> None:
    waveform = box.choice(3, {"uniform": "uniform", "gaussian": "noise"}) if box.count > 3 else "uniform"
    _generator(box, waveform, box.amount(0), 1)


def acquisition_client(box: Translation) -> None:
    settings = {"host": box.text(0), "port": box.amount(1), "channels": EVERY_CHANNEL}
    _offer(box, box.add("openvibe-client", settings))


def gdf_reader(box: Translation) -> None:
    if box.flag(2):
        raise Unsupported("subtracting the physical minimum has no counterpart")
    _offer(box, recordings(box, box.source(0)), int(box.number(1)))


def _csv_source(box: Translation, settings: dict[str, object], block: int | None) -> None:
    kind = next(iter(box.output_kinds), None)
    if kind is None or kind not in _CSV_KINDS:
        raise Unsupported("its kind of stream has no counterpart")
    data, events = box.add(
        "openvibe-csv-reader", {"path": box.source(0), "kind": _CSV_KINDS[kind], **settings}
    )
    _offer(box, [replace(data, kind=kind), events], block)


def csv_reader(box: Translation) -> None:
    if box.output_kinds[:1] == [Signal]:
        _offer(box, recordings(box, box.source(0)), samples_in_first_chunk(box.file(0)))
    else:
        _csv_source(box, {}, None)


def old_csv_reader(box: Translation) -> None:
    block = max(1, int(box.number(3))) if box.count > 3 else 32
    _csv_source(box, {"form": "old", "separator": box.text(1) or ";", "block": block}, block)


def _csv_sink(box: Translation, settings: dict[str, object]) -> None:
    data = box.input(0) or box.input(1)
    events = box.input(1) if box.input(0) else None
    makers = (each for each in classes_before(box) if each in (CLASSIFIER_PROCESSOR, FEATURE_AGGREGATOR))
    if data and data.kind is Features and next(makers, None) == CLASSIFIER_PROCESSOR:
        settings = settings | {"labels": False}
    # A date in the name kept each run's file apart.
    if box.count and "$core{" in box.played.stored.settings[0].value and not settings.get("append"):
        settings = settings | {"numbered": True}
    box.add("openvibe-csv-writer", {"path": box.path(0), **settings}, data=data, events=events)


def csv_writer(box: Translation) -> None:
    data = box.input()
    settings: dict[str, object] = {"precision": box.amount(1)}
    if box.flag(2):
        settings["append"] = True
    if box.flag(3) and data and data.kind is not Events:
        settings["only_last"] = True
        box.inputs[0] = box.rows(data)
    elif data and data.kind is Signal:
        settings["block"] = box.block(data)
    _csv_sink(box, settings)


def old_csv_writer(box: Translation) -> None:
    precision = box.named("precision")
    digits = box.amount(precision) if precision < box.count else 10
    _csv_sink(box, {"form": "old", "separator": box.text(1) or ";", "precision": digits})
