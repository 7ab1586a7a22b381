"""Charts with a row for each of many things, on one time axis. None knows about markets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex

from schemas.fields import Floats
from service.reports.canvas import COLOURS, GREY, INK, Axis, canvas, mark, shortened
from service.reports.page import Chart, Key
from service.reports.thinning import MOST_POINTS, averaged, averaged_edges, averaging_note, telling_points

LEVEL, BOUNDS = Key("Level", COLOURS[2], "solid"), Key("Least and greatest level", GREY, "dashed")
TURBINED, SPILLED = Key("Turbined", COLOURS[4]), Key("Spilled", COLOURS[1])
LEAST_RELEASE = Key("Minimum release", INK, "dashed")
OFF = "#f1f3f6"
# The palest shade stands apart from OFF, so that a small share shows.
SHADES = LinearSegmentedColormap.from_list("shares", ("#c3dff2", "#00568a")).with_extremes(under=OFF)
SMALLEST_SHARE = 1e-4
FEW_STRIPS = 24


@dataclass(frozen=True)
class Basin:
    name: str
    outlet: str
    level: Floats
    """Before the first period, and after each."""
    bounds: Sequence[Floats]
    turbined: Floats
    spilled: Floats
    least_release: Floats


def basin_chart(
    title: str, basins: Sequence[Basin], edges: Floats, hours: Floats, axes: tuple[Axis, Axis, Axis], note: str
) -> Chart:
    """`axes` are those of time, of levels and of releases."""
    steps = averaged_edges(edges)
    with canvas(0.5 + 1.35 * len(basins)) as drawing:
        keys = set()
        for basin, (left, right) in zip(basins, drawing.panels(len(basins), 2), strict=True):
            keys |= _draw_level(left, basin, edges) | _draw_releases(right, basin, steps, hours)
            for panel, y in zip((left, right), axes[1:], strict=True):
                panel.set_xlim(edges[0], edges[-1])
                panel.set_ylim(0, 1.08 * max(panel.dataLim.ymax, 0) or 1)
                mark(panel.xaxis, axes[0], across=2)
                mark(panel.yaxis, y)
                panel.xaxis.label.set_visible(basin is basins[-1])
                panel.tick_params(labelbottom=basin is basins[-1], labelsize=8)
            left.set_title(shortened(basin.name), loc="left", fontsize=9, fontweight="bold")
            right.set_title(basin.outlet, loc="left", fontsize=8)
        drawing.legend += [key for key in (LEVEL, BOUNDS, TURBINED, SPILLED, LEAST_RELEASE) if key in keys]
        thinned = "Levels are thinned to the highest and lowest point of each stretch." * (len(edges) > MOST_POINTS)
        return drawing.finished(title, " ".join(filter(None, [note, averaging_note(len(hours)), thinned])))


def _draw_level(panel: Axes, basin: Basin, edges: Floats) -> set[Key]:
    for bound in basin.bounds:
        kept = telling_points(bound)
        panel.stairs(bound[kept], np.append(edges[kept], edges[-1]), baseline=None, color=GREY, linestyle="dashed")
    kept = telling_points(basin.level)
    width = 1.8 if len(kept) == len(edges) else 0.8
    panel.plot(edges[kept], basin.level[kept], color=LEVEL.colour, linewidth=width, clip_on=False, zorder=3)
    return {LEVEL, BOUNDS} if basin.bounds else {LEVEL}


def _draw_releases(panel: Axes, basin: Basin, steps: Floats, hours: Floats) -> set[Key]:
    turbined, spilled, least = (averaged(flow, hours) for flow in (basin.turbined, basin.spilled, basin.least_release))
    panel.stairs(turbined, steps, fill=True, color=TURBINED.colour, linewidth=0)
    if spilled.any():
        panel.stairs(turbined + spilled, steps, baseline=turbined, fill=True, color=SPILLED.colour, linewidth=0)
    if not least.any():
        return {TURBINED, SPILLED}
    panel.stairs(least, steps, baseline=None, color=INK, linestyle="dashed", zorder=3)
    return {TURBINED, SPILLED, LEAST_RELEASE}


def share_chart(
    title: str, shares: Mapping[str, Floats], edges: Floats, hours: Floats, x: Axis, ends: tuple[str, str], note: str
) -> Chart:
    """A shaded strip for each name. `ends` name the shares 0 and 1. It is a bitmap, since shapes would take MBs."""
    means, steps = np.array([averaged(share, hours) for share in shares.values()]), averaged_edges(edges)
    # Pixels are equally wide, and steps may not be.
    width = means.shape[1] * (MOST_POINTS // means.shape[1])
    middles = steps[0] + (np.arange(width) + 0.5) * (steps[-1] - steps[0]) / width
    pixels, count = means[:, np.searchsorted(steps, middles) - 1], len(shares)
    with canvas(0.7 + count * (0.24 if count <= FEW_STRIPS else 0.125)) as drawing:
        axes, extent = drawing.axes, (edges[0], edges[-1], count + 0.5, 0.5)
        colours = SHADES(np.where(pixels < SMALLEST_SHARE, -1.0, pixels), bytes=True)
        axes.imshow(colours, extent=extent, aspect="auto", interpolation="none")
        axes.hlines(np.arange(1, count) + 0.5, edges[0], edges[-1], color="white", linewidth=1)
        axes.grid(visible=False)
        axes.tick_params(labeltop=count > FEW_STRIPS and not x.names)
        axes.tick_params(axis="y", length=0, labelsize=9 if count <= FEW_STRIPS else 7)
        has_parts = ((means > SMALLEST_SHARE) & (means < 1 - SMALLEST_SHARE)).any()
        parts = [Key(f"{share:.0%}", to_hex(SHADES(share))) for share in (0.01, 0.25, 0.5, 0.75) if has_parts]
        drawing.legend += [Key(ends[0], OFF), *parts, Key(ends[1], to_hex(SHADES(1.0)))]
        return drawing.chart(title, x, Axis("", names=list(shares)), f"{note} {averaging_note(len(hours))}".strip())
