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
from solvers.certificates.runs import separated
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
    game, dispatch = free_game(market, dispatch, rules)
    parts, by_part, origin, unused = separated(game, dispatch)
    part_gains = price_taking_gains(parts, by_part)
    by_unit = part_gains[:, : len(game.owner)]
    for part in range(len(game.owner), len(origin)):
        by_unit[:, origin[part]] += part_gains[:, part]
    by_unit[:, game.runs.unit] += unused
    by_unit[:, game.stores.unit] += storing_gains(game, dispatch)
    gains = by_player(game, by_unit)
    if game.conduct.any():
        hourly = reach_gains(parts, by_part) if game.grid else deviation_gains(parts, by_part, rules.sees_fringe)
        gains[:, : len(game.conduct)] += game.hours[:, None] * hourly
    return gains


def free_game(market: MarketArrays, dispatch: Dispatch, rules: Rules) -> tuple[MarketArrays, Dispatch]:
    """The market and its dispatch, with the stores that a rule schedules as plants."""
    game = market.with_stores_held(rules.held, dispatch.output[:, market.stores.unit[rules.held]])
    # Hydro can spill, so a negative water value would let it earn without bound.
    water_value = np.maximum(dispatch.water_value, np.where(market.stores.is_hydro, 0.0, -np.inf))
    return game, replace(dispatch, water_value=water_value).of_stores(~rules.held)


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
    """What each store could earn by holding other levels as its water value moves, and by spilling otherwise.

    `level_worth` is what a MWh earns merely by being there at a period's end.
    """
    stores, hours, value = market.stores, market.hours[:, None], dispatch.water_value
    later = np.roll(stores.retention * value, -1, axis=0)
    later[-1] = np.where(stores.is_cyclic, later[-1], stores.end_value)
    rise = later - value + level_worth
    best_level = np.where(rise > 0, np.minimum(stores.max_level, stores.most_water(market.hours)), stores.min_level)
    net_value = dispatch.net_water_value(market)
    gains = rise * (best_level - dispatch.level) + hours * net_value * dispatch.spill
    if stores.steers_spill.any():
        gains += np.maximum(-net_value, 0.0) * stores.most_release(market.hours) * stores.steers_spill
        gains += dispatch.required_value(market) * (dispatch.released(market) - hours * stores.min_release)
    return gains
