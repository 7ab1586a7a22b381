"""One period's merit order for each group of sellers, and what a group supplies at a price.

A merit order is one table, since each array that a kernel passes on costs it time. Row g describes group g and points
to the rows of its steps (in order of cost) and of its ramps (units whose marginal cost rises with output).
"""

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.offers import PRICE_TAKERS, Offers
from solvers.kernels import inlined_kernel, inner_kernel, kernel
from solvers.market.arrays import Indices
from solvers.market.demand import ISOELASTIC, LINEAR
from solvers.roots import bracket, is_open, narrowed

# Columns of a group's row.
FIRST_STEP, END_STEP, FIRST_RAMP, END_RAMP, CONDUCT, CONTRACTS = range(6)
# Columns of a step's or a ramp's row. BELOW is the group's output, ramps aside, just under the step's cost.
COST, LEAST, MOST, UNIT, BELOW = range(5)
SLOPE, EXPONENT = 4, 5
# In row r of any kind: the cost of entry r, while the entries are sorted.
SORTED = 6
# Columns of DemandCurve.table().
LOAD, REFERENCE_PRICE, DEMAND_SLOPE, ELASTICITY, CAP = range(5)

NO_UNIT = -1
PRECISION = 1e-14


@kernel
def empty_merit_order(offers: Offers) -> tuple[Floats, Indices]:
    """Room for a merit order, and the order of its entries, which is kept because it seldom changes between periods.

    Entry u is unit u's first MW, and entry `units + u` is a ramp's last.
    """
    units, groups = len(offers.group), len(offers.conduct)
    entries = np.empty(2 * units, dtype=np.int64)
    count = 0
    for group in range(groups):
        for unit in range(units):
            if offers.group[unit] == group:
                entries[count] = unit
                count += 1
                if offers.cost_slope[unit] > 0:
                    entries[count] = units + unit
                    count += 1
    return np.empty((2 * groups + 3 * units, 7)), entries[:count]


@inner_kernel
def fill_merit_order(merit: Floats, entries: Indices, offers: Offers, period: int) -> None:
    units, groups = len(offers.group), len(offers.conduct)
    least, most, cost, slope = offers.least[period], offers.most[period], offers.cost[period], offers.cost_slope
    row, ramp, position = groups, 2 * groups + len(entries), 0
    for group in range(groups):
        first, output = position, 0.0
        merit[group, FIRST_STEP], merit[group, FIRST_RAMP] = row, ramp
        while position < len(entries):
            entry = entries[position]
            unit = entry - units if entry >= units else entry
            if offers.group[unit] != group:
                break
            value = cost[unit]
            if slope[unit] > 0:
                end = most[unit] if entry >= units else least[unit]
                value += slope[unit] * max(end, 0.0) ** offers.cost_exponent[unit]
            if entry < units and (slope[unit] == 0 or least[unit] == most[unit]):
                output += least[unit]
            elif entry < units:
                merit[ramp, COST], merit[ramp, LEAST], merit[ramp, MOST] = cost[unit], least[unit], most[unit]
                merit[ramp, UNIT], merit[ramp, SLOPE] = unit, slope[unit]
                merit[ramp, EXPONENT] = offers.cost_exponent[unit]
                ramp += 1
            place = position
            while place > first and merit[place - 1, SORTED] > value:
                merit[place, SORTED], entries[place] = merit[place - 1, SORTED], entries[place - 1]
                place -= 1
            merit[place, SORTED], entries[place] = value, entry
            position += 1
        for place in range(first, position):
            unit = entries[place] - units if entries[place] >= units else entries[place]
            if most[unit] > least[unit]:
                merit[row, COST], merit[row, BELOW], merit[row, UNIT] = merit[place, SORTED], output, NO_UNIT
                # The two ends of a ramp are steps of no size: they mark where the supply curve bends.
                if slope[unit] == 0:
                    merit[row, LEAST], merit[row, MOST], merit[row, UNIT] = least[unit], most[unit], unit
                    output += most[unit] - least[unit]
                row += 1
        merit[row, COST], merit[row, BELOW] = np.inf, output
        merit[group, END_STEP], merit[group, END_RAMP] = row, ramp
        merit[group, CONDUCT], merit[group, CONTRACTS] = offers.conduct[group], offers.contracts[period, group]
        row += 1


@inlined_kernel
def ramp_output(merit: Floats, ramp: int, value: float) -> float:
    output = max(value - merit[ramp, COST], 0.0) / merit[ramp, SLOPE]
    if merit[ramp, EXPONENT] != 1:
        output **= 1 / merit[ramp, EXPONENT]
    return min(max(output, merit[ramp, LEAST]), merit[ramp, MOST])


@inlined_kernel
def ramps_output(merit: Floats, group: int, value: float) -> float:
    total = 0.0
    for ramp in range(int(merit[group, FIRST_RAMP]), int(merit[group, END_RAMP])):
        total += ramp_output(merit, ramp, value)
    return total


@inner_kernel
def fringe_response(merit: Floats, price: float, start: float, end: float) -> float:
    """MW more from the price takers' ramps per unit of price, on the stretch between the corners `start` and `end`."""
    response = 0.0
    for ramp in range(int(merit[PRICE_TAKERS, FIRST_RAMP]), int(merit[PRICE_TAKERS, END_RAMP])):
        power, slope = merit[ramp, EXPONENT], merit[ramp, SLOPE]
        first = merit[ramp, COST] + slope * max(merit[ramp, LEAST], 0.0) ** power
        if first < end and start < merit[ramp, COST] + slope * merit[ramp, MOST] ** power:
            response += ramp_output(merit, ramp, price) ** (1 - power) / (power * slope)
    return response


@inlined_kernel
def supply(merit: Floats, group: int, price: float, price_slope: float, ties_run: bool) -> float:
    """The output at which a group's marginal cost meets its marginal revenue. `ties_run` settles a tie with a step."""
    markup, contracts = merit[group, CONDUCT] * price_slope, merit[group, CONTRACTS]
    if merit[group, FIRST_RAMP] < merit[group, END_RAMP]:
        return _supply_with_ramps(merit, group, price, markup, ties_run)
    first, step, end = int(merit[group, FIRST_STEP]), int(merit[group, FIRST_STEP]), int(merit[group, END_STEP])
    while step < end:
        middle = (step + end) >> 1
        needed = merit[middle, COST] + markup * (merit[middle, BELOW] - contracts)
        # Written without branches, which the processor would guess wrong half of the time.
        runs = (needed < price) | (ties_run & (needed == price))
        step, end = middle + 1 if runs else step, end if runs else middle
    if markup == 0 or step == first:
        return merit[step, BELOW]
    return min(contracts + (price - merit[step - 1, COST]) / markup, merit[step, BELOW])


@inner_kernel
def _supply_with_ramps(merit: Floats, group: int, price: float, markup: float, ties_run: bool) -> float:
    contracts = merit[group, CONTRACTS]
    first, step, end = int(merit[group, FIRST_STEP]), int(merit[group, FIRST_STEP]), int(merit[group, END_STEP])
    while step < end:
        middle = (step + end) // 2
        needed = merit[middle, COST]
        if markup > 0:
            needed += markup * (merit[middle, BELOW] + ramps_output(merit, group, needed) - contracts)
        if needed < price or (ties_run and needed == price):
            step = middle + 1
        else:
            end = middle
    steps_output = merit[step, BELOW]
    if markup == 0:
        return steps_output + ramps_output(merit, group, price)
    if step == first:
        return steps_output + ramps_output(merit, group, -np.inf)
    low = merit[step - 1, COST]
    on_step, at_low = contracts + (price - low) / markup, steps_output + ramps_output(merit, group, low)
    if on_step <= at_low:
        return on_step
    high = min(merit[step, COST], price - markup * (at_low - contracts))
    at_high = steps_output + ramps_output(merit, group, high)
    search = bracket(low, at_low - on_step, high, at_high - contracts - (price - high) / markup)
    while is_open(search):
        output = steps_output + ramps_output(merit, group, search.trial)
        search = narrowed(search, output - contracts - (price - search.trial) / markup, PRECISION * abs(output))
    # A high power is so flat near zero that its output jumps between neighbouring costs; the revenue side does not.
    least, most = ramps_output(merit, group, search.below), ramps_output(merit, group, search.above)
    return min(max(contracts + (price - search.trial) / markup, steps_output + least), steps_output + most)


@inlined_kernel
def demanded(kind: int, curve: Floats, price: float) -> float:
    if kind == LINEAR:
        return max(curve[LOAD] - curve[DEMAND_SLOPE] * (price - curve[REFERENCE_PRICE]), 0.0)
    if kind == ISOELASTIC:
        return curve[LOAD] * (max(price, 0.0) / curve[REFERENCE_PRICE]) ** -curve[ELASTICITY]
    return curve[LOAD]


@inlined_kernel
def price_for(kind: int, curve: Floats, quantity: float) -> float:
    """The lowest price at which elastic demand is no more than `quantity`, or than zero."""
    if kind == LINEAR:
        return curve[REFERENCE_PRICE] + (curve[LOAD] - max(quantity, 0.0)) / curve[DEMAND_SLOPE]
    return curve[REFERENCE_PRICE] * (max(quantity, 0.0) / curve[LOAD]) ** (-1 / curve[ELASTICITY])


@inner_kernel
def total_supply(merit: Floats, groups: int, price: float, price_slope: float, ties_run: bool) -> float:
    total = 0.0
    for group in range(groups):
        total += supply(merit, group, price, price_slope, ties_run)
    return total
