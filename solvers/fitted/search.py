"""Finds each period's lowest price at which the first-order conditions hold, with every offer within its firm's limits.

A firm that reaches its capacity leaves its rivals' slopes, as in Baldick, Grant and Kahn (2004). So does a hedged firm
that would buy back more than it produces. The walk through the prices then starts again.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.merit_order import (
    CONTRACTS,
    COST,
    FIRST_STEP,
    empty_merit_order,
    fill_merit_order,
    supply,
)
from solvers.dispatch.offers import Offers
from solvers.fitted.game import AT_COST, SUPPLY_FUNCTIONS, WITHHOLDING, Curves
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
    SHARE,
    SLOPE,
    Period,
)
from solvers.fitted.walk import HAS_RETURNED, walk
from solvers.kernels import inlined_kernel, inner_kernel, kernel
from solvers.market.arrays import Mask

HALVINGS, MOST_ROUNDS = 40, 12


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
        price = found.price[index] = _price_above_minimums(period, task, index, room)
        for group in range(firms + 1):
            found.output[index, group] = sellers[group, OUTPUT]
        for firm in range(firms):
            row = sellers[firm + 1]
            sure, tied = supply(merit, firm + 1, price, 0.0, False), supply(merit, firm + 1, price, 0.0, True)
            found.slope[index, firm], found.rivals_slope[index, firm] = row[SLOPE], row[RIVALS]
            found.withheld[index, firm] = min(max(row[OUTPUT], sure), tied) - row[OUTPUT]
    return found


@inner_kernel
def _price_above_minimums(period: Period, task: Task, index: int, room: Floats) -> float:
    """A hedged firm's line starts at a price that depends on its rivals' slopes, so its own is phased in by trial."""
    sellers = period.sellers
    sellers[:, SHARE] = 1.0
    price = _lowest_price(period, task, index, room)
    for _ in range(MOST_ROUNDS):
        is_settled = True
        for row in sellers[1:]:
            if not np.isfinite(price) or row[ENTRY] > -np.inf:
                continue
            is_in = row[OUTPUT] > row[LEAST] + 1e-9 * (row[CAPACITY] - row[LEAST])
            if (row[SLOPE] > 0 and row[OUTPUT] <= row[LEAST]) or (row[SHARE] < 1 and is_in):
                price, is_settled = _price_at_entry(period, task, index, room, row), False
        if is_settled:
            break
    return price


@inner_kernel
def _price_at_entry(period: Period, task: Task, index: int, room: Floats, row: Floats) -> float:
    """Gives the firm of `row` the largest share of its slope with which it still sells more than its minimum."""
    low, high = 0.0, 1.0
    for trial in range(HALVINGS):
        row[SHARE] = 0.0 if trial == 0 else 1.0 if trial == 1 else (low + high) / 2
        price = _lowest_price(period, task, index, room)
        if np.isfinite(price) and row[OUTPUT] <= row[LEAST]:
            high = row[SHARE]
        else:
            low = row[SHARE]
        if low == high:
            return price
    row[SHARE] = low
    return _lowest_price(period, task, index, room)


@inner_kernel
def _lowest_price(period: Period, task: Task, index: int, room: Floats) -> float:
    start, stays_fixed, floor = _fill_sellers(period, task, index), task.is_fixed[index], np.inf
    price = _price_within_capacities(period, stays_fixed, start, -np.inf, room)
    for row in period.sellers[1:]:
        floor = min(floor, row[ENTRY])
    if period.conduct == WITHHOLDING and start == -np.inf and price <= floor:
        # Below every cost, hedged firms' offers are fixed quantities. A price at which they slope is preferred.
        for above in (floor, -np.inf):
            _fill_sellers(period, task, index)
            price = _price_within_capacities(period, stays_fixed, start, above, room)
            if np.isfinite(price):
                break
    if -np.inf < price <= task.above[index]:
        # Those at capacity at the lowest price start there too, since with their slopes no higher price may hold.
        price = _price_within_capacities(period, stays_fixed, start, task.above[index], room)
    return price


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
        price, has_changed = walk(period, start, above, room), False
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
