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
from solvers.certificates.gains import by_player, judged
from solvers.certificates.limits import limit_violations
from solvers.certificates.reaches import reach_gains
from solvers.certificates.verdict import Violation
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch, Rules


def certify_dispatch(
    market: MarketArrays, dispatch: Dispatch, rules: Rules, tolerance: float, also: Sequence[Violation] = ()
) -> Certificate:
    violations = [*limit_violations(market, dispatch), *also]
    return judged(market, dispatch, gain_bounds(market, dispatch, rules), violations, tolerance)


def gain_bounds(market: MarketArrays, dispatch: Dispatch, rules: Rules) -> Floats:
    """Money by period and player. A player's sum bounds what it could gain."""
    free = ~rules.held
    game = market.with_stores_held(rules.held, dispatch.output[:, market.stores.unit[rules.held]])
    # Hydro can spill, so a negative water value would let it earn without bound.
    water_value = np.maximum(dispatch.water_value, np.where(market.stores.is_hydro, 0.0, -np.inf))
    dispatch = replace(
        dispatch,
        water_value=water_value[:, free],
        **{name: getattr(dispatch, name)[:, free] for name in ("pumping", "spill", "level")},
    )
    by_unit = price_taking_gains(game, dispatch)
    by_unit[:, game.stores.unit] += storing_gains(game, dispatch)
    gains = by_player(game, by_unit)
    if game.conduct.any():
        hourly = reach_gains(game, dispatch) if game.grid else deviation_gains(game, dispatch, rules.sees_fringe)
        gains[:, : len(game.conduct)] += game.hours[:, None] * hourly
    return gains


def price_taking_gains(market: MarketArrays, dispatch: Dispatch) -> Floats:
    """Money by period and unit; zero for the units of strategic firms, wherever they can move the price."""
    gains, generation = np.zeros(market.max_output.shape, order="F"), dispatch.generation(market)
    store_of = {unit: store for store, unit in enumerate(market.stores.unit)}
    is_taking = market.takes_price[None]
    if market.grid is not None and market.conduct.any():
        is_taking = is_taking | ~market.grid.is_movable[:, market.node]
    for unit in np.flatnonzero(is_taking.any(axis=0)).tolist():
        price, gain = dispatch.price_at(market, unit), gains[:, unit]
        margin = price - market.marginal_cost[:, unit]
        if (store := store_of.get(unit)) is not None:
            value, pumping = dispatch.water_value[:, store], dispatch.pumping[:, store]
            margin -= value
            pump_margin = market.stores.efficiency[store] * value - price
            best_pumping = np.where(pump_margin > 0, market.stores.pump_capacity[:, store], 0.0)
            gain += pump_margin * (best_pumping - pumping)
        least, most, actual = market.min_output[:, unit], market.max_output[:, unit], generation[:, unit]
        slope, exponent = market.cost_slope[unit], market.cost_exponent[unit]
        if slope:
            with np.errstate(over="ignore"):
                best = np.clip((np.maximum(margin, 0.0) / slope) ** (1 / exponent), least, most)
            dearer = slope * (best ** (exponent + 1) - np.maximum(actual, 0.0) ** (exponent + 1)) / (exponent + 1)
            gain += margin * (best - actual) - dearer
        else:
            gain += margin * (np.where(margin > 0, most, least) - actual)
        gain *= market.hours * is_taking[:, unit]
    return gains


def storing_gains(market: MarketArrays, dispatch: Dispatch, level_worth: Floats | float = 0.0) -> Floats:
    """What each store could earn by holding other levels as its water value moves, and by not spilling.

    `level_worth` is what a MWh earns merely by being there at a period's end.
    """
    stores, hours, value = market.stores, market.hours[:, None], dispatch.water_value
    reachable = stores.initial + np.cumsum(hours * (stores.inflow + stores.efficiency * stores.pump_capacity), axis=0)
    rise = np.vstack([value[1:], stores.end_value]) - value + level_worth
    best_level = np.where(rise > 0, np.minimum(stores.max_level, reachable), stores.min_level)
    return rise * (best_level - dispatch.level) + hours * value * dispatch.spill
