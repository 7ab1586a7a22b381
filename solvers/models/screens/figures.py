"""The screens of one market or area, from its supply."""

from dataclasses import dataclass

import numpy as np

from schemas.fields import Floats
from schemas.models.screens import Mergers, ScreenedFirm, ScreensOptions, ScreensPeriods, ScreensSummary
from solvers.market.arrays import MarketArrays
from solvers.market.concentration import hhi_of, mean_by_hours, shares_of
from solvers.models.screens.firms import defined, screened_firms
from solvers.models.screens.mergers import merger_screen
from solvers.models.screens.supply import Supply, residual_supply_index


@dataclass(frozen=True)
class Figures:
    summary: ScreensSummary
    periods: ScreensPeriods
    firms: dict[str, ScreenedFirm]
    mergers: Mergers


def figures_of(market: MarketArrays, supply: Supply, group_size: Floats, options: ScreensOptions) -> Figures:
    """`market` gives the hours and the firms, and `supply` all the quantities."""
    rsi = residual_supply_index(supply, options.rsi_threshold)
    firms, periods = screened_firms(market, supply, rsi, options), _periods(market, supply, group_size)
    mean_supply, has_supply = mean_by_hours(market, supply.total), supply.total > 0
    shares = shares_of(mean_by_hours(market, supply.capacity), mean_supply)
    uncontracted = shares_of(mean_by_hours(market, supply.uncontracted), mean_supply)
    index = float(hhi_of(market, shares)) if mean_supply > 0 else None
    # A firm that can only lower an area's imports has no share of it to merge.
    may_merge = (market.conduct > 0) & (supply.lost_imports is None or supply.capacity.any(axis=0))
    mergers = merger_screen(market, shares, may_merge, options, supply.rounding)
    summary = ScreensSummary(
        hhi=index,
        uncontracted_hhi=None if index is None else defined(hhi_of(market, uncontracted)),
        mean_hhi=_mean(periods.hhi[has_supply], market.hours[has_supply]),
        max_hhi=defined(np.fmax.reduce(periods.hhi)),
        concentrated=(index or 0.0) > options.hhi_threshold * (1 + supply.rounding),
        hours=market.hours.sum(),
        min_supply_margin=periods.supply_margin.min(),
        pivotal_hours=market.hours @ (rsi[:, market.conduct > 0] < 1).any(axis=1),
        hours_by_group_size=_hours_by_size(market.hours, group_size),
        flagged_firms=sorted(name for name, firm in firms.items() if firm.flagged),
        merger_pairs=mergers.pairs,
        flagged_mergers=mergers.flagged,
    )
    return Figures(summary, periods, firms, mergers.largest)


def _periods(market: MarketArrays, supply: Supply, group_size: Floats) -> ScreensPeriods:
    def index_of(by_firm: Floats) -> Floats:
        return np.where(supply.total > 0, hhi_of(market, shares_of(by_firm, supply.total)), np.nan)

    return ScreensPeriods(
        load=supply.load,
        supply=supply.total,
        imports=supply.imports,
        supply_margin=supply.margin,
        hhi=index_of(supply.capacity),
        uncontracted_hhi=index_of(supply.uncontracted),
        pivotal_group_size=group_size,
    )


def _mean(values: Floats, hours: Floats) -> float | None:
    return float(hours / hours.sum() @ values) if values.size else None


def _hours_by_size(hours: Floats, group_size: Floats) -> dict[str, float]:
    sizes, place = np.unique(group_size, return_inverse=True)
    totals = np.bincount(place, weights=hours).tolist()
    return {"none" if np.isnan(size) else f"{size:.0f}": total for size, total in zip(sizes, totals, strict=True)}
