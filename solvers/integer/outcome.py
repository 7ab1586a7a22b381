"""A whole-number commitment with its prices, its certificate, and the `commitment` that a result reports."""

import numpy as np

from schemas.fields import Floats
from schemas.request import SearchOptions
from schemas.result import Commitment
from solvers.certificates.gains import turnover
from solvers.certificates.reserves import unit_gains
from solvers.certificates.verdict import with_unmet_premises
from solvers.dispatch.equilibrium import Equilibrium, competitive_rules, equilibrium
from solvers.dispatch.feasibility import refuse_if_infeasible
from solvers.integer.fleet import worth_stopping
from solvers.integer.gap import Gap, Search, cost_with_reserves, energy_cost, gap_of
from solvers.integer.search import commit
from solvers.integer.unpaid import earnings, energy_opportunities, reserve_earnings, reserve_opportunities
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch
from solvers.market.reserves import Allocation, ReserveMarket
from solvers.progress import Progress, part_of

METHOD = "branch and bound in HiGHS, then {}"


def whole_equilibrium(
    market: MarketArrays, options: SearchOptions, progress: Progress
) -> tuple[Equilibrium, Commitment]:
    """Of a market for energy alone, in which every unit takes the price."""
    refuse_if_infeasible(market)
    has_choices = worth_stopping(market).any()
    held, search = commit(market, options) if has_choices else (market.with_online(market.runs.given_online), None)
    found = equilibrium(held, competitive_rules(held), options.tolerance, part_of(progress, 0.9 * has_choices, 1))
    dispatch = found.dispatch
    if search is None:
        return found, _commitment(Gap(0.0, False, []), market, dispatch, options, 0.0, np.zeros(len(market.owner)))
    gap = gap_of(search, energy_cost(market, dispatch), market, dispatch, options)
    commitment = _commitment(gap, market, dispatch, options, 0.0, energy_opportunities(market, dispatch))
    certificate = with_unmet_premises(found.certificate, gap.doubts)
    return Equilibrium(dispatch, certificate, METHOD.format(found.method)), commitment


def reserve_commitment(
    search: Search, market: ReserveMarket, allocation: Allocation, options: SearchOptions
) -> tuple[Commitment, list[str]]:
    """With the reasons why it is not proven to be the best. In `market` the modes are still to be chosen."""
    energy, dispatch = market.energy, allocation.dispatch
    gap = gap_of(search, cost_with_reserves(market, allocation), energy, dispatch, options)
    # Without starts or ramps, each period's best mode can be found by itself.
    is_tied = len(energy.runs) > 0
    gains = reserve_opportunities(market, allocation) if is_tied else unit_gains(market, allocation).sum(axis=0)
    return _commitment(gap, energy, dispatch, options, reserve_earnings(market, allocation), gains), gap.doubts


def _commitment(
    gap: Gap, market: MarketArrays, dispatch: Dispatch, options: SearchOptions, other: Floats | float, gains: Floats
) -> Commitment:
    """`other` is what each unit earns beside energy, and `gains` what it could add with another commitment."""
    least = options.tolerance * turnover(market, *dispatch.purchases(market))
    loss, lost = (
        {market.unit_names[unit]: amounts[unit] for unit in np.flatnonzero(amounts > least)}
        for amounts in (-earnings(market, dispatch) - other, gains)
    )
    return Commitment(gap=gap.share, reached_time_limit=gap.reached_time_limit, loss=loss, lost_opportunity=lost)
