"""`reserves` as one plain program in Pyomo, solved by HiGHS. It shares no code with the product."""

import numpy as np
import pyomo.environ as pyo

from tests.reference.networks import ROOM, NetworkProgram
from tests.reference.plain_market import PlainMarket
from tests.reference.plain_network import PlainNetwork
from tests.reference.staircase import NoDispatchError

PRODUCTS = ("regulation", "spinning")


def best_surplus(market, hydro_reserves=True, integer=False, online=None):
    """Worth of the load served, reserve sales at given prices and stored value, less running costs and shortages.

    Demand is fixed or a price series. `online` pins the named units' online shares. None means no schedule exists.
    """
    plain = PlainNetwork(market, commitment="integer" if integer else "continuous")
    program = ReservesProgram(plain, market, hydro_reserves=hydro_reserves).stated()
    for name, shares in (online or {}).items():
        for period, share in enumerate(shares):
            program.require(program.generating[name, period] == share)
    try:
        return -program.optimum() - sum(unit.end_value * unit.initial for unit in plain.units.values())
    except NoDispatchError:
        return None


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


class ReservesProgram(NetworkProgram):
    """`document` is the market's JSON, from which the offers and the products are read."""

    def __init__(self, market, document, releases=None, hydro_reserves=True):
        super().__init__(market, releases)
        self.offers = {unit["name"]: unit for unit in document["units"]}
        self.products, self.hydro_reserves = document.get("reserves", {}), hydro_reserves
        self.durations = [self.products.get(product, {}).get("duration", 0) for product in PRODUCTS]
        self.model.amounts, self.model.limits = pyo.VarList(), pyo.ConstraintList()
        self.generating, self.held, self.shortage = {}, {}, {}

    def require(self, limit):
        self.model.limits.add(limit)

    def amount(self, least=0, most=None):
        variable = self.model.amounts.add()
        variable.bounds = least, most
        return variable

    def stated(self):
        super().stated()
        for unit, period in self.each(self.units):
            self.add_offer(unit, period)
        for product, terms in self.products.items():
            for period, hours in enumerate(self.hours):
                if "price" in terms:
                    self.costs.append(-self.total(product, period) * hours * self.market.column(terms["price"])[period])
                elif np.isfinite(self.market.cap):
                    self.shortage[product, period] = self.amount(most=ROOM + self.requirement(product, period))
                    self.costs.append(self.shortage[product, period] * hours * self.market.cap)
        return self

    def generating_share(self, unit, period):
        if unit.stops:
            return self.model.online[unit.name, period]
        share = self.amount(least=int(unit.kind != "storage"), most=1)
        if self.market.commitment == "integer":
            share.domain = pyo.Integers
        return share

    def add_offer(self, unit, period):
        key, offer, require = (unit.name, period), self.offers[unit.name], self.require
        allowed = self.hydro_reserves or unit.kind == "plant"
        most_regulation = allowed * offer.get("regulation_capacity", 0)
        most_reserve = max(most_regulation, allowed * offer.get("spinning_capacity", 0))
        online = self.generating[key] = self.generating_share(unit, period)
        output, pumping = self.model.generation[key], self.model.pumping[key]
        regulation, spinning = self.amount(), self.amount()
        require(output + regulation + spinning <= online * unit.most[period])
        require(output - regulation >= online * unit.least[period])
        require(regulation <= online * most_regulation)
        require(regulation + spinning <= online * most_reserve)
        backing = self.durations[0] * regulation + self.durations[1] * spinning
        if unit.pump_capacity[period]:
            spinning_while_pumping, generated = self.amount(), self.amount()
            require(pumping <= (1 - online) * unit.pump_capacity[period])
            require(spinning_while_pumping <= (1 - online) * most_reserve)
            require(spinning_while_pumping <= (1 - online) * unit.most[period] + pumping)
            require(generated >= spinning_while_pumping - pumping)
            spinning, backing = spinning + spinning_while_pumping, backing + self.durations[1] * generated
        if unit.kind != "plant" and any(self.durations):
            for spare in self.spare_energy(unit, period):
                require(backing <= spare)
        self.held["regulation", *key], self.held["spinning", *key] = regulation, spinning

    def spare_energy(self, unit, period):
        """Above its least level, at the start of the period and at the end."""
        floors = self.market.column(self.offers[unit.name].get("reservoir", {}).get("min", 0))
        for end in (period - 1, period):
            if end >= 0 or unit.cyclic:
                yield self.model.level[unit.name, self.periods[end]] - floors[end]
            else:
                yield unit.initial - min(floors[0], unit.initial)

    def total(self, product, period):
        return sum(self.held[product, unit.name, period] for unit in self.units)

    def requirement(self, product, period):
        return float(self.market.column(self.products[product]["requirement"])[period])

    def excesses(self):
        """What is held or short beyond each requirement, with its product and period."""
        for product in (name for name, terms in self.products.items() if "requirement" in terms):
            for period in self.periods:
                covered = self.total(product, period) + self.shortage.get((product, period), 0)
                yield product, period, covered - self.requirement(product, period)

    def add_balances(self):
        super().add_balances()
        for *_, excess in self.excesses():
            self.require(excess >= 0)

    def trade_reserves_at(self, result):
        for product, period, excess in self.excesses():
            price = float(getattr(result.periods, f"{product}_price")[period])
            self.costs.append(-excess * self.hours[period] * price)

    def keep_commitment(self, result):
        for (name, period), share in self.generating.items():
            online = result.units[name].online
            share.domain, share.bounds = pyo.Reals, 2 * (1 if online is None else round(online[period]),)

    def keep_schedule(self, result, slack):
        """Holds each unit's output and reserves to within `slack` MW of the result's."""
        for unit, period in self.each(self.units):
            amounts = {product: self.held[product, unit.name, period] for product in PRODUCTS}
            for field, amount in (amounts | {"output": self.output([unit], period)}).items():
                reported = float(getattr(result.units[unit.name], field)[period])
                self.require((reported - slack, amount, reported + slack))
