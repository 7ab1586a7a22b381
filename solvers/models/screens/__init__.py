"""Screens for market power, from available capacity and load alone. No game is solved, so there is no certificate.

A firm, or a group, is pivotal when the load cannot be met without the supply that it has not sold forward.
Perekhodtsev, Two Essays on Problems of Deregulated Electricity Markets, sections 1.1 and 1.3.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.models.screens import ScreensOptions, ScreensPeriods, ScreensRequest, ScreensSummary
from solvers.dispatch.equilibrium import peak_shaved
from solvers.dispatch.feasibility import refuse_if_infeasible
from solvers.market.arrays import MarketArrays, market_arrays
from solvers.market.concentration import capacity_shares, hhi, hhi_of, mean_by_hours, shares_of
from solvers.models.screens.firms import defined, screened_firms
from solvers.models.screens.mergers import merger_screen
from solvers.models.screens.notices import counting_warnings, finding_warnings, unused_prices
from solvers.models.screens.supply import Supply, pivotal_group_size, residual_supply_index, supply_of
from solvers.notices import input_warnings
from solvers.progress import Progress, part_of
from solvers.rounding import ROUNDING, SHAVED_ROUNDING


def solve(request: ScreensRequest, progress: Progress) -> dict[str, Any]:
    whole, options = market_arrays(request.market), request.options
    market, rounding, warnings = _as_counted(whole, options, part_of(progress, 0, 0.9))
    supply = supply_of(market, options.must_run == "committed", rounding)
    rsi = residual_supply_index(supply, options.rsi_threshold)
    firms, periods = screened_firms(market, supply, rsi, options), _periods(market, supply)
    mergers, index = merger_screen(market, capacity_shares(market), options, rounding), hhi(market)
    uncontracted = shares_of(mean_by_hours(market, supply.uncontracted), mean_by_hours(market, supply.total))
    has_supply = supply.total > 0
    summary = ScreensSummary(
        hhi=index,
        uncontracted_hhi=None if index is None else defined(hhi_of(market, uncontracted)),
        mean_hhi=_mean(periods.hhi[has_supply], market.hours[has_supply]),
        max_hhi=defined(np.fmax.reduce(periods.hhi)),
        concentrated=(index or 0.0) > options.hhi_threshold * (1 + rounding),
        hours=market.hours.sum(),
        min_supply_margin=periods.supply_margin.min(),
        pivotal_hours=market.hours @ (rsi[:, market.conduct > 0] < 1).any(axis=1),
        hours_by_group_size=_hours_by_size(market.hours, periods.pivotal_group_size),
        flagged_firms=sorted(name for name, firm in firms.items() if firm.flagged),
        merger_pairs=mergers.pairs,
        flagged_mergers=mergers.flagged,
    )
    fields: dict[str, Any] = {"summary": summary, "method": "available capacity against load"}
    warnings += finding_warnings(supply, firms, options)
    if options.detail != "summary":
        fields |= {"periods": periods, "firms": firms, "mergers": mergers.largest}
        if mergers.pairs > options.max_mergers:
            warnings.append(
                f"mergers lists the {options.max_mergers:,} largest of {mergers.pairs:,} pairs; see "
                "options.max_mergers. summary.flagged_mergers counts among all of them."
            )
    warnings += [*counting_warnings(whole, supply, options), *unused_prices(request.market)]
    return fields | {"warnings": [*warnings, *input_warnings(request.market, whole)]}


def _as_counted(
    market: MarketArrays, options: ScreensOptions, progress: Progress
) -> tuple[MarketArrays, float, list[str]]:
    """The market whose `max_output` is supply, the share within which its figures tie, and any doubt about them."""
    is_hydro = market.stores.is_hydro
    if options.hydro == "capacity" or not is_hydro.any():
        return market, ROUNDING, []
    refuse_if_infeasible(market)
    shaved, hydro = peak_shaved(market, is_hydro, options.tolerance, progress), market.stores.unit[is_hydro]
    most = market.max_output.copy()
    most[:, hydro] = np.clip(shaved.output, market.min_output[:, hydro], most[:, hydro])
    doubt = f"The hydro schedule may miss {shaved.doubt.place}, by {shaved.doubt.share:.3g} of the market's size."
    return replace(market, max_output=most), SHAVED_ROUNDING, [doubt] * (shaved.doubt.share > options.tolerance)


def _periods(market: MarketArrays, supply: Supply) -> ScreensPeriods:
    def index_of(by_firm: Floats) -> Floats:
        return np.where(supply.total > 0, hhi_of(market, shares_of(by_firm, supply.total)), np.nan)

    return ScreensPeriods(
        load=supply.load,
        supply=supply.total,
        supply_margin=supply.margin,
        hhi=index_of(supply.capacity),
        uncontracted_hhi=index_of(supply.uncontracted),
        pivotal_group_size=pivotal_group_size(market, supply),
    )


def _mean(values: Floats, hours: Floats) -> float | None:
    return float(hours / hours.sum() @ values) if values.size else None


def _hours_by_size(hours: Floats, group_size: Floats) -> dict[str, float]:
    sizes, place = np.unique(group_size, return_inverse=True)
    totals = np.bincount(place, weights=hours).tolist()
    return {"none" if np.isnan(size) else f"{size:.0f}": total for size, total in zip(sizes, totals, strict=True)}
