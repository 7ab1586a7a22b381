"""The lower bound that a list of prices puts on the cost of meeting a fixed load.

It is what the load pays, less the most that units and shedding could earn at those prices. By duality it reaches the
least cost only at prices that clear the market, so it tells a second valid price from a wrong one.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from schemas.fields import Floats
from tests.reference.plain_market import PlainMarket, PlainUnit


def dual_bound(market: PlainMarket, price: Floats) -> float:
    """For step costs, a price cap, and reservoirs without an end value."""
    bound = market.hours @ (np.minimum(price, market.demand.cap) * market.demand.load)
    for unit in market.units.values():
        margin = market.hours * (price - unit.marginal_cost)
        if unit.kind == "plant":
            bound -= margin @ np.where(margin > 0, unit.most, unit.least)
        else:
            bound -= _best_profit(unit, market.hours, margin, price)
    return float(bound)


def _best_profit(store: PlainUnit, hours: Floats, margin: Floats, price: Floats) -> float:
    """Over its generation, pumping, spill and level."""
    none, flow = np.zeros(hours.size), sparse.diags(hours)
    rise = sparse.eye(hours.size) - sparse.eye(hours.size, k=-1)
    arriving = hours * store.inflow
    arriving[0] += store.initial
    most_spill = np.full(hours.size, np.inf if store.kind == "hydro" else 0)
    low = np.concatenate([store.least, none, none, store.lowest_level])
    high = np.concatenate([store.most, store.pump_capacity, most_spill, store.highest_level])
    best = linprog(
        np.concatenate([-margin, hours * price, none, none]),
        A_eq=sparse.hstack([flow, -store.efficiency * flow, flow, rise]),
        b_eq=arriving,
        bounds=np.column_stack([low, high]),
    )
    return -best.fun if best.success else np.inf
