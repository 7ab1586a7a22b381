"""A fleet for games that take each period alone: the stores are scheduled beforehand, and then count as plants."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.fields import Floats
from solvers.certificates.verdict import Violation, worst_share
from solvers.dispatch.equilibrium import competitive_rules, equilibrium, peak_shaved
from solvers.dispatch.feasibility import refuse_if_infeasible
from solvers.dispatch.optimum import merit_order_dispatch
from solvers.market.arrays import MarketArrays
from solvers.market.levels import levels_and_spill
from solvers.market.outcome import Dispatch
from solvers.notices import listed
from solvers.progress import Progress, part_of

MOST_SHAVINGS = 4
STORAGE_RULE = "the rule that storage keeps its competitive schedule"


@dataclass(frozen=True)
class ShavedFleet:
    plants: MarketArrays
    """Hydro may offer up to its shaved output, at its cost plus `kept_value`. Storage keeps its schedule."""
    pumping: Floats
    kept_value: Floats
    """By period and store: what a MWh of hydro is worth if it is not sold."""
    doubt: Violation
    warnings: list[str]

    def with_stores(self, market: MarketArrays, dispatch: Dispatch) -> Dispatch:
        """A dispatch of the plants, as one of the market that they stand for."""
        level, spill = levels_and_spill(market, dispatch.output[:, market.stores.unit] + self.pumping, self.pumping)
        return replace(
            dispatch, pumping=self.pumping, level=level, spill=spill, water_value=np.full_like(level, np.nan)
        )


def shaved_fleet(market: MarketArrays, tolerance: float, progress: Progress) -> ShavedFleet:
    refuse_if_infeasible(market)
    stores = market.stores
    for _ in range(MOST_SHAVINGS):
        fleet = _scheduled(market, tolerance, progress)
        if not fleet.kept_value.any():
            break
        at_cost = fleet.with_stores(market, merit_order_dispatch(fleet.plants, np.zeros_like(market.hours)))
        if not (overflows := (fleet.kept_value * at_cost.spill > 0).any(axis=0)).any():
            break
        # Not all of the water can be kept. What can is set aside, and the rest is shaved anew.
        least = market.stores.min_level.copy()
        least[:, overflows] = np.where(at_cost.spill > 0, at_cost.level, least)[:, overflows]
        market = replace(market, stores=replace(stores, min_level=least))
    return fleet


def _scheduled(market: MarketArrays, tolerance: float, progress: Progress) -> ShavedFleet:
    stores, is_hydro = market.stores, market.stores.is_hydro
    shaved, hydro = peak_shaved(market, is_hydro, tolerance, part_of(progress, 0, 0.6)), stores.unit[is_hydro]
    plants, doubt = market.with_stores_held(is_hydro, shaved.output), shaved.doubt
    plants.min_output[:, hydro] = market.min_output[:, hydro]
    pumping, kept_value = np.zeros((2, *stores.inflow.shape))
    if stores.end_value[is_hydro].any():
        kept_value[:, is_hydro] = _kept_value(replace(market, stores=stores.only(is_hydro)), shaved.output)
        plants = replace(plants, marginal_cost=plants.marginal_cost.copy())
        plants.marginal_cost[:, stores.unit] += kept_value
    if len(plants.stores):
        found = equilibrium(plants.price_taking(), competitive_rules(plants), tolerance, part_of(progress, 0.6, 1))
        pumping[:, ~is_hydro], storage = found.dispatch.pumping, plants.stores.unit
        plants = plants.with_stores_held(np.ones(len(storage), dtype=np.bool_), found.dispatch.output[:, storage])
        # Its output is fixed and may be negative, where a rising cost has no meaning.
        plants = replace(
            plants, cost_slope=np.where(np.isin(np.arange(len(plants.owner)), storage), 0, plants.cost_slope)
        )
        doubt = max(doubt, Violation(worst_share(found.certificate), STORAGE_RULE))
    return ShavedFleet(plants, pumping, kept_value, doubt, _warnings(market))


def _kept_value(market: MarketArrays, output: Floats) -> Floats:
    """Water that is not sold reaches the end only if the reservoir is never full again."""
    level, _ = levels_and_spill(market, output, np.zeros_like(output))
    fills = np.logical_or.accumulate((level >= market.stores.max_level)[::-1], axis=0)[::-1]
    return np.where(fills, 0.0, market.stores.end_value)


def _warnings(market: MarketArrays) -> list[str]:
    stores, names, warnings = market.stores, np.array(market.unit_names), []
    if stores.is_hydro.any():
        warnings.append(
            f"Peak shaving sets how much {listed(names[stores.unit[stores.is_hydro]])} may offer in each period. "
            "Water is not moved between periods for profit, and is worth its end_value where it can be kept."
        )
    if not stores.is_hydro.all():
        warnings.append(
            f"Storage makes no bids: {listed(names[stores.unit[~stores.is_hydro]])} runs as under competition."
        )
    return warnings
