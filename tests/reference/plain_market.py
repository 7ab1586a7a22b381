"""A market's JSON read into plain arrays, with the contract's defaults. It shares no code with the product."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

COMMITMENT_TERMS = ("start_cost", "no_load_cost", "min_up_hours", "min_down_hours")


class PlainMarket:
    def __init__(self, market, commitment=None, water_market=True):
        self._series = market.get("series", {})
        self.count = market["periods"]["count"]
        self.hours = self.column(market["periods"].get("hours", 1))
        self.cap = market.get("price_cap") or np.inf
        self.demand = PlainDemand(market["demand"], self.cap, self.column) if market.get("demand") else None
        self.floor = -np.inf if market.get("price_floor") is None else market["price_floor"]
        has_terms = any(unit.get(term) for unit in market["units"] for term in COMMITMENT_TERMS)
        self.commitment, self.water_market = commitment or ("continuous" if has_terms else "none"), water_market
        self.units = {unit["name"]: PlainUnit(unit, self.column, self.commitment != "none") for unit in market["units"]}
        owners = market.get("firms") or [{"name": unit.firm} for unit in self.units.values() if unit.firm]
        self.firms = {firm["name"]: self._firm(firm) for firm in owners}

    def column(self, series):
        if isinstance(series, dict):
            terms = (factor * self.column(name) for name, factor in series["sum"].items())
            return sum(terms, self.column(series.get("plus", 0)))
        return np.full(self.count, self._series[series] if isinstance(series, str) else series, dtype=float)

    def _firm(self, firm):
        contract_price = firm.get("contract_price")
        return PlainFirm(
            conduct=firm.get("conduct", 1) if firm.get("strategic", True) else 0,
            contracts=self.column(firm.get("contracts", 0)),
            contract_price=None if contract_price is None else self.column(contract_price),
            units=[unit for unit in self.units.values() if unit.firm == firm["name"]],
            contract_node=firm.get("contract_node"),
        )

    def fringe(self):
        return [unit for unit in self.units.values() if not (unit.firm and self.firms[unit.firm].conduct)]

    def above(self, lower):
        return [unit for unit in self.units.values() if unit.downstream == lower.name]

    def above_other_owners(self):
        sending = (unit for unit in self.units.values() if unit.downstream)
        return [unit for unit in sending if unit.owner != self.units[unit.downstream].owner]

    def arriving(self, upper, release):
        """The MWh that reach the station below in each period, given the MW that `upper` releases in each."""
        factor = self.units[upper.downstream].conversion / upper.conversion
        sent = [float(factor * hours) * amount for hours, amount in zip(self.hours, release, strict=True)]
        return ([0.0] * min(upper.delay, self.count) + sent)[: self.count]

    def begun_within(self, hours, period):
        """The periods, up to this one, that began less than so many hours before it."""
        return list(takewhile(lambda at: round(self.hours[at:period].sum(), 9) < hours, range(period, -1, -1)))


@dataclass
class PlainFirm:
    """A price taker is a firm whose conduct is 0."""

    conduct: float
    contracts: np.ndarray
    contract_price: np.ndarray | None
    units: list
    contract_node: str | None


class PlainDemand:
    def __init__(self, demand, cap, column):
        self.kind, self.cap = demand["kind"], cap
        self.load, self.price = column(demand.get("load", 0)), column(demand.get("price", 0))
        self.elasticity = column(demand.get("elasticity", 0))
        if "slope" in demand:
            self.slope = column(demand["slope"])
        elif self.kind == "linear":
            self.slope = -self.elasticity * self.load / self.price
            if demand.get("elasticity_at") == "peak":
                self.slope = column(self.slope[self.load.argmax()])

    def load_at(self, price, period):
        if self.kind == "linear":
            return np.maximum(0, self.load[period] - self.slope[period] * (price - self.price[period]))
        if self.kind == "isoelastic":
            return self.load[period] * (price / self.price[period]) ** self.elasticity[period]
        return self.load[period]

    def price_at(self, load, period):
        """Inverse demand, before the cap."""
        if self.kind == "linear":
            return self.price[period] + (self.load[period] - load) / self.slope[period]
        return self.price[period] * (load / self.load[period]) ** (1 / self.elasticity[period])

    def slope_at(self, price):
        """How many MW more are wanted as the price falls by one, at this price in each period."""
        if self.kind == "linear":
            return self.slope * (self.load_at(price, slice(None)) > 0)
        if self.kind == "isoelastic":
            return 1 / self.inverse_slope(price)
        return np.full(len(price), np.inf if self.kind == "price_series" else 0.0)

    def inverse_slope(self, price):
        """How far the price falls for one more MW, at this price in each period."""
        if self.kind == "linear":
            return 1 / self.slope
        if self.kind == "isoelastic":
            return -price / (self.elasticity * self.load_at(price, slice(None)))
        return np.zeros_like(price)


class PlainUnit:
    """An energy budget is read as a reservoir that starts with the budget, gets no inflow and may end empty.

    `least` is the least output while online, and `lowest_output` the least at any time.
    """

    def __init__(self, unit, column, commits=False):
        self.name, self.firm, self.kind = unit["name"], unit.get("firm"), unit.get("kind", "plant")
        self.node, self.owner = unit.get("node"), self.firm or ("alone", self.name)
        self.most = column(unit["capacity"]) * column(unit.get("availability", 1))
        self.least = self.most if unit.get("must_run") else np.minimum(column(unit.get("min_output", 0)), self.most)
        self.marginal_cost = column(unit.get("marginal_cost", 0))
        self.cost_slope, self.cost_exponent = unit.get("cost_slope", 0), unit.get("cost_exponent", 1)
        self.inflow, self.pump_capacity = column(unit.get("inflow", 0)), column(unit.get("pump_capacity", 0))
        self.efficiency = unit.get("efficiency", 1)
        reservoir = unit.get("reservoir", {"initial": unit.get("energy", 0), "final": 0})
        self.cyclic = reservoir.get("cyclic", False)
        self.initial, self.end_value = (0, 0) if self.cyclic else (reservoir["initial"], reservoir.get("end_value", 0))
        self.lowest_level, self.highest_level = column(reservoir.get("min", 0)), column(reservoir.get("max", np.inf))
        self.lowest_level[-1] = max(self.lowest_level[-1], reservoir.get("final", self.initial))
        self.downstream, self.delay = unit.get("downstream"), unit.get("delay", 0)
        self.conversion, self.min_release = unit.get("conversion", 1), column(unit.get("min_release", 0))
        self.standing_loss = unit.get("standing_loss", 0)
        self.ramp_up, self.ramp_down = unit.get("ramp_up", np.inf), unit.get("ramp_down", np.inf)
        self.initial_output, self.initially_on = unit.get("initial_output"), unit.get("initially_on")
        self.stops = bool(commits and unit.get("can_stop") and not unit.get("must_run"))
        self.lowest_output = 0 * self.least if self.stops else self.least
        terms = (unit.get(term, 0) if self.stops else 0 for term in COMMITMENT_TERMS)
        self.start_cost, self.no_load_cost, self.min_up_hours, self.min_down_hours = terms

    @property
    def has_ramps(self):
        return min(self.ramp_up, self.ramp_down) < np.inf

    @property
    def is_free_plant(self):
        """Whether it chooses each period's output by itself, between two bounds."""
        return self.kind == "plant" and not self.stops and not self.has_ramps

    def ramps(self, hours, generation, online):
        """For each period that follows a known output: the most that it may fall, its change, the most it may rise."""
        ramped = list(generation)
        if self.stops:
            ramped = [q - share * least for q, share, least in zip(ramped, online, self.least.tolist(), strict=True)]
        for period, length in enumerate(hours):
            if period:
                before = ramped[period - 1]
                fall, rise = self.most[period - 1] - self.most[period], self.least[period] - self.least[period - 1]
            elif self.initial_output is None:
                continue
            else:
                fall, rise = (
                    self.initial_output - self.most[0],
                    0 if self.stops else self.least[0] - self.initial_output,
                )
                before = float(max(self.initial_output - self.least[0], 0) if self.stops else self.initial_output)
            yield self.ramp_down * length + max(fall, 0), ramped[period] - before, self.ramp_up * length + max(rise, 0)

    def switches(self, online):
        """The share that starts in each period, and the share that stops."""
        change = np.diff(online, prepend=online[0] if self.initially_on is None else float(self.initially_on))
        return np.maximum(change, 0), np.maximum(-change, 0)

    def cost_rise(self, generation):
        return self.cost_slope * np.maximum(generation, 0) ** self.cost_exponent

    def hourly_cost(self, generation, period=slice(None)):
        return generation * (self.marginal_cost[period] + self.cost_rise(generation) / (self.cost_exponent + 1))

    def supply_at(self, price, period):
        """The most that a price taker would produce at this price."""
        margin = price - self.marginal_cost[period]
        if self.cost_slope:
            wanted = (np.maximum(margin, 0) / self.cost_slope) ** (1 / self.cost_exponent)
        else:
            wanted = np.where(margin >= 0, np.inf, 0)
        return np.clip(wanted, self.least[period], self.most[period])
