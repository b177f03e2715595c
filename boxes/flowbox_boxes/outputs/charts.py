"""Drawing report sections with matplotlib, as SVG images to embed."""

import base64
import io
import textwrap
import warnings

import numpy as np
from cycler import cycler
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from flowbox import Bars, Curves, ScalpMap
from flowbox.kit import SERIES_COLOURS, electrode_position, printable, scalp_image


def chart_uri(section: Bars | Curves | ScalpMap) -> str:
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
        elif isinstance(section, ScalpMap):
            _draw_scalp(figure, figure.add_subplot(), section)
        else:
            _draw_curves(figure, figure.add_subplot(), section)
        image = io.StringIO()
        figure.savefig(
            image, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
        )
    return "data:image/svg+xml;base64," + base64.b64encode(printable(image.getvalue()).encode()).decode()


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
    lines = [axes.plot(x, y)[0] for x, y in curves.lines.values()]
    axes.set(xlabel=curves.x_label, ylabel=curves.y_label)
    axes.grid(alpha=0.25)
    figure.legend(lines, [textwrap.fill(name, 32) for name in curves.lines], loc="outside right upper")


def _draw_scalp(figure: Figure, axes: Axes, scalp: ScalpMap) -> None:
    figure.set_size_inches(5.5, 4.5)
    figure.colorbar(
        axes.imshow(scalp_image(scalp.values, 200), origin="lower", extent=(-1, 1, -1, 1), cmap="Blues"),
        shrink=0.7,
    )
    turn = np.linspace(0, 2 * np.pi, 100)
    axes.plot(np.cos(turn), np.sin(turn), [-0.1, 0, 0.1], [1, 1.1, 1], color="#1f2933")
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
    axes.set_axis_off()
