"""Shows why the best point found in a game in quantities is no equilibrium: who would leave it, and for what."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from schemas.models.cournot import MOST_JUMPS, Jump
from solvers.certificates.deviations import best_deviations
from solvers.certificates.dispatch import free_game
from solvers.certificates.gains import turnover
from solvers.certificates.reaches import best_reach_deviations
from solvers.certificates.runs import separated
from solvers.dispatch.equilibrium import Equilibrium
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch, Rules

# A change of price below this share of a typical one is a step along the same peak.
SAME_PEAK = 1e-4
JUMPS_TRIED = 10
LOOSE_BOUNDS = "With reservoirs and several peaks, the stated gains are upper bounds, and may be loose."
LOOSE_WITH_RUNS = "A jump pays for ramps and starts but may break their limits, so the stated gains are upper bounds."


class _Swap(NamedTuple):
    gain: float
    unit: int
    period: int
    other_period: int
    energy: float
    """MWh more in `period`, and less in the other."""


def explained(market: MarketArrays, rules: Rules, found: Equilibrium) -> tuple[list[Jump], list[str]]:
    """The jumps, largest gain first, and what they mean in words."""
    if not (market.conduct.any() and any("gain" in check for check in found.certificate.failed_checks)):
        return [], []
    game, dispatch, *_ = separated(*free_game(market, found.dispatch, rules))
    if not (jumps := _reach_jumps(game, dispatch) if game.grid else _jumps(game, dispatch, rules.sees_fringe)):
        return [], []
    first = jumps[0]
    warnings = [
        f"Profit has several peaks, and a firm prefers another in {len(jumps):,} of {len(market.hours):,} periods; see "
        f"jumps. In period {first.period + 1}, '{first.firm}' sells {first.output:,.6g} MW at {first.price:,.6g}, and "
        f"would rather sell {first.better_output:,.6g} MW at {first.better_price:,.6g}. Its rivals' replies to such a "
        "jump can send it back, and then there is no pure equilibrium. This is the best point found."
    ]
    if (game.owner[game.stores.unit] == game.firm_names.index(first.firm)).any():
        own, tolerance = [jump for jump in jumps if jump.firm == first.firm][:JUMPS_TRIED], found.certificate.tolerance
        warnings.append(
            LOOSE_BOUNDS if game.grid else _water_warning(game, dispatch, rules.sees_fringe, own, tolerance)
        )
    elif (market.owner[market.runs.unit] == market.firm_names.index(first.firm)).any():
        warnings.append(LOOSE_WITH_RUNS)
    return jumps[:MOST_JUMPS], warnings


def _jumps(market: MarketArrays, dispatch: Dispatch, sees_fringe: bool) -> list[Jump]:
    gain, output, price = best_deviations(market, dispatch, sees_fringe)
    is_far = np.abs(price - dispatch.price[:, None]) > SAME_PEAK * market.typical_price
    sold, gain = market.by_firm(dispatch.output), np.where(is_far, market.hours[:, None] * gain, 0.0)
    rounding = 1e-9 * market.hours * np.abs(dispatch.price * dispatch.served)
    jumps = [
        Jump(
            period=period,
            firm=market.firm_names[firm],
            output=sold[period, firm],
            price=dispatch.price[period],
            better_output=output[period, firm],
            better_price=price[period, firm],
            gain=gain[period, firm],
        )
        for period, firm in enumerate(gain.argmax(axis=1))
        if rounding[period] < gain[period, firm] < np.inf
    ]
    return sorted(jumps, key=lambda jump: -jump.gain)


def _reach_jumps(market: MarketArrays, dispatch: Dispatch) -> list[Jump]:
    """The largest in each period, with the prices at the firm's largest unit in that reach."""
    assert dispatch.nodal is not None
    largest: dict[int, Jump] = {}
    rounding = 1e-9 * np.prod(dispatch.purchases(market), axis=0)
    for found in best_reach_deviations(market, dispatch):
        is_own = (market.owner == found.firm) & found.nodes[market.node]
        node = market.node[np.where(is_own, market.unit_size, -1.0).argmax()]
        is_jump = (np.abs(found.shift) > SAME_PEAK * market.typical_price) & (found.gain > rounding[found.periods])
        for at in np.flatnonzero(is_jump & np.isfinite(found.gain)):
            period = int(found.periods[at])
            gain, price = market.hours[period] * found.gain[at], dispatch.nodal.price[period, node]
            if period not in largest or gain > largest[period].gain:
                largest[period] = Jump(
                    period=period,
                    firm=market.firm_names[found.firm],
                    node=market.network.node_names[node] if market.network.is_stated else None,
                    output=found.output[at],
                    price=price,
                    better_output=found.better_output[at],
                    better_price=price + found.shift[at],
                    gain=gain,
                )
    return sorted(largest.values(), key=lambda jump: -jump.gain)


def _water_warning(
    market: MarketArrays, dispatch: Dispatch, sees_fringe: bool, jumps: list[Jump], tolerance: float
) -> str:
    """A jump's gain takes water to be on sale. Taking it from another period shows a gain that the firm can have."""
    owned = np.flatnonzero(market.owner[market.stores.unit] == market.firm_names.index(jumps[0].firm))
    store = int(owned[market.unit_size[market.stores.unit[owned]].argmax()])
    swap = max(_best_swap(market, dispatch, sees_fringe, store, jump) for jump in jumps)
    if swap.gain <= tolerance * turnover(market, dispatch.price, dispatch.served):
        return LOOSE_BOUNDS
    source, target = (swap.other_period, swap.period) if swap.energy > 0 else (swap.period, swap.other_period)
    return (
        f"The stated gains are upper bounds, but this one is within every limit: '{jumps[0].firm}' earns "
        f"{swap.gain:,.6g} more by moving {abs(swap.energy):,.9g} MWh of '{market.unit_names[swap.unit]}' from period "
        f"{source + 1} to period {target + 1}."
    )


def _best_swap(market: MarketArrays, dispatch: Dispatch, sees_fringe: bool, store: int, jump: Jump) -> _Swap:
    stores, hours, period = market.stores, market.hours, jump.period
    unit = int(stores.unit[store])
    generation, level = dispatch.generation(market)[:, unit], dispatch.level[:, store]
    least, most = market.min_output[:, unit] - generation, market.max_output[:, unit] - generation
    energy = hours[period] * np.clip(jump.better_output - jump.output, least[period], most[period])
    change = -energy / hours
    change[period] *= -1

    def fits(shift: float) -> np.ndarray:
        return (level + shift >= stores.min_level[:, store]) & (level + shift <= stores.max_level[:, store])

    # The level shifts at the end of every period from the earlier of the two, until the later.
    earlier = np.logical_and.accumulate(fits(energy)[:period][::-1])[::-1]
    later = np.logical_and.accumulate(fits(-energy)[period:-1])
    is_open = np.concatenate([earlier, [False], later]) & (least <= change) & (change <= most)
    gain = _change_in_profit(market, dispatch, sees_fringe, unit, np.clip(change, least, most))
    total = np.nan_to_num(np.where(is_open, gain + gain[period], 0.0), posinf=0.0)
    return _Swap(float(total.max()), unit, period, int(total.argmax()), float(energy))


def _change_in_profit(market: MarketArrays, dispatch: Dispatch, sees_fringe: bool, unit: int, change: Floats) -> Floats:
    """By period, if the unit's output changed so in that period alone."""
    firm, step = market.owner[unit], change[:, None] * (np.arange(len(market.owner)) == unit)
    generation, is_own = dispatch.generation(market), market.owner == firm
    least, most = (np.where(is_own, dispatch.output + step, limit) for limit in (market.min_output, market.max_output))
    stores = replace(market.stores, pump_capacity=0 * market.stores.pump_capacity)
    forced = replace(market, min_output=least, max_output=most, cost_slope=market.cost_slope * ~is_own, stores=stores)
    price = best_deviations(forced, replace(dispatch, pumping=0 * dispatch.pumping), sees_fringe)[2][:, firm]
    exposed = market.by_firm(dispatch.output)[:, firm] - market.contracts[:, firm]
    dearer = (market.running_cost(generation + step) - market.running_cost(generation))[:, unit]
    return market.hours * (price * (exposed + change) - dispatch.price * exposed - dearer)
