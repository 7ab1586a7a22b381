"""Screens for market power, from available capacity and load alone. No game is solved, so there is no certificate.

A firm, or a group, is pivotal when the load cannot be met without the supply that it has not sold forward.
Perekhodtsev, Two Essays on Problems of Deregulated Electricity Markets, sections 1.1 and 1.3.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from schemas.models.screens import ScreensOptions, ScreensRequest
from solvers.dispatch.equilibrium import peak_shaved
from solvers.dispatch.feasibility import refuse_if_infeasible
from solvers.market.arrays import MarketArrays, market_arrays
from solvers.market.demand import FIXED, LINEAR
from solvers.models.screens.areas import area_names, screened_areas
from solvers.models.screens.figures import figures_of
from solvers.models.screens.notices import counting_warnings, finding_warnings, network_warnings, unused_prices
from solvers.models.screens.regions import Regions
from solvers.models.screens.supply import pivotal_group_size, supply_of
from solvers.notices import input_warnings
from solvers.progress import Progress, part_of
from solvers.rounding import ROUNDING, SHAVED_ROUNDING


def solve(request: ScreensRequest, progress: Progress) -> dict[str, Any]:
    whole, options = market_arrays(request.market), request.options
    market, rounding, warnings = _as_counted(whole, options, part_of(progress, 0, 0.5))
    fields: dict[str, Any] = {"method": "available capacity against load"}
    commits_must_run, of_network = options.must_run == "committed", []
    if grid := market.grid:
        regions = Regions(market, grid, commits_must_run, rounding)
        supply = regions.inside(regions.is_home)
        names = area_names(request.market.nodes, grid.areas)
        fields["areas"], of_areas = screened_areas(market, grid, regions, names, options, part_of(progress, 0.5, 1))
        of_network = [*of_areas, *network_warnings(market, grid)]
    else:
        supply = supply_of(market, commits_must_run, rounding)
    figures = figures_of(market, supply, pivotal_group_size(supply, market.conduct > 0), options)
    summary = fields["summary"] = figures.summary
    if grid:
        summary.flagged_areas = sorted(name for name, area in fields["areas"].items() if area.summary.flagged_firms)
    warnings += finding_warnings(supply, figures.firms, options)
    if options.detail != "summary":
        fields |= {"periods": figures.periods, "firms": figures.firms, "mergers": figures.mergers}
        if summary.merger_pairs > options.max_mergers:
            warnings.append(
                f"mergers lists the {options.max_mergers:,} largest of {summary.merger_pairs:,} pairs; see "
                "options.max_mergers. summary.flagged_mergers counts among all of them."
            )
    warnings += [*of_network, *counting_warnings(whole, supply, options), *unused_prices(request.market)]
    return fields | {"warnings": [*warnings, *input_warnings(request.market, whole)]}


def _as_counted(
    market: MarketArrays, options: ScreensOptions, progress: Progress
) -> tuple[MarketArrays, float, list[str]]:
    """The market whose `max_output` is supply, the share within which its figures tie, and any doubt about them."""
    is_home = ~market.grid.is_neighbour[market.node] if market.grid else np.ones(len(market.node), dtype=np.bool_)
    is_hydro = market.stores.is_hydro & is_home[market.stores.unit]
    if options.hydro == "capacity" or not is_hydro.any():
        return market, ROUNDING, []
    one_node = market
    if grid := market.grid:
        # Shaving levels the nodes' total load, and needs to know only whether a surplus has somewhere to go.
        kind = FIXED if all(curve.kind == FIXED for _, curve in grid.consumers) else LINEAR
        demand = replace(market.demand, kind=kind)
        one_node = replace(
            market, grid=None, node=0 * market.node, demand=demand, min_output=market.min_output * is_home
        )
    refuse_if_infeasible(one_node)
    shaved, hydro = peak_shaved(one_node, is_hydro, options.tolerance, progress), market.stores.unit[is_hydro]
    most = market.max_output.copy()
    most[:, hydro] = np.clip(shaved.output, market.min_output[:, hydro], most[:, hydro])
    doubt = f"The hydro schedule may miss {shaved.doubt.place}, by {shaved.doubt.share:.3g} of the market's size."
    return replace(market, max_output=most), SHAVED_ROUNDING, [doubt] * (shaved.doubt.share > options.tolerance)
