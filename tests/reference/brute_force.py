"""A firm's best deviation, found by trying a grid of outputs. It assumes nothing about the shape of profit.

It takes a firm with any plants and at most one hydro station, over one or two periods.
"""

import numpy as np

from tests.reference.plain_market import PlainMarket

GRID = 401
HIGHEST_PRICE = 1e5


class Deviations:
    """What `firm` would earn, while the other units keep `outputs` or, if the fringe responds, follow the price."""

    def __init__(self, market, outputs, firm, fringe="fixed_output"):
        self.market = PlainMarket(market)
        self.outputs = {name: self.market.column(output) for name, output in outputs.items()}
        self.firm = self.market.firms[firm]
        responds = self.market.fringe() if fringe == "supply_curve" else []
        self.responding = [unit for unit in responds if unit.kind == "plant" and unit not in self.firm.units]
        given = [unit for unit in self.market.units.values() if unit not in self.firm.units + self.responding]
        self.others = sum((self.outputs[unit.name] for unit in given), np.zeros(self.market.count))
        self.plants = [unit for unit in self.firm.units if unit.kind == "plant"]
        (self.hydro,) = [unit for unit in self.firm.units if unit.kind != "plant"] or [None]
        assert self.market.count <= 2
        assert self.hydro is None or self.hydro.kind == "hydro"

    def best_gain(self):
        """A gain that the firm can reach. The true best lies above it by no more than the grid's coarseness."""
        tables = [self._best_by_release(period) for period in range(self.market.count)]
        releases = np.meshgrid(*(release for release, _ in tables), indexing="ij")
        profits = np.meshgrid(*(profit for _, profit in tables), indexing="ij")
        return float((sum(profits) + self._worth_of_water_left(releases)).max() - self.payoff(self.outputs))

    def payoff(self, schedule):
        """Profit and stored value under a schedule of the firm's units, apart from fixed payments for contracts."""
        total = 0
        for period, hours in enumerate(self.market.hours):
            output = sum(schedule[unit.name][period] for unit in self.firm.units)
            cost = sum(unit.hourly_cost(schedule[unit.name][period], period) for unit in self.firm.units)
            total += hours * (self._revenue(np.array(output), period) - cost)
        return float(total + (self._worth_of_water_left(schedule[self.hydro.name]) if self.hydro else 0))

    def price(self, output, period):
        """The lowest price at which supply covers demand, or else the cap."""
        demand, supply = self.market.demand, output + self.others[period]
        if not self.responding:
            return np.minimum(demand.price_at(supply, period), demand.cap)

        def covered(price):
            offered = sum(unit.supply_at(price, period) for unit in self.responding)
            return supply + offered >= demand.load_at(price, period)

        lowest = 0 if demand.kind == "isoelastic" else -HIGHEST_PRICE
        return _bisect(covered, lowest, min(demand.cap, HIGHEST_PRICE), np.shape(output))[1]

    def _revenue(self, output, period):
        """A firm with conduct below 1 expects its rivals to offset the rest of any change in its output."""
        now = sum(self.outputs[unit.name][period] for unit in self.firm.units)
        expected = self.price(now + self.firm.conduct * (output - now), period)
        return expected * (output - self.firm.contracts[period])

    def _best_by_release(self, period):
        """For each release of water on a grid, the period's best profit over a grid of thermal outputs."""
        hydro = self.hydro
        release = np.linspace(hydro.least[period], hydro.most[period], GRID) if hydro else np.zeros(1)
        thermal, cost = self._thermal_costs(period, GRID if hydro else 25 * GRID)
        # Prices are dear to find, so they are found once for each distinct total.
        totals, places = np.unique((release[:, None] + thermal).round(10), return_inverse=True)
        profit = (self._revenue(totals, period)[places].reshape(release.size, -1) - cost).max(axis=1)
        return release, self.market.hours[period] * (profit - (hydro.hourly_cost(release, period) if hydro else 0))

    def _thermal_costs(self, period, points):
        """A grid of total outputs of the firm's plants, and the least hourly cost of each."""
        if not self.plants:
            return np.zeros(1), np.zeros(1)
        least, most = (sum(getattr(unit, end)[period] for unit in self.plants) for end in ("least", "most"))
        totals = np.linspace(least, most, points)

        def supply(price):
            return sum(unit.supply_at(price, period) for unit in self.plants)

        below, marginal_cost = _bisect(lambda price: supply(price) >= totals, -1e3, 1e3, totals.shape)
        cheaper = sum(unit.hourly_cost(unit.supply_at(below, period), period) for unit in self.plants)
        return totals, cheaper + marginal_cost * (totals - supply(below))

    def _worth_of_water_left(self, releases):
        """Minus infinity for releases that the reservoir cannot give."""
        if not (hydro := self.hydro):
            return 0
        level, feasible = hydro.initial, True
        for period, hours in enumerate(self.market.hours):
            level = np.minimum(level + hours * (hydro.inflow[period] - releases[period]), hydro.highest_level[period])
            feasible = feasible & (level >= hydro.lowest_level[period] - 1e-6)
        return np.where(feasible, hydro.end_value * level, -np.inf)


def largest_gain(market, outputs, fringe="fixed_output"):
    """The most that any firm is found to gain by deviating alone."""
    owners = [name for name, firm in PlainMarket(market).firms.items() if firm.units]
    return max((Deviations(market, outputs, name, fringe).best_gain() for name in owners), default=0)


def _bisect(holds, low, high, shape):
    low, high = np.full(shape, float(low)), np.full(shape, float(high))
    for _ in range(55):
        middle = (low + high) / 2
        enough = holds(middle)
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return low, high
