"""Drawing report sections with matplotlib, as SVG images to embed."""

import io
import math
import textwrap
import warnings

import numpy as np
from cycler import cycler
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator, PercentFormatter

from flowbox import Bars, Curves, Floats, ScalpMap
from flowbox.kit import SERIES_COLOURS, Estimates, ScalpMaps, electrode_position, scalp_image

_INK = "#1f2933"
_FEW_POINTS, _MOST_TICKS = 10, 64
_UNMEASURED = "#d5d8dc"
# In radii of the head. The 10-20 system leaves no gap as wide as the first.
_FADING_DISTANCES = (0.33, 0.43)
_DASHES = ("-", "--", ":", "-.")


def chart_svg(section: Bars | Curves | Estimates | ScalpMap | ScalpMaps) -> str:
    with (
        rc_context(
            {
                "font.family": "sans-serif",
                "font.size": 10,
                "svg.fonttype": "none",
                "svg.hashsalt": "flowbox",
                "text.parse_math": False,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.edgecolor": "#9aa3af",
                "axes.prop_cycle": cycler(color=SERIES_COLOURS),
                "legend.frameon": False,
            }
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, with its own fonts
        figure = Figure(figsize=(8, 3.2), layout="constrained")
        if isinstance(section, Bars):
            _draw_bars(figure, figure.add_subplot(), section)
        elif isinstance(section, Estimates):
            _draw_estimates(figure, figure.add_subplot(), section)
        elif isinstance(section, ScalpMaps):
            _draw_heads(figure, section)
        elif isinstance(section, ScalpMap):
            _draw_scalp(figure, figure.add_subplot(), section)
        else:
            _draw_curves(figure, figure.add_subplot(), section)
        image = io.StringIO()
        figure.savefig(
            image, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
        )
    return image.getvalue()


def _draw_bars(figure: Figure, axes: Axes, bars: Bars) -> None:
    places, thickness = np.arange(len(bars.groups)), 0.8 / len(bars.series)
    figure.set_figheight(0.9 + len(bars.groups) * (0.12 + 0.22 * len(bars.series)))
    for index, (name, values) in enumerate(bars.series.items()):
        drawn = axes.barh(places - 0.4 + (index + 0.5) * thickness, values, thickness * 0.9, label=name)
        axes.bar_label(drawn, [f"{100 * value:.1f}" for value in values], padding=3, fontsize=9)
    axes.axvline(bars.chance, color="#1f2933", linestyle="--", linewidth=1, label="Chance")
    axes.set_yticks(places, [textwrap.fill(name, 44) for name in bars.groups])
    axes.set(xlim=(0, 1.06), ylim=(len(bars.groups) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside upper right", ncols=4)


def _draw_curves(figure: Figure, axes: Axes, curves: Curves) -> None:
    figure.set_figheight(max(2.8, 0.24 * len(curves.lines)))
    lines = []
    for rank, (x, y) in enumerate(curves.lines.values()):
        dashes = _DASHES[rank // len(SERIES_COLOURS) % len(_DASHES)]
        lines += axes.plot(x, y, linestyle=dashes, marker="o" if len(x) < _FEW_POINTS else "")
    if all(float(value).is_integer() for x, _ in curves.lines.values() for value in x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if names := curves.x_names:
        step = math.ceil(len(names) / _MOST_TICKS)
        axes.set_xticks(range(0, len(names), step), names[::step])
        if len(names) > _FEW_POINTS:
            axes.tick_params("x", labelrotation=90, labelsize=7)
    axes.set(xlabel=curves.x_label, ylabel=curves.y_label)
    axes.grid(alpha=0.25)
    figure.legend(lines, [textwrap.fill(name, 32) for name in curves.lines], loc="outside right upper")


def _draw_scalp(figure: Figure, axes: Axes, scalp: ScalpMap) -> None:
    figure.set_size_inches(5.5, 4.5)
    figure.colorbar(
        axes.imshow(scalp_image(scalp.values, 200), origin="lower", extent=(-1, 1, -1, 1), cmap="Blues"),
        shrink=0.7,
    )
    _draw_outline(axes)
    middle = (min(scalp.values.values()) + max(scalp.values.values())) / 2
    for name, value in scalp.values.items():
        if place := electrode_position(name):
            axes.text(
                *place,
                name,
                ha="center",
                va="center",
                fontsize=7,
                color="white" if value > 1.2 * middle else "black",
            )


def _draw_outline(axes: Axes) -> None:
    turn = np.linspace(0, 2 * np.pi, 60)
    axes.plot(np.cos(turn), np.sin(turn), [-0.1, 0, 0.1], [1, 1.1, 1], color=_INK, linewidth=1.2)
    axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.15))
    axes.set_axis_off()


def _cover(places: list[tuple[float, float]], size: int) -> Floats:
    """1 near an electrode and 0 far from all, so that a map shows nothing where nothing was measured."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, size)] * 2)
    nearest = np.full_like(x, np.inf)
    for right, front in places:
        nearest = np.minimum(nearest, np.hypot(x - right, y - front))
    return np.asarray(np.interp(nearest, _FADING_DISTANCES, (1, 0)))


def _draw_heads(figure: Figure, heads: ScalpMaps) -> None:
    figure.set_figheight(1.9)
    placed = [
        value for each in heads.maps.values() for name, value in each.items() if electrode_position(name)
    ]
    most = max([heads.reach, *map(abs, placed)]) or 1
    panels = figure.subplots(1, len(heads.maps), squeeze=False)[0]
    for axes, (title, values) in zip(panels, heads.maps.items(), strict=True):
        style = {"origin": "lower", "extent": (-1, 1, -1, 1), "cmap": "RdBu_r", "interpolation": "bilinear"}
        places = [place for name in values if (place := electrode_position(name))]
        axes.add_patch(Circle((0, 0), 1, color=_UNMEASURED, zorder=-1))
        image = axes.imshow(scalp_image(values, 64), vmin=-most, vmax=most, alpha=_cover(places, 64), **style)
        axes.plot(*zip(*places, strict=True), ".", color=_INK, markersize=1.5)
        axes.set_title(title, fontsize=10)
        _draw_outline(axes)
    figure.colorbar(image, ax=panels.tolist(), label=heads.unit, shrink=0.8, aspect=12)


def _draw_estimates(figure: Figure, axes: Axes, estimates: Estimates) -> None:
    groups = list(dict.fromkeys(item.group for item in estimates.items))
    series = list(dict.fromkeys(item.series for item in estimates.items))
    figure.set_figheight(1.1 + len(groups) * (0.15 + 0.28 * len(series)))
    legend = {}
    for item in estimates.items:
        rank = series.index(item.series)
        colour = SERIES_COLOURS[rank % len(SERIES_COLOURS)]
        y = groups.index(item.group) + (rank + 0.5) / len(series) * 0.8 - 0.4
        # Spread by the golden ratio, so that people with one score do not hide each other.
        spread = (np.arange(len(item.points)) * 0.618 % 1 - 0.5) * 0.45 / len(series)
        axes.plot(item.points, y + spread, ".", color=colour, alpha=0.4, markersize=6, markeredgewidth=0)
        axes.plot([item.low, item.high], [y, y], color=colour, linewidth=2)
        [legend[item.series]] = axes.plot(
            item.value, y, "Dos^v"[rank % 5], color=colour, markeredgecolor=_INK
        )
        axes.text(1.03, y, f"{100 * item.value:.1f} %", va="center", fontsize=9)
    legend["Chance"] = axes.axvline(estimates.chance, color=_INK, linestyle="--", linewidth=1)
    axes.set_yticks(range(len(groups)), [textwrap.fill(name, 32) for name in groups])
    axes.set(xlim=(-0.02, 1.02), ylim=(len(groups) - 0.5, -0.5), xlabel=estimates.label)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=4)
