"""A quick look at what passed along a link."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flowbox.errors import InputError
from flowbox.streams.chunks import Events, Floats, Predictions, RowChunk, Signal
from flowbox.streams.formats import EpochsFormat, FeaturesFormat, SignalFormat, SpectraFormat
from flowbox.streams.sections import SERIES_COLOURS

_MOST_POINTS = 4000
_MOST_NAMES = 32


def plot(format: Any, chunks: Sequence[Any], axes: Any) -> Any:
    from matplotlib import pyplot, rc_context

    if not (chunks and isinstance(chunks[0], Signal | RowChunk | Events)):
        raise InputError(f"this output ({format}) has no data to plot.")
    with rc_context({"text.parse_math": False}):
        axes = axes or pyplot.subplots(figsize=(9, 4.5), layout="constrained")[1]
        if isinstance(format, SignalFormat):
            _signal(axes, format, chunks)
        elif isinstance(chunks[0], Events):
            _events(axes, chunks)
        else:
            rows = RowChunk.join(chunks)
            draw: Any = {EpochsFormat: _epochs, SpectraFormat: _spectra, FeaturesFormat: _features}
            draw.get(type(format), _predictions)(axes, format, rows)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        axes.spines[["top", "right"]].set_visible(False)
        if _is_simulated(chunks):
            axes.set_title(f"{axes.get_title()} (simulated)")
    return axes


def _is_simulated(chunks: Sequence[Any]) -> bool:
    return any(
        chunk.rows.simulated if isinstance(chunk, RowChunk) else chunk.origin.simulated for chunk in chunks
    )


def _colour(number: int) -> str:
    return SERIES_COLOURS[number % len(SERIES_COLOURS)]


def _name_lines(axes: Any, places: Any, names: Sequence[str]) -> None:
    every = -(-len(names) // _MOST_NAMES)
    axes.set_yticks(places[::every], names[::every], parse_math=False)


def _stack(axes: Any, times: Floats, traces: dict[str, Floats], format: Any, spacing: float) -> None:
    places = -spacing * np.arange(len(format.channels))
    for number, (label, data) in enumerate(traces.items()):
        lines = axes.plot(
            times,
            (data - np.nanmedian(data, axis=1, keepdims=True)).T + places,
            color=_colour(number),
            lw=0.7,
        )
        lines[0].set_label(label)
    _name_lines(axes, places, format.channels)
    axes.set(
        xlabel="Seconds",
        ylabel=f"{spacing:.3g} {getattr(format, 'unit', SignalFormat.unit)} between channels",
    )


def _spacing(data: Floats) -> float:
    low, high = np.nanpercentile(data, [1, 99], axis=1)
    return 1.5 * float(np.nanmedian(high - low)) or 1.0


def _signal(axes: Any, format: SignalFormat, chunks: Sequence[Signal]) -> None:
    own = [chunk for chunk in chunks if chunk.origin.recording == chunks[0].origin.recording]
    first = min(chunk.start for chunk in own)
    data = np.full((len(format.channels), max(chunk.stop for chunk in own) - first), np.nan)
    for chunk in own:
        data[:, chunk.start - first : chunk.stop - first] = chunk.data
    times, spacing = (first + np.arange(data.shape[1])) / format.rate, _spacing(data)
    if (size := data.shape[1] // _MOST_POINTS) > 2:
        # The least and the most of each stretch keep every spike in sight.
        edges = np.arange(0, data.shape[1], size)
        extremes = [each.reduceat(data, edges, axis=1) for each in (np.fmin, np.fmax)]
        times, data = np.repeat(times[edges], 2), np.stack(extremes, axis=-1).reshape(len(data), -1)
    _stack(axes, times, {"": data}, format, spacing)
    count = len({chunk.origin.recording for chunk in chunks})
    axes.set_title(own[0].origin.recording + (f", the first of {count}" if count > 1 else ""))


def _means(rows: RowChunk) -> dict[str, Floats]:
    labels = rows.rows.label
    return {
        f"{label or 'no label'} ({(labels == label).sum():,})": np.nanmean(rows.data[labels == label], axis=0)
        for label in sorted(set(labels))
    }


def _epochs(axes: Any, format: EpochsFormat, epochs: RowChunk) -> None:
    means = _means(epochs)
    times = format.offset + np.arange(format.samples) / format.rate
    _stack(axes, times, means, format, max(map(_spacing, means.values())))
    axes.set_title("The mean epoch of each class")


def _spectra(axes: Any, format: SpectraFormat, spectra: RowChunk) -> None:
    for number, (label, mean) in enumerate(_means(spectra).items()):
        axes.plot(format.frequencies, mean.mean(axis=0), color=_colour(number), label=label)
    scale = "linear" if (spectra.data < 0).any() else "log"
    axes.set(
        xlabel="Hz",
        ylabel=format.unit,
        yscale=scale,
        title="The mean spectrum of each class, over all channels",
    )


def _features(axes: Any, format: FeaturesFormat, features: RowChunk) -> None:
    data = features.data
    spread = np.nanstd(data, axis=0)
    scaled = (data - np.nanmean(data, axis=0)) / np.where(spread > 0, spread, 1)
    image = axes.imshow(scaled.T, aspect="auto", cmap="RdBu_r", vmin=-3, vmax=3, interpolation="nearest")
    axes.figure.colorbar(image, label="Standard deviations from the mean")
    _name_lines(axes, np.arange(len(format.columns)), format.columns)
    axes.set(xlabel="Row", title="Features")


def _predictions(axes: Any, format: Any, predictions: Predictions) -> None:
    is_one = len(set(predictions.rows.recording)) == 1
    places = predictions.rows.end if is_one else np.arange(len(predictions))
    for number, name in enumerate(predictions.classes):
        axes.plot(places, predictions.data[:, number], color=_colour(number), label=name)
    axes.set(
        xlabel="Seconds" if is_one else "Row", ylabel="Probability", ylim=(-0.02, 1.02), title="Predictions"
    )


def _events(axes: Any, chunks: Sequence[Events]) -> None:
    times: dict[str, list[float]] = {}
    for event in (event for chunk in chunks for event in chunk.items):
        times.setdefault(event.name, []).append(event.time)
    if times:
        axes.eventplot(
            list(times.values()), lineoffsets=range(len(times)), linelengths=0.8, colors=_colour(0)
        )
        _name_lines(axes, np.arange(len(times)), list(times))
    axes.set(xlabel="Seconds into the recording", title="Events")
