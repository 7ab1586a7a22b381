"""At one price: the slope of each firm's offer, and the output that is its best reply to all other slopes.

Slopes come from the fitted curves. Outputs come from the real merit orders, so they keep every limit.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.merit_order import PRECISION, demanded, supply
from solvers.dispatch.offers import PRICE_TAKERS
from solvers.fitted.game import AT_COST, SUPPLY_FUNCTIONS
from solvers.kernels import inlined_kernel, inner_kernel
from solvers.roots import bracket, is_open, narrowed

# Columns of one period's table of sellers, which has the groups of its merit order as rows.
# SHARE is the part of its slope that a hedged firm has phased in.
INTERCEPT, COEFFICIENT, EXPONENT, LEAST, CAPACITY, ENTRY, IS_FIXED, SHARE, OUTPUT, SLOPE, RIVALS, COLUMNS = range(12)
# As a share of a flat offer's slope: less than this counts as none.
LEAST_SLOPE = 1e-27


class Period(NamedTuple):
    merit: Floats
    sellers: Floats
    demand: Floats
    demand_kind: int
    conduct: int
    steep: float
    """An offer of this many MW per unit of price counts as flat."""


@inner_kernel
def excess_supply(period: Period, price: float, outside: float, phase: float, step_runs: bool) -> float:
    """Leaves each seller's output and slopes in its row.

    `outside` is the slope of demand and of the price takers. Those who enter at exactly this price count for the share
    `phase` of their slope, and `step_runs` says whether price takers of exactly this cost run.
    """
    merit, sellers = period.merit, period.sellers
    if period.conduct == SUPPLY_FUNCTIONS:
        _settle_supply_functions(sellers, outside, price, phase)
    else:
        for row in sellers[1:]:
            weight = _weight(row, price, phase)
            row[SLOPE] = weight * min(_cost_curve_slope(row, price), period.steep) if weight else 0.0
    # Summed from both ends, since taking a steep slope off the total would leave only rounding.
    before, after = outside, 0.0
    for row in sellers[1:]:
        row[RIVALS], before = before, before + row[SLOPE]
    total = sellers[PRICE_TAKERS, OUTPUT] = supply(merit, PRICE_TAKERS, price, 0.0, step_runs)
    for firm in range(len(sellers) - 1, 0, -1):
        row = sellers[firm]
        row[RIVALS], after = max(row[RIVALS] + after, LEAST_SLOPE * period.steep), after + row[SLOPE]
        if period.conduct == AT_COST:
            row[OUTPUT] = min(max(_on_cost_curve(row, price), row[LEAST]), row[CAPACITY])
        else:
            row[OUTPUT] = supply(merit, firm, price, 1 / row[RIVALS], False)
        total += row[OUTPUT]
    return total - demanded(period.demand_kind, period.demand, price)


@inlined_kernel
def _weight(row: Floats, price: float, phase: float) -> float:
    return 0.0 if row[IS_FIXED] or row[ENTRY] > price else phase if row[ENTRY] == price else row[SHARE]


@inlined_kernel
def _on_cost_curve(row: Floats, price: float) -> float:
    output = (price - row[INTERCEPT]) / row[COEFFICIENT]
    return output if row[EXPONENT] == 1 else max(output, 0.0) ** (1 / row[EXPONENT])


@inlined_kernel
def _cost_curve_slope(row: Floats, price: float) -> float:
    if row[EXPONENT] == 1:
        return 1 / row[COEFFICIENT]
    output = _on_cost_curve(row, price)
    if output > max(row[LEAST], 0.0):
        return output / (row[EXPONENT] * (price - row[INTERCEPT]))
    return max(row[LEAST], 0.0) ** (1 - row[EXPONENT]) / (row[EXPONENT] * row[COEFFICIENT])


@inner_kernel
def _settle_supply_functions(sellers: Floats, outside: float, price: float, phase: float) -> None:
    """Each firm's slope is R / (1 + coefficient · R), where R is the slope of demand and of all other offers."""
    most = outside
    for row in sellers[1:]:
        row[SLOPE] = 0.0
        if _weight(row, price, phase) > 0:
            most += 1 / row[COEFFICIENT]
    if most == outside:
        return
    least = max(outside, 1e-30 * most)
    search = bracket(
        least, _unclaimed(sellers, outside, price, phase, least), most, _unclaimed(sellers, outside, price, phase, most)
    )
    while is_open(search):
        search = narrowed(search, _unclaimed(sellers, outside, price, phase, search.trial), PRECISION)
    _unclaimed(sellers, outside, price, phase, search.trial)


@inner_kernel
def _unclaimed(sellers: Floats, outside: float, price: float, phase: float, total: float) -> float:
    """Sets the firms' slopes for a `total` slope of the market, and returns the share of it that is left over."""
    left = 1 - outside / total
    for row in sellers[1:]:
        weight = _weight(row, price, phase)
        if weight > 0:
            stiffness = row[COEFFICIENT] * total
            share = 2 * weight / (2 + stiffness + np.sqrt(4 + stiffness * stiffness))
            row[SLOPE], left = share * total, left - share
    return left
