"""The lowest prices and water values that support a schedule.

Wherever a store is off a limit, one value must be at least another: a turbine that runs needs the price to cover its
water, a reservoir with room needs today's water to be worth tomorrow's, and so on. Such a system has a least solution,
which raising each value to what it must be finds exactly, free of the interior point's rounding.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import kernel
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.outcome import Dispatch
from solvers.program.convex import relative_size

MOST_SWEEPS = 2000
# A unit within this share of its range from a limit counts as at that limit.
AT_LIMIT = 1e-8


class _Links(NamedTuple):
    """By period and store: which moves are open, and what they cost."""

    can_generate_less: Mask
    can_generate_more: Mask
    can_pump_less: Mask
    can_pump_more: Mask
    can_keep_less: Mask
    can_keep_more: Mask
    markup: Floats
    cost: Floats
    efficiency: Floats
    price_is_free: Mask
    """By period: demand would be the same at a higher price."""
    noise: float


def cheapest_cost(market: MarketArrays) -> Floats:
    """The price where none is lowest, because minimum outputs alone meet the load."""
    cost = np.min(market.marginal_cost, axis=1, where=market.max_output > 0, initial=np.inf)
    idle = market.marginal_cost.min(axis=1) if len(market.owner) else 0.0
    return np.minimum(np.where(np.isfinite(cost), cost, idle), market.demand.cap)


def choice_weights(market: MarketArrays) -> Floats:
    """A column by period: how much its prices count in a sum that is to be least."""
    return np.minimum(market.hours / market.hours.min(), 1e4)[:, None]


def lowest_prices(market: MarketArrays, dispatch: Dispatch) -> tuple[Floats, Floats] | None:
    """Takes a dispatch priced by its plants and demand alone. None when the values do not settle."""
    stores, links = market.stores, _links(market, dispatch)
    least_value = np.tile(np.where(stores.is_hydro, 0.0, -np.inf), (len(market.hours), 1))
    least_value[-1] = np.where(links.can_keep_more[-1], stores.end_value, least_value[-1])
    price, value = np.maximum(dispatch.price, _wasting_price(links)), least_value.copy()
    if not _settle(links, price, value, True):
        return None
    if np.isfinite(price).all() and np.isfinite(value).all():
        return price, value

    # Values that nothing holds up start from the cheapest cost, or as near to it as the others allow.
    price = np.where(np.isfinite(price), price, cheapest_cost(market))
    ceiling = np.where(np.isfinite(value), value, np.inf)
    ceiling[-1] = np.where(links.can_keep_less[-1], np.minimum(ceiling[-1], stores.end_value), ceiling[-1])
    if not _settle(links, price, ceiling, False):
        return None
    # Where a store must waste energy, prices only approach zero, and any remainder would grow back.
    price[np.abs(price) < 1e3 * links.noise] = 0.0
    value = least_value
    if not _settle(links, price, value, True):
        return None
    value = np.where(np.isfinite(value), value, np.minimum(ceiling, 0.0))
    return (price, value) if _settle(links, price, value, True) else None


def _wasting_price(links: _Links) -> Floats:
    """The price below which some store would pump and generate at once. Raising values never reaches this loop."""
    could_waste = links.can_pump_more & links.can_generate_more & (links.efficiency < 1) & links.price_is_free[:, None]
    cost_of_wasting = links.efficiency * links.cost / np.where(links.efficiency < 1, 1 - links.efficiency, 1.0)
    return np.max(links.markup - cost_of_wasting, axis=1, where=could_waste, initial=-np.inf)


def _links(market: MarketArrays, dispatch: Dispatch) -> _Links:
    stores, units = market.stores, market.stores.unit
    generation, owner = dispatch.output[:, units] + dispatch.pumping, market.owner[units]
    markup = np.column_stack([dispatch.markups(market), np.zeros_like(market.hours)])
    size = np.minimum(market.unit_size[units], market.peak_load)
    power = AT_LIMIT * size + 1e-11 * market.peak_load * relative_size(size / market.peak_load)
    energy = power * market.hours.mean()
    can_keep_less = dispatch.level > stores.min_level + energy
    can_keep_less[:-1, stores.is_budget] = True
    cost = market.marginal_cost[:, units] + market.cost_slope[units] * generation ** market.cost_exponent[units]
    is_vertical = dispatch.served <= AT_LIMIT * market.peak_load if market.demand.is_elastic else True
    return _Links(
        can_generate_less=np.ascontiguousarray(generation > market.min_output[:, units] + power),
        can_generate_more=np.ascontiguousarray(generation < market.max_output[:, units] - power),
        can_pump_less=np.ascontiguousarray(dispatch.pumping > power),
        can_pump_more=np.ascontiguousarray(dispatch.pumping < stores.pump_capacity - power),
        can_keep_less=can_keep_less,
        can_keep_more=dispatch.level < stores.max_level - energy,
        markup=np.ascontiguousarray(markup[:, owner]),
        cost=np.ascontiguousarray(cost),
        efficiency=stores.efficiency,
        price_is_free=is_vertical & (dispatch.price < market.demand.cap) & (not market.demand.price_is_given),
        noise=1e-11 * market.typical_price,
    )


@kernel
def _settle(links: _Links, price: Floats, value: Floats, upward: bool) -> bool:
    """Raises values to what their links need, or lowers them to what their links allow."""
    periods, stores = value.shape
    noise, is_free = links.noise, links.price_is_free
    # Each link that raises one value lowers the other, so going down swaps less for more.
    keep_less, keep_more = links.can_keep_less, links.can_keep_more
    generate_less, generate_more = links.can_generate_less, links.can_generate_more
    pump_less, pump_more = links.can_pump_less, links.can_pump_more
    if not upward:
        keep_less, generate_less, pump_less = keep_more, generate_more, pump_more
        keep_more, generate_more, pump_more = links.can_keep_less, links.can_generate_less, links.can_pump_less
    for sweep in range(MOST_SWEEPS):
        moved = False
        for visit in range(periods):
            period = periods - 1 - visit if sweep % 2 else visit
            for store in range(stores):
                here, now = value[period, store], price[period]
                markup, cost = links.markup[period, store], links.cost[period, store]
                if period > 0 and keep_less[period - 1, store]:
                    here = _towards(here, value[period - 1, store], upward, noise)
                if period < periods - 1 and keep_more[period, store]:
                    here = _towards(here, value[period + 1, store], upward, noise)
                if generate_more[period, store]:
                    here = _towards(here, now - markup - cost, upward, noise)
                if pump_less[period, store]:
                    here = _towards(here, (now - markup) / links.efficiency[store], upward, noise)
                if is_free[period] and generate_less[period, store]:
                    now = _towards(now, here + cost + markup, upward, noise)
                if is_free[period] and pump_more[period, store]:
                    now = _towards(now, links.efficiency[store] * here + markup, upward, noise)
                moved |= here != value[period, store] or now != price[period]
                value[period, store], price[period] = here, now
        if not moved:
            # A loop of links through a lossy store can run away.
            return max(price.max(), value.max()) < np.inf if upward else price.min() > -np.inf
        # Rounding in rising costs can feed on itself around a loop of links, and must be outgrown.
        if sweep % 50 == 49:
            noise = min(4 * noise, 1e4 * links.noise)
    return False


@kernel
def _towards(value: float, bound: float, upward: bool, noise: float) -> float:
    return bound if (bound > value + noise if upward else bound < value - noise) else value
