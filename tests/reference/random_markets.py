"""Small random markets that dwell on the awkward cases. A few of them have no feasible dispatch.

Most figures come from short lists of round numbers, so that costs tie and loads end exactly on a step. `draws` is a
`random.Random`, seeded directly or by Hypothesis.
"""

from copy import deepcopy

import numpy as np

from tests.markets import rescaled
from tests.reference.plain_market import PlainMarket

COSTS = (10, 20, 0, 20, 30, 45, 70, 33.7, -5)
CAPACITIES = (40, 20, 60, 100, 37.3, 0)
LOADS = (100, 60, 140, 200, 260, 40, 123.4, 20)
# Factors on MW and on prices: from kW to GW, and from thousands of a currency to a weak currency.
SCALES = ((1, 1), (1e-3, 1), (1e3, 1), (1e-3, 1e3), (1e3, 1e-3), (50, 4000))
# Without a rival at some price, a firm that faces inelastic demand has no best output.
BACKSTOP = {"name": "Backstop", "capacity": 1000, "marginal_cost": 150}

COMPETITIVE_DEMANDS = ("fixed", "linear", "fixed", "linear", "isoelastic", "price_series")
COURNOT_DEMANDS = ("linear", "linear", "linear", "isoelastic")


def random_market(
    draws, demands=("linear",), *, periods=(2, 1, 3, 4, 6), plants=(2, 1, 3, 4, 6), water=(1, 0, 2, 3), caps=(None,)
):
    """Each keyword lists what to choose from. `water` counts hydro stations and stores."""
    drawer = Drawer(draws, draws.choice(periods), draws.choice(demands))
    firms = [drawer.firm(name) for name in "ABC"[: draws.choice((2, 1, 3))]]
    owners = [*(firm["name"] for firm in firms), "Fringe", None]
    units = [drawer.plant() for _ in range(draws.choice(plants))]
    units += [draws.choice((drawer.budget_hydro, drawer.dam, drawer.store))() for _ in range(draws.choice(water))]
    for index, unit in enumerate(units):
        unit.update(name=f"U{index}", firm=draws.choice(owners))
    if drawer.kind == "isoelastic":
        units.append(dict(BACKSTOP))
    cap = draws.choice((1000, 80) if drawer.kind == "fixed" else (None,) if drawer.kind == "price_series" else caps)
    market = {
        "periods": {"count": drawer.count, "hours": drawer.hours},
        "demand": drawer.demand(),
        "price_cap": cap,
        "firms": [*firms, {"name": "Fringe", "strategic": False}],
        "units": units,
    }
    if not drawer.sometimes(0.15):
        _ease(market)
    return market


def searchable_market(draws, demand="linear", *, firms="AB", caps=(None,)):
    """A feasible market that brute force can search: one or two periods, and at most one hydro station a firm."""
    drawer = Drawer(draws, draws.choice((1, 2)), demand)
    units = []
    for firm in firms:
        units += [drawer.plant() | {"firm": firm} for _ in range(draws.choice((1, 2)))]
        if drawer.sometimes(0.5):
            station = draws.choice((drawer.budget_hydro, drawer.dam))() | {"firm": firm, "min_output": 0}
            units.append(station)
            if "reservoir" in station:
                station["reservoir"].pop("final", None)
    for _ in range(draws.choice((1, 2, 3))):
        slope = drawer.optional(0.4, cost_slope=draws.choice((0.5, 2)))
        units.append({"capacity": draws.choice((10, 25, 5)), "marginal_cost": draws.choice((15, 25, 40, 60)), **slope})
    if demand == "isoelastic":
        units += [BACKSTOP, {"capacity": 5, "must_run": True}]
    return {
        "periods": {"count": drawer.count, "hours": drawer.hours},
        "demand": drawer.demand(),
        "price_cap": draws.choice(caps),
        "firms": [drawer.firm(name, conducts=(0.5, 0.2)) for name in firms],
        "units": [unit | {"name": f"U{index}"} for index, unit in enumerate(units)],
    }


def lopsided(draws, market):
    """The market with some units, and some periods' loads or lengths, up to a million times smaller than the rest."""
    units = [
        unit if unit["name"] == BACKSTOP["name"] else rescaled({"demand": {}, "units": [unit]}, factor)["units"][0]
        for unit in market["units"]
        for factor in [draws.choice((1, 1, 1e-6, 1e-6, 1e-3))]
    ]
    market, count = deepcopy(market) | {"units": units}, market["periods"]["count"]
    if draws.random() < 0.3 and market["demand"]["kind"] == "fixed":
        factors = [draws.choice((1, 1, 1e-6)) for _ in range(count)]
        market["demand"]["load"] = np.multiply(market["demand"]["load"], factors).tolist()
    if draws.random() < 0.3:
        factors = [draws.choice((1, 1, 1e-4)) for _ in range(count)]
        market["periods"]["hours"] = np.multiply(market["periods"]["hours"], factors).tolist()
    _ease(market)
    return market


def _ease(market):
    """Moves the limits that most often leave no dispatch, until they only just hold."""
    plain = PlainMarket(market)
    if plain.demand.kind == "fixed":
        least = sum(unit.least for unit in plain.units.values())
        market["demand"]["load"] = np.maximum(plain.demand.load, least).tolist()
    for fields, unit in zip(market["units"], plain.units.values(), strict=True):
        if "energy" in fields:
            fields["energy"] = max(unit.initial, float(plain.hours @ unit.least))
        elif "final" in fields.get("reservoir", ()):
            reachable = unit.initial + float(plain.hours @ (unit.inflow + unit.efficiency * unit.pump_capacity))
            fields["reservoir"]["final"] = min(fields["reservoir"]["final"], reachable)


class Drawer:
    def __init__(self, draws, count, kind):
        self.choice, self.count, self.kind = draws.choice, count, kind
        self.hours = self.series((1, 1, 2, 0.25, 24), varies=0.4)
        self.horizon = float(np.full(count, self.hours).sum())

    def sometimes(self, chance):
        return self.choice(range(20)) >= 20 * (1 - chance)

    def series(self, values, varies=0.25):
        return [self.choice(values) for _ in range(self.count)] if self.sometimes(varies) else self.choice(values)

    def optional(self, chance, **fields):
        return fields if self.sometimes(chance) else {}

    def demand(self):
        if self.kind == "price_series":
            return {"kind": self.kind, "price": self.series((*COSTS, -20, 100), varies=1)}
        if self.kind == "fixed":
            return {"kind": self.kind, "load": self.series((*LOADS, 0), varies=1)}
        anchor = {"kind": self.kind, "load": self.series(LOADS, varies=1), "price": self.series((30, 50, 10))}
        if self.kind == "isoelastic":
            return anchor | {"elasticity": self.choice((-1.5, -1, -0.6))}
        if self.sometimes(0.5):
            return anchor | {"slope": self.series((1, 2, 0.4, 5))}
        return anchor | {"elasticity": self.choice((-0.5, -0.1, -1)), "elasticity_at": self.choice(("each", "peak"))}

    def firm(self, name, conducts=(0.5, 0.2, 0)):
        bought = () if self.kind == "isoelastic" else (-10,)
        return {
            "name": name,
            **self.optional(0.3, contracts=self.series((10, 30, 80, *bought))),
            **self.optional(0.2, contract_price=self.series((25, 60))),
            **self.optional(0.3, conduct=self.choice(conducts)),
        }

    def machine(self):
        return {
            "capacity": self.series(CAPACITIES, varies=0.15),
            **self.optional(0.2, availability=self.series((0.5, 1, 0.9, 0), varies=0.8)),
        }

    def plant(self):
        costs = [cost for cost in COSTS if cost >= 0 or self.kind != "isoelastic"]
        slope, exponent = self.choice(((0.5, 1), (0.1, 1), (0.01, 2), (3, 0.5)))
        return {
            **self.machine(),
            "marginal_cost": self.series(costs, varies=0.15),
            **self.optional(0.2, min_output=self.series((10, 5, 30))),
            **self.optional(0.1, must_run=True),
            **self.optional(0.25, cost_slope=slope, cost_exponent=exponent),
        }

    def turbine(self):
        return {
            **self.machine(),
            **self.optional(0.25, marginal_cost=self.choice((2, 10))),
            **self.optional(0.1, cost_slope=0.1),
        }

    def budget_hydro(self):
        energy = self.horizon * self.choice((20, 10, 50, 200, 5, 0))
        return {"kind": "hydro", **self.turbine(), "energy": energy, **self.optional(0.2, min_output=5)}

    def dam(self):
        water = {"inflow": self.series((10, 0, 30, 120), varies=0.7), "reservoir": self.reservoir()}
        return {"kind": "hydro", **self.turbine(), **water, **self.optional(0.2, min_output=5)}

    def store(self):
        pump = {"pump_capacity": self.series((20, 10, 50, 0)), "efficiency": self.choice((0.8, 0.5, 1))}
        return {"kind": "storage", **self.turbine(), **pump, "reservoir": self.reservoir()}

    def reservoir(self):
        volume = self.horizon / self.count * self.choice((40, 10, 200, 0))
        initial = volume * self.choice((0.5, 0, 1))
        return {
            "initial": initial,
            **self.optional(0.8, max=volume),
            **self.optional(0.15, min=self.series((initial / 2, 0, initial))),
            **self.optional(0.4, final=volume * self.choice((0, 0, 0.5, 1))),
            **self.optional(0.3, end_value=self.choice((20, 15, 60))),
        }
