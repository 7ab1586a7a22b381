"""Finds the price at which each seller's output is its best reply to the slope of all other offers.

A seller enters when the price reaches its marginal cost, which makes its rivals' demand more elastic at a stroke. The
price rests there while the entrant's slope is phased in, and likewise at the cap.
"""

import numpy as np

from schemas.fields import Floats
from solvers.fitted.game import AT_COST, SUPPLY_FUNCTIONS, Game, Offered
from solvers.kernels import inlined_kernel, inner_kernel, kernel
from solvers.roots import bracket, is_open, narrowed

PRECISION = 1e-14
# Columns of one period's table of sellers.
INTERCEPT, COEFFICIENT, EXPONENT, LEAST, CONTRACTS, ENTRY, STRATEGIC, OUTPUT, SLOPE, RIVALS, AT_COST_OUTPUT = range(11)

Demand = tuple[float, float, float, float, float]
"""Load at a price of zero, its slope, the netted output, the cap, and the slope of a flat offer."""


def offered(game: Game, conduct: int) -> Offered:
    """The price is -inf where minimum outputs alone meet a fixed load, and inf where none clears."""
    entry = game.marginal_cost(game.least)
    if conduct == SUPPLY_FUNCTIONS:
        # A firm that has sold more than its minimum buys back what costs it more than the price.
        entry[game.contracts > game.least] = -np.inf
    entry[~game.is_present] = np.inf
    result = Offered(np.empty_like(game.cap), np.empty_like(entry), np.empty_like(entry))
    _solve_periods(game, entry, conduct, result)
    return result


@kernel
def _solve_periods(game: Game, entry: Floats, conduct: int, result: Offered) -> None:
    sellers = np.empty((entry.shape[1], 11))
    for period in range(len(entry)):
        for index, row in enumerate(sellers):
            row[INTERCEPT], row[COEFFICIENT] = game.intercept[period, index], game.coefficient[period, index]
            row[EXPONENT], row[LEAST] = game.exponent[index], game.least[period, index]
            row[CONTRACTS], row[ENTRY] = game.contracts[period, index], entry[period, index]
            row[STRATEGIC] = game.is_strategic[index] and conduct != AT_COST
        demand = game.load_at_zero[period], game.demand_slope[period], game.netted[period], game.cap[period], game.steep
        result.price[period] = _price(sellers, demand, conduct)
        for index, row in enumerate(sellers):
            result.output[period, index], result.slope[period, index] = row[OUTPUT], row[SLOPE]


@kernel
def _price(sellers: Floats, demand: Demand, conduct: int) -> float:
    """Leaves the sellers' outputs and slopes at that price in their table."""
    low, high, tolerance = -np.inf, demand[3], PRECISION * (abs(demand[0]) + abs(demand[2]))
    for corner in sellers[:, ENTRY]:
        if low < corner < high:
            if _excess(sellers, demand, conduct, corner, 1.0) >= -1e3 * tolerance:
                high = corner
            else:
                low = corner
    if high < np.inf:
        short = _excess(sellers, demand, conduct, high, 0.0)
        if short <= 1e3 * tolerance:
            if low == -np.inf and demand[1] == 0 and _excess(sellers, demand, conduct, low, 0.0) >= -1e3 * tolerance:
                return low
            search = bracket(0.0, short, 1.0, _excess(sellers, demand, conduct, high, 1.0))
            while is_open(search):
                search = narrowed(search, _excess(sellers, demand, conduct, high, search.trial), tolerance)
            _excess(sellers, demand, conduct, high, search.above)
            return high

    start = low if low > -np.inf else high if high < np.inf else 0.0
    stride = max(abs(start), 1e-3)
    while low == -np.inf or start + stride < high:
        trial = start - stride if low == -np.inf else start + stride
        if stride > 1e30:
            return low if low == -np.inf else high
        if _excess(sellers, demand, conduct, trial, 0.0) >= -tolerance:
            high = trial
        else:
            low = trial
        stride *= 4
    short, over = _excess(sellers, demand, conduct, low, 1.0), _excess(sellers, demand, conduct, high, 0.0)
    # A high power's supply rises so steeply from its entry that secants would only halve the way there.
    while short < 0 < over and low < low + (high - low) / 16:
        trial = low + (high - low) / 16
        excess = _excess(sellers, demand, conduct, trial, 0.0)
        if excess < 0:
            low, short = trial, excess
            break
        high, over = trial, excess
    search = bracket(low, short, high, over)
    while is_open(search):
        search = narrowed(search, _excess(sellers, demand, conduct, search.trial, 0.0), tolerance)
    if search.below == search.above and search.steps:
        return search.above
    # A very flat curve jumps between neighbouring prices, so the sellers share the jump.
    short, before = _excess(sellers, demand, conduct, search.below, 0.0), sellers[:, OUTPUT].copy()
    over = _excess(sellers, demand, conduct, search.above, 0.0)
    if short < 0 < over:
        for index, row in enumerate(sellers):
            row[OUTPUT] += (before[index] - row[OUTPUT]) * over / (over - short)
    return search.above


@inner_kernel
def _excess(sellers: Floats, demand: Demand, conduct: int, price: float, phase: float) -> float:
    """Supply less demand, when those who enter at exactly this price count for the share `phase` of their slope."""
    load_at_zero, demand_slope, netted, cap, steep = demand
    outside = demand_slope + (phase * steep if price == cap else 0.0)
    for row in sellers:
        row[SLOPE], row[AT_COST_OUTPUT] = 0.0, _at_cost(row, price)
        if row[ENTRY] <= price and not (conduct == SUPPLY_FUNCTIONS and row[STRATEGIC]):
            if row[ENTRY] < price:
                slope = row[AT_COST_OUTPUT] / (row[EXPONENT] * (price - row[INTERCEPT]))
            else:
                slope = row[LEAST] ** (1 - row[EXPONENT]) / (row[EXPONENT] * row[COEFFICIENT])
            row[SLOPE] = min(slope, steep) * (phase if row[ENTRY] == price else 1.0)
    if conduct == SUPPLY_FUNCTIONS:
        _settle_supply_functions(sellers, outside + sellers[:, SLOPE].sum(), price, phase)
    # Summed from both ends, since taking a steep slope off the total would leave only rounding.
    before, after = outside, 0.0
    for row in sellers:
        row[RIVALS], before = before, before + row[SLOPE]
    excess = netted - (max(load_at_zero - demand_slope * price, 0.0) if demand_slope else load_at_zero)
    for row in sellers[::-1]:
        row[OUTPUT] = _best_output(row, price, row[RIVALS] + after)
        excess, after = excess + row[OUTPUT], after + row[SLOPE]
    return excess


@inlined_kernel
def _at_cost(row: Floats, price: float) -> float:
    output = max(price - row[INTERCEPT], 0.0) / row[COEFFICIENT]
    return max(output if row[EXPONENT] == 1 else output ** (1 / row[EXPONENT]), row[LEAST])


@inner_kernel
def _best_output(row: Floats, price: float, rivals: float) -> float:
    """Solves output − contracts = rivals · (price − marginal cost)."""
    if row[ENTRY] == np.inf or price == -np.inf:
        return row[LEAST]
    if not row[STRATEGIC]:
        return row[AT_COST_OUTPUT]
    wanted, weight = row[CONTRACTS] + rivals * (price - row[INTERCEPT]), rivals * row[COEFFICIENT]
    if row[EXPONENT] == 1 or wanted <= row[LEAST] or weight == 0:
        return max(wanted / (1 + weight), row[LEAST])
    low, high = row[LEAST], max(min(wanted, max(row[AT_COST_OUTPUT], row[CONTRACTS])), row[LEAST])
    if row[EXPONENT] > 1 and high > 0:
        # The equation is convex, so Newton's steps from above never overshoot.
        step = high
        while step > 1e-8 * high and high > low:
            rise = weight * high ** row[EXPONENT]
            step = (high + rise - wanted) / (1 + row[EXPONENT] * rise / high)
            high -= step
        return max(high, low)
    search = bracket(
        low, low + weight * low ** row[EXPONENT] - wanted, high, high + weight * high ** row[EXPONENT] - wanted
    )
    while is_open(search):
        search = narrowed(search, search.trial + weight * search.trial ** row[EXPONENT] - wanted, PRECISION * wanted)
    return search.trial


@inner_kernel
def _settle_supply_functions(sellers: Floats, outside: float, price: float, phase: float) -> None:
    """Each firm's slope is R / (1 + coefficient · R), where R is the slope of demand and of all other offers."""
    most = outside
    for row in sellers:
        if row[STRATEGIC] and row[ENTRY] <= price:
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
    for row in sellers:
        if row[STRATEGIC] and row[ENTRY] <= price:
            stiffness = row[COEFFICIENT] * total
            share = 2 / (2 + stiffness + np.sqrt(4 + stiffness * stiffness)) * (phase if row[ENTRY] == price else 1.0)
            row[SLOPE], left = share * total, left - share
    return left
