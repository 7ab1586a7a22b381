"""Small random markets with rivers, ramps, starts and a price floor. Some have no feasible dispatch."""

from copy import deepcopy
from random import Random

import numpy as np

from tests.markets import rescaled
from tests.reference.plain_network import PlainNetwork
from tests.reference.random_markets import Drawer, random_market
from tests.reference.random_networks import random_network

FEATURES = ("rivers", "stores", "floor", "ramps", "starts")
PERIODS = (4, 3, 6, 2, 8, 1)


def random_coupled_market(seed, demands=("fixed", "linear"), *, reach=None, features=None, nodes=None, **choices):
    """A market as JSON, with some of `FEATURES` unless they are given. `nodes` of 1 means a market without nodes.

    With a `reach`, `cournot` takes the market. The other choices are those of `random_network`.
    """
    draws = Random(f"couplings {seed}")
    features = features or draws.sample(FEATURES, draws.choice((2, 1, 3, 5, 5)))
    choices = {"periods": PERIODS, "water": (1, 0, 2)} | choices
    if (count := draws.choice(nodes or (1, 1, 1, 2, 3, 4))) > 1:
        market = random_network(seed, demands, reach=reach, nodes=(count,), **choices)
    else:
        elastic = [kind for kind in demands if not (reach and kind == "fixed")]
        market = random_market(draws, elastic, plants=(3, 2, 4, 6), **choices)
    drawer = _CouplingDrawer(draws, market)
    for feature in FEATURES:
        if feature in features:
            getattr(drawer, f"add_{feature}")()
    if not drawer.sometimes(0.15):
        _ease(market)
    return market


def with_reserves(seed, market):
    """The same market with straight costs, reserve offers, and a requirement or a price for each product."""
    market = deepcopy(market)
    drawer = Drawer(Random(f"reserves {seed}"), market["periods"]["count"], "fixed")
    for unit in market["units"]:
        unit.pop("cost_slope", None)
        if unit.get("kind") == "storage" and not unit.get("can_stop"):
            unit.pop("min_output", None)
        if not unit.get("must_run"):
            unit["regulation_capacity"] = min(drawer.choice((0, 5, 15)), float(np.max(unit["capacity"])))
            unit["spinning_capacity"] = drawer.choice((10, 0, 40, 200))
    market["reserves"] = {
        product: (
            {"price": drawer.series((0, 3, 12))} if drawer.sometimes(0.25) else {"requirement": drawer.series(sizes)}
        )
        | drawer.optional(0.3, duration=drawer.choice((0.5, 2)))
        for product, sizes in (("regulation", (5, 0, 12)), ("spinning", (20, 0, 8, 45)))
    }
    return market


def rescaled_couplings(market, power, price):
    """The same market with every MW and MWh multiplied by `power`, and every price by `price`."""
    scaled = rescaled(market, power, price)
    factors = dict.fromkeys(("ramp_up", "ramp_down", "initial_output", "min_release"), power)
    factors |= dict.fromkeys(("start_cost", "no_load_cost"), power * price)
    for given, unit in zip(market["units"], scaled["units"], strict=True):
        unit.update({field: np.multiply(given[field], factors[field]).tolist() for field in factors.keys() & given})
    return scaled | ({"price_floor": market["price_floor"] * price} if "price_floor" in market else {})


def _ease(market):
    """Moves the limits on water that most often leave no dispatch."""
    plain = PlainNetwork(market)
    for fields, unit in zip(market["units"], plain.units.values(), strict=True):
        if unit.standing_loss or unit.min_release.any():
            fields["reservoir"] = {name: limit for name, limit in fields["reservoir"].items() if name != "min"}
            fields["reservoir"]["final"] = 0
        if unit.min_release.any():
            spare = 0 if unit.standing_loss else min(unit.initial, unit.highest_level.min()) / plain.hours.sum()
            fields["min_release"] = np.minimum(unit.min_release, unit.inflow + spare).tolist()
        if unit.kind != "plant" and unit.initial_output:
            fields["initial_output"] = min(unit.initial_output, unit.ramp_down * float(plain.hours[0]))


class _CouplingDrawer(Drawer):
    def __init__(self, draws, market):
        super().__init__(draws, market["periods"]["count"], "linear")
        self.market, self.units = market, market["units"]
        self.horizon = float(PlainNetwork(market).hours.sum())
        self.length = self.horizon / self.count

    def some_units(self, chance):
        return [unit for unit in self.units if not unit["name"].startswith("Backstop") and self.sometimes(chance)]

    def add_rivers(self):
        """A chain or a fork. Each station shares the owner and the node of some unit, so `cournot` still takes it."""
        hosts, stations = [unit for unit in self.units if "firm" in unit], []
        for index in range(self.choice((2, 3, 2, 4))):
            host = self.choice(hosts)
            station = self.dam() | {field: host[field] for field in ("firm", "node") if field in host}
            station |= {"name": f"R{index}"} | self.optional(0.7, conversion=self.choice((2, 0.5, 1.3, 0.1)))
            if stations:
                station["downstream"] = self.choice(stations[-2:])["name"]
                station |= self.optional(0.5, delay=self.choice((1, 1, 2, 9)))
            stations.append(station | self.optional(0.3, min_release=self.series((5, 10, 0, 45), varies=0.5)))
        self.units += stations[:: self.choice((1, -1))]

    def add_stores(self):
        host = self.choice([unit for unit in self.units if "firm" in unit])
        self.units.append(self.store() | {field: host[field] for field in ("firm", "node") if field in host})
        self.units[-1]["name"] = "Store"
        for unit in self.units:
            if "reservoir" in unit:
                unit |= self.optional(0.5, standing_loss=self.choice((0.01, 0.1, 0.001)))
                unit["reservoir"] |= self.optional(0.4, cyclic=True)
                if unit.get("standing_loss") and unit["reservoir"].get("cyclic"):
                    unit["reservoir"].setdefault("max", 200 * self.length)

    def add_floor(self):
        self.market["price_floor"] = self.choice((-10, 0, -50, 5))

    def add_ramps(self):
        for unit in self.some_units(0.6):
            for field in self.choice(
                (("ramp_up", "ramp_down"), ("ramp_up",), ("ramp_up", "ramp_down"), ("ramp_down",))
            ):
                unit[field] = self.choice((10, 5, 20, 2.7, 0, 500)) / self.length
            unit |= self.optional(0.4, initial_output=self.choice((0.5, 0, 1, 0.2)) * float(np.max(unit["capacity"])))

    def add_starts(self):
        for unit in self.some_units(0.6):
            if not unit.get("must_run"):
                unit |= {"can_stop": True} | self.commitment_terms()
                if (output := unit.get("initial_output")) and "initially_on" in unit:
                    unit["initially_on"] = bool(output)

    def commitment_terms(self):
        return {
            **self.optional(0.8, min_output=self.series((10, 20, 30, 5))),
            **self.optional(0.7, start_cost=self.choice((200, 50, 1000)) * self.length),
            **self.optional(0.5, no_load_cost=self.choice((100, 30, 400))),
            **self.optional(0.5, min_up_hours=self.choice((2, 3, 1, 1.5, 20)) * self.length),
            **self.optional(0.5, min_down_hours=self.choice((2, 3, 1, 2.2, 20)) * self.length),
            **self.optional(0.6, initially_on=self.choice((False, True))),
        }
