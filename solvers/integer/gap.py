"""How far a whole-number schedule may be from the best, once the search's claims are held to the schedule itself."""

from typing import NamedTuple

import numpy as np

from schemas.request import SearchOptions
from solvers.certificates.gains import turnover
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch
from solvers.market.reserves import Allocation, ReserveMarket


class Search(NamedTuple):
    """What HiGHS claims, in money."""

    cost: float
    bound: float | None
    """No schedule costs less."""
    is_finished: bool
    reached_time_limit: bool


class Gap(NamedTuple):
    share: float | None
    reached_time_limit: bool
    doubts: list[str]
    """Why the schedule is not proven to be within the allowed gap of the best."""


def gap_of(search: Search, cost: float, market: MarketArrays, dispatch: Dispatch, options: SearchOptions) -> Gap:
    """HiGHS can claim an optimum after it has dropped a limit, or run a huge unit that it counts as off."""
    rounding = options.tolerance * max(turnover(market, *dispatch.purchases(market)), abs(cost))
    is_dearer, bound = not cost <= search.cost + rounding, search.bound
    share = None
    if bound is not None and np.isfinite(cost) and cost >= bound - rounding:
        best, least_size = cost if is_dearer else search.cost, 1e-9 * money_unit(market)
        share = max(best - bound, 0.0) / max(abs(best), least_size)
    if share is not None and (share <= options.commitment_gap or (search.is_finished and not is_dearer)):
        return Gap(share, search.reached_time_limit, [])
    distance = "Its gap to the best possible is " + ("unknown." if share is None else f"{share:.3%}.")
    if search.reached_time_limit:
        cause, advice = "reached its time limit", "Raise commitment_seconds or commitment_gap."
    elif not search.is_finished:
        cause, advice = "reached a limit of the solver", "Raise commitment_gap, or shorten the horizon."
    else:
        cause, advice = "claims a cost that its schedule does not have", "Look for a capacity far beyond the load."
    return Gap(share, search.reached_time_limit, [f"The search for a commitment {cause}. {distance} {advice}"])


def money_unit(market: MarketArrays) -> float:
    """What one unit of the search's objective is worth."""
    return float(market.typical_price * market.peak_load * market.hours.mean())


def energy_cost(market: MarketArrays, dispatch: Dispatch) -> float:
    """What the search minimises, for the schedule itself."""
    hourly = np.where(np.isfinite(market.demand.cap), market.demand.cap, 0.0) * dispatch.unserved
    if (nodal := dispatch.nodal) is not None:
        grid = market.network
        hourly -= (nodal.price * nodal.served)[:, grid.is_neighbour].sum(axis=1)
        hourly += (grid.line_cost * nodal.flows).sum(axis=(0, 2))
        hourly -= grid.floor * dispatch.dumped if np.isfinite(grid.floor) else 0.0
    elif market.demand.price_is_given:
        hourly -= market.demand.price * dispatch.output.sum(axis=1)
    running = market.total_running_cost(dispatch.generation(market)).sum()
    committed = np.sum(market.runs.costs(market.hours, dispatch.online_in(market)))
    return float(market.hours @ hourly + running + committed - market.stores.end_value @ dispatch.level[-1])


def cost_with_reserves(market: ReserveMarket, allocation: Allocation) -> float:
    hourly = market.shortage_cost * allocation.shortage.sum(axis=1)
    hourly -= (market.given_price * allocation.held.sum(axis=1)).sum(axis=1)
    return energy_cost(market.energy, allocation.dispatch) + float(market.energy.hours @ hourly)
