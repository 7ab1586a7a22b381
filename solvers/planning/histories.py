"""A market's hydrologies, cut into stages, and the chances with which one stage's draw follows another's."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from schemas.fields import Floats, Indices
from schemas.hydrologies import in_hydrology, stage_starts, wetness_classes
from schemas.market import Hydrology, Market
from solvers.formulation.stages import Outline, Terms, least_amounts
from solvers.market.arrays import MarketArrays, market_arrays
from solvers.market.demand import LINEAR
from solvers.market.periods import rearranged

# A breach costs this many times as much as anything else in the market.
BREACH_FACTOR = 10.0


class Draws(NamedTuple):
    """What can be drawn in one stage, from dry to wet. Hydrologies that are alike in it are one draw."""

    periods: Indices
    hydrology: Indices
    """By draw: one that has its numbers."""
    of_hydrology: Indices
    wetness: Indices
    """By draw: its class."""
    chance: Floats
    """By class of the stage before, and draw."""
    rain: Floats
    """By hydrology: the MWh that flow into all stores."""


@dataclass(frozen=True)
class Histories:
    market: MarketArrays
    """The horizon once for each hydrology, end to end."""
    probability: Floats
    stages: list[Draws]

    @classmethod
    def of(cls, market: Market, stacked: MarketArrays, stage_periods: int, memory: int) -> Self:
        """`stacked` is from `stacked_arrays`."""
        probability, count = np.array([own.probability for own in market.hydrologies]), market.periods.count
        probability /= probability.sum()
        inflow = (stacked.hours * stacked.stores.inflow.sum(axis=1)).reshape(-1, count)
        numbers, stages, before = _varying(stacked, count), [], np.zeros(len(probability), dtype=np.int64)
        for periods in np.split(np.arange(count), stage_starts(count, stage_periods)[1:]):
            rain = inflow[:, periods].sum(axis=1)
            wetness = wetness_classes(rain, probability, memory)
            marks = np.column_stack([wetness, rain, numbers[:, periods].reshape(len(rain), -1)])
            seen: dict[bytes, int] = {}
            order, draw = np.argsort(rain, kind="stable"), np.empty_like(wetness)
            draw[order] = [seen.setdefault(marks[hydrology].tobytes(), len(seen)) for hydrology in order]
            first = np.unique(draw, return_index=True)[1]
            chance = _class_chances(before, wetness, probability)[:, wetness[first]] * np.bincount(draw, probability)
            stages.append(Draws(periods, first, draw, wetness[first], chance, rain))
            before = wetness
        return cls(stacked, probability, stages)

    @property
    def count(self) -> int:
        """Periods in the horizon."""
        return len(self.market.hours) // len(self.probability)

    def rows(self, stage: int, draws: Indices) -> Indices:
        """By draw and period of the stage: its period in `market`."""
        own = self.stages[stage]
        return self.count * own.hydrology[draws, None] + own.periods

    def stage_market(self, stage: int, draws: Indices) -> MarketArrays:
        return self.market.in_periods(self.rows(stage, draws).ravel())

    def terms(self, shortfall_price: float | None) -> Terms:
        market = self.market
        price = 2 * _highest_price(market) if shortfall_price is None else shortfall_price
        energy_unit = market.peak_load * market.hours.mean()
        deepest = -min(
            market.marginal_cost.min(initial=0.0), *(curve.price.min() for _, curve in market.network.consumers)
        )
        breach_price = BREACH_FACTOR * max(price, 2 * _highest_price(market), deepest)
        return Terms(
            energy_unit, market.typical_price, price, breach_price, 1.1 * self.most_water()[-1] + 1e-3 * energy_unit
        )

    def most_water(self) -> Floats:
        """By store, before the first period and after each: the MWh that it would have if it began full and kept all.

        A store far larger than its water begins as it is.
        """
        wettest = rearranged([self.market.stores], lambda tables: self.by_hydrology(tables[0]).max(axis=0))
        hours, full = self.market.hours[: self.count], wettest.max_level[0]
        first = np.where(
            full <= 100 * wettest.most_water(hours)[-1], np.maximum(full, wettest.initial), wettest.initial
        )
        return np.vstack([first, replace(wettest, initial=first).most_water(hours)])

    def by_hydrology(self, table: Floats) -> Floats:
        return table.reshape(len(self.probability), self.count, *table.shape[1:])

    def outlines(self) -> list[Outline]:
        """Each stage's, and last that of the whole horizon as one stage."""
        has_least = np.stack([self.by_hydrology(kind).any(axis=0) for kind in least_amounts(self.market)])
        spans = [*(stage.periods for stage in self.stages), np.arange(self.count)]
        return [Outline(len(span), bool(span[-1] == self.count - 1), has_least[:, span]) for span in spans]


def stacked_arrays(market: Market) -> MarketArrays:
    return rearranged([_arrays_in(market, hydrology) for hydrology in market.hydrologies], np.concatenate)


def _arrays_in(market: Market, hydrology: Hydrology) -> MarketArrays:
    arrays = market_arrays(in_hydrology(market, hydrology), on_grid=True)
    most = arrays.max_output * [hydrology.availability.get(unit.technology or "", 1.0) for unit in market.units]
    return replace(arrays, min_output=np.minimum(arrays.min_output, most), max_output=most)


def _varying(market: MarketArrays, count: int) -> Floats:
    """By hydrology and period: each number that is not the same in all hydrologies."""
    found = []

    def collect(tables: list[Floats]) -> Floats:
        table = np.nan_to_num(tables[0]).reshape(len(market.hours) // count, count, tables[0][0].size)
        found.append(table[..., (table != table[0]).any(axis=(0, 1))])
        return tables[0]

    rearranged([market], collect)
    return np.concatenate(found, axis=2)


def _class_chances(before: Indices, after: Indices, probability: Floats) -> Floats:
    """By class before and class after: the chance of that step in the record, over the later class's probability."""
    steps = np.zeros((before.max() + 1, after.max() + 1))
    np.add.at(steps, (before, after), probability)
    return steps / steps.sum(axis=1, keepdims=True) / steps.sum(axis=0)


def _highest_price(market: MarketArrays) -> float:
    """The cap. Without one, the most that any buyer pays or any resource costs."""
    grid = market.network
    if np.isfinite(grid.cap).all():
        return float(grid.cap.max())
    paid = grid.of_demand(
        lambda curve: curve.willingness_to_pay(0 * curve.load) if curve.kind == LINEAR else curve.price
    )
    tables = paid, market.marginal_cost, market.stores.end_value
    return max(market.typical_price, *(float(table.max(initial=0.0)) for table in tables))
