"""A network as a drawing of dots and links. Lengths here are in points, of which an inch has 72."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from unicodedata import east_asian_width

import numpy as np

from schemas.fields import Floats, Indices, Mask
from service.reports.canvas import COLOURS, INK, WIDTH_INCHES, Axis, Canvas, canvas, shortened
from service.reports.layout import Points, laid_out
from service.reports.page import Chart, Key
from service.reports.wording import number

# From light to dark, so that they keep their order in grey print too.
SHADES = ("#f7f0a0", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494")
PLAIN, MARKED = "#8d96a3", COLOURS[5]
WIDTH, GREATEST_HEIGHT, MARGIN = 72 * WIDTH_INCHES, 460.0, 46.0
WIDEST_STEP = 225.0
FEW_DOTS = 12
MOST_LABELS = 120
LONGEST_LABEL = 24
DIRECTIONS = (-1j, 1j, 1, -1, 1 - 1j, -1 - 1j, 1 + 1j, -1 + 1j)


@dataclass(frozen=True)
class Dots:
    names: Sequence[str]
    values: Floats
    unit: str
    groups: Indices
    """Dots of one group are drawn closer together."""
    importance: Floats
    """Where names would crowd, the more important are written."""


@dataclass(frozen=True)
class Links:
    start: Indices
    end: Indices
    is_dashed: Mask
    marks: Floats
    """From 0 to 1. Above 0, the link is an arrow of that weight."""
    dashed_name: str
    marked_name: str


def diagram(title: str, dots: Dots, links: Links, note: str) -> Chart:
    lengths = np.where(dots.groups[links.start] == dots.groups[links.end], 1.0, 2.0)
    points, height = _fitted(laid_out(len(dots.names), links.start, links.end, lengths / lengths.min(initial=2.0)))
    radius = float(np.clip(40 / np.sqrt(len(points)), 1.8, 10))
    with canvas(height / 72) as drawing:
        drawing.fill_with(WIDTH, height)
        _draw_dots(drawing, points, dots, radius)
        _draw_links(drawing, points, links, radius)
        named = _draw_names(drawing, points, dots, links, radius, height)
        crowded = f" Names are written for {named:,} of the {len(points):,}." * (named < len(points))
        return drawing.chart(title, Axis(""), Axis(""), note + crowded)


def _fitted(points: Points) -> tuple[Points, float]:
    """The points on the page, and its height. The layout is no map, so it may be stretched to fill the width."""
    wide, high = (max(float(np.ptp(side)), 1e-9) for side in (points.real, points.imag))
    across = min((WIDTH - 2 * MARGIN) / wide, WIDEST_STEP)
    room = GREATEST_HEIGHT * (0.65 if len(points) <= FEW_DOTS else 1.0) - 2 * MARGIN
    up = min(room / high, 1.2 * across)
    height = up * high + 2 * MARGIN
    x = (WIDTH - across * wide) / 2 + across * (points.real - points.real.min())
    return x + 1j * (MARGIN + up * (points.imag - points.imag.min())), height


def _draw_dots(drawing: Canvas, points: Points, dots: Dots, radius: float) -> None:
    # A few extreme values would leave all the others in one shade.
    low, high = np.quantile(dots.values, [0.05, 0.95], method="nearest")
    low, high = (dots.values.min(), dots.values.max()) if number(low) == number(high) else (low, high)
    steps = np.linspace(low, high, len(SHADES) + 1)[1:-1]
    shades = np.full(len(points), 2) if number(low) == number(high) else np.searchsorted(steps, dots.values)
    for shade in np.unique(shades):
        chosen, values = points[shades == shade], dots.values[shades == shade]
        style = {"markerfacecolor": SHADES[shade], "markeredgecolor": INK, "markeredgewidth": min(0.7, radius / 8)}
        drawing.axes.plot(chosen.real, chosen.imag, "o", markersize=2 * radius, zorder=3, **style)  # type: ignore[arg-type]
        ends = " to ".join(dict.fromkeys(map(number, (values.min(), values.max()))))
        drawing.legend.append(Key(f"{ends} {dots.unit}", SHADES[shade]))


def _draw_links(drawing: Canvas, points: Points, links: Links, radius: float) -> None:
    start, end = _side_by_side(points, links, radius)
    thin = min(1.6, radius / 4)
    weights = np.ceil(4 * links.marks)
    for weight, is_dashed in sorted(set(zip(weights, links.is_dashed, strict=True))):
        chosen = (weights == weight) & (links.is_dashed == is_dashed)
        path = np.column_stack([start[chosen], end[chosen], np.full(chosen.sum(), complex(np.nan, np.nan))]).ravel()
        colour, width = (MARKED, thin * (1 + 0.7 * weight)) if weight else (PLAIN, thin)
        style = (0, (3, 1.5)) if is_dashed else "solid"
        drawing.axes.plot(path.real, path.imag, color=colour, linewidth=width, linestyle=style, zorder=2)
    for link in np.argsort(-links.marks, kind="stable")[: min(np.count_nonzero(links.marks), MOST_LABELS)]:
        heading = np.exp(1j * np.angle(end[link] - start[link])) * (2 + thin * (2.5 + 0.6 * weights[link]))
        tip = (start[link] + end[link]) / 2 + heading * np.array([1, -0.7 + 0.75j, -0.7 - 0.75j])
        drawing.axes.fill(tip.real, tip.imag, color=MARKED, linewidth=0, zorder=3.5)
    drawing.legend += [Key(links.marked_name, MARKED, "solid")] * bool(links.marks.any())
    drawing.legend += [Key(links.dashed_name, PLAIN, "dashed")] * bool(links.is_dashed.any())


def _side_by_side(points: Points, links: Links, radius: float) -> tuple[Points, Points]:
    """The ends of the links, with those that join the same two dots moved apart."""
    low, high = np.sort([links.start, links.end], axis=0)
    _, pair, counts = np.unique(low * len(points) + high, return_inverse=True, return_counts=True)
    order = np.argsort(pair, kind="stable")
    place = np.empty(len(pair))
    place[order] = np.arange(len(pair)) - (np.cumsum(counts) - counts)[pair[order]]
    sideways = 1j * np.exp(1j * np.angle(points[high] - points[low]))
    shift = sideways * 2 * radius * ((place + 0.5) / counts[pair] - 0.5)
    return points[links.start] + shift, points[links.end] + shift


def _draw_names(drawing: Canvas, points: Points, dots: Dots, links: Links, radius: float, height: float) -> int:
    """Writes each name where it covers no other, and as little else as it can. Gives how many it wrote."""
    is_small, is_large = len(points) <= FEW_DOTS, len(points) > MOST_LABELS
    size, written = 9.5 if is_small else 7.5, list[tuple[complex, complex]]()
    along = (points[links.start] + np.linspace(0, 1, 24)[:, None] * (points[links.end] - points[links.start])).ravel()
    for dot in np.argsort(-dots.importance, kind="stable")[: FEW_DOTS if is_large else None]:
        rows = [shortened(dots.names[dot], LONGEST_LABEL), *[number(dots.values[dot])] * is_small]
        half = size * complex(max(map(_width, rows)), 1.2 * len(rows)) / 2
        others = np.delete(points, dot)
        free = [
            (100 * _covered(others, centre, half + radius * (1 + 1j)) + _covered(along, centre, half), order, centre)
            for order, centre in enumerate(_places_around(points[dot], half, radius, height))
            if not any(_covered(np.array([other]), centre, half + its_half) for other, its_half in written)
        ]
        if not free or (min(free)[0] >= 100 and not is_large):
            continue
        cover, _, centre = min(free)
        written.append((centre, half))
        if is_large:
            ring = {"markerfacecolor": "none", "markeredgecolor": INK, "markersize": 2 * radius + 4}
            drawing.axes.plot(points[dot].real, points[dot].imag, "o", zorder=4, **ring)  # type: ignore[arg-type]
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5} if cover else None
        drawing.axes.text(
            centre.real, centre.imag, "\n".join(rows), size=size, color=INK, ha="center", va="center", bbox=backing
        )
    return len(written)


def _width(text: str) -> float:
    """In units of the font's size, and on the wide side, since the browser picks the font."""
    return sum(1.0 if east_asian_width(letter) in "WF" or letter in "MWmw@%" else 0.66 for letter in text)


def _places_around(point: complex, half: complex, radius: float, height: float) -> Iterator[complex]:
    for direction in DIRECTIONS:
        gap = (radius + 2.5) / abs(direction)
        x = point.real + direction.real * (half.real + gap)
        y = point.imag + direction.imag * (half.imag + gap)
        if half.real <= x <= WIDTH - half.real and half.imag <= y <= height - half.imag:
            yield complex(x, y)


def _covered(points: Points, centre: complex, half: complex) -> int:
    apart = points - centre
    return int(np.count_nonzero((np.abs(apart.real) < half.real) & (np.abs(apart.imag) < half.imag)))
