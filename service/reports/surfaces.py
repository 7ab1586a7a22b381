"""Charts of a value that depends on two things: as a family of curves, and as a map. None knows about markets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator, SymmetricalLogLocator

from schemas.fields import Floats
from service.reports.canvas import COLOURS, INK, Axis, panel_grid
from service.reports.charts import LINE_STYLES, Line
from service.reports.page import Chart, Key
from service.reports.wording import number, sentences

# Above this ratio of the highest value to a typical one, an even scale would flatten the typical ones.
WIDEST_EVEN_RANGE = 15
EVEN_SHADES, MOST_SHADES = 8, 10
ROWS_OF_PIXELS, COLUMNS_OF_PIXELS = 120, 720


@dataclass(frozen=True)
class Surface:
    name: str
    curves: Sequence[tuple[Floats, Floats]]
    """For each step along the map: rising heights, and the values there."""
    path: tuple[Floats, Floats]
    """A line to draw over it."""


def curves_chart(title: str, families: Mapping[str, Sequence[Line]], x: Axis, y: Axis, note: str = "") -> Chart:
    """A panel for each family. Curves of one name look alike in all."""
    names = dict.fromkeys(line.name for lines in families.values() for line in lines)
    keys = {name: Key(name, *look) for name, *look in zip(names, cycle(COLOURS), cycle(LINE_STYLES))}
    even_part = _even_part(np.concatenate([line.y for lines in families.values() for line in lines]))
    with panel_grid(len(families)) as drawing:
        for panel, lines in zip(drawing.grid, families.values(), strict=True):
            for line in lines:
                key = keys[line.name]
                panel.plot(line.x, line.y, color=key.colour, linestyle=key.line, clip_on=False, zorder=3)
            low, high = min(panel.dataLim.ymin, 0), max(panel.dataLim.ymax, 0)
            if even_part:
                panel.set_yscale("symlog", linthresh=even_part, linscale=0.5)
            panel.set_ylim(1.06 * low, max(1.5 * high, even_part) if even_part else 1.06 * high or 1)
        drawing.legend += keys.values()
        drawing.mark_panels(list(families), x, y, shares_x=False)
        for panel in drawing.grid if even_part else ():
            panel.yaxis.set_major_locator(SymmetricalLogLocator(linthresh=even_part, base=10))
            panel.yaxis.set_minor_locator(NullLocator())
            panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        scale = f"Above {number(even_part)}, each step of the scale is tenfold." * bool(even_part)
        return drawing.finished(title, sentences(note, scale))


def _even_part(values: Floats) -> float:
    """The power of ten above which the scale is logarithmic, or 0 if it is even throughout."""
    if not (shown := values[values > 1e-5 * np.abs(values).max()]).size:
        return 0.0
    typical = np.median(shown)
    return float(10 ** np.floor(np.log10(typical / 2))) if shown.max() > WIDEST_EVEN_RANGE * typical else 0.0


def map_chart(
    title: str, surfaces: Sequence[Surface], edges: Floats, axes: tuple[Axis, Axis], words: tuple[str, str], note: str
) -> Chart:
    """`words` are the values' unit and the path's name. It is a bitmap, since shapes would take MBs."""
    middles = edges[0] + (np.arange(COLUMNS_OF_PIXELS) + 0.5) * (edges[-1] - edges[0]) / COLUMNS_OF_PIXELS
    tops = [max(heights[-1] for heights, _ in surface.curves) for surface in surfaces]
    pixels = [
        _sampled(surface, top)[:, np.searchsorted(edges, middles) - 1]
        for surface, top in zip(surfaces, tops, strict=True)
    ]
    steps = _shade_steps(np.concatenate([values[np.isfinite(values)] for values in pixels]))
    shades = colormaps["YlOrBr"](np.linspace(0.05, 0.8, len(steps) + 1))
    with panel_grid(len(surfaces)) as drawing:
        for panel, surface, values, top in zip(drawing.grid, surfaces, pixels, tops, strict=True):
            colours = np.where(np.isnan(values)[..., None], 1.0, shades[np.digitize(values, steps)])
            extent = edges[0], edges[-1], 0, top
            panel.imshow(colours, extent=extent, origin="lower", aspect="auto", interpolation="none")
            panel.plot(*surface.path, color=INK, linewidth=1.4)
            panel.set(xlim=extent[:2], ylim=extent[2:])
        drawing.mark_panels([surface.name for surface in surfaces], *axes)
        for panel in drawing.grid:
            panel.grid(visible=False)
        names = _shade_names(steps, np.nanmin(pixels), np.nanmax(pixels))
        names[-1] += f" {words[0]}"
        drawing.legend += [*map(Key, names, map(to_hex, shades)), Key(words[1], INK, "solid")]
        return drawing.finished(title, note)


def _sampled(surface: Surface, top: float) -> Floats:
    """By row of pixels and step. NaN where a curve does not reach."""
    rows = np.linspace(0, top, ROWS_OF_PIXELS)
    return np.column_stack([np.interp(rows, *curve, left=np.nan, right=np.nan) for curve in surface.curves])


def _shade_steps(values: Floats) -> list[float]:
    """Round numbers between shades: 1, 2 and 5 times a power of ten over a wide range, and else even steps."""
    low, high = values.min(), values.max()
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return []
    if start := _even_part(values):
        steps = [digit * start * 10**power for power in range(7) for digit in (1, 2, 5)]
        steps = [step for step in steps if low < step < high]
        return steps[:: -(-len(steps) // MOST_SHADES) or 1]
    ticks = MaxNLocator(EVEN_SHADES, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    return [float(step) for step in ticks if low < step < high]


def _shade_names(steps: list[float], low: float, high: float) -> list[str]:
    if not steps:
        return [number(round(low, 9))]
    ends = [number(round(end, 9)) for end in (*steps, high)]
    return [f"Below {ends[0]}", *(" to ".join(dict.fromkeys(pair)) for pair in pairwise(ends))]
