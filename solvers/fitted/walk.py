"""Finds a price at which each firm's output is its best reply to the slope of all other offers.

Prices are walked upwards from corner to corner. A seller that enters, a price taker's step and the cap each make
demand more elastic at a stroke, and the price rests there while that is phased in.
"""

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.merit_order import (
    BELOW,
    CAP,
    COST,
    DEMAND_SLOPE,
    END_STEP,
    FIRST_STEP,
    LOAD,
    PRECISION,
    demanded,
    fringe_response,
    price_for,
)
from solvers.dispatch.offers import PRICE_TAKERS
from solvers.fitted.replies import (
    ENTRY,
    IS_FIXED,
    OUTPUT,
    Period,
    excess_supply,
)
from solvers.kernels import inlined_kernel, inner_kernel
from solvers.market.demand import LINEAR
from solvers.roots import bracket, is_open, narrowed

FARTHEST_STRIDE = 1e30
# Columns of the room kept for each seller.
OUTPUT_BEFORE, HAS_RETURNED = range(2)


@inner_kernel
def walk(period: Period, start: float, above: float, room: Floats) -> float:
    """The first price over `above` at which supply overtakes demand. The sellers' rows are left as they are there."""
    merit, demand, steep = period.merit, period.demand, period.steep
    step, low, is_short = int(merit[PRICE_TAKERS, FIRST_STEP]), start, True
    while merit[step, COST] < start:
        step += 1
    corner = _next_corner(period, step, np.nextafter(start, -np.inf))
    while True:
        if corner == np.inf:
            return _crossing(period, low, corner, room) if is_short else np.nan
        size = -merit[step, BELOW]
        while step < merit[PRICE_TAKERS, END_STEP] and merit[step, COST] == corner:
            step += 1
        size, is_cap = size + merit[step, BELOW], corner == demand[CAP]
        following = _next_corner(period, step, corner)
        before = _outside(period, corner, low if low < corner else np.nextafter(corner, -np.inf), corner)
        after = _outside(period, corner, corner, following)
        on_step, rounding = steep if size > 0 or is_cap else after, 1e3 * _rounding(period, corner)
        # The walk reaches the corner, turns onto the step, crosses it, and turns off it.
        reached = excess_supply(period, corner, before, 0.0, False)
        if is_short and reached >= -rounding:
            price = _crossing(period, low, corner, room) if reached > rounding else corner
            if price > above or above == -np.inf:
                return price
        turned = excess_supply(period, corner, on_step, 1.0, False)
        if reached < -rounding <= turned and corner > above:
            return _phased_in(period, corner, before, on_step, reached, turned)
        crossed = excess_supply(period, corner, on_step, 1.0, True) if size > 0 else turned
        if turned < -rounding and (is_cap or crossed >= -rounding) and corner > above:
            period.sellers[PRICE_TAKERS, OUTPUT] -= max(crossed, 0.0)
            return corner
        if is_cap:
            return np.nan
        is_short = (excess_supply(period, corner, after, 1.0, True) if size > 0 else turned) < -rounding
        low, corner = corner, following


@inlined_kernel
def _rounding(period: Period, price: float) -> float:
    return PRECISION * (period.demand[LOAD] + demanded(period.demand_kind, period.demand, price))


@inner_kernel
def _next_corner(period: Period, step: int, price: float) -> float:
    corner = min(period.merit[step, COST], period.demand[CAP])
    if period.demand_kind == LINEAR and price < price_for(LINEAR, period.demand, 0.0):
        corner = min(corner, price_for(LINEAR, period.demand, 0.0))
    for row in period.sellers[1:]:
        if price < row[ENTRY] < corner and not row[IS_FIXED]:
            corner = row[ENTRY]
    return corner


@inner_kernel
def _outside(period: Period, price: float, low: float, high: float) -> float:
    """The slope of demand and of the price takers at `price`, on the stretch between two corners."""
    has_load = period.demand_kind == LINEAR and low < price_for(LINEAR, period.demand, 0.0)
    return min(has_load * period.demand[DEMAND_SLOPE] + fringe_response(period.merit, price, low, high), period.steep)


@inlined_kernel
def _on_stretch(period: Period, price: float, low: float, high: float) -> float:
    is_at_start = price < high
    return excess_supply(period, price, _outside(period, price, low, high), 1.0 * is_at_start, is_at_start)


@inner_kernel
def _crossing(period: Period, first: float, last: float, room: Floats) -> float:
    """The price between two corners at which supply meets demand. Either may be infinite, and so may the price."""
    low, high = first, last
    origin = low if low > -np.inf else high if high < np.inf else 0.0
    stride = max(abs(origin), 1e-3)
    while low == -np.inf or origin + stride < high:
        trial = origin - stride if low == -np.inf else origin + stride
        if stride > FARTHEST_STRIDE:
            return low if low == -np.inf else high
        if _on_stretch(period, trial, first, last) >= 0:
            high = trial
        else:
            low = trial
        stride *= 4
    short, over = _on_stretch(period, low, first, last), _on_stretch(period, high, first, last)
    # A high power's supply rises so steeply from its entry that secants would only halve the way there.
    while short < 0 < over and low < low + (high - low) / 16:
        trial = low + (high - low) / 16
        excess = _on_stretch(period, trial, first, last)
        if excess < 0:
            low, short = trial, excess
            break
        high, over = trial, excess
    rounding = _rounding(period, high)
    search = bracket(low, short + 1e3 * rounding if short > -1e3 * rounding else short, high, over)
    while is_open(search):
        search = narrowed(search, _on_stretch(period, search.trial, first, last), rounding)
    if search.below == search.above and search.steps:
        return search.above
    # A very flat curve jumps between neighbouring prices, so the sellers share the jump.
    short = _on_stretch(period, search.below, first, last)
    for group, row in enumerate(period.sellers):
        room[group, OUTPUT_BEFORE] = row[OUTPUT]
    over = _on_stretch(period, search.above, first, last)
    for group, row in enumerate(period.sellers):
        if short < 0 < over:
            row[OUTPUT] += (room[group, OUTPUT_BEFORE] - row[OUTPUT]) * over / (over - short)
    return search.above


@inner_kernel
def _phased_in(period: Period, price: float, before: float, after: float, short: float, over: float) -> float:
    search = bracket(0.0, short, 1.0, over)
    while is_open(search):
        excess = excess_supply(period, price, before + search.trial * (after - before), search.trial, False)
        search = narrowed(search, excess, _rounding(period, price))
    excess_supply(period, price, before + search.above * (after - before), search.above, False)
    return price
