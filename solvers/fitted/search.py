"""Finds a price at which each firm's output is its best reply to the slope of all other offers.

Prices are walked upwards from corner to corner. A seller that enters, a price taker's step and the cap each make
demand more elastic at a stroke, and the price rests there while that is phased in. A firm that reaches its capacity
leaves its rivals' slopes, as in Baldick, Grant and Kahn (2004), and the walk starts again.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.merit_order import (
    BELOW,
    CAP,
    CONTRACTS,
    COST,
    DEMAND_SLOPE,
    END_STEP,
    FIRST_STEP,
    LOAD,
    PRECISION,
    demanded,
    empty_merit_order,
    fill_merit_order,
    fringe_response,
    price_for,
    supply,
)
from solvers.dispatch.offers import PRICE_TAKERS, Offers
from solvers.fitted.game import AT_COST, SUPPLY_FUNCTIONS, Curves
from solvers.fitted.replies import (
    CAPACITY,
    COEFFICIENT,
    COLUMNS,
    ENTRY,
    EXPONENT,
    INTERCEPT,
    IS_FIXED,
    LEAST,
    OUTPUT,
    RIVALS,
    SLOPE,
    Period,
    excess_supply,
)
from solvers.kernels import inlined_kernel, inner_kernel, kernel
from solvers.market.arrays import Mask
from solvers.market.demand import LINEAR
from solvers.roots import bracket, is_open, narrowed

FARTHEST_STRIDE = 1e30
# Columns of the room kept for each seller.
OUTPUT_BEFORE, HAS_RETURNED = range(2)


class Task(NamedTuple):
    """Tables are by period and strategic firm."""

    curves: Curves
    least: Floats
    capacity: Floats
    is_fixed: Mask
    """Offers one quantity, whatever its output."""
    competitive_price: Floats
    above: Floats
    """By period: only a higher price is wanted."""


class Candidates(NamedTuple):
    price: Floats
    """NaN where none is high enough, and infinite where none clears."""
    output: Floats
    """By period and group. The other tables leave out the price takers."""
    slope: Floats
    rivals_slope: Floats
    withheld: Floats


@kernel
def candidates(offers: Offers, task: Task, conduct: int, steep: float) -> Candidates:
    count, firms = task.least.shape
    tables = np.empty((3, count, firms))
    found = Candidates(np.empty(count), np.empty((count, firms + 1)), tables[0], tables[1], tables[2])
    merit, entries = empty_merit_order(offers)
    sellers, room = np.zeros((firms + 1, COLUMNS)), np.zeros((firms + 1, 2))
    for index in range(count):
        fill_merit_order(merit, entries, offers, index)
        period = Period(merit, sellers, offers.demand[index], offers.demand_kind, conduct, steep)
        start = _fill_sellers(period, task, index)
        price = _price_within_capacities(period, task.is_fixed[index], start, -np.inf, room)
        if -np.inf < price <= task.above[index]:
            # Those at capacity at the lowest price start there too, since with their slopes no higher price may hold.
            price = _price_within_capacities(period, task.is_fixed[index], start, task.above[index], room)
        found.price[index] = price
        for group in range(firms + 1):
            found.output[index, group] = sellers[group, OUTPUT]
        for firm in range(firms):
            row = sellers[firm + 1]
            sure, tied = supply(merit, firm + 1, price, 0.0, False), supply(merit, firm + 1, price, 0.0, True)
            found.slope[index, firm], found.rivals_slope[index, firm] = row[SLOPE], row[RIVALS]
            found.withheld[index, firm] = min(max(row[OUTPUT], sure), tied) - row[OUTPUT]
    return found


@inner_kernel
def _fill_sellers(period: Period, task: Task, index: int) -> float:
    """Returns a price below which supply falls short."""
    merit, curves = period.merit, task.curves
    start = -np.inf if period.conduct == AT_COST else task.competitive_price[index]
    for firm in range(len(curves.exponent)):
        row, group = period.sellers[firm + 1], firm + 1
        row[INTERCEPT], row[COEFFICIENT] = curves.intercept[index, firm], curves.coefficient[index, firm]
        row[EXPONENT], row[IS_FIXED] = curves.exponent[firm], task.is_fixed[index, firm] or period.conduct == AT_COST
        row[LEAST], row[CAPACITY] = task.least[index, firm], task.capacity[index, firm]
        row[ENTRY] = merit[int(merit[group, FIRST_STEP]), COST]
        if merit[group, CONTRACTS] > row[LEAST] and row[ENTRY] < np.inf:
            # A firm that has sold more than its minimum buys back what costs it more than the price.
            start, row[ENTRY] = -np.inf, -np.inf if period.conduct == SUPPLY_FUNCTIONS else row[ENTRY]
    return start


@inner_kernel
def _price_within_capacities(period: Period, stays_fixed: Mask, start: float, above: float, room: Floats) -> float:
    """A firm that left at its capacity may return once. If it then reaches it again, it keeps its fixed quantity."""
    sellers = period.sellers
    room[:, HAS_RETURNED] = 0.0
    while True:
        price, has_changed = _walk(period, start, above, room), False
        if np.isnan(price):
            # With the slopes of those that returned, no price is high enough.
            for firm in range(1, len(sellers)):
                if room[firm, HAS_RETURNED] and not sellers[firm, IS_FIXED]:
                    sellers[firm, IS_FIXED], has_changed = True, True
            if has_changed:
                continue
        if not np.isfinite(price) or period.conduct == AT_COST:
            return price
        for row in sellers[1:]:
            if row[SLOPE] > 0 and _is_full(row):
                row[IS_FIXED], has_changed = True, True
        for firm in range(1, 1 if has_changed else len(sellers)):
            row = sellers[firm]
            if row[IS_FIXED] and not (_is_full(row) or stays_fixed[firm - 1] or room[firm, HAS_RETURNED]):
                row[IS_FIXED], room[firm, HAS_RETURNED], has_changed = False, True, True
        if not has_changed:
            return price


@inlined_kernel
def _is_full(row: Floats) -> bool:
    return row[OUTPUT] >= row[CAPACITY] - 1e-12 * abs(row[CAPACITY])


@inner_kernel
def _walk(period: Period, start: float, above: float, room: Floats) -> float:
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
            if price > above or price == -np.inf:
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
