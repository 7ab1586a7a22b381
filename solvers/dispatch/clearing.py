"""Clears periods one by one along their merit orders."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.merit_order import (
    BELOW,
    CAP,
    CONDUCT,
    CONTRACTS,
    COST,
    END_RAMP,
    END_STEP,
    FIRST_RAMP,
    FIRST_STEP,
    LEAST,
    LOAD,
    MOST,
    NO_UNIT,
    PRECISION,
    REFERENCE_PRICE,
    UNIT,
    demanded,
    empty_merit_order,
    fill_merit_order,
    price_for,
    ramp_output,
    ramps_output,
    supply,
    total_supply,
)
from solvers.dispatch.offers import PRICE_TAKERS, Offers
from solvers.kernels import inner_kernel, kernel
from solvers.market.arrays import Indices
from solvers.market.demand import FIXED, GIVEN_PRICE, LINEAR
from solvers.roots import bracket, is_open, narrowed

FARTHEST_PRICE = 1e40


class Clearing(NamedTuple):
    price: Floats
    """The lowest that clears: -inf where minimum outputs meet a fixed load, and inf where no price clears."""
    marginal_revenue: Floats
    """By period and group."""
    output: Floats


def clear(offers: Offers, price_slope: Floats) -> Clearing:
    """Each strategic firm runs until its marginal cost is `price − conduct · price_slope · (output − contracts)`."""
    count = len(price_slope)
    clearing = Clearing(np.empty(count), np.empty((count, len(offers.conduct))), offers.least.copy())
    _clear_periods(offers, np.flatnonzero(price_slope), price_slope, clearing)
    # Where nobody moves the price, all stand in one merit order, so that equal costs share across firms.
    flat = np.flatnonzero(price_slope == 0)
    pooled = offers._replace(group=np.full_like(offers.group, PRICE_TAKERS), conduct=np.zeros(1))
    _clear_periods(pooled, flat, price_slope, clearing)
    clearing.marginal_revenue[flat] = clearing.price[flat, None]
    return clearing


@kernel
def _clear_periods(offers: Offers, periods: Indices, price_slope: Floats, clearing: Clearing) -> None:
    merit, entries = empty_merit_order(offers)
    groups, kind = len(offers.conduct), offers.demand_kind
    short, long = np.empty(groups), np.empty(groups)
    for period in periods:
        fill_merit_order(merit, entries, offers, period)
        curve, slope = offers.demand[period], price_slope[period]
        below, price = _price_range(merit, groups, kind, curve, slope, offers.residue)
        # Supply can jump at the price, so groups share the jump to meet demand exactly.
        for group in range(groups):
            short[group], long[group] = (
                supply(merit, group, below, slope, False),
                supply(merit, group, price, slope, True),
            )
        wanted = np.inf if kind == GIVEN_PRICE else demanded(kind, curve, price)
        jump = long.sum() - short.sum()
        share = min(max((wanted - short.sum()) / jump, 0.0), 1.0) if jump > 0 else 0.0
        clearing.price[period] = price
        for group in range(groups):
            total = short[group] + share * (long[group] - short[group])
            value = price - merit[group, CONDUCT] * slope * (total - merit[group, CONTRACTS])
            clearing.marginal_revenue[period, group] = value
            blur = 1e-12 * (abs(price) + abs(value) + slope * abs(total)) if np.isfinite(price) else 0.0
            _allocate(merit, group, total, value, blur, offers.residue / groups, clearing.output[period])


@inner_kernel
def _price_range(
    merit: Floats, groups: int, kind: int, curve: Floats, slope: float, residue: float
) -> tuple[float, float]:
    """Two prices, equal or next to each other, between which supply comes to meet demand."""
    if kind == GIVEN_PRICE:
        return curve[REFERENCE_PRICE], curve[REFERENCE_PRICE]
    least = total_supply(merit, groups, -np.inf, 0.0, False)
    if kind == FIXED:
        if least >= curve[LOAD] - residue:
            return -np.inf, -np.inf
        low, high = -FARTHEST_PRICE, curve[CAP]
    else:
        # Rounding cannot move the price far along a demand curve, except where pumps leave nothing for linear demand.
        residue, spare = PRECISION * abs(least), residue if kind == LINEAR else 0.0
        low = min(price_for(kind, curve, total_supply(merit, groups, np.inf, 0.0, True)), curve[CAP])
        high = min(price_for(kind, curve, least), curve[CAP])
        if least < 0 or high > FARTHEST_PRICE:
            high, stride = low, max(abs(low), abs(curve[REFERENCE_PRICE]), 1e-6)
            while total_supply(merit, groups, high, slope, True) + spare < demanded(kind, curve, high):
                if high == curve[CAP]:
                    break
                low, high, stride = high, min(high + stride, curve[CAP]), 2 * stride
                if high > FARTHEST_PRICE:
                    return np.inf, np.inf
            if high > FARTHEST_PRICE:
                return np.inf, np.inf
            # Above the price at which load vanishes, the pumps are a fixed load.
            choke = price_for(kind, curve, 0.0)
            if choke < high:
                if total_supply(merit, groups, choke, slope, True) >= -spare:
                    high = choke
                else:
                    low, residue = max(low, choke), spare

    step, end = int(merit[PRICE_TAKERS, FIRST_STEP]), int(merit[PRICE_TAKERS, END_STEP])
    while step < end:
        middle = (step + end) // 2
        cost = merit[middle, COST]
        if cost < low:
            step = middle + 1
        elif cost > high:
            end = middle
        elif total_supply(merit, groups, cost, slope, True) < demanded(kind, curve, cost) - residue:
            step, low = middle + 1, cost
        else:
            end, high = middle, cost
    excess = total_supply(merit, groups, high, slope, False) - demanded(kind, curve, high)
    if excess <= residue:
        return high, high
    search = bracket(low, total_supply(merit, groups, low, slope, True) - demanded(kind, curve, low), high, excess)
    while is_open(search):
        wanted = demanded(kind, curve, search.trial)
        excess = total_supply(merit, groups, search.trial, slope, True) - wanted
        search = narrowed(search, excess, PRECISION * min(wanted, excess + wanted))
    return search.below, search.above


@inner_kernel
def _allocate(
    merit: Floats, group: int, total: float, value: float, blur: float, residue: float, output: Floats
) -> None:
    """Spreads a group's output over its units, cheapest first. `output` arrives with each unit at its least.

    The marginal cost is `value`, give or take `blur`, within which the ramps make the total come out right.
    """
    least, most = ramps_output(merit, group, value - blur), ramps_output(merit, group, value + blur)
    for_steps, step = total - ramps_output(merit, group, value), int(merit[group, FIRST_STEP])
    while (
        step < merit[group, END_STEP] and merit[step, COST] <= value + blur and for_steps > merit[step, BELOW] + residue
    ):
        end = step + 1
        while merit[end, COST] == merit[step, COST]:
            end += 1
        if merit[step, COST] >= value - blur and for_steps < merit[end, BELOW] - residue:
            _share_by_capacity(merit, step, end, for_steps - merit[step, BELOW], output)
            break
        for tied in range(step, end):
            if merit[tied, UNIT] != NO_UNIT:
                output[int(merit[tied, UNIT])] = merit[tied, MOST]
        step = end
    else:
        for_steps = merit[step, BELOW]
    share = min(max((total - for_steps - least) / (most - least), 0.0), 1.0) if most > least else 0.0
    for ramp in range(int(merit[group, FIRST_RAMP]), int(merit[group, END_RAMP])):
        low, high = ramp_output(merit, ramp, value - blur), ramp_output(merit, ramp, value + blur)
        output[int(merit[ramp, UNIT])] = low + share * (high - low)


@inner_kernel
def _share_by_capacity(merit: Floats, first: int, end: int, extra: float, output: Floats) -> None:
    """Runs tied steps at one share of their capacity, except that none runs below its least."""
    share = 1.0
    for _ in range(first, end):
        capacity, needed = 0.0, extra
        for step in range(first, end):
            # A pump's range lies below zero, so it is measured from its least.
            origin = min(merit[step, LEAST], 0.0)
            if merit[step, UNIT] != NO_UNIT and origin + share * (merit[step, MOST] - origin) > merit[step, LEAST]:
                capacity += merit[step, MOST] - origin
                needed += merit[step, LEAST] - origin
        if not needed / capacity < share:
            break
        share = needed / capacity
    for step in range(first, end):
        if merit[step, UNIT] != NO_UNIT:
            origin = min(merit[step, LEAST], 0.0)
            output[int(merit[step, UNIT])] = max(origin + share * (merit[step, MOST] - origin), merit[step, LEAST])
