"""A lineage as a figure, in SVG."""

from statistics import fmean
from xml.sax.saxutils import escape

from flowbox.kit import Ancestor, Lineage, printable

MOST_BOXES = 80
_WIDTH, _HEIGHT, _ACROSS, _DOWN, _MARGIN = 168, 38, 190, 58, 6
_MOST_LETTERS = 26


def _feeders(step: Ancestor) -> list[str]:
    return list(dict.fromkeys(link.rpartition(".")[0] for links in step.inputs.values() for link in links))


def _places(lineage: Lineage) -> dict[str, tuple[float, int]]:
    """A column and a row for each box: just above the first box that needs it, and near those that do."""
    heights = {step.box: 0 for step in lineage}
    for step in reversed(lineage):
        for feeder in _feeders(step):
            heights[feeder] = max(heights[feeder], heights[step.box] + 1)
    top = max(heights.values())
    columns: dict[str, float] = {}
    wishes: dict[str, list[float]] = {step.box: [] for step in lineage}
    for height in range(top + 1):
        steps = sorted(
            (s for s in lineage if heights[s.box] == height), key=lambda s: fmean(wishes[s.box] or [0])
        )
        taken: list[float] = []
        for step in steps:
            taken.append(max(fmean(wishes[step.box] or [0]), taken[-1] + 1 if taken else -MOST_BOXES))
        for step, column in zip(steps, taken, strict=True):
            columns[step.box] = column
            for rank, feeder in enumerate(_feeders(step)):
                wishes[feeder].append(column + rank - (len(_feeders(step)) - 1) / 2)
    left = min(columns.values())
    return {box: (columns[box] - left, top - heights[box]) for box in heights}


def _cut(text: str) -> str:
    return escape(text if len(text) <= _MOST_LETTERS else text[: _MOST_LETTERS - 1] + "…")


def diagram_svg(lineage: Lineage) -> str:
    corners = {
        box: (_MARGIN + column * _ACROSS, _MARGIN + row * _DOWN)
        for box, (column, row) in _places(lineage).items()
    }
    width = max(x for x, _ in corners.values()) + _WIDTH + _MARGIN
    height = max(y for _, y in corners.values()) + _HEIGHT + _MARGIN
    links, boxes = [], []
    for step in lineage:
        x, y = corners[step.box]
        for from_x, from_y in (corners[feeder] for feeder in _feeders(step)):
            x1, y1, x2 = from_x + _WIDTH / 2, from_y + _HEIGHT, x + _WIDTH / 2
            bend = y - (_DOWN - _HEIGHT) / 2
            links.append(f'<path d="M{x1:g} {y1}V{bend:g}H{x2:g}V{y}m-3 -5l3 5l3 -5"/>')
        colour = "#fdf6e7" if "learner" in step.outputs else "#eef6fb"
        below = step.settings.get("name") or next(iter(step.outputs.values()), "")
        boxes.append(
            f'<g transform="translate({x:g} {y})"><rect width="{_WIDTH}" height="{_HEIGHT}" rx="5" fill="{colour}" '
            f'stroke="#59636e"/><text x="{_WIDTH / 2:g}" y="16" font-weight="600">{_cut(step.title)}</text>'
            f'<text x="{_WIDTH / 2:g}" y="31" font-size="11" fill="#59636e">{_cut(str(below))}</text></g>'
        )
    return printable(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height}" viewBox="0 0 {width:g} {height}" '
        f'font-family="sans-serif" font-size="12" text-anchor="middle" fill="#1f2933">'
        f'<g fill="none" stroke="#59636e">{"".join(links)}</g>{"".join(boxes)}</svg>'
    )
