"""A market's periods taken one by one: every column is an offer with limits and a cost, and none stores energy."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import Indices, MarketArrays

PRICE_TAKERS = 0
# A shortfall below this share of the peak load is rounding, and must not call on a dearer unit.
RESIDUE = 1e-10


class Offers(NamedTuple):
    """Columns are the market's units, followed by the pumps where water is priced."""

    least: Floats
    most: Floats
    cost: Floats
    cost_slope: Floats
    cost_exponent: Floats
    group: Indices
    """PRICE_TAKERS, or 1 + the firm's place among the strategic firms."""
    conduct: Floats
    """By group."""
    contracts: Floats
    """By period and group."""
    demand_kind: int
    demand: Floats
    residue: float


def plant_offers(market: MarketArrays) -> Offers:
    """The units as they are, with no regard for reservoirs."""
    strategic = np.flatnonzero(market.conduct)
    group_of_firm = np.full(len(market.conduct) + 1, PRICE_TAKERS)
    group_of_firm[strategic] = 1 + np.arange(len(strategic))
    return Offers(
        least=market.min_output,
        most=market.max_output,
        cost=market.marginal_cost,
        cost_slope=market.cost_slope,
        cost_exponent=market.cost_exponent,
        group=group_of_firm[market.owner],
        conduct=np.append(0.0, market.conduct[strategic]),
        contracts=np.ascontiguousarray(np.column_stack([np.zeros_like(market.hours), market.contracts[:, strategic]])),
        demand_kind=market.demand.kind,
        demand=market.demand.table(),
        residue=RESIDUE * market.peak_load,
    )


def offered_at_cap(market: MarketArrays) -> Floats:
    """By period and unit: the most that it would produce at any allowed price, reservoirs aside."""
    cap, rising = market.demand.cap[:, None], np.flatnonzero(market.cost_slope)
    offered = np.where(market.marginal_cost <= cap, market.max_output, market.min_output)
    margin = np.maximum(cap - market.marginal_cost[:, rising], 0.0)
    with np.errstate(over="ignore"):
        wanted = (margin / market.cost_slope[rising]) ** (1 / market.cost_exponent[rising])
    offered[:, rising] = np.clip(wanted, market.min_output[:, rising], market.max_output[:, rising])
    return offered


def offers_with_stores_at(market: MarketArrays, output: Floats) -> Offers:
    return plant_offers(market.with_stores_held(np.ones(len(market.stores), dtype=np.bool_), output))


def offers_with_water_priced(market: MarketArrays, water_value: Floats, generation: Floats, pumping: Floats) -> Offers:
    """Strategic stores offer at their water value. Price-taking ones keep their schedule, which firms take as given."""
    offers, stores = plant_offers(market), market.stores
    given = market.takes_price[stores.unit]
    least = np.hstack([offers.least, -np.where(given, pumping, stores.pump_capacity)])
    most = np.hstack([offers.most, -np.where(given, pumping, 0.0)])
    least[:, stores.unit[given]] = most[:, stores.unit[given]] = generation[:, given]
    cost = np.hstack([offers.cost, stores.efficiency * water_value])
    cost[:, stores.unit] += water_value
    return offers._replace(
        least=np.ascontiguousarray(least),
        most=np.ascontiguousarray(most),
        cost=np.ascontiguousarray(cost),
        cost_slope=np.append(offers.cost_slope, np.zeros(len(stores))),
        cost_exponent=np.append(offers.cost_exponent, np.ones(len(stores))),
        group=np.append(offers.group, offers.group[stores.unit]),
    )
