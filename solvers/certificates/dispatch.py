"""The certificate of a dispatch: limits hold, and no firm gains by changing its outputs.

A firm's gain is bounded by Lagrangian duality. Let it buy and sell stored energy freely at the reported water values.
That can only help it, and it splits the horizon into periods that can each be searched whole. Wrong water values
loosen the bound, so they can fail a right answer but never pass a wrong one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.fields import Floats
from schemas.result import Certificate
from solvers.certificates.deviations import deviation_gains
from solvers.certificates.limits import limit_violations
from solvers.certificates.verdict import Violation, verdict
from solvers.market.arrays import NO_FIRM, MarketArrays
from solvers.market.outcome import Dispatch, Rules


def certify_dispatch(
    market: MarketArrays, dispatch: Dispatch, rules: Rules, tolerance: float, also: Sequence[Violation] = ()
) -> Certificate:
    return certificate_of(market, dispatch, *gain_bounds(market, dispatch, rules), tolerance, also)


def certificate_of(
    market: MarketArrays,
    dispatch: Dispatch,
    firm_gain: Floats,
    unit_gain: Floats,
    tolerance: float,
    also: Sequence[Violation] = (),
    other_sales: float = 0.0,
) -> Certificate:
    return verdict(
        [*limit_violations(market, dispatch), *also],
        dict(zip(market.firm_names, firm_gain, strict=True)),
        turnover(market, dispatch.price, dispatch.served + dispatch.pumping.sum(axis=1)) + other_sales,
        tolerance,
        {market.unit_names[unit]: unit_gain[unit] for unit in np.flatnonzero(market.owner == NO_FIRM)},
    )


def turnover(market: MarketArrays, price: Floats, sold: Floats) -> float:
    """The money that changes hands. It has a floor, so that a market whose prices are zero can be judged."""
    floor = 1e-3 * market.typical_price * market.peak_load * market.hours.sum()
    return max(float(market.hours @ np.abs(price * sold)), floor)


def gain_bounds(market: MarketArrays, dispatch: Dispatch, rules: Rules) -> tuple[Floats, Floats]:
    """The most that each firm could gain, and the part of that which each unit could gain alone."""
    free = ~rules.held
    game = market.with_stores_held(rules.held, dispatch.output[:, market.stores.unit[rules.held]])
    # Hydro can spill, so a negative water value would let it earn without bound.
    water_value = np.maximum(dispatch.water_value, np.where(market.stores.is_hydro, 0.0, -np.inf))
    dispatch = replace(
        dispatch,
        water_value=water_value[:, free],
        **{name: getattr(dispatch, name)[:, free] for name in ("pumping", "spill", "level")},
    )
    unit_gain = price_taking_gains(game, dispatch)
    unit_gain[game.stores.unit] += storing_gains(game, dispatch)
    firm_gain = np.array([unit_gain[game.owner == firm].sum() for firm in range(len(game.firm_names))])
    if game.conduct.any():
        firm_gain += game.hours @ deviation_gains(game, dispatch, rules.sees_fringe)
    return firm_gain, unit_gain


def price_taking_gains(market: MarketArrays, dispatch: Dispatch) -> Floats:
    gains, generation = np.zeros(len(market.owner)), dispatch.generation(market)
    store_of = {unit: store for store, unit in enumerate(market.stores.unit)}
    for unit in np.flatnonzero(market.takes_price):
        margin = dispatch.price - market.marginal_cost[:, unit]
        if (store := store_of.get(unit)) is not None:
            value, pumping = dispatch.water_value[:, store], dispatch.pumping[:, store]
            margin -= value
            pump_margin = market.stores.efficiency[store] * value - dispatch.price
            best_pumping = np.where(pump_margin > 0, market.stores.pump_capacity[:, store], 0.0)
            gains[unit] = market.hours @ (pump_margin * (best_pumping - pumping))
        least, most, actual = market.min_output[:, unit], market.max_output[:, unit], generation[:, unit]
        slope, exponent = market.cost_slope[unit], market.cost_exponent[unit]
        if slope:
            with np.errstate(over="ignore"):
                best = np.clip((np.maximum(margin, 0.0) / slope) ** (1 / exponent), least, most)
            dearer = slope * (best ** (exponent + 1) - np.maximum(actual, 0.0) ** (exponent + 1)) / (exponent + 1)
            gains[unit] += market.hours @ (margin * (best - actual) - dearer)
        else:
            gains[unit] += market.hours @ (margin * (np.where(margin > 0, most, least) - actual))
    return gains


def storing_gains(market: MarketArrays, dispatch: Dispatch) -> Floats:
    """What each store could earn by holding other levels as its water value moves, and by not spilling."""
    stores, hours, value = market.stores, market.hours[:, None], dispatch.water_value
    reachable = stores.initial + np.cumsum(hours * (stores.inflow + stores.efficiency * stores.pump_capacity), axis=0)
    rise = np.vstack([value[1:], stores.end_value]) - value
    best_level = np.where(rise > 0, np.minimum(stores.max_level, reachable), stores.min_level)
    return (rise * (best_level - dispatch.level) + hours * value * dispatch.spill).sum(axis=0)
