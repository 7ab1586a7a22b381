"""A result with the request behind it, as the parts of a report need them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.dates import date2num

from schemas.fields import Floats
from schemas.market import Market, Unit
from service.reports.canvas import COLOURS, GREY, Axis
from service.reports.charts import Line, line_chart
from service.reports.page import Chart, Figure, Key
from service.reports.thinning import duration_curve
from service.reports.wording import number, without_noise
from solvers.market.arrays import MarketArrays, market_arrays

Document = dict[str, Any]

MOST_LABELS = 24
LAST_DATED_DAY = date2num(datetime(9000, 1, 1, tzinfo=UTC))


def column(values: Any) -> Floats:
    """Null becomes NaN, which a chart leaves blank."""
    return np.array(values, dtype=np.float64)


@dataclass(frozen=True)
class Units:
    currency: str | None

    @property
    def money(self) -> str:
        return self.currency or "money"

    @property
    def price(self) -> str:
        return f"{self.currency}/MWh" if self.currency else "per MWh"

    @property
    def reserve_price(self) -> str:
        return f"{self.currency}/MW/h" if self.currency else "per MW and hour"

    def priced(self, value: float | None) -> str:
        return f"{number(value)} {self.price}"

    def paid(self, value: float | None) -> str:
        return f"{number(value)} {self.currency or ''}".strip()


@dataclass(frozen=True)
class Subject:
    result: Document
    request: Any
    """The checked request of the result's model, with its changes made."""

    @property
    def market(self) -> Market:
        return self.request.market

    @property
    def has_market(self) -> bool:
        return hasattr(self.request, "market")

    @cached_property
    def arrays(self) -> MarketArrays:
        return market_arrays(self.market)

    @property
    def summary(self) -> Document:
        return self.result["summary"]

    def part(self, name: str) -> Document:
        """Empty where `options.detail` left it out."""
        return self.result.get(name) or {}

    @property
    def has_own_size_checks(self) -> bool:
        """False for a result of format version 1, whose fitted games also priced curves in place of the real units."""
        return "failed_checks" in self.part("certificate")

    @property
    def units(self) -> Units:
        return Units(self.market.currency if self.has_market else None)

    @cached_property
    def hours(self) -> Floats:
        return self.arrays.hours if self.has_market else np.ones(len(next(iter(self.part("periods").values()))))

    @cached_property
    def timeline(self) -> tuple[Floats, Axis]:
        """The edges of the periods, and their axis."""
        edges = column(range(len(self.hours) + 1)) + 0.5
        if not self.has_market:
            return edges, Axis("Day" if self.request.model == "dry_season" else "Observation", is_whole=True)
        periods = self.market.periods
        label = "Period" if np.ptp(self.hours) == 0 else "Period (their lengths differ)"
        if periods.labels and periods.count <= MOST_LABELS:
            return edges, Axis(label, names=periods.labels)
        if periods.start:
            start = datetime.fromisoformat(periods.start.upper())
            days = date2num(start.replace(tzinfo=UTC)) + np.append(0.0, np.cumsum(self.hours)) / 24
            if start.year > 1 and days[-1] < LAST_DATED_DAY and days[-1] - days[0] > 1e-3:
                return days, Axis(f"Time from {start.date()} ({start.tzname()})", is_time=True)
        return edges, Axis(label, is_whole=True)

    @cached_property
    def owners(self) -> dict[str | None, Key]:
        """Each firm keeps one colour throughout. The smallest share grey with the units that have no owner."""
        arrays = self.arrays
        ranked = [
            arrays.firm_names[firm]
            for firm in np.argsort(-arrays.by_firm(arrays.hours @ arrays.max_output), kind="stable")
        ]
        rest = Key("All others" if len(ranked) > len(COLOURS) else "No owner", GREY)
        keys: dict[str | None, Key] = {name: Key(name, colour) for name, colour in zip(ranked, COLOURS, strict=False)}
        return keys | dict.fromkeys([*ranked[len(COLOURS) :], None], rest)

    def levels_of(self, store: Unit) -> Floats:
        """Before the first period, and after each."""
        levels, reservoir = self.part("units")[store.name]["level"], store.reservoir
        first = store.energy if reservoir is None else levels[-1] if reservoir.cyclic else reservoir.initial
        return column([first, *levels])

    def amount(self, value: float | None) -> float | None:
        """Money, without the solver's rounding."""
        totals = (self.summary.get(name) or 0 for name in ("producer_surplus", "production_cost", "total_cost"))
        return without_noise(value, 100 * sum(map(abs, totals)))

    def price_figure(self, label: str, value: float | None) -> Figure:
        return Figure(label, number(value), self.units.price)

    def money_figure(self, label: str, value: float | None) -> Figure:
        return Figure(label, number(self.amount(value)), self.units.currency or "")

    def over_time(self, title: str, columns: Mapping[str, Any], label: str, **style: Any) -> Chart:
        edges, axis = self.timeline
        lines = [Line(name, edges, column(values)) for name, values in columns.items()]
        return line_chart(title, lines, axis, Axis(label), **style)

    def by_duration(
        self, title: str, columns: Mapping[str, Any], label: str, rising: bool = False, **style: Any
    ) -> Chart:
        lines = [Line(name, *duration_curve(column(values), self.hours, rising)) for name, values in columns.items()]
        axis = Axis(f"Share of hours at or {'below' if rising else 'above'} this level (%)")
        return line_chart(title, lines, axis, Axis(label), **style)
