"""Finds every pure equilibrium of each period's auction.

In an equilibrium all firms but one bid their cost. That one picks the price that earns it most on the demand which the
others leave, and none of the others would rather take over the job at a higher price.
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
    demanded,
    empty_merit_order,
    fill_merit_order,
    price_for,
)
from solvers.dispatch.offers import Offers, plant_offers
from solvers.kernels import kernel
from solvers.market.arrays import NO_FIRM, Indices, MarketArrays
from solvers.market.demand import LINEAR

# Profits within this share of the period's sales are equal.
EQUAL_PROFIT = 1e-11


class Found(NamedTuple):
    """One entry per equilibrium, in order of period, then price, then cost of production, then the setter's name."""

    period: Indices
    price: Floats
    setter: Indices
    """A firm, or NO_FIRM where all bid their cost."""

    def first_of_each_period(self, highest: bool) -> Indices:
        is_first = np.append(True, np.diff(self.period) > 0)
        if not highest:
            return np.flatnonzero(is_first)
        is_last = np.roll(is_first, -1)
        at_top = np.flatnonzero(self.price == self.price[is_last][self.period])
        return at_top[np.append(True, np.diff(self.period[at_top]) > 0)]


def find_equilibria(game: MarketArrays, competitive_price: Floats) -> Found:
    rows = np.array(_search(plant_offers(game), competitive_price))
    period, price, cost = rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 3]
    setter = np.append(NO_FIRM, np.flatnonzero(game.conduct))[rows[:, 2].astype(np.int64)]
    # Rounding must not decide between setters, or the answer would depend on the order of the input.
    order = np.lexsort([price, period])
    is_new = np.append(True, np.diff(price[order]) > 1e-10 * np.abs(price[order][1:])) | np.append(
        True, np.diff(period) > 0
    )
    price[order] = price[order][is_new][np.cumsum(is_new) - 1]
    cost = np.round(cost / (game.peak_load * game.typical_price), 8)
    name_rank = np.append(np.argsort(np.argsort(game.firm_names)), -1)
    order = np.lexsort([name_rank[setter], cost, price, period])
    return Found(period[order], price[order], setter[order])


@kernel
def _search(offers: Offers, competitive_price: Floats) -> list[tuple[float, float, float, float]]:
    """Rows of period, price, the setter's group (0 for none), and the cost of production."""
    merit, entries = empty_merit_order(offers)
    groups, kind, residue = len(offers.conduct), offers.demand_kind, offers.residue
    peaks, other_peaks = np.empty((groups, 2 * len(merit), 3)), np.empty((2 * len(merit), 3))
    counts, best, heads = np.zeros(groups, np.int64), np.zeros(groups), np.zeros(groups, np.int64)
    found = [(0.0, 0.0, 0.0, 0.0)][:0]
    for period, floor in enumerate(competitive_price):
        fill_merit_order(merit, entries, offers, period)
        curve, all_bid_cost = offers.demand[period], True
        margin = EQUAL_PROFIT * (abs(floor) * demanded(kind, curve, floor))
        for firm in range(1, groups):
            counts[firm] = _profit_peaks(merit, heads, firm, kind, curve, floor, residue, peaks[firm])
            best[firm] = peaks[firm, : counts[firm], 1].max()
            margin = max(margin, EQUAL_PROFIT * abs(best[firm]))
        for firm in range(1, groups):
            all_bid_cost &= peaks[firm, 0, 0] == floor and peaks[firm, 0, 1] >= best[firm] - margin
            for peak in range(counts[firm]):
                price, profit, sold = peaks[firm, peak]
                if price == floor or profit < best[firm] - margin:
                    continue
                stands, cost = True, _cost_of(merit, firm, sold)
                for rival in range(groups):
                    if rival == firm:
                        continue
                    output = merit[_first_step_from(merit, rival, price), BELOW]
                    cost += _cost_of(merit, rival, output)
                    earned = _profit(merit, rival, price, output)
                    if rival > 0 and stands and best[rival] > earned + margin:
                        # A rival that bids its cost cannot lower the price, so only its higher peaks count.
                        count = _profit_peaks(merit, heads, rival, kind, curve, price, residue, other_peaks)
                        stands = other_peaks[:count, 1].max() <= earned + margin
                if stands:
                    found.append((float(period), price, float(firm), cost))
        if all_bid_cost or not found or found[-1][0] != period:
            found.append((float(period), floor, 0.0, 0.0))
    return found


@kernel
def _first_step_from(merit: Floats, group: int, price: float) -> int:
    step = int(merit[group, FIRST_STEP])
    while merit[step, COST] < price:
        step += 1
    return step


@kernel
def _cost_of(merit: Floats, group: int, output: float) -> float:
    """The cost of the group's output above its minimum."""
    step, cost = int(merit[group, FIRST_STEP]), 0.0
    while step < merit[group, END_STEP] and merit[step, BELOW] < output:
        cost += merit[step, COST] * (min(merit[step + 1, BELOW], output) - merit[step, BELOW])
        step += 1
    return cost


@kernel
def _profit(merit: Floats, firm: int, price: float, output: float) -> float:
    return price * (output - merit[firm, CONTRACTS]) - _cost_of(merit, firm, output)


@kernel
def _profit_peaks(
    merit: Floats, heads: Indices, firm: int, kind: int, curve: Floats, start: float, residue: float, peaks: Floats
) -> int:
    """Writes price, profit and output at `start`, and at each higher price where the firm's profit peaks."""
    for group in range(len(heads)):
        heads[group] = _first_step_from(merit, group, start)
    first, contracts = int(merit[firm, FIRST_STEP]), merit[firm, CONTRACTS]
    least, step = merit[first, BELOW], int(merit[firm, END_STEP]) - 1
    choke = price_for(kind, curve, 0.0) if kind == LINEAR else -np.inf
    peaks[0] = start, _profit(merit, firm, start, merit[heads[firm], BELOW]), merit[heads[firm], BELOW]
    count, price, is_rising = 1, start, True
    while price < curve[CAP]:
        rivals, end = 0.0, min(curve[CAP], choke if price < choke else np.inf)
        for group in range(len(heads)):
            if group != firm:
                while merit[heads[group], COST] <= price:
                    heads[group] += 1
                    is_rising = False
                rivals, end = rivals + merit[heads[group], BELOW], min(end, merit[heads[group], COST])
        output = demanded(kind, curve, price) - rivals
        if output <= least + residue or step < first:
            break
        while step > first and merit[step, BELOW] >= output - residue:
            step -= 1
        peak, slope = end, curve[DEMAND_SLOPE] if price < choke else 0.0
        if slope > 0:
            end = min(end, price + (output - merit[step, BELOW]) / slope)
            peak = min(0.5 * (price + merit[step, COST] + (output - contracts) / slope), end)
        if peak == np.inf:
            break
        if peak > price + 1e-12 * abs(price):
            # On a smooth rise, the end of the last stretch was no peak after all.
            count -= is_rising and slope > 0
            sold = output - slope * (peak - price)
            peaks[count] = peak, _profit(merit, firm, peak, sold), sold
            count += 1
        is_rising = peak == end
        if not end > price:
            break
        price = end
    return count
