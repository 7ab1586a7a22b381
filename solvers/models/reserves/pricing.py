"""The rule of `competitive` for three markets: the lowest reserve prices, then energy price, then water values."""

import numpy as np

from schemas.fields import Floats, Indices
from solvers.dispatch.lowest_prices import cheapest_cost, choice_weights
from solvers.market.reserves import ReserveMarket
from solvers.models.reserves.formulation import Formulation, Ports
from solvers.models.reserves.support import CornerConditions
from solvers.program.convex import Solution
from solvers.program.price_ranges import FAR, Choice, NoSupportError, PriceRanges, column_conditions


def price_choices(market: ReserveMarket, ports: Ports) -> list[Choice]:
    """In the program's units, whose unit of price is the typical one."""
    energy, (start, water, end) = market.energy, ports.stores
    hours, backed = choice_weights(energy), np.hstack([start[:, market.is_backed], end[:, market.is_backed]])
    return [
        Choice(ports.reserves, hours),
        Choice(ports.energy, hours, cheapest_cost(energy)[:, None] / energy.typical_price),
        Choice(water, hours),
        # What is left to choose: how the two reserves split a joint cost, and the worth of backing them.
        Choice(ports.reserves[:, :1], hours),
        Choice(backed, np.repeat([1.0, -1.0], market.is_backed.sum())),
    ]


def never_negative(market: ReserveMarket, ports: Ports) -> Indices:
    return np.hstack([ports.reserves, ports.stores.water[:, market.energy.stores.is_hydro]])


def lowest_duals(
    market: ReserveMarket, formulation: Formulation, solution: Solution, corners: CornerConditions
) -> Floats | None:
    """The duals that follow the rule, or None where the schedule is too rough for any to support it."""
    energy, ports = market.energy, formulation.ports
    least, most = np.full_like(solution.dual, -np.inf), np.full_like(solution.dual, np.inf)
    least[-1] = most[-1] = least[never_negative(market, ports)] = 0.0
    most[ports.energy[:, 0]] = energy.demand.cap / energy.typical_price
    far = FAR * largest_price(market, solution.dual[ports.energy] if energy.demand.is_elastic else np.zeros(1))
    try:
        ranges = PriceRanges(solution.dual, least, most, far, corners.broken_by)
        ranges.require(column_conditions(formulation.program, solution))
        ranges.require(corners.of_used())
        ranges.choose(price_choices(market, ports))
    except NoSupportError:
        return None
    return ranges.prices


def largest_price(market: ReserveMarket, on_curves: Floats) -> float:
    """In the program's units, as are the prices that demand sets. The cost of a shortage without a cap is no price."""
    energy = market.energy
    given = (energy.marginal_cost, energy.demand.price, market.cap, market.given_price, energy.stores.end_value)
    largest = max(np.abs(prices[np.isfinite(prices)]).max(initial=energy.typical_price) for prices in given)
    return float(max(largest / energy.typical_price, on_curves.max(initial=0.0)))
