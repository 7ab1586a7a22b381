"""`competitive` and `cournot` on a network, as one plain program in Pyomo with an angle at every node.

Cournot adds hours · conduct · (output − contracts)² / (2 · Σ slope) for each strategic firm and reach, over the reach's
nodes. Prices on a network are often not unique, so `dual_bound` tests any given prices for being the program's duals.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from tests.reference.audit import generation, release
from tests.reference.formulation import Program
from tests.reference.network_audit import leaving
from tests.reference.plain_network import PlainNetwork, nodes_of
from tests.reference.staircase import NoDispatchError, minimise

# The points and weights of Gauss's rule for an integral.
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(60)
# In MW or MWh. What has no limit is given this room, since a convex program needs no more to show an optimum.
ROOM = 100


@dataclass
class NetworkSolution:
    """Columns by node, line or unit. `objective` is the program's, up to a constant that the lines do not change."""

    price: dict
    demand: dict
    flow: dict
    unit_output: dict
    production_cost: float
    objective: float


def reference_network(market, reach=None, slopes=None, **rules):
    """Competitive without a `reach`. `rules` are the options `commitment` and `water_market`.

    `slopes` holds a column for each node. By default they are those of linear demand, which is right only while no node
    is at the cap or at zero load.
    """
    return NetworkProgram(PlainNetwork(market, **rules)).stated(reach, slopes).solve()


def dual_bound(market, prices):
    return NetworkProgram(PlainNetwork(market)).stated().dual_bound(prices)


def unpaid_releases(market, result):
    """Without a market for water: the result's release at each station whose water goes to another owner."""
    unpaid = () if market.water_market else market.above_other_owners()
    return {upper.name: release(result.units[upper.name]) for upper in unpaid}


def _linear_slopes(market):
    if any(demand.kind == "isoelastic" for demand in market.demands.values()):
        raise ValueError("The slope of isoelastic demand depends on the answer, and must be given.")
    return {node: demand.slope_at(demand.price - 1) for node, demand in market.demands.items()}


class NetworkProgram(Program):
    """It is `stated` once, and then answers one question."""

    def __init__(self, market, releases=None, units=None):
        super().__init__(market, releases, units)
        self.lines = list(market.lines.values())

    def stated(self, reach=None, slopes=None):
        self.add_units()
        self.add_demand()
        self.add_dumping()
        self.add_line_limits()
        self.add_load_flow()
        if reach:
            self.add_reach_markups(reach, slopes or _linear_slopes(self.market))
        return self

    def most_supply(self, period):
        """A node takes no more than all units and its lines could bring."""
        carried = sum(line.capacity[period] + line.capacity_back[period] for line in self.lines)
        return super().most_supply(period) + carried

    def add_demand(self):
        model = self.model
        model.flat_load = pyo.Var(self.market.nodes, self.periods, bounds=(0, 0))
        model.responsive_load = pyo.Var(self.market.nodes, self.periods, bounds=(0, 0))
        for node, period in model.flat_load:
            key = node, period
            self.add_load(self.market.demands[node], period, model.flat_load[key], model.responsive_load[key])

    def add_dumping(self):
        self.model.dumped = pyo.Var(self.market.nodes, self.periods, bounds=(0, 0))
        for (node, period), dumped in self.model.dumped.items():
            if np.isfinite(floor := self.market.floor_at(node)):
                dumped.setub(ROOM + self.most_supply(period))
                self.costs.append(-dumped * self.hours[period] * floor)

    def add_line_limits(self):
        model, names = self.model, list(self.market.lines)
        model.forward, model.backward = pyo.Var(names, self.periods), pyo.Var(names, self.periods)
        for line, period in self.each(self.lines):
            forward, backward = model.forward[line.name, period], model.backward[line.name, period]
            forward.bounds = 0, float(line.capacity[period])
            backward.bounds = 0, float(line.capacity_back[period])
            self.costs.append((forward + backward) * self.hours[period] * line.cost)

    def add_load_flow(self):
        model = self.model
        model.angle = pyo.Var(self.market.nodes, self.periods)
        model.load_flow = pyo.ConstraintList()
        for period in self.periods:
            lines = self.market.load_flow_lines(period)
            for first, *_ in self.market.parts(lines):
                model.angle[first, period].bounds = 0, 0
            for line in lines:
                drop = model.angle[line.start, period] - model.angle[line.end, period]
                model.load_flow.add(line.reactance * self.flow(line, period) == drop)

    def add_reach_markups(self, reach, slopes):
        market = self.market
        for period in self.periods:
            for nodes in market.reaches(reach, period):
                slope = sum(slopes[node][period] for node in nodes)
                for firm in market.firms.values():
                    # A reach has no slope when an outage cuts it off from all load.
                    if firm.conduct and 0 < slope < np.inf and (units := market.units_at(nodes, firm.units)):
                        contracts = sum(market.contracts_at(firm, node)[period] for node in nodes)
                        self.add_markup(units, contracts, period, firm.conduct / slope)

    def add_balances(self):
        self.model.balance = pyo.Constraint(
            self.market.nodes, self.periods, rule=lambda _, node, period: self.surplus(node, period) == 0
        )

    def trade_at(self, prices):
        """In place of the balances, any node may buy or sell at its price."""
        for node, period in self.model.flat_load:
            self.costs.append(-self.surplus(node, period) * self.hours[period] * float(prices[node][period]))
            if self.market.demands[node].kind == "price_series":
                most = 1 + self.most_supply(period) + sum(unit.pump_capacity[period] for unit in self.units)
                self.model.flat_load[node, period].bounds = -most, most

    def trade_water_at(self, result):
        """In place of the water balances, any store may buy or sell water at the result's water values."""
        model = self.model
        model.water_balance.deactivate()
        for unit in self.reservoirs:
            schedule = result.units[unit.name]
            for period, water in enumerate(self.water_used(unit)):
                self.costs.append(water * float(schedule.water_value[period]))
                for variable, column in ((model.level, schedule.level), (model.spill, schedule.spill)):
                    if variable[unit.name, period].ub is None:
                        variable[unit.name, period].setub(ROOM + float(column.max()))

    def dual_bound(self, prices):
        """The least `objective` when units, consumers and the operator all trade freely at these prices.

        It reaches the program's own just where the prices clear the market, and is lower elsewhere.
        """
        self.trade_at(prices)
        return self.least_objective()

    def least_objective(self):
        minimise(self.model, sum(self.costs), self.curves)
        return self.objective()

    def optimum(self):
        self.add_balances()
        return self.least_objective()

    def has_dispatch(self):
        self.add_balances()
        try:
            minimise(self.model, sum(self.costs), curves=[])
        except NoDispatchError:
            return False
        return True

    def keep_commitment(self, result):
        for (name, period), online in self.model.online.items():
            online.domain, online.bounds = pyo.Reals, 2 * (round(result.units[name].online[period]),)

    def objective_at(self, result):
        self.adopt_units(result)
        self.adopt_grid(result)
        return self.objective()

    def adopt_units(self, result):
        """Sets every variable of a unit that has a cost."""
        model = self.model
        for unit, period in self.each(self.units):
            schedule, key = result.units[unit.name], (unit.name, period)
            _set(model.generation[key], generation(schedule)[period])
            _set(model.pumping[key], generation(schedule)[period] - schedule.output[period])
            if unit.kind != "plant":
                _set(model.level[key], schedule.level[period])
            if unit.stops:
                _set(model.online[key], schedule.online[period])
                _set(model.started[key], unit.switches(schedule.online)[0][period])

    def adopt_grid(self, result):
        model = self.model
        for line, period in self.each(self.lines):
            for variable, column in zip((model.forward, model.backward), leaving(result.lines[line.name]), strict=True):
                _set(variable[line.name, period], column[period])
        for (node, period), flat in model.flat_load.items():
            reported = nodes_of(result)[node]
            served = reported.demand[period]
            _set(model.dumped[node, period], 0 if reported.dumped is None else reported.dumped[period])
            _set(flat, served if flat.ub is None else min(served, flat.ub))
            _set(model.responsive_load[node, period], served - flat.value)

    def flow(self, line, period):
        return self.model.forward[line.name, period] - self.model.backward[line.name, period]

    def load(self, node, period):
        return self.model.flat_load[node, period] + self.model.responsive_load[node, period]

    def surplus(self, node, period):
        forward, backward = self.model.forward, self.model.backward
        arriving = sum(
            line.arrivals(forward[line.name, period], backward[line.name, period])[node]
            for line in self.lines
            if node in (line.start, line.end)
        )
        taken = self.load(node, period) + self.model.dumped[node, period]
        return self.output(self.market.units_at([node]), period) + arriving - taken

    def objective(self):
        areas = (_area_under(curve.marginal, curve.low, pyo.value(curve.quantity)) for curve in self.curves)
        return pyo.value(sum(self.costs)) + sum(areas)

    def solve(self):
        self.add_balances()
        duals, market = minimise(self.model, sum(self.costs), self.curves), self.market
        prices = {node: [duals[self.model.balance[node, period]] for period in self.periods] for node in market.nodes}
        return NetworkSolution(
            price={node: np.divide(column, self.hours) for node, column in prices.items()},
            demand={node: self.column(self.load, node) for node in market.nodes},
            flow={line.name: self.column(self.flow, line) for line in self.lines},
            unit_output={unit.name: self.output_column([unit]) for unit in self.units},
            production_cost=self.running_cost(),
            objective=self.objective(),
        )

    def column(self, expression, subject):
        return np.array([pyo.value(expression(subject, period)) for period in self.periods], dtype=float)


def _set(variable, value):
    variable.set_value(float(value), skip_validation=True)


def _area_under(marginal, low, high):
    """The points crowd towards the low end, where a root or a pole may lie."""
    width, position = high - low, (POINTS + 1) / 2
    return float(2 * width * (WEIGHTS * position**3) @ marginal(low + width * position**4)) if width > 0 else 0.0
