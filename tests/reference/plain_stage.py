"""One stage of `hydro_planning` as columns and equality rows of a plain program. It shares no code with the product."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse


class SparseProgram:
    """Minimises constant + Σ (cost · x + curvature · x² / 2) within bounds, under rows that are equalities."""

    def __init__(self):
        self.columns, self.targets, self.entries, self.constant = [], [], [], 0.0

    def column(self, low=0.0, high=np.inf, cost=0.0, curvature=0.0):
        self.columns.append((low, high, cost, curvature))
        return len(self.columns) - 1

    def row(self, terms, target=0.0):
        """`terms` are pairs of a column and its factor."""
        self.entries += [(len(self.targets), column, factor) for column, factor in terms]
        self.targets.append(target)
        return len(self.targets) - 1

    def arrays(self):
        """Low, high, cost and curvature by column, then the matrix and its targets."""
        rows, columns, factors = zip(*self.entries, strict=True)
        matrix = sparse.csc_matrix((factors, (rows, columns)), shape=(len(self.targets), len(self.columns)))
        return *np.array(self.columns, dtype=float).T, matrix, np.array(self.targets, dtype=float)


@dataclass(frozen=True)
class Rules:
    """`reach` is None where every unit takes the price."""

    shortfall_price: float
    reach: str | None = None


class PlainPeriod:
    """One period in one hydrology. Its money counts `weight` times, and `before` has the columns of its first levels.

    A column of a level is in MW over `span` hours, so that it is of the size of the others.
    """

    def __init__(self, program, market, period, before, weight, rules, extra_load=0.0):
        self.program, self.market, self.period, self.weight, self.rules = program, market, period, weight, rules
        self.hours, self.span = float(market.hours[period]), float(market.hours.mean())
        self.generation, self.output, self.level, self.water_balance, self.served = {}, {}, {}, {}, {}
        self.shortfalls, self.supply = defaultdict(list), defaultdict(list)
        self.movable = set()
        """The nodes whose price some firm heeds."""
        self.add_units()
        self.add_water(before)
        self.add_lines()
        for node, demand in market.demands.items():
            self.add_demand(node, demand)
        if rules.reach:
            self.add_markups()
        self.balance = {
            node: program.row(self.supply[node], extra_load * market.weights[node][period]) for node in market.nodes
        }

    def power(self, low=0.0, high=np.inf, price=0.0, price_slope=0.0):
        """A column in MW, paid for by the hour."""
        return self.program.column(low, high, self.weight * self.hours * price, self.weight * self.hours * price_slope)

    def add_units(self):
        at = self.period
        for name, unit in self.market.units.items():
            if unit.cost_slope and unit.cost_exponent != 1:
                raise ValueError(f"The cost of '{name}' is not quadratic.")
            least = unit.least[at] if unit.kind == "plant" else 0
            self.generation[name] = self.power(least, unit.most[at], unit.marginal_cost[at], unit.cost_slope)
            self.output[name] = [(self.generation[name], 1)]
            if unit.kind == "storage":
                self.output[name].append((self.power(high=unit.pump_capacity[at]), -1))
            self.supply[unit.node] += self.output[name]

    def add_water(self, before):
        stores = [unit for unit in self.market.units.values() if unit.kind != "plant"]
        at, share, is_last = self.period, self.hours / self.span, self.period == self.market.count - 1
        releases = {
            unit.name: [self.generation[unit.name], *([self.power()] if unit.kind == "hydro" else [])]
            for unit in stores
        }
        for unit in stores:
            if unit.delay or unit.cyclic:
                raise ValueError(f"The water of '{unit.name}' depends on more than its last level.")
            worth = self.weight * unit.end_value * is_last
            level = self.level[unit.name] = self.program.column(
                high=unit.highest_level[at] / self.span, cost=-worth * self.span
            )
            self.program.constant += worth * unit.initial
            terms = [(level, 1), (before[unit.name], -((1 - unit.standing_loss) ** self.hours))]
            terms += [(column, share) for column in releases[unit.name]]
            terms += [(pumping, -share * unit.efficiency) for pumping, _ in self.output[unit.name][1:]]
            for upper in self.market.above(unit):
                terms += [(column, -share * unit.conversion / upper.conversion) for column in releases[upper.name]]
            self.water_balance[unit.name] = self.program.row(terms, share * unit.inflow[at])
            self.hold(unit, [level], unit.lowest_level[at] / self.span, self.span)
            self.hold(unit, releases[unit.name], unit.min_release[at], self.hours)
            self.hold(unit, [self.generation[unit.name]], unit.least[at], self.hours)

    def hold(self, unit, columns, least, hours):
        """A least sum that may be missed at the price of a shortfall."""
        if least > 0:
            missed = self.program.column(cost=self.weight * hours * self.rules.shortfall_price)
            self.program.row([*((column, 1) for column in columns), (missed, 1), (self.program.column(), -1)], least)
            self.shortfalls[unit.name].append((missed, hours))

    def add_lines(self):
        at, meshed = self.period, self.market.load_flow_lines(self.period)
        angle = {node: self.power(-np.inf) for _, *others in self.market.parts(meshed) for node in others}
        for line in self.market.lines.values():
            if not (line.loss or line.cost):
                flow = self.power(-line.capacity_back[at], line.capacity[at])
                self.supply[line.start].append((flow, -1))
                self.supply[line.end].append((flow, 1))
                if line in meshed:
                    drop = [(angle[node], sign) for node, sign in ((line.start, -1), (line.end, 1)) if node in angle]
                    self.program.row([(flow, line.reactance), *drop])
                continue
            for start, end, most in ((line.start, line.end, line.capacity), (line.end, line.start, line.capacity_back)):
                flow = self.power(0, most[at], line.cost)
                self.supply[start].append((flow, -1))
                self.supply[end].append((flow, 1 - line.loss))

    def add_demand(self, node, demand):
        """`served` is the part that is wanted even at the cap. The rest of a line's load responds to the price."""
        at, money = self.period, self.weight * self.hours
        if demand.kind == "isoelastic":
            raise ValueError("The worth of isoelastic demand is not quadratic.")
        if np.isfinite(floor := self.market.floor_at(node)):
            self.supply[node].append((self.power(price=-floor), -1))
        if demand.kind == "price_series":
            self.supply[node].append((self.power(-np.inf, price=-demand.price[at]), -1))
            return
        wanted = float(demand.load_at(demand.cap, at))
        if np.isfinite(demand.cap):
            self.served[node] = self.power(0, wanted, -demand.cap), wanted
            self.supply[node].append((self.served[node][0], -1))
            self.program.constant += money * demand.cap * wanted
        if demand.kind == "linear":
            top = demand.price_at(wanted, at)
            self.supply[node].append((self.power(price=-top, price_slope=1 / demand.slope[at]), -1))
            self.program.constant -= money * wanted * (demand.price_at(0, at) + top) / 2

    def add_markups(self):
        market, at = self.market, self.period
        for nodes in market.reaches(self.rules.reach, at):
            demands = [market.demands[node] for node in nodes]
            slope = sum(demand.slope[at] for demand in demands if demand.kind == "linear")
            if not slope or any(demand.kind == "price_series" for demand in demands):
                continue
            for firm in market.firms.values():
                if firm.conduct and (units := market.units_at(nodes, firm.units)):
                    self.movable.update(nodes)
                    exposed = self.power(-np.inf, price_slope=firm.conduct / slope)
                    sales = [term for unit in units for term in self.output[unit.name]]
                    self.program.row([*sales, (exposed, -1)], sum(market.contracts_at(firm, n)[at] for n in nodes))


def add_stage(program, market, periods, before, weight, rules, extra_load=0.0):
    """Its periods, each starting from the levels of the last."""
    stated = []
    for period in periods:
        stated.append(PlainPeriod(program, market, period, before, weight, rules, extra_load))
        before = stated[-1].level
    return stated
