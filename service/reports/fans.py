"""Charts of a spread over many futures. None knows about markets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from schemas.fields import Floats
from service.reports.canvas import COLOURS, GREY, INK, Axis, panel_grid
from service.reports.page import Chart, Key
from service.reports.thinning import averaged, averaged_edges, averaging_note, averaging_span
from service.reports.wording import number, sentences

BANDS = {
    ("lowest", "highest"): Key("Lowest to highest", "#e4eef6"),
    ("p05", "p95"): Key("Nine futures in ten", "#b9d7ec"),
    ("p25", "p75"): Key("The middle half", "#7fb7dc"),
}
MEDIAN, MEAN = Key("Median", "#00568a", "solid"), Key("Expected", COLOURS[5], "dashed")
CEILING = Key("Greatest allowed", GREY, "dotted")
FLOOR = Key("Least allowed", INK, "dotted")
# A rare spike this many times above the rest would flatten them.
TALLEST_SPIKE = 2.0


@dataclass(frozen=True)
class Fan:
    name: str
    mean: Floats
    """With one entry for each edge it is drawn as a line, and with one fewer as steps."""
    quantiles: Mapping[str, Floats]
    floor: Floats | None = None
    ceiling: Floats | None = None


def fan_chart(title: str, fans: Sequence[Fan], edges: Floats, hours: Floats, x: Axis, y: Axis, note: str = "") -> Chart:
    with panel_grid(len(fans)) as drawing:
        cut = [_draw(panel, fan, edges, hours) for panel, fan in zip(drawing.grid, fans, strict=True)]
        drawing.legend += [MEAN, MEDIAN, *reversed(BANDS.values())]
        drawing.legend += [CEILING] * any(fan.ceiling is not None for fan in fans)
        drawing.legend += [FLOOR] * any(fan.floor is not None for fan in fans)
        drawing.mark_panels([fan.name for fan in fans], x, y)
        peak = max(fan.quantiles["highest"].max() * is_cut for fan, is_cut in zip(fans, cut, strict=True))
        spikes = f"The highest values run off the top, up to {number(peak)}." * any(cut)
        means = averaging_note(len(hours)) * (len(fans[0].mean) == len(hours))
        return drawing.finished(title, sentences(note, spikes, means))


def _draw(panel: Axes, fan: Fan, edges: Floats, hours: Floats) -> bool:
    """Whether its highest values are cut off."""
    across, span, is_steps = averaged_edges(edges), averaging_span(len(hours)), len(fan.mean) == len(hours)

    def thinned(values: Floats, name: str = "") -> Floats:
        if len(values) == len(edges):
            return averaged_edges(values)
        extreme = {"lowest": np.minimum, "highest": np.maximum}.get(name)
        steps = extreme.reduceat(values, np.arange(0, len(values), span)) if extreme else averaged(values, hours)
        return np.append(steps, steps[-1])

    spread = {name: thinned(values, name) for name, values in fan.quantiles.items()}
    for (low, high), key in BANDS.items():
        panel.fill_between(
            across, spread[low], spread[high], step="post" if is_steps else None, color=key.colour, linewidth=0
        )
    top = max(spread["p95"].max(), thinned(fan.mean).max())
    for values, key in ((fan.ceiling, CEILING), (fan.floor, FLOOR), (fan.quantiles["p50"], MEDIAN), (fan.mean, MEAN)):
        if values is not None:
            style = "steps-post" if len(values) == len(hours) else "default"
            panel.plot(across, thinned(values), drawstyle=style, color=key.colour, linestyle=key.line, zorder=3)
    is_cut = is_steps and spread["highest"].max() > TALLEST_SPIKE * top > 0
    top = 1.25 * top if is_cut else 1.06 * max(panel.dataLim.ymax, 0)
    panel.set(xlim=(edges[0], edges[-1]), ylim=(1.06 * min(spread["lowest"].min(), 0), top or 1))
    return bool(is_cut)
