"""Every balance and limit of a dispatch, recomputed from its reported numbers."""

from collections.abc import Iterator

import numpy as np

from schemas.fields import Floats
from solvers.certificates.verdict import Violation, breaches, worst
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch

# Floors on own sizes, as shares of the peak load. At the default tolerance they forgive 1e-9 and 1e-14 of it.
LEAST_PERIOD, LEAST_UNIT = 1e-4, 1e-9
# A level is a sum of flows, so it is no more exact than they are.
LEAST_LEVEL = 1e-3


def limit_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    yield from _market_violations(market, dispatch)
    generation = dispatch.generation(market)
    excess = np.empty_like(generation)
    for rule, lower, higher in (
        ("the capacity", generation, market.max_output),
        ("the minimum output", market.min_output, generation),
    ):
        yield from unit_breaches(market, rule, np.subtract(lower, higher, out=excess))
    yield from _store_violations(market, dispatch)


def unit_breaches(market: MarketArrays, rule: str, excess: Floats) -> Iterator[Violation]:
    """`excess` is MW by period and unit."""
    return breaches(rule, excess, market.peak_load, _own_power(market), market.unit_names)


def level_breaches(market: MarketArrays, dispatch: Dispatch, rule: str, excess: Floats) -> Iterator[Violation]:
    """`excess` is MWh by period and store. A store's own size is the most that it holds in this dispatch."""
    stores, energy = market.stores, market.peak_load * market.hours.mean()
    flow = np.abs(dispatch.output[:, stores.unit]) + dispatch.pumping + stores.inflow
    held = np.vstack([stores.initial, np.clip(dispatch.level, stores.min_level, stores.max_level)]).max(axis=0)
    least = LEAST_LEVEL * (market.hours[:, None] * flow).max(axis=0) + LEAST_UNIT * energy
    # One that never holds anything goes by a period's output of its turbine.
    turbine = np.minimum(market.unit_size[stores.unit], market.peak_load) * market.hours.mean()
    held = np.where(held > LEAST_UNIT * energy, held, turbine)
    return breaches(rule, excess, energy, np.maximum(held, least), _store_names(market))


def _own_power(market: MarketArrays) -> Floats:
    return np.maximum(market.unit_size, LEAST_UNIT * market.peak_load)


def _store_names(market: MarketArrays) -> list[str]:
    return [market.unit_names[unit] for unit in market.stores.unit]


def _market_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    demand, price, power = market.demand, dispatch.price, market.peak_load
    price_size = np.maximum(np.abs(price), market.typical_price)
    own = np.maximum(np.abs(dispatch.served) + dispatch.unserved + dispatch.pumping.sum(axis=1), LEAST_PERIOD * power)
    yield from breaches("the power balance", np.abs(dispatch.output.sum(axis=1) - dispatch.served), power, own)
    yield worst("the price cap", (price - demand.cap) / price_size)
    if demand.price_is_given:
        yield worst("the given price", np.abs(price - demand.price) / price_size)
        yield from breaches("the demand curve", np.abs(dispatch.unserved), power, own)
        return
    off_curve = np.abs(demand.quantity(price) - dispatch.served - dispatch.unserved)
    yield from breaches("the demand curve", off_curve, power, own)
    yield from breaches(
        "the rule that load is not negative", -np.minimum(dispatch.served, dispatch.unserved), power, own
    )
    below_cap = (demand.cap - price) / price_size
    rule = "the rule that load goes unserved only at the cap"
    yield worst(rule, np.minimum(dispatch.unserved / power, below_cap))
    yield worst(rule, np.minimum(dispatch.unserved / own, below_cap), check="own_limits")


def _store_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    stores, hours = market.stores, market.hours[:, None]
    pumping, spill, level = dispatch.pumping, dispatch.spill, dispatch.level
    for rule, excess in (
        ("the pump capacity", np.maximum(pumping - stores.pump_capacity, -pumping)),
        ("the limit on spill", np.where(stores.is_hydro, -spill, np.abs(spill))),
    ):
        yield from breaches(rule, excess, market.peak_load, _own_power(market)[stores.unit], _store_names(market))
    # Summed from the start, so that small errors cannot add up unseen.
    lost = dispatch.output[:, stores.unit] + (1 - stores.efficiency) * pumping + spill
    implied = stores.initial + np.cumsum(hours * (stores.inflow - lost), axis=0)
    for rule, excess in (
        ("the least level", stores.min_level - level),
        ("the greatest level", level - stores.max_level),
        ("the water balance", np.abs(level - implied)),
    ):
        yield from level_breaches(market, dispatch, rule, excess)
