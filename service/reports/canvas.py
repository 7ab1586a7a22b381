"""One chart's axes, drawn by matplotlib as inline SVG."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as PlotAxis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from service.reports.page import Chart, Key
from service.reports.wording import number

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
GREY, INK = "#a9afb8", "#1c2430"
WIDTH_INCHES, HEIGHT_INCHES = 8.6, 2.9
PANEL_INCHES = 1.85
LONGEST_LABEL = 36
LONGEST_TIGHT_LABEL = 14

STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "nashgrid",
    # A name with two dollar signs is not a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0,
    "grid.color": "#e1e5ea",
}


@dataclass(frozen=True)
class Axis:
    label: str
    is_time: bool = False
    is_whole: bool = False
    names: Sequence[str] = ()
    """Labels for the places 1, 2, and so on."""
    names_apart: int = 1
    """Places from one label that is drawn to the next."""


class Canvas:
    def __init__(self, height: float) -> None:
        self._figure = Figure(figsize=(WIDTH_INCHES, height), layout="constrained")
        self.axes = self._figure.add_subplot()
        self.legend: list[Key] = []

    def fill_with(self, width: float, height: float) -> None:
        """Makes the whole figure a plane of this size, with no axes to see."""
        self._figure.set_layout_engine("none")
        self.axes.set(position=(0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.axes.set_axis_off()

    def panels(self, rows: int, columns: int) -> list[list[Axes]]:
        """Takes the place of `axes`. The caller marks each panel, and then calls `finished`."""
        self.axes.remove()
        return self._figure.subplots(rows, columns, squeeze=False).tolist()

    def chart(self, title: str, x: Axis, y: Axis, note: str = "") -> Chart:
        for drawn, axis in ((self.axes.xaxis, x), (self.axes.yaxis, y)):
            mark(drawn, axis)
        return self.finished(title, note)

    def finished(self, title: str, note: str) -> Chart:
        text = io.StringIO()
        self._figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        svg = text.getvalue()
        # Every chart numbers its groups from 1, and a page may hold each id once.
        return Chart(title, re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :]), self.legend, note)


class PanelGrid(Canvas):
    """Panels of one kind, two to a row."""

    def __init__(self, count: int) -> None:
        self._across, rows = min(count, 2), -(-count // 2)
        super().__init__(HEIGHT_INCHES if count == 1 else 0.45 + PANEL_INCHES * rows)
        places = [panel for row in self.panels(rows, self._across) for panel in row]
        self.grid = places[:count]
        for spare in places[count:]:
            spare.remove()

    def mark_panels(self, names: Sequence[str], x: Axis, y: Axis, shares_x: bool = True) -> None:
        x = replace(x, names=[shortened(name, LONGEST_TIGHT_LABEL) for name in x.names])
        for place, (panel, name) in enumerate(zip(self.grid, names, strict=True)):
            mark(panel.xaxis, x, self._across)
            mark(panel.yaxis, y)
            is_lowest = place >= len(self.grid) - self._across
            panel.xaxis.label.set_visible(is_lowest)
            panel.yaxis.label.set_visible(place % self._across == 0)
            panel.tick_params(labelbottom=is_lowest or not shares_x, labelsize=8)
            panel.set_title(shortened(name), loc="left", fontsize=9, fontweight="bold")


@contextmanager
def canvas(height: float = HEIGHT_INCHES) -> Iterator[Canvas]:
    with _styled():
        yield Canvas(height)


@contextmanager
def panel_grid(count: int) -> Iterator[PanelGrid]:
    with _styled():
        yield PanelGrid(count)


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def mark(drawn: PlotAxis, axis: Axis, across: int = 1) -> None:
    """`across` is the number of panels that share the chart's width."""
    drawn.set_label_text(shortened(axis.label, 44 if drawn.axis_name == "y" else 110 // across))  # type: ignore[attr-defined]
    if axis.names:
        letters = sum(min(len(name), LONGEST_LABEL) + 2 for name in axis.names[:: axis.names_apart])
        is_crowded = drawn.axis_name == "x" and letters * across > 100  # type: ignore[attr-defined]
        slant: Any = {"rotation": 35, "ha": "right"} if is_crowded else {}
        places = np.arange(1, len(axis.names) + 1)
        step = -(-len(places) // 12) if across > 1 else axis.names_apart
        drawn.set_ticks(places[::step], list(map(shortened, axis.names[::step])), **slant)
        drawn.grid(visible=False)
    elif axis.is_time:
        locator = AutoDateLocator(minticks=4 if across == 1 else 3, maxticks=13 if across == 1 else 8, tz="UTC")
        drawn.set_major_locator(locator)
        drawn.set_major_formatter(ConciseDateFormatter(locator, tz="UTC", show_offset=False))
    else:
        # Side by side, labels such as "120 million" need room.
        is_tight = across > 1 and np.abs(drawn.get_view_interval()).max() >= 1e4
        drawn.set_major_locator(
            MaxNLocator(4 if is_tight else "auto", steps=[1, 2, 5, 10], integer=axis.is_whole, min_n_ticks=1)
        )
        span = float(np.ptp(drawn.get_view_interval()))
        drawn.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, span)))


def _tick(value: float, span: float) -> str:
    if abs(value) < 1e-9 * span:
        return "0"
    # On a narrow range, four digits would give several ticks the same label.
    return f"{value:,.10g}" if span < 0.01 * abs(value) else number(value)


def shortened(name: str, most: int = LONGEST_LABEL) -> str:
    """Cut in the middle, since names in a series tend to differ at the end."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most // 2 - 1) :]}"
