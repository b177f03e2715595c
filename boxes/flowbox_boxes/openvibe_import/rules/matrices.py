"""Rules for the boxes that work on matrices."""

from collections.abc import Callable

from flowbox import Signal
from flowbox_boxes.openvibe_import.rules import (
    connectivity,
    displays,
    files_and_displays,
    measures,
    network,
    signal,
    streams,
)
from flowbox_boxes.openvibe_import.rules.adapters import each_its_own, of_one_kind
from flowbox_boxes.openvibe_import.rules.upstream import STREAM_SWITCH, classes_before
from flowbox_boxes.openvibe_import.translation import Translation


def multiplexer(box: Translation) -> None:
    linked = {port: wire for port, wire in enumerate(box.inputs) if wire}
    # The parts of a signal that a switch took apart make a signal again. Other chunks only alternate.
    are_parts = [
        wire.kind is Signal and STREAM_SWITCH in classes_before(box, port) for port, wire in linked.items()
    ]
    if all(are_parts) or len(linked) == 1:
        box.give("interleave", data=each_its_own(box, linked.values()))
    else:
        rows = of_one_kind(box, [box.rows(wire) for wire in linked.values()])
        box.give("interleave", {"patience": 0}, data=each_its_own(box, rows))
        box.amend(unbroken=False)


def transpose(box: Translation) -> None:
    box.give("transpose", rows=box.rows(box.input()))


def _reduce(box: Translation, keep_axis: bool) -> bool:
    """Whether it averages. The first release could only select, and had no setting for that."""
    has_mode = box.named("selection mode") == 0
    averages = has_mode and box.choice(0, {"select": False, "average": True})
    first = 1 if has_mode else 0
    settings = {
        "axis": box.amount(first),
        "index": None if averages else box.amount(first + 1),
        "keep_axis": keep_axis,
    }
    box.give("reduce-axis", settings, rows=box.rows(box.input()))
    if averages:
        box.notes.append(
            "it gives the plain mean. Some releases of OpenViBE add a share of the result before."
        )
    return averages


def to_two_axes(box: Translation) -> None:
    _reduce(box, keep_axis=False)


def to_vector(box: Translation) -> None:
    if not _reduce(box, keep_axis=True):
        box.notes.append("it gives the chosen row or column. Some releases of OpenViBE mix the two up.")


ROWS: dict[str, tuple[str, Callable[[Translation], None]]] = {
    "7a12298b:785f4d42": ("Streamed matrix multiplexer", multiplexer),
    "5e0f04b5:5b5005cf": ("Matrix Transpose", transpose),
    "3ab2b81e:73ef01a5": ("Matrix 3D to 2D", to_two_axes),
    "04ef4593:6838130a": ("Matrix 2D to Vector", to_vector),
    "8e3a1aef:7cacd368": ("Connectivity Measure", connectivity.of_pairs),
    "994a9a45:4181a048": ("Connectivity Measure (3.x)", connectivity.of_all),
    "baadc2f3:b556a07b": ("AutoRegressive Coefficients", measures.autoregression),
    "7878a47f:9a8fe349": ("Hilbert Transform", measures.hilbert),
    "6118159d:600c40b9": ("Univariate Statistics", measures.univariate_statistics),
    "335384ea:88c917d9": ("Epoch variance", measures.epoch_variance),
    "ce490cbf:df7ba2e2": ("Signal Differential/Integral", measures.differential),
    "4469f0b2:1da995e5": ("Temporal Filter (INSERM)", signal.old_filter),
    "1491afa8:f81e49d5": ("Spectral Analysis (INSERM)", signal.old_spectral_analysis),
    "0b2f38ae:6b0cf98f": ("Windowing (INSERM)", signal.old_windowing),
    "6755fd0f:e4857ea8": ("Downsampling", signal.downsampling),
    "372f3a9d:49e20cd2": ("Signal Concatenation", signal.concatenation),
    "09c92218:7c1216f8": ("Generic stream writer", streams.stream_writer),
    "0d454dce:470a4c02": ("EDF File Writer", streams.recorder),
    "abacc29f:d5a0e5a8": ("BrainVision Format File Writer", streams.recorder),
    "0c7e0bde:4ec90f95": ("BrainVision Format File Writer (Gipsa)", streams.recorder),
    "ff78daf4:c41544b8": ("BCI2000 File Reader", streams.bci2000_reader),
    "6f3467ff:52794da6": ("LSL Export", network.lsl_export),
    "591d2e94:221c23ad": ("LSL Export (Gipsa)", network.lsl_export_with_events),
    "c66f2f0c:3ba5b424": ("OSC Controller", network.osc_controller),
    "02f24947:17fa0477": ("TCP Writer", network.tcp_writer),
    "54f0796d:3ede2cc0": ("Matrix Display", displays.matrix_display),
    "657138e4:46d6586f": ("Level Measure", displays.level_measure),
    "24510f3e:fcbe83a2": ("Continuous Bars", displays.continuous),
    "9e1cd345:86569e7e": ("Continuous Bitmap", displays.continuous),
    "10dc6917:2b29b2a0": ("ERP plot", displays.erp_plot),
    "40704155:19c50e8f": ("Electrode localisation file reader", displays.electrode_positions),
    "f8627658:45247823": ("Instant Bitmap", files_and_displays.latest_bitmap),
    "c3cc8b43:ee985c1d": ("Instant Bitmap (3D Stream)", files_and_displays.latest_bitmap),
    "004c0ea4:713ec6d9": ("Power spectrum display", files_and_displays.latest_spectrum),
    "3ae63330:76532117": ("Time-frequency map display", files_and_displays.spectrogram),
    "36f95be4:0ef06290": ("3D topographic map", files_and_displays.topography),
    "e028305d:4acf9d1a": ("3D Cubes", files_and_displays.topography),
}
