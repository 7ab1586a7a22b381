"""The certificate of a pool auction: every listed equilibrium's bids clear at its price, and no firm can do better.

Whatever a firm bids, the outcome is a point on the demand that its rivals' bids leave. So its best deviation is the
best such point that bids at or above cost can reach, and all of them are searched.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from schemas.result import Certificate
from solvers.certificates.dispatch import price_taking_gains
from solvers.certificates.gains import by_player, judged
from solvers.certificates.limits import limit_violations, unit_breaches
from solvers.certificates.verdict import Violation, worst
from solvers.kernels import inlined_kernel, inner_kernel, kernel
from solvers.market.arrays import NO_FIRM, Indices, MarketArrays
from solvers.market.outcome import Dispatch


class _Pool(NamedTuple):
    least: Floats
    most: Floats
    cost: Floats
    owner: Indices
    strategic: Indices
    contracts: Floats
    load_at_zero: Floats
    demand_slope: Floats
    cap: Floats
    residue: float


def certify_auction(
    market: MarketArrays,
    game: MarketArrays,
    dispatch: Dispatch,
    bids: Floats,
    equilibria: tuple[Indices, Floats, Indices],
    chosen: Indices,
    tolerance: float,
    also: Sequence[Violation] = (),
) -> Certificate:
    """`game` is `market` with its stores turned into plants. `equilibria` lists period, price and setter."""
    (period, price, setter), demand, strategic = equilibria, game.demand, np.flatnonzero(game.conduct)
    line = demand.load + demand.slope * demand.price, demand.slope, demand.cap
    fleet = game.min_output, game.max_output, game.marginal_cost, game.owner, strategic, game.contracts
    cleared, earned, best = _play(_Pool(*fleet, *line, 1e-10 * game.peak_load), period, price, setter)

    output, flexible = dispatch.output, dispatch.output - game.min_output
    reported = dispatch.price[:, None] * (game.by_firm(output) - game.contracts) - game.by_firm(
        game.marginal_cost * flexible
    )
    price_size = np.maximum(np.abs(dispatch.price), game.typical_price)
    mispaid = np.abs(reported[:, strategic] - earned[chosen]) / (price_size[:, None] * game.peak_load)
    earned[chosen] = reported[:, strategic]
    gain, mispriced = np.zeros((len(game.hours), len(strategic))), np.abs(dispatch.price - price[chosen])
    np.maximum.at(gain, period, best - earned)
    np.maximum.at(mispriced, period, np.abs(cleared - price))

    gains = by_player(game, price_taking_gains(game, replace(dispatch, pumping=game.stores.pump_capacity)))
    gains[:, strategic] = game.hours[:, None] * gain
    violations = [
        worst("the rule that bids clear at the price", mispriced / price_size),
        worst("the auction's payment", mispaid, [game.firm_names[firm] for firm in strategic]),
        *_bid_violations(game, dispatch, bids, setter[chosen], price_size),
        *limit_violations(market, dispatch),
        *also,
    ]
    return judged(market, dispatch, gains, violations, tolerance)


def _bid_violations(
    game: MarketArrays, dispatch: Dispatch, bids: Floats, setter: Indices, price_size: Floats
) -> Iterator[Violation]:
    price, cost, names = dispatch.price[:, None], game.marginal_cost, game.unit_names
    marks_up = (game.owner == setter[:, None]) & (game.owner != NO_FIRM) & (cost < price)
    is_offered = ~np.isnan(bids)
    wrong_bid = np.where(is_offered, np.abs(bids - np.where(marks_up, price, cost)), 0.0)
    yield worst("the supporting bid", wrong_bid / price_size[:, None], names)
    idle, running = game.max_output - dispatch.output, dispatch.output - game.min_output
    out_of_order = np.maximum(
        np.maximum(idle * (bids < price), running * ~(bids <= price)), np.maximum(-idle, -running)
    )
    yield from unit_breaches(game, "the order of bids", out_of_order)


@kernel
def _play(pool: _Pool, periods: Indices, prices: Floats, setters: Indices) -> tuple[Floats, Floats, Floats]:
    """For each equilibrium: the price that its bids give, and each strategic firm's profit and best deviation."""
    units, firms = len(pool.owner), len(pool.strategic)
    cleared, earned, best = np.empty(len(periods)), np.empty((len(periods), firms)), np.empty((len(periods), firms))
    by_cost, bid, size, sold = np.arange(units), np.empty(units), np.empty(units), np.empty(units)
    by_bid, own, rivals = by_cost.copy(), by_cost.copy(), by_cost.copy()
    for row, period in enumerate(periods):
        cost, price = pool.cost[period], prices[row]
        for unit in range(units):
            size[unit] = pool.most[period, unit] - pool.least[period, unit]
            marks_up = setters[row] != NO_FIRM and pool.owner[unit] == setters[row]
            bid[unit] = max(cost[unit], price) if marks_up else cost[unit]
        _sort(by_cost, cost)
        by_bid[:] = by_cost
        _sort(by_bid, bid)
        line = pool.load_at_zero[period], pool.demand_slope[period], pool.least[period].sum(), pool.cap[period]
        cleared[row] = _clear(by_bid, bid, size, line, pool.residue, price, sold)
        for place, firm in enumerate(pool.strategic):
            exposed, margin = -pool.contracts[period, firm], 0.0
            for unit in range(units):
                if pool.owner[unit] == firm:
                    exposed += pool.least[period, unit]
                    margin += (cleared[row] - cost[unit]) * sold[unit]
            earned[row, place] = cleared[row] * exposed + margin
            mine = _offering(by_cost, size, pool.owner, firm, True, own)
            theirs = _offering(by_bid, size, pool.owner, firm, False, rivals)
            best[row, place] = _best_deviation(
                own[:mine], rivals[:theirs], cost, bid, size, line, exposed, pool.residue
            )
    return cleared, earned, best


@inlined_kernel
def _offering(order: Indices, size: Floats, owner: Indices, firm: int, is_own: bool, found: Indices) -> int:
    """Lists the units that offer anything, of the firm or of its rivals, and returns how many there are."""
    count = 0
    for unit in order:
        if size[unit] > 0 and (owner[unit] == firm) == is_own:
            found[count] = unit
            count += 1
    return count


@inner_kernel
def _sort(order: Indices, key: Floats) -> None:
    """Stable, so that equal bids stay in order of cost."""
    for position in range(1, len(order)):
        unit = order[position]
        while position > 0 and key[order[position - 1]] > key[unit]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = unit


@inlined_kernel
def _left(line: tuple[float, float, float, float], price: float) -> float:
    """Demand beyond all minimum outputs."""
    load_at_zero, slope, least, _ = line
    return max(load_at_zero - slope * price, 0.0) - least if slope else load_at_zero - least


@inlined_kernel
def _price_at(line: tuple[float, float, float, float], taken: float) -> float:
    load_at_zero, slope, least, _ = line
    return (load_at_zero - max(least + taken, 0.0)) / slope


@inner_kernel
def _clear(
    by_bid: Indices,
    bid: Floats,
    size: Floats,
    line: tuple[float, float, float, float],
    residue: float,
    claimed: float,
    sold: Floats,
) -> float:
    """The lowest price at which the bids cover demand. Where they need not run at all, any price up to theirs does."""
    sold[:] = 0.0
    taken, price, slope, cap = 0.0, -np.inf, line[1], line[3]
    ceiling = cap
    for unit in by_bid:
        if size[unit] > 0 and bid[unit] <= cap:
            wanted = _left(line, bid[unit]) - taken
            if wanted <= residue:
                ceiling = bid[unit]
                break
            sold[unit], price = min(size[unit], wanted), bid[unit]
            taken += sold[unit]
    if _left(line, ceiling) - taken > residue:
        return cap
    if slope > 0:
        return max(price, min(_price_at(line, taken), ceiling))
    return price if taken > 0 else min(claimed, ceiling)


@inner_kernel
def _best_deviation(
    own: Indices,
    rivals: Indices,
    cost: Floats,
    bid: Floats,
    size: Floats,
    line: tuple[float, float, float, float],
    exposed: float,
    residue: float,
) -> float:
    best, slope, cap = -np.inf, line[1], line[3]
    low, taken = -np.inf, 0.0
    for place in range(len(rivals) + 1):
        high = min(bid[rivals[place]], cap) if place < len(rivals) else cap
        block = size[rivals[place]] if high < cap else np.inf
        if _left(line, low) - taken <= residue:
            break
        room, below, spent = _left(line, high) - taken, 0.0, 0.0
        sellable, margin = 0.0, 0.0
        for unit in own:
            if cost[unit] > high:
                break
            # Between two rival bids, this unit is the last that the firm sells, and demand sets the price.
            if slope > 0:
                first = max(max(low, cost[unit]), _price_at(line, taken + below + size[unit]))
                last = min(high, _price_at(line, taken + below))
                if first <= last and line[2] + taken + below + size[unit] >= 0:
                    peak = 0.5 * (cost[unit] + (line[0] - line[2] - taken + exposed) / slope)
                    price = min(max(peak, first), last)
                    output = _left(line, price) - taken
                    best = max(best, price * (exposed + output) - spent - cost[unit] * (output - below))
            part = min(size[unit], max(room - below, 0.0))
            sellable, margin = sellable + part, margin + (high - cost[unit]) * part
            below, spent = below + size[unit], spent + cost[unit] * size[unit]
        # At the rival's bid, the firm just undercuts it, and the rival covers what is left.
        if room > residue and room - sellable <= block + residue and high < np.inf:
            best = max(best, high * exposed + margin)
        if high == cap:
            break
        low, taken = high, taken + block
    return best
