"""`reserves` as one plain program in Pyomo, solved by HiGHS. It shares no code with the product."""

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs

from tests.reference.plain_market import PlainMarket

PRODUCTS = ("regulation", "spinning")


def best_surplus(market, hydro_reserves=True, integer=False, online=None):
    """Worth of the load served, reserve sales at given prices and stored value, less running costs and shortages.

    Demand is fixed or a price series. `online` pins the named units' online shares. None means no schedule exists.
    """
    program = _Program(PlainMarket(market), integer)
    durations = [market.get("reserves", {}).get(product, {}).get("duration", 0) for product in PRODUCTS]
    for offer in market["units"]:
        program.add_unit(offer, hydro_reserves, (online or {}).get(offer["name"]), durations)
    program.add_markets(market.get("reserves", {}))
    return program.solve()


def surplus_of(market, result):
    """The same measure of a result's schedule."""
    plain, periods = PlainMarket(market), result.periods
    worth = periods.demand * (plain.demand.cap if plain.demand.kind == "fixed" else plain.demand.price)
    for product, terms in market["reserves"].items():
        if "price" in terms:
            worth = worth + plain.column(terms["price"]) * getattr(periods, product)
        elif np.isfinite(plain.demand.cap):
            worth = worth - plain.demand.cap * (plain.column(terms["requirement"]) - getattr(periods, product))
    return plain.hours @ worth - result.summary.production_cost + result.summary.stored_value


def at_prices_of(market, result):
    """The same fleet, free to sell any amount of each product at the result's prices."""
    prices = {product: {"price": getattr(result.periods, f"{product}_price").tolist()} for product in PRODUCTS}
    prices = {
        name: terms | {"duration": market["reserves"].get(name, {}).get("duration", 0)}
        for name, terms in prices.items()
    }
    return market | {"demand": {"kind": "price_series", "price": result.periods.price.tolist()}, "reserves": prices}


class _Program:
    def __init__(self, market, integer):
        self.market, self.integer, self.surplus = market, integer, 0
        self.model = pyo.ConcreteModel()
        self.model.amounts = pyo.VarList(domain=pyo.NonNegativeReals)
        self.model.limits = pyo.ConstraintList()
        self.supply = {product: [0] * market.count for product in ("energy", *PRODUCTS)}

    def amount(self, most=None, least=0, whole=False):
        variable = self.model.amounts.add()
        variable.domain = pyo.NonNegativeIntegers if whole else pyo.NonNegativeReals
        variable.bounds = (float(least), None if most is None or np.isinf(most) else float(most))
        return variable

    def add_unit(self, offer, hydro_reserves, pinned, durations):
        unit, require = self.market.units[offer["name"]], self.model.limits.add
        allowed = hydro_reserves or unit.kind == "plant"
        most_regulation = allowed * offer.get("regulation_capacity", 0)
        most_reserve = max(most_regulation, allowed * offer.get("spinning_capacity", 0))
        switches, level = offer.get("can_stop") or unit.kind == "storage", unit.initial
        floors = self.market.column(offer.get("reservoir", {}).get("min", 0))
        for period, hours in enumerate(self.market.hours):
            online = self.amount(1, least=0 if switches else 1, whole=self.integer)
            if pinned is not None:
                require(online == pinned[period])
            output, regulation, spinning, pumping = self.amount(), self.amount(), self.amount(), 0
            require(output + regulation + spinning <= online * unit.most[period])
            require(output - regulation >= online * unit.least[period])
            require(regulation <= online * most_regulation)
            require(regulation + spinning <= online * most_reserve)
            backing = durations[0] * regulation + durations[1] * spinning
            if unit.kind == "storage":
                pumping, spinning_while_pumping = self.amount(), self.amount()
                require(pumping <= (1 - online) * unit.pump_capacity[period])
                require(spinning_while_pumping <= (1 - online) * most_reserve)
                require(spinning_while_pumping <= (1 - online) * unit.most[period] + pumping)
                spinning, generated = spinning + spinning_while_pumping, self.amount()
                require(generated >= spinning_while_pumping - pumping)
                backing += durations[1] * generated
            if unit.kind != "plant":
                spill = self.amount() if unit.kind == "hydro" else 0
                before, level = level, self.amount(unit.highest_level[period], unit.lowest_level[period])
                require(level == before + hours * (unit.efficiency * pumping - output - spill + unit.inflow[period]))
                if any(durations):
                    require(backing <= before - (floors[period - 1] if period else min(floors[0], unit.initial)))
                    require(backing <= level - floors[period])
            self.surplus -= hours * unit.marginal_cost[period] * output
            for product, amount in zip(self.supply, (output - pumping, regulation, spinning), strict=True):
                self.supply[product][period] += amount
        self.surplus += unit.end_value * (level - unit.initial)

    def add_markets(self, reserves):
        demand, require = self.market.demand, self.model.limits.add
        for period, hours in enumerate(self.market.hours):
            energy = self.supply["energy"][period]
            if demand.kind == "fixed":
                require(energy == self.amount(demand.load[period]))
            self.surplus += hours * energy * (demand.cap if demand.kind == "fixed" else demand.price[period])
            for product, terms in reserves.items():
                held = self.supply[product][period]
                if "price" in terms:
                    self.surplus += hours * self.market.column(terms["price"])[period] * held
                    continue
                shortage = 0
                if np.isfinite(demand.cap):
                    shortage = self.amount()
                    self.surplus -= hours * demand.cap * shortage
                require(held + shortage >= self.market.column(terms["requirement"])[period])

    def solve(self):
        self.model.surplus = pyo.Objective(expr=self.surplus, sense=pyo.maximize)
        solver = Highs()
        solver.config.load_solution, solver.config.mip_gap = False, 0
        return solver.solve(self.model).best_feasible_objective
