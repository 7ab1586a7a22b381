"""A plan's result, as the parts of its report need it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.dates import num2date

from schemas.market import Unit
from service.reports.canvas import Axis
from service.reports.fans import Fan, fan_chart
from service.reports.page import Chart
from service.reports.subject import Document, Subject, column
from service.reports.wording import number, percent, without_noise

MOST_PANELS = 8
# Standard errors to either side of a 95% interval.
MARGIN = 1.96


@dataclass(frozen=True)
class Plan(Subject):
    @property
    def is_sampled(self) -> bool:
        return not self.result["certificate"]["is_exact"]

    @property
    def has_memory(self) -> bool:
        return bool(self.request.options.memory > 1)

    @cached_property
    def stores(self) -> dict[str, Unit]:
        """The units of `reservoirs`, from the one that holds the most."""
        results = self.part("reservoirs")
        units = [unit for unit in self.market.units if unit.name in results]
        fullest = {unit.name: max(first_level(unit), *results[unit.name]["level"]) for unit in units}
        return {unit.name: unit for unit in sorted(units, key=lambda unit: -fullest[unit.name])}

    def margin(self, name: str) -> float | None:
        """Half the 95% interval of a number in the summary; None if it has no sampling error."""
        error = self.result["standard_errors"].get(name)
        return MARGIN * error if error else None

    def give_or_take(self, name: str) -> str:
        if (margin := self.margin(name)) is None:
            return ""
        is_chance = name.endswith("_probability")
        return f" (±{rough(100 * margin)} points)" if is_chance else f" (±{rough(margin)})"

    def chance(self, share: float) -> str:
        """A sample that never met a thing does not show that its chance is zero."""
        return "none met" if self.is_sampled and not share else fine_percent(share)

    def beside_the_cost(self, money: float) -> str:
        """Nothing where the plan minimises more than that cost, since a share of it would then mislead."""
        cost = self.summary["expected_cost"]
        is_comparable = money > 0 and abs(self.summary["objective"] - cost) < 0.01 * cost
        return f", or {fine_percent(money / cost)} of the expected cost" if is_comparable else ""

    def energy(self, value: float) -> float:
        """MWh, without the solver's rounding."""
        return without_noise(value, self.summary["energy"]) or 0.0

    def worth(self, value: float) -> float:
        """Per MWh, without the solver's rounding."""
        return without_noise(value, 100 * self.arrays.typical_price) or 0.0

    def period_name(self, period: int) -> str:
        """As the time axis has it."""
        edges, axis = self.timeline
        if axis.names:
            name = axis.names[period]
            return name + f" (period {period + 1})" * (axis.names.count(name) > 1)
        if axis.is_time:
            return f"{num2date(edges[period]):%Y-%m-%d{' %H:%M' * bool(self.hours.min() < 24)}}"
        return f"period {period + 1:,}"

    def fans(self, title: str, fans: list[Fan], label: str, note: str = "") -> Chart:
        edges, axis = self.timeline
        return fan_chart(title, fans, edges, self.hours, axis, Axis(label), note)


def fan_of(name: str, part: Mapping[str, Document], field: str) -> Fan:
    # Rounding must not be drawn as if it were a spread.
    quantiles = {level: np.round(column(values), 9) for level, values in part[f"{field}_quantiles"].items()}
    return Fan(name, np.round(column(part[field]), 9), quantiles)


def first_level(store: Unit) -> float:
    return store.reservoir.initial if store.reservoir else store.energy or 0.0


def rough(value: float) -> str:
    """Two digits, which is all that an error has."""
    return number(float(f"{value:.2g}"))


def fine_percent(share: float) -> str:
    """With two digits also for a small risk."""
    return f"{rough(100 * share)}%" if 1e-6 < share < 0.01 else percent(share)


def cut_note(count: int, what: str) -> str:
    return f"These are the {MOST_PANELS} {what}, of {count:,}." * (count > MOST_PANELS)
