"""Every balance and limit of a dispatch, recomputed from its reported numbers."""

from collections.abc import Iterator

import numpy as np

from solvers.certificates.verdict import Violation, worst
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch


def limit_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    yield from _market_violations(market, dispatch)
    generation = dispatch.generation(market)
    excess = np.empty_like(generation)
    for rule, lower, higher in (
        ("the capacity", generation, market.max_output),
        ("the minimum output", market.min_output, generation),
    ):
        found = worst(rule, np.subtract(lower, higher, out=excess), market.unit_names)
        yield found._replace(share=found.share / market.peak_load)
    yield from _store_violations(market, dispatch)


def _market_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    demand, price, power = market.demand, dispatch.price, market.peak_load
    price_size = np.maximum(np.abs(price), market.typical_price)
    yield worst("the power balance", np.abs(dispatch.output.sum(axis=1) - dispatch.served) / power)
    yield worst("the price cap", (price - demand.cap) / price_size)
    if demand.price_is_given:
        yield worst("the given price", np.abs(price - demand.price) / price_size)
        yield worst("the demand curve", np.abs(dispatch.unserved) / power)
        return
    yield worst("the demand curve", np.abs(demand.quantity(price) - dispatch.served - dispatch.unserved) / power)
    yield worst("the rule that load is not negative", -np.minimum(dispatch.served, dispatch.unserved) / power)
    cheap_shortage = np.minimum(dispatch.unserved / power, (demand.cap - price) / price_size)
    yield worst("the rule that load goes unserved only at the cap", cheap_shortage)


def _store_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    stores, power, hours = market.stores, market.peak_load, market.hours[:, None]
    names, energy = [market.unit_names[unit] for unit in stores.unit], power * market.hours.mean()
    pumping, spill, level = dispatch.pumping, dispatch.spill, dispatch.level
    yield worst("the pump capacity", np.maximum(pumping - stores.pump_capacity, -pumping) / power, names)
    yield worst("the limit on spill", np.where(stores.is_hydro, -spill, np.abs(spill)) / power, names)
    yield worst("the least level", (stores.min_level - level) / energy, names)
    yield worst("the greatest level", (level - stores.max_level) / energy, names)
    # Summed from the start, so that small errors cannot add up unseen.
    lost = dispatch.output[:, stores.unit] + (1 - stores.efficiency) * pumping + spill
    implied = stores.initial + np.cumsum(hours * (stores.inflow - lost), axis=0)
    yield worst("the water balance", np.abs(level - implied) / energy, names)
