"""What an auction among strategic firms leaves to others: price takers and minimum output."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.offers import offered_at_cap
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch
from solvers.notices import listed


def with_storage_idle(market: MarketArrays) -> MarketArrays:
    is_storage = ~market.stores.is_hydro
    return market.with_stores_held(is_storage, np.zeros_like(market.stores.inflow[:, is_storage]))


def idle_storage_premises(market: MarketArrays) -> Iterator[str]:
    stores = market.stores
    has_say = ~stores.is_hydro & (market.unit_size[stores.unit] > 0)
    if storage := listed(market.unit_names[unit] for unit in stores.unit[has_say]):
        yield f"This game leaves storage idle, whatever {storage} could earn. options.stand_in gives it a schedule."


def without_bids(market: MarketArrays) -> MarketArrays:
    """Strategic units run at their minimum output, so the load that is left to the bidders goes unserved."""
    return replace(market.price_taking(), max_output=np.where(market.takes_price, market.max_output, market.min_output))


def strategic_offers(market: MarketArrays) -> tuple[Floats, Floats]:
    """By period and unit: what a strategic unit can add to its minimum within the cap, and the mean cost of that."""
    least, cost = market.min_output, market.marginal_cost.copy()
    most = np.where(market.takes_price, least, offered_at_cap(market))
    for unit in np.flatnonzero(market.cost_slope):
        runs, power = most[:, unit] > least[:, unit], market.cost_exponent[unit] + 1
        start, end = least[runs, unit], most[runs, unit]
        rise = market.cost_slope[unit] * (end**power - start**power) / power / (end - start)
        cost[runs, unit] = np.minimum(cost[runs, unit] + np.maximum(rise, 0.0), market.demand.cap[runs])
    return most - least, cost


def load_left(market: MarketArrays, netted: Dispatch) -> Floats:
    """What a dispatch without bids leaves unserved, pumps included."""
    return netted.unserved + np.where(netted.price >= market.demand.cap, np.maximum(-netted.output.sum(axis=1), 0.0), 0)
