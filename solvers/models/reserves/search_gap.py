"""How far a whole-number schedule may be from the best, once the search's claims are held to the schedule itself."""

from typing import NamedTuple

import numpy as np

from solvers.certificates.gains import turnover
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
    doubts: list[str]
    """Why the schedule is not proven to be within the allowed gap of the best."""


def gap_of(search: Search, market: ReserveMarket, allocation: Allocation, allowed: float, tolerance: float) -> Gap:
    """HiGHS can claim an optimum after it has dropped a limit, or run a huge unit that it counts as off."""
    energy, dispatch, cost = market.energy, allocation.dispatch, _cost_of(market, allocation)
    rounding = tolerance * max(turnover(energy, *dispatch.purchases(energy)), abs(cost))
    is_dearer, bound = not cost <= search.cost + rounding, search.bound
    share = None
    if bound is not None and np.isfinite(cost) and cost >= bound - rounding:
        best, least_size = cost if is_dearer else search.cost, 1e-9 * money_unit(market)
        share = max(best - bound, 0.0) / max(abs(best), least_size)
    if share is not None and (share <= allowed or (search.is_finished and not is_dearer)):
        return Gap(share, [])
    distance = "Its gap to the best possible is " + ("unknown." if share is None else f"{share:.3%}.")
    if search.reached_time_limit:
        cause, advice = "reached its time limit", "Raise commitment_seconds or commitment_gap."
    elif not search.is_finished:
        cause, advice = "reached a limit of the solver", "Raise commitment_gap, or shorten the horizon."
    else:
        cause, advice = "claims a cost that its schedule does not have", "Look for a capacity far beyond the load."
    return Gap(share, [f"The search for a commitment {cause}. {distance} {advice}"])


def money_unit(market: ReserveMarket) -> float:
    """What one unit of the search's objective is worth."""
    return float(market.energy.typical_price * market.energy.peak_load * market.energy.hours.mean())


def _cost_of(market: ReserveMarket, allocation: Allocation) -> float:
    energy, dispatch, stores = market.energy, allocation.dispatch, market.energy.stores
    generation = dispatch.output.copy()
    generation[:, stores.unit] += dispatch.pumping
    hourly = (energy.marginal_cost * generation).sum(axis=1)
    hourly += market.shortage_cost * (dispatch.unserved + allocation.shortage.sum(axis=1))
    hourly -= (market.given_price * allocation.held.sum(axis=1)).sum(axis=1)
    if (nodal := dispatch.nodal) is not None:
        hourly -= (nodal.price * nodal.served)[:, energy.network.is_neighbour].sum(axis=1)
        hourly += (energy.network.line_cost * nodal.flows).sum(axis=(0, 2))
    elif energy.demand.price_is_given:
        hourly -= energy.demand.price * dispatch.output.sum(axis=1)
    return float(energy.hours @ hourly - stores.end_value @ dispatch.level[-1])
