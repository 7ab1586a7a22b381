"""The rule of `competitive` for three markets: the lowest reserve prices, then energy price, then water values."""

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.lowest_prices import cheapest_cost
from solvers.market.reserves import ReserveMarket
from solvers.models.reserves.formulation import Formulation
from solvers.models.reserves.support import CornerConditions, column_conditions
from solvers.program.convex import Solution
from solvers.program.price_ranges import NoSupportError, PriceRanges

# No price that something sets is this many times the largest in the input.
FAR = 1e3


def lowest_duals(
    market: ReserveMarket, formulation: Formulation, solution: Solution, corners: CornerConditions
) -> Floats | None:
    """The duals that follow the rule, or None where the schedule is too rough for any to support it."""
    energy, program, unit = market.energy, formulation.program, formulation.terms.prices
    markets, water = program.layout.group_rows(), formulation.water_rows
    least, most = np.full_like(solution.dual, -np.inf), np.full_like(solution.dual, np.inf)
    least[-1] = most[-1] = least[markets[:, 1:]] = least[water[:, energy.stores.is_hydro]] = 0.0
    most[markets[:, 0]] = energy.demand.cap / unit
    far = FAR * _largest_price(market, formulation, solution)
    hours = np.minimum(energy.hours / energy.hours.min(), 1e4)[:, None]
    backed = np.hstack([formulation.start_rows[:, market.is_backed], formulation.end_rows[:, market.is_backed]])
    try:
        ranges = PriceRanges(solution.dual, least, most, far, corners.broken_by)
        ranges.require(column_conditions(program, solution))
        ranges.require(corners.of_used())
        for rows, weights, resting in (
            (markets[:, 1:], hours, 0.0),
            (markets[:, :1], hours, cheapest_cost(energy)[:, None] / unit),
            (water, hours, 0.0),
            # What is left to choose: how the two reserves split a joint cost, and the worth of backing them.
            (markets[:, 1:2], hours, 0.0),
            (backed, np.repeat([1.0, -1.0], market.is_backed.sum()), 0.0),
        ):
            if rows.size:
                ranges.lower(*(part.ravel() for part in np.broadcast_arrays(rows, weights, resting)))
    except NoSupportError:
        return None
    return ranges.prices


def _largest_price(market: ReserveMarket, formulation: Formulation, solution: Solution) -> float:
    """In the program's units. The cost of a shortage without a cap is no price."""
    energy = market.energy
    given = (energy.marginal_cost, energy.demand.price, market.cap, market.given_price, energy.stores.end_value)
    largest = max(np.abs(prices[np.isfinite(prices)]).max(initial=energy.typical_price) for prices in given)
    if energy.demand.is_elastic:
        largest = max(largest, formulation.price(solution.dual).max())
    return float(largest / formulation.terms.prices)
