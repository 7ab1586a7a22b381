"""The pool auction by brute force, from its rules alone."""

from itertools import product

import numpy as np

UNDERCUT = 1e-6


def clear(bids, costs, load, cap):
    """Units of 1 MW and a whole load: the price, and which units run."""
    running = sorted(range(len(bids)), key=lambda unit: (bids[unit], costs[unit]))[:load]
    return (bids[running[-1]] if load <= len(bids) else cap), running


def nash_prices(costs, owners, contracts, load, cap):
    """The price of every profile of whole-number bids from which no firm gains, even by a slight undercut."""

    def profit(bids, firm):
        price, running = clear(bids, costs, load, cap)
        return sum(price - costs[unit] for unit in running if owners[unit] == firm) - price * contracts[firm]

    def deviations(bids, firm):
        own = sorted((unit for unit, owner in enumerate(owners) if owner == firm), key=costs.__getitem__)
        for count, level, shade in product(range(len(own) + 1), range(cap + 1), (0, UNDERCUT)):
            changed = list(bids)
            for place, unit in enumerate(own):
                changed[unit] = max(costs[unit], level - shade if place < count else cap)
            yield changed

    best = {}

    def best_profit(bids, firm):
        rivals = firm, tuple(bid for bid, owner in zip(bids, owners, strict=True) if owner != firm)
        if rivals not in best:
            best[rivals] = max(profit(changed, firm) for changed in deviations(bids, firm))
        return best[rivals]

    choices = [range(cost, cap + 1) if owner else [cost] for cost, owner in zip(costs, owners, strict=True)]
    return {
        clear(bids, costs, load, cap)[0]
        for bids in product(*choices)
        if all(best_profit(bids, firm) <= profit(bids, firm) + 100 * UNDERCUT for firm in contracts)
    }


def grid_equilibria(units, intercept, slope, cap, step=1 / 64):
    """Pairs of price and setter under linear demand, by Theorem 2 of Marín and García-Díaz on a grid of prices."""
    prices = np.arange(0, cap + step / 2, step)
    firms = sorted({unit["firm"] for unit in units})

    def offered(firm):
        return sum(unit["capacity"] * (unit["marginal_cost"] < prices) for unit in units if unit["firm"] == firm)

    def profit(firm, limit):
        total, left = np.zeros_like(prices), np.maximum(limit, 0)
        for unit in sorted((unit for unit in units if unit["firm"] == firm), key=lambda unit: unit["marginal_cost"]):
            sold = np.minimum(left, unit["capacity"] * (unit["marginal_cost"] < prices))
            total, left = total + sold * (prices - unit["marginal_cost"]), left - sold
        return total

    residual = {i: intercept - slope * prices - sum(offered(j) for j in firms if j != i) for i in firms}
    setting = {firm: profit(firm, residual[firm]) for firm in firms}
    taking = {firm: profit(firm, np.inf) for firm in firms}
    return {
        (float(prices[at]), firm)
        for firm in firms
        for at in np.flatnonzero((setting[firm] >= setting[firm].max() - 1e-9) & (residual[firm] > 0))
        if all(setting[rival].max() <= taking[rival][at] + 1e-9 for rival in firms)
    }
