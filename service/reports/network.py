"""The charts and tables of a dispatch on a network. Each yields nothing where the result lacks its data."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from schemas.fields import Floats, Indices, Mask
from service.reports.canvas import COLOURS, Axis
from service.reports.charts import MOST_BARS, bar_chart
from service.reports.diagram import Dots, Links, diagram
from service.reports.page import Chart, Exhibit, Table
from service.reports.subject import Document, Subject, column
from service.reports.wording import ABSENT, counted, in_full, number, percent
from solvers.market.grid import shares_of

MOST_DRAWN = 10_000
"""Nodes and lines together."""
FEW_NODES = 12
# Over more periods, prices that are mostly alike hide each other.
MOST_PERIODS_IN_ORDER = 400
MOST_LINES_LISTED = 15
# A shadow price or a gap between prices below this share of the market's prices is the solver's rounding.
ROUNDING = 1e-6


def price_spread(subject: Subject) -> str:
    """A sentence to follow a finding, which one mean price would leave misleading."""
    if not subject.part("nodes"):
        return ""
    network = _Network(subject)
    means, names = network.mean_prices, network.grid.node_names
    if number(means.min()) == number(means.max()):
        return ""
    low, high = (_price_and_places(price, means, names) for price in (means.min(), means.max()))
    return f" Mean prices by node run from {low} to {high}."


def _price_and_places(price: float, means: Floats, names: list[str]) -> str:
    first, *others = (f"'{name}'" for name, mean in zip(names, means, strict=True) if number(mean) == number(price))
    rest = f" and {others[0] if len(others) == 1 else counted(len(others), 'other node')}" if others else ""
    return f"{number(price)} at {first}{rest}"


def network(subject: Subject) -> Iterator[Exhibit]:
    if subject.part("nodes"):
        shown = _Network(subject)
        yield from (*shown.drawing(), *shown.prices_by_period(), *shown.mean_price_bars(), *shown.congestion())
        yield shown.nodes_table()


def bare_drawing(subject: Subject) -> Iterator[Chart]:
    """For a result whose lines have no shadow prices."""
    return _Network(subject).drawing(marks_congestion=False)


class _Network:
    def __init__(self, subject: Subject) -> None:
        assert subject.arrays.grid is not None
        self.subject, self.grid = subject, subject.arrays.grid
        self.weights = subject.hours / subject.hours.sum()
        self.label = f"Price ({subject.units.price})"

    def _by_node(self, nodes: Document, field: str) -> Floats:
        return column([nodes[name][field] for name in self.grid.node_names]).T

    def _by_line(self, field: str) -> Floats:
        lines = self.subject.part("lines")
        return column([lines[name][field] for name in self.grid.line_names]).T

    @cached_property
    def prices(self) -> Floats:
        return self._by_node(self.subject.part("nodes"), "price")

    @cached_property
    def mean_prices(self) -> Floats:
        means = self.weights @ self.prices
        return np.where(np.abs(means) < 1e-9 * self.subject.arrays.typical_price, 0.0, means)

    @cached_property
    def competitive_prices(self) -> Floats | None:
        nodes = self.subject.part("benchmark").get("nodes")
        return self._by_node(nodes, "price") if nodes else None

    @cached_property
    def areas(self) -> dict[str, Indices]:
        """The nodes of each area. Empty where areas would say no more than the nodes, or than their mean."""
        nodes, areas = self.subject.market.nodes, self.grid.areas
        if not 1 < len(firsts := np.unique(areas)) < len(nodes):
            return {}
        labels = {node.area for node in nodes}
        names = (nodes[at].area or nodes[at].name + " (node)" * (nodes[at].name in labels) for at in firsts)
        return {name: np.flatnonzero(areas == first) for name, first in zip(names, firsts, strict=True)}

    def _by_area(self, prices: Floats) -> dict[str, Floats]:
        load = self.grid.load
        return {name: (prices[:, at] * shares_of(load[:, at])).sum(axis=1) for name, at in self.areas.items()}

    @cached_property
    def is_congested(self) -> Mask:
        """By period and line. A line that is out is not congested, whatever a first MW on it would be worth."""
        binds = self._by_line("shadow_price") > ROUNDING * self.subject.arrays.typical_price
        return binds & self.grid.wiring.is_closed

    def drawing(self, marks_congestion: bool = True) -> Iterator[Chart]:
        grid, wiring, means = self.grid, self.grid.wiring, self.mean_prices
        if self._is_too_large:
            return
        shares, runs_back = np.zeros(len(grid.line_names)), np.zeros(len(grid.line_names), dtype=np.bool_)
        note = "Nodes are shaded by their mean price. This is no map: they are placed by the lines that join them."
        if marks_congestion and self.subject.part("lines"):
            shares = self.weights @ self.is_congested
            runs_back = self.weights @ (self.is_congested * self._by_line("flow")) < 0
            note += " Arrows follow the flow on congested lines, and are thicker for more hours." * bool(shares.any())
        elif marks_congestion and grid.line_names:
            note += " Congestion is not marked, since this result has no flows: options.detail left them out."
        start, end = np.where(runs_back, [wiring.end, wiring.start], [wiring.start, wiring.end])
        importance = np.zeros(len(means))
        np.maximum.at(importance, np.append(start, end), np.tile(shares, 2))
        importance[[means.argmin(), means.argmax()]] = 2
        groups = grid.areas if self.areas else np.zeros_like(grid.areas)
        dots = Dots(grid.node_names, means, self.subject.units.price, groups, importance)
        marks = shares / shares.max() if shares.any() else shares
        links = Links(start, end, ~wiring.follows_load_flow, marks, "Controllable line", "Congested in some hours")
        yield diagram("The network", dots, links, note)

    @property
    def _is_too_large(self) -> bool:
        return len(self.grid.node_names) + len(self.grid.line_names) > MOST_DRAWN

    def prices_by_period(self) -> Iterator[Chart]:
        names = self.grid.node_names
        if len(self.weights) == 1:
            return
        if len(names) <= FEW_NODES and len(alike := self._nodes_alike()) <= len(COLOURS):
            lines = {", ".join(names[at] for at in nodes): self.prices[:, nodes[0]] for nodes in alike}
            note = "Nodes whose prices never part share a line." * (len(alike) < len(names))
            yield self._lines("Prices by node", lines, note)
            return
        if 0 < len(self.areas) <= len(COLOURS):
            note = "An area's price is the mean of its nodes', weighted by their load."
            yield self._lines("Prices by area", self._by_area(self.prices), note)
        ends = {"Dearest node": self.prices.max(axis=1), "Cheapest node": self.prices.min(axis=1)}
        note = f"The highest and the lowest price among {counted(len(names), 'node')} in each period."
        yield self._lines("The range of nodal prices", ends, note, "All other nodes")

    def _lines(self, title: str, prices: dict[str, Floats], note: str, shaded: str | None = None) -> Chart:
        if len(self.weights) <= MOST_PERIODS_IN_ORDER:
            return self.subject.over_time(title, prices, self.label, note=note, shaded=shaded)
        # Shading needs steps on the same edges, and each curve puts the periods in its own order.
        shaded = None if np.ptp(self.weights) else shaded
        return self.subject.by_duration(f"{title}, as duration curves", prices, self.label, note=note, shaded=shaded)

    def _nodes_alike(self) -> list[list[int]]:
        """In groups with the same prices, whose lines would hide each other."""
        groups, rounding = defaultdict[int, list[int]](list), ROUNDING * self.subject.arrays.typical_price
        for node, prices in enumerate(self.prices.T):
            alike = (first for first in groups if np.abs(self.prices[:, first] - prices).max() <= rounding)
            groups[next(alike, node)].append(node)
        return list(groups.values())

    def mean_price_bars(self) -> Iterator[Chart]:
        cases = {"Price": self.prices}
        if self.competitive_prices is not None:
            cases = {"Cournot": self.prices, "Competitive": self.competitive_prices}
        if len(self.grid.node_names) <= FEW_NODES:
            title, names, note = "Mean price by node", self.grid.node_names, ""
        elif self.areas:
            title, names, note = "Mean price by area", list(self.areas), "Nodes are weighted by their load."
            cases = {case: np.column_stack(list(self._by_area(prices).values())) for case, prices in cases.items()}
        else:
            return
        means = {case: self.weights @ prices for case, prices in cases.items()}
        order = np.argsort(-next(iter(means.values())), kind="stable")
        bars = {case: np.round(values[order], 9).tolist() for case, values in means.items()}
        yield bar_chart(
            title, [names[at] for at in order], bars, Axis(f"Mean price ({self.subject.units.price})"), note
        )

    def congestion(self) -> Iterator[Exhibit]:
        subject, lines = self.subject, self.subject.market.lines
        if not subject.part("lines") or not self.is_congested.any():
            return
        shares = self.weights @ self.is_congested
        worth = self.weights @ (self.is_congested * self._by_line("shadow_price"))
        order = np.lexsort((-worth, -np.round(shares, 9)))[: np.count_nonzero(shares)]
        shown = order[:MOST_LINES_LISTED]
        note = f"Congestion occurs on {len(order):,} of {counted(len(lines), 'line')}."
        note += f" These are the {len(shown)} with the most hours of it." * (len(shown) < len(order))
        if len(shown) > 1:
            bars, axis = {"Hours": (100 * shares[shown]).tolist()}, Axis("Share of hours congested (%)")
            if np.ptp(shares[shown]) < 1e-9:
                bars, axis = {"Worth": worth[shown].tolist()}, Axis(f"Mean shadow price ({subject.units.price})")
            yield bar_chart("The most congested lines", [lines[at].name for at in shown], bars, axis, note)
        peaks = np.abs(self._by_line("flow")).max(axis=0)
        rows = [
            [
                *(lines[at].name, lines[at].from_, lines[at].to),
                *(in_full(peaks[at]), percent(shares[at]), number(worth[at] / shares[at])),
                in_full(subject.amount(subject.part("lines")[lines[at].name]["rent"])),
            ]
            for at in shown
        ]
        headings = ["Line", "From", "To", "Greatest flow (MW)", "Hours congested"]
        headings += [f"Mean shadow price then ({subject.units.price})", f"Rent ({subject.units.money})"]
        meaning = (
            "A line is congested while one more MW of its limit is worth something: its shadow price. "
            "In a meshed network other lines earn or lose rent too."
        )
        yield Table("Congested lines", headings, rows, text_columns=3, note=f"{note} {meaning}")

    def nodes_table(self) -> Table:
        subject, nodes, price = self.subject, self.subject.market.nodes, self.subject.units.price
        columns = {f"Mean price ({price})": self.mean_prices}
        if self.competitive_prices is not None:
            columns[f"Competitive ({price})"] = self.weights @ self.competitive_prices
        columns |= {f"Lowest ({price})": self.prices.min(axis=0), f"Highest ({price})": self.prices.max(axis=0)}
        served, unserved = (
            subject.hours @ self._by_node(subject.part("nodes"), field) for field in ("demand", "unserved")
        )
        columns |= {"Energy served (MWh)": served} | ({"Unserved (MWh)": unserved} if unserved.round(6).any() else {})
        order, notes = np.argsort(-self.mean_prices, kind="stable"), []
        if len(order) > MOST_BARS:
            order = np.append(order[: MOST_BARS // 2], order[-MOST_BARS // 2 :])
            notes.append(f"These are the {MOST_BARS // 2} dearest and cheapest of {len(nodes):,} nodes.")
        notes += ["At a neighbouring market, energy is what it buys less what it sells."] * bool(
            self.grid.is_neighbour[order].any()
        )
        notes += [f"With over {MOST_DRAWN:,} nodes and lines, the network is not drawn."] * self._is_too_large
        has_areas = any(node.area for node in nodes)
        rows = [
            [
                nodes[at].name,
                *[nodes[at].area or ABSENT] * has_areas,
                *(in_full(round(values[at], 6)) for values in columns.values()),
            ]
            for at in order
        ]
        headings = ["Node", *["Area"] * has_areas, *columns]
        return Table("Nodes", headings, rows, text_columns=1 + has_areas, note=" ".join(notes))
