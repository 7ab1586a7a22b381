"""Finds the slopes of residual demand at which a period's first-order conditions hold.

Residual demand is walked from low prices to high. Along a smooth stretch its slope is given. At a corner, such as the
cap or the foot of a fringe step, any slope between the two sides will do, which shrinks all markups by one factor.
Each place where supply overtakes demand is a candidate; clearing at its slope gives back its price and outputs.
"""

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.clearing import FARTHEST_PRICE
from solvers.dispatch.merit_order import (
    BELOW,
    CAP,
    COST,
    DEMAND_SLOPE,
    ELASTICITY,
    END_STEP,
    FIRST_STEP,
    PRECISION,
    REFERENCE_PRICE,
    demanded,
    empty_merit_order,
    fill_merit_order,
    fringe_response,
    price_for,
    supply,
    total_supply,
)
from solvers.dispatch.offers import PRICE_TAKERS, Offers
from solvers.kernels import inner_kernel, kernel
from solvers.roots import bracket, is_open, narrowed

MOST_CANDIDATES = 24


@kernel
def candidate_slopes(offers: Offers, sees_fringe: bool) -> tuple[Floats, Floats]:
    """Slopes and prices by period and candidate, lowest price first, padded with NaN."""
    slopes = np.full((len(offers.demand), MOST_CANDIDATES), np.nan)
    prices = slopes.copy()
    merit, entries = empty_merit_order(offers)
    for period in range(len(slopes)):
        fill_merit_order(merit, entries, offers, period)
        curve = offers.demand[period]
        _walk(merit, len(offers.conduct), offers.demand_kind, curve, sees_fringe, slopes[period], prices[period])
    return slopes, prices


@inner_kernel
def _walk(
    merit: Floats, groups: int, kind: int, curve: Floats, sees_fringe: bool, slopes: Floats, prices: Floats
) -> None:
    step = int(merit[PRICE_TAKERS, FIRST_STEP if sees_fringe else END_STEP])
    # Demand outruns the whole fleet at any price below this one.
    start = min(price_for(kind, curve, total_supply(merit, groups, np.inf, 0.0, True)), curve[CAP])
    while merit[step, COST] < start:
        step += 1
    found, is_short = 0, True
    while found < len(slopes) - 3 and start < FARTHEST_PRICE:
        corner = min(merit[step, COST], curve[CAP])
        if corner == np.inf:
            if is_short:
                prices[found] = _crossing(merit, groups, kind, curve, sees_fringe, start, corner)
                slopes[found] = _slope(merit, kind, curve, sees_fringe, prices[found], start, corner)
            return
        size = -merit[step, BELOW]
        while merit[step, COST] == corner:
            step += 1
        size = np.inf if corner == curve[CAP] else size + merit[step, BELOW]
        following = min(merit[step, COST], curve[CAP])
        before = _slope(merit, kind, curve, sees_fringe, corner, start, corner)
        after = _slope(merit, kind, curve, sees_fringe, corner, corner, following)
        # The walk reaches the corner, turns onto the step, crosses it, and turns off it.
        slope_at = (before, 0.0, 0.0, after) if size > 0 else (before, after, after, after)
        for turn in range(4):
            fringe_runs = turn >= 2 or not sees_fringe
            excess = _excess(merit, groups, kind, curve, corner, slope_at[turn], fringe_runs)
            if turn == 2 and size == np.inf:
                excess = np.inf
            if is_short and excess >= 0:
                prices[found], slopes[found] = corner, slope_at[turn]
                if turn == 0:
                    prices[found] = _crossing(merit, groups, kind, curve, sees_fringe, start, corner)
                    slopes[found] = _slope(merit, kind, curve, sees_fringe, prices[found], start, corner)
                elif turn != 2:
                    ends = slope_at[turn - 1], slope_at[turn]
                    slopes[found] = _corner_slope(merit, groups, kind, curve, corner, ends, fringe_runs)
                found += 1
            if excess == np.inf:
                return
            is_short = excess < 0
        start = corner


@inner_kernel
def _excess(
    merit: Floats, groups: int, kind: int, curve: Floats, price: float, slope: float, fringe_runs: bool
) -> float:
    excess = supply(merit, PRICE_TAKERS, price, 0.0, fringe_runs) - demanded(kind, curve, price)
    for group in range(1, groups):
        excess += supply(merit, group, price, slope, True)
    return excess


@inner_kernel
def _slope(merit: Floats, kind: int, curve: Floats, sees_fringe: bool, price: float, start: float, end: float) -> float:
    """Fall in price per MW at `price`, on the stretch between the corners `start` and `end`."""
    if curve[DEMAND_SLOPE] > 0:
        response = curve[DEMAND_SLOPE]
    else:
        response = curve[ELASTICITY] * demanded(kind, curve, price) / price
    return 1 / (response + fringe_response(merit, price, start, end) if sees_fringe else response)


@inner_kernel
def _crossing(
    merit: Floats, groups: int, kind: int, curve: Floats, sees_fringe: bool, start: float, end: float
) -> float:
    """The first price on a stretch at which supply meets demand, or NaN when prices rise without bound."""
    low, high, stride = start, start, max(abs(start), abs(curve[REFERENCE_PRICE]), 1e-6)
    short = excess = -np.inf
    while True:
        slope = _slope(merit, kind, curve, sees_fringe, high, start, end)
        excess = _excess(merit, groups, kind, curve, high, slope, high < end or not sees_fringe)
        if excess >= 0 or high == end:
            break
        if high > FARTHEST_PRICE:
            return np.nan
        low, short, high, stride = high, excess, min(high + stride, end), 2 * stride
    search = bracket(low, short, high, excess)
    while is_open(search):
        slope = _slope(merit, kind, curve, sees_fringe, search.trial, start, end)
        excess = _excess(merit, groups, kind, curve, search.trial, slope, True)
        search = narrowed(search, excess, PRECISION * demanded(kind, curve, search.trial))
    return search.above


@inner_kernel
def _corner_slope(
    merit: Floats, groups: int, kind: int, curve: Floats, price: float, ends: tuple[float, float], fringe_runs: bool
) -> float:
    short = _excess(merit, groups, kind, curve, price, ends[0], fringe_runs)
    search = bracket(ends[0], short, ends[1], _excess(merit, groups, kind, curve, price, ends[1], fringe_runs))
    while is_open(search):
        excess = _excess(merit, groups, kind, curve, price, search.trial, fringe_runs)
        search = narrowed(search, excess, PRECISION * demanded(kind, curve, price))
        # A firm whose cost is the corner's price supplies more only at a slope of exactly zero.
        if search.above == 0 and search.below < 1e-12 * ends[0]:
            break
    return search.above
