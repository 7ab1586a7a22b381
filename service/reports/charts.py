"""The kinds of chart that reports use. None knows about markets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from schemas.fields import Floats
from service.reports.canvas import COLOURS, GREY, INK, LONGEST_TIGHT_LABEL, Axis, Canvas, canvas, shortened
from service.reports.page import Chart, Key
from service.reports.thinning import MOST_POINTS, averaged, averaged_edges, averaging_note, telling_points
from service.reports.wording import number, sentences

MOST_BARS = 24
MOST_NAMED_COLUMNS = 14
LINE_STYLES = ("solid", "dashed", "dotted")


@dataclass(frozen=True)
class Line:
    name: str
    x: Floats
    """With one more entry than `y`, these are the edges of steps."""
    y: Floats
    colour: str | None = None


@dataclass(frozen=True)
class Estimate:
    name: str
    value: float
    low: float | None
    high: float | None
    flagged: bool = False


def _height_for(rows: float) -> float:
    return 0.75 + 0.27 * rows


def _is_dense(values: Floats) -> bool:
    """Whether the line runs up and down its whole range so often that it fills the chart."""
    known = values[np.isfinite(values)]
    return bool(known.size and np.abs(np.diff(known)).sum() > 60 * np.ptp(known))


def _mark_levels(drawing: Canvas, levels: Mapping[str, float]) -> None:
    for (name, level), style in zip(levels.items(), cycle(LINE_STYLES[1:])):
        drawing.axes.axhline(level, color=INK, linewidth=1, linestyle=style)
        drawing.legend.append(Key(name, INK, style))


def line_chart(
    title: str,
    lines: Sequence[Line],
    x: Axis,
    y: Axis,
    note: str = "",
    levels: Mapping[str, float] | None = None,
    shaded: str | None = None,
    top: float | None = None,
) -> Chart:
    """`shaded` names the area between the first two lines, which must be steps on the same edges.

    `top` cuts the chart off.
    """
    # Thinning does not show on a line that only rises or only falls.
    longest = max(len(line.y) * ((np.diff(line.y) > 0).any() and (np.diff(line.y) < 0).any()) for line in lines)
    with canvas() as drawing:
        axes = drawing.axes
        for index, (line, colour, style) in enumerate(zip(lines, cycle(COLOURS), cycle(LINE_STYLES))):
            kept, colour = telling_points(line.y), line.colour or colour
            is_steps = len(line.x) > len(line.y)
            across, up = line.x[kept], line.y[kept]
            is_dense = _is_dense(up)
            # Dashes keep equal lines apart, but turn a dense series into noise.
            style = "solid" if is_dense else style
            axes.plot(
                np.append(across, line.x[-1]) if is_steps else across,
                np.append(up, up[-1]) if is_steps else up,
                drawstyle="steps-post" if is_steps else "default",
                color=colour,
                linestyle=style,
                linewidth=0.6 if is_dense else 1.8,
                alpha=0.8 if is_dense and index else 1.0,
                clip_on=top is not None,
                zorder=3,
            )
            drawing.legend.append(Key(line.name, colour, style))
        if shaded:
            high, low = lines[:2]
            kept = np.union1d(telling_points(high.y), telling_points(low.y))
            edges = np.append(high.x[kept], high.x[-1])
            axes.stairs(high.y[kept], edges, baseline=low.y[kept], fill=True, color="#d3e5f1")
            drawing.legend.append(Key(shaded, "#d3e5f1"))
        _mark_levels(drawing, levels or {})
        if not any((line.y < 0).any() for line in lines):
            axes.set_ylim(0, top or 1.06 * max(axes.dataLim.ymax, 0) or 1)
        thinned = "Thinned to the highest and lowest point of each stretch." * bool(longest > MOST_POINTS)
        return drawing.chart(title, x, y, sentences(note, thinned))


def stacked_chart(title: str, layers: Sequence[Line], hours: Floats, x: Axis, y: Axis, note: str = "") -> Chart:
    """Layers are steps on the same edges. What is negative stacks downward."""
    edges = averaged_edges(layers[0].x)
    top, bottom = np.zeros((2, len(edges) - 1))
    with canvas() as drawing:
        for layer in layers:
            means, colour = averaged(layer.y, hours), layer.colour or GREY
            for side, part in ((top, np.maximum(means, 0)), (bottom, np.minimum(means, 0))):
                if part.any():
                    drawing.axes.stairs(side + part, edges, baseline=side.copy(), fill=True, color=colour, linewidth=0)
                    side += part
            drawing.legend.append(Key(layer.name, colour))
        drawing.axes.set(xlim=(edges[0], edges[-1]), ylim=(1.05 * bottom.min(), 1.05 * top.max() or 1))
        return drawing.chart(title, x, y, sentences(note, averaging_note(len(hours))))


def point_chart(
    title: str,
    groups: Mapping[str, tuple[Floats, Floats]],
    x: Axis,
    y: Axis,
    note: str = "",
    levels: Mapping[str, float] | None = None,
) -> Chart:
    """Marks with no line between them, where nothing is known of what lies between. The last group stands out."""
    with canvas() as drawing:
        for place, ((name, (across, up)), colour) in enumerate(zip(groups.items(), cycle(COLOURS)), 1):
            if len(across):
                marker, size = ("D", 9) if place == len(groups) else ("o", 6)
                drawing.axes.plot(across, up, marker, color=colour, markersize=size, clip_on=False, zorder=3)
                drawing.legend.append(Key(name, colour))
        _mark_levels(drawing, levels or {})
        return drawing.chart(title, x, y, note)


def block_chart(
    title: str,
    widths: Floats,
    heights: Floats,
    kinds: Sequence[Key],
    x: Axis,
    y: Axis,
    note: str,
    levels: Mapping[str, float],
) -> Chart:
    """Blocks side by side in rising order. They start a little below zero, so that one of no height still shows."""
    order = np.argsort(heights, kind="stable")
    edges = np.append(0.0, np.cumsum(widths[order]))
    if len(order) > MOST_POINTS:
        grid = np.linspace(0, edges[-1], MOST_POINTS)
        order, edges = order[np.searchsorted(edges, grid[1:]) - 1], grid
    floor = min(heights.min(), 0) - 0.04 * (np.ptp([0, *heights, *levels.values()]) or 1)
    with canvas() as drawing:
        for key in sorted(set(kinds), key=lambda key: (*COLOURS, GREY).index(key.colour)):
            tops = np.where([kinds[block] == key for block in order], heights[order], floor)
            drawing.axes.stairs(tops, edges, baseline=floor, fill=True, color=key.colour, linewidth=0)
            drawing.legend.append(key)
        _mark_levels(drawing, levels)
        return drawing.chart(title, x, y, note)


def bar_chart(
    title: str, names: Sequence[str], series: Mapping[str, Sequence[float | None]], x: Axis, note: str = ""
) -> Chart:
    """A group of labelled bars for each name. A missing value has no bar."""
    shown = names[: min(MOST_BARS, 36 // len(series))]
    places, thickness = np.arange(1, len(shown) + 1), 0.8 / len(series)
    with canvas(_height_for(len(shown) * max(1, 0.7 * len(series)))) as drawing:
        for index, ((name, values), colour) in enumerate(zip(series.items(), cycle(COLOURS))):
            lengths = np.array(values[: len(shown)], dtype=float)
            bars = drawing.axes.barh(
                places - 0.4 + (index + 0.5) * thickness, np.nan_to_num(lengths), thickness, color=colour
            )
            drawing.axes.bar_label(bars, [number(length) for length in lengths], padding=3, fontsize=8)
            drawing.legend += [Key(name, colour)] * (len(series) > 1)
        drawing.axes.margins(x=0.2)
        drawing.axes.set_ylim(len(shown) + 0.5, 0.5)
        return drawing.chart(title, x, Axis("", names=shown), sentences(note, _cut_note(shown, names)))


def column_chart(
    title: str, columns: Mapping[str, tuple[float, Key]], x_label: str, y: Axis, levels: Mapping[str, float]
) -> Chart:
    """A column of some kind for each name, however many. Among many, only some are named."""
    heights, kinds = zip(*columns.values(), strict=True)
    places, step = np.arange(1, len(columns) + 1), -(-len(columns) // MOST_NAMED_COLUMNS)
    with canvas() as drawing:
        for key in dict.fromkeys(kinds):
            # One outline for each kind, with a gap after every column.
            tops = np.column_stack([np.where([kind == key for kind in kinds], heights, 0), 0 * places]).ravel()
            edges = np.add.outer(places, [-0.4, 0.4]).ravel()
            drawing.axes.stairs(tops[:-1], edges, fill=True, color=key.colour, linewidth=0)
            drawing.legend.append(key)
        _mark_levels(drawing, levels)
        drawing.axes.set_xlim(0.4, len(columns) + 0.6)
        names = [shortened(name, LONGEST_TIGHT_LABEL) for name in columns]
        return drawing.chart(title, Axis(x_label, names=names, names_apart=step), y)


def interval_chart(title: str, estimates: Sequence[Estimate], x: Axis, note: str = "") -> Chart:
    shown = estimates[:MOST_BARS]
    with canvas(_height_for(len(shown))) as drawing:
        axes = drawing.axes
        axes.axvline(0, color=INK, linewidth=1)
        for place, estimate in enumerate(shown, 1):
            colour, marker = (COLOURS[5], "D") if estimate.flagged else (COLOURS[0], "o")
            if estimate.low is not None and estimate.high is not None:
                axes.plot([estimate.low, estimate.high], [place, place], color=colour, linewidth=2)
            axes.plot(estimate.value, place, marker=marker, color=colour, markersize=5)
        axes.margins(x=0.05)
        axes.set_ylim(len(shown) + 0.5, 0.5)
        if any(estimate.flagged for estimate in shown):
            drawing.legend += [Key("Flagged (diamond)", COLOURS[5], "solid"), Key("Not flagged", COLOURS[0], "solid")]
        names = [estimate.name for estimate in shown]
        return drawing.chart(title, x, Axis("", names=names), sentences(note, _cut_note(shown, estimates)))


def _cut_note(shown: Sequence[object], whole: Sequence[object]) -> str:
    return f"These are the first {len(shown)} of {len(whole):,}." * (len(shown) < len(whole))
