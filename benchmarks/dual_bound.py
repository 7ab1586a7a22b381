"""The lower bound that a list of prices puts on the cost of meeting a fixed load.

It is what the load pays, less the most that units, shedding and lines could earn at those prices. By duality it
reaches the least cost only at prices that clear the market, so it tells a second valid price from a wrong one.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from schemas.fields import Floats
from tests.reference.owners import best_profit
from tests.reference.plain_market import PlainUnit
from tests.reference.plain_network import PlainNetwork

# Periods do not depend on each other, and a linear program for many at once is slow.
FLOWS_AT_ONCE = 5000


def dual_bound(market: PlainNetwork, prices: dict[str | None, Floats]) -> float:
    """For step costs, a price cap, reservoirs without an end value, and load-flow lines that are never out."""
    paid = sum(np.minimum(prices[node], market.cap) * demand.load for node, demand in market.demands.items())
    bound = market.hours @ paid - _best_controllable_rent(market, prices) - _best_load_flow_rent(market, prices)
    for unit in market.units.values():
        price = prices[unit.node]
        margin = market.hours * (price - unit.marginal_cost)
        if unit.is_free_plant:
            bound -= margin @ np.where(margin > 0, unit.most, unit.least)
        elif unit.kind == "plant":
            bound -= best_profit(market, unit, price)
        else:
            bound -= _best_store_profit(unit, market.hours, margin, price)
    return float(bound)


def _best_controllable_rent(market: PlainNetwork, prices: dict[str | None, Floats]) -> float:
    return sum(
        market.hours @ (limit * np.maximum((1 - line.loss) * prices[far] - prices[near] - line.cost, 0))
        for line in market.lines.values()
        for near, far, limit in ((line.start, line.end, line.capacity), (line.end, line.start, line.capacity_back))
        if not line.reactance
    )


def _best_load_flow_rent(market: PlainNetwork, prices: dict[str | None, Floats]) -> float:
    """Over the flows and the angles."""
    if not (lines := market.load_flow_lines(0)):
        return 0.0
    place = {node: index for index, node in enumerate(market.nodes)}
    law = sparse.lil_matrix((len(lines), len(lines) + len(place)))
    for row, line in enumerate(lines):
        law[row, [row, len(lines) + place[line.start], len(lines) + place[line.end]]] = line.reactance, -1, 1
    angles = np.full((len(place), market.count), np.inf)
    angles[[place[first] for first, *_ in market.parts(lines)]] = 0
    cost = np.vstack([*(prices[line.start] - prices[line.end] for line in lines), np.zeros_like(angles)]).T
    low = -np.vstack([*(line.capacity_back for line in lines), angles]).T
    high = np.vstack([*(line.capacity for line in lines), angles]).T
    parted, step, rent = np.flatnonzero(cost.any(axis=1)), max(FLOWS_AT_ONCE // len(lines), 1), 0.0
    for first in range(0, parted.size, step):
        periods = parted[first : first + step]
        rent -= linprog(
            (market.hours[periods, None] * cost[periods]).ravel(),
            A_eq=sparse.kron(sparse.eye(periods.size), law, format="csr"),
            b_eq=np.zeros(periods.size * len(lines)),
            bounds=np.column_stack([low[periods].ravel(), high[periods].ravel()]),
        ).fun
    return rent


def _best_store_profit(store: PlainUnit, hours: Floats, margin: Floats, price: Floats) -> float:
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
