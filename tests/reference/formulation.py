"""`competitive` and `cournot` as one plain program in Pyomo, against which the product's fast paths are held.

The competitive program minimises running costs, less the worth of the load served and of the water left. Cournot adds
hours · conduct · b · (output − contracts)² / 2 for each strategic firm, where b is the slope of inverse demand.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from tests.reference.plain_commitment import add_commitment, add_ramps
from tests.reference.plain_market import PlainMarket
from tests.reference.staircase import Curve, NoDispatchError, minimise

# Where several prices clear a period the lowest is wanted. A trickle of supply at any price makes it the only dual.
TRICKLE, TRICKLE_PRICE = 1e-5, -1e6
# Isoelastic demand has no price at zero load.
LEAST_ISOELASTIC_LOAD = 1e-3
# In MW, added to a release that is taken from a result, whose rounding could else leave a station below short.
SPARE_WATER = 1e-6


@dataclass
class Solution:
    """`price` is NaN where nothing bounds it from below. `net_cost` is running cost less the rise in stored value."""

    price: np.ndarray
    demand: np.ndarray
    unit_output: dict
    firm_output: dict
    net_cost: float


def reference_competitive(market):
    return reference_cournot(market, inverse_slope=0)


def reference_cournot(market, inverse_slope=None):
    """Unless demand is linear and the cap is slack, b depends on the answer, and must be given."""
    market = PlainMarket(market)
    inverse_slope = 1 / market.demand.slope if inverse_slope is None else market.column(inverse_slope)
    program = _competitive_program(market)
    program.add_markups(inverse_slope)
    return program.solve()


def has_dispatch(market):
    program = _competitive_program(PlainMarket(market))
    program.keep_plants_within_the_cap()
    try:
        minimise(program.model, sum(program.costs), curves=[])
    except NoDispatchError:
        return False
    return True


def _competitive_program(market):
    program = Program(market)
    program.add_units()
    program.add_demand()
    program.add_power_balances()
    return program


class Program:
    """`releases` holds, by station, the MW that the station below takes as given."""

    def __init__(self, market, releases=None, units=None):
        self.market, self.model, self.releases = market, pyo.ConcreteModel(), releases or {}
        self.periods, self.hours = range(market.count), market.hours.tolist()
        self.units = units or list(market.units.values())
        self.reservoirs = [unit for unit in self.units if unit.kind != "plant"]
        self.costs, self.curves = [], []

    def each(self, units):
        return [(unit, period) for unit in units for period in self.periods]

    def variable(self, units, bounds):
        return pyo.Var(
            [unit.name for unit in units],
            self.periods,
            bounds=lambda _, name, period: tuple(map(float, bounds(self.market.units[name], period))),
        )

    def output(self, units, period):
        model = self.model
        return sum(model.generation[unit.name, period] - model.pumping[unit.name, period] for unit in units)

    def add_units(self):
        self.add_output_limits()
        self.add_pump_limits()
        self.add_level_limits()
        self.add_water_balances()
        self.add_running_costs()
        self.add_end_values()
        add_commitment(self)
        add_ramps(self)

    def add_output_limits(self):
        self.model.generation = self.variable(
            self.units, lambda unit, period: (unit.lowest_output[period], unit.most[period])
        )

    def keep_plants_within_the_cap(self):
        for unit, period in self.each(unit for unit in self.units if unit.kind == "plant"):
            self.model.generation[unit.name, period].setub(float(unit.supply_at(self.market.demand.cap, period)))

    def add_pump_limits(self):
        self.model.pumping = self.variable(self.units, lambda unit, period: (0, unit.pump_capacity[period]))

    def add_level_limits(self):
        self.model.level = self.variable(
            self.reservoirs, lambda unit, period: (unit.lowest_level[period], unit.highest_level[period])
        )

    def add_water_balances(self):
        model = self.model
        model.spill = self.variable(self.reservoirs, lambda unit, _: (0, np.inf if unit.kind == "hydro" else 0))
        model.water_balance, model.min_release = pyo.ConstraintList(), pyo.ConstraintList()
        for unit in self.reservoirs:
            for water, release, least in zip(self.water_used(unit), self.release(unit), unit.min_release, strict=True):
                model.water_balance.add(water == 0)
                if least:
                    model.min_release.add(release >= least)

    def release(self, unit):
        return [
            self.model.generation[unit.name, period] + self.model.spill[unit.name, period] for period in self.periods
        ]

    def water_used(self, unit):
        """The MWh that it keeps or releases in each period, beyond those that it has."""
        model, arrivals = self.model, [self.arriving_from(upper) for upper in self.market.above(unit)]
        before = model.level[unit.name, self.periods[-1]] if unit.cyclic else unit.initial
        for period, hours, release in zip(self.periods, self.hours, self.release(unit), strict=True):
            level, pumped = model.level[unit.name, period], unit.efficiency * model.pumping[unit.name, period]
            kept, arrived = before * (1 - unit.standing_loss) ** hours, sum(column[period] for column in arrivals)
            yield level - kept - arrived - hours * (pumped + unit.inflow[period] - release)
            before = level

    def arriving_from(self, upper):
        given = self.releases.get(upper.name)
        return self.market.arriving(upper, self.release(upper) if given is None else (given + SPARE_WATER).tolist())

    def add_running_costs(self):
        for unit, period in self.each(self.units):
            generation = self.model.generation[unit.name, period]
            self.costs.append(generation * self.hours[period] * unit.marginal_cost[period])
            if unit.cost_slope:
                self.add_curve(generation, unit.lowest_output[period], unit.most[period], period, unit.cost_rise)

    def add_end_values(self):
        self.costs += [-unit.end_value * self.model.level[unit.name, self.periods[-1]] for unit in self.reservoirs]

    def add_demand(self):
        model = self.model
        model.flat_load = pyo.Var(self.periods, bounds=(0, 0))
        model.responsive_load = pyo.Var(self.periods, bounds=(0, 0))
        for period in self.periods:
            self.add_load(self.market.demand, period, model.flat_load[period], model.responsive_load[period])

    def add_load(self, demand, period, flat, responsive):
        """Load has a flat part, worth the cap or the given price, and a part that responds to the price."""
        if demand.kind == "price_series":
            flat.bounds = None, None
            self.costs.append(-flat * self.hours[period] * demand.price[period])
        elif np.isfinite(demand.cap):
            flat.setub(float(demand.load_at(demand.cap, period)))
            self.costs.append(-flat * self.hours[period] * demand.cap)
        if demand.kind in ("linear", "isoelastic"):
            beyond = flat.ub
            least = LEAST_ISOELASTIC_LOAD if demand.kind == "isoelastic" and not beyond else 0
            most = 1 + self.most_supply(period)
            responsive.bounds = least, most
            self.add_curve(responsive, least, most, period, lambda extra: -demand.price_at(beyond + extra, period))

    def most_supply(self, period):
        return sum(unit.most[period] for unit in self.units)

    def add_power_balances(self):
        model = self.model
        model.trickle = pyo.Var(self.periods, bounds=(0, TRICKLE))
        self.costs += [model.trickle[period] * self.hours[period] * TRICKLE_PRICE for period in self.periods]

        def balance(model, period):
            supply = self.output(self.units, period) + model.trickle[period]
            return supply - model.flat_load[period] - model.responsive_load[period] == 0

        model.power_balance = pyo.Constraint(self.periods, rule=balance)

    def add_markups(self, inverse_slope):
        for firm in self.market.firms.values():
            for period in self.periods:
                if firm.units and (slope := firm.conduct * inverse_slope[period]):
                    self.add_markup(firm.units, firm.contracts[period], period, slope)

    def add_markup(self, units, contracts, period, slope):
        least = sum(unit.lowest_output[period] - unit.pump_capacity[period] for unit in units)
        most = sum(unit.most[period] for unit in units)
        self.add_curve(self.output(units, period), least, most, period, lambda sold: slope * (sold - contracts))

    def add_curve(self, quantity, low, high, period, marginal):
        self.curves.append(Curve(quantity, low, high, lambda amount: self.hours[period] * marginal(amount)))

    def solve(self):
        duals = minimise(self.model, sum(self.costs), self.curves)
        price = np.array([duals[self.model.power_balance[period]] for period in self.periods]) / self.hours
        return Solution(
            price=np.where(price > TRICKLE_PRICE / 100, price, np.nan),
            demand=self.output_column(self.units),
            unit_output={unit.name: self.output_column([unit]) for unit in self.units},
            firm_output={name: self.output_column(firm.units) for name, firm in self.market.firms.items()},
            net_cost=self.running_cost() - self.stored_value(),
        )

    def output_column(self, units):
        return np.array([pyo.value(self.output(units, period)) for period in self.periods], dtype=float)

    def running_cost(self):
        return pyo.value(self.model.commitment_cost) + sum(
            self.hours[period] * unit.hourly_cost(self.model.generation[unit.name, period].value, period)
            for unit, period in self.each(self.units)
        )

    def stored_value(self):
        level, last = self.model.level, self.periods[-1]
        return sum(unit.end_value * (level[unit.name, last].value - unit.initial) for unit in self.reservoirs)
