"""Small random requests for `hydro_planning`, each with few enough futures to be solved as one program.

In a `random_plan` hardly two costs are equal, and every draw has a dispatch. An `awkward_plan` has neither comfort.
"""

from random import Random

import numpy as np

from tests.reference.plain_rain import PlainRain
from tests.reference.random_couplings import random_coupled_market

MOST_FUTURES = 81


def random_plan(seed, *, behaviour=None, demand=None, nodes=None, hydrologies=None, stages=None, drought=None):
    """A market as JSON and its options. What is not given is drawn."""
    drawer = _PlanDrawer(Random(f"plan {seed}"))
    behaviour = behaviour or drawer.choice(("competitive", "competitive", "cournot"))
    demand = demand or ("linear" if behaviour == "cournot" else drawer.choice(("fixed", "fixed", "linear")))
    hydrologies = hydrologies or drawer.choice((2, 3, 3, 4))
    stages = stages or drawer.choice([count for count in (2, 3, 3, 4, 5) if hydrologies**count <= MOST_FUTURES])
    options = {"behaviour": behaviour, "stage_periods": drawer.choice((1, 1, 2, 3))}
    options |= drawer.optional(0.4, discount=drawer.choice((0.95, 0.7)))
    options |= drawer.optional(0.3, shortfall_price=drawer.choice((43, 400)))
    drawer.count = stages * options["stage_periods"] - (options["stage_periods"] > 1 and drawer.sometimes(0.3))
    market = drawer.market(demand, nodes or drawer.choice((1, 1, 2, 3, 4)), behaviour)
    market["hydrologies"] = drawer.hydrologies(hydrologies, drawer.sometimes(0.4) if drought is None else drought)
    if behaviour == "cournot" and "nodes" in market:
        options["reach"] = drawer.choice(("system", "area", "node"))
        _leave_stiff_reaches_to_the_fringe(market, options["reach"])
    if hydrologies > 2 and drawer.sometimes(0.5):
        options["memory"] = 2
    if drawer.sometimes(0.15):
        market["units"][0]["technology"], market["hydrologies"][-1]["availability"] = "Gas", {"Gas": 0.4}
    return market, options


def awkward_plan(seed):
    """One of the other models' awkward markets, with its ties, outages and empty units, under uncertain rain."""
    draws = Random(f"awkward plan {seed}")
    reach = draws.choice((None, None, None, "system", "area", "node"))
    features = ["rivers", *draws.sample(("stores", "floor"), draws.choice((0, 1, 2)))]
    demands = ("linear",) if reach else ("fixed", "linear", "fixed", "price_series")
    market = random_coupled_market(seed, demands, reach=reach, features=features, periods=(2, 3, 4), water=(0, 1))
    if market.get("demand", {}).get("kind") == "price_series" and market["price_cap"]:
        market["demand"]["price"] = np.minimum(market["demand"]["price"], market["price_cap"]).tolist()
    count, market["series"] = market["periods"]["count"], {}
    for unit in market["units"]:
        if unit.pop("cost_exponent", 1) != 1:
            del unit["cost_slope"]
        unit.pop("delay", None)
        unit.get("reservoir", {}).pop("cyclic", None)
        if "inflow" in unit:
            market["series"][unit["name"]], unit["inflow"] = np.full(count, unit["inflow"]).tolist(), unit["name"]
    market["hydrologies"] = [
        {
            "name": f"Year {index}",
            "probability": chance,
            "series": {name: [draws.choice((0, 10, 30, 120)) for _ in range(count)] for name in market["series"]},
        }
        for index, chance in enumerate(draws.choice(((0.5, 0.5), (0.2, 0.8), (0.3, 0.3, 0.4), (0.01, 0.99, 0))))
    ]
    options = {"stage_periods": draws.choice((1, 1, 2)), "discount": draws.choice((1, 1, 0.9))}
    options |= {"behaviour": "cournot", "reach": reach} if reach else {"behaviour": "competitive"}
    return market, options | {"shortfall_price": draws.choice((2000, 2000, 20))}


def _leave_stiff_reaches_to_the_fringe(market, reach):
    plain = PlainRain(market).markets[0]
    for nodes in (nodes for period in range(plain.count) for nodes in plain.reaches(reach, period)):
        if all(plain.demands[node].kind == "fixed" for node in nodes):
            for unit in market["units"]:
                unit["firm"] = "Fringe" if unit["node"] in nodes else unit["firm"]


class _PlanDrawer:
    def __init__(self, draws):
        self.draws, self.choice, self.count = draws, draws.choice, 0
        self.series, self.rains, self.others = {}, [], []

    def sometimes(self, chance):
        return self.draws.random() < chance

    def optional(self, chance, **fields):
        return fields if self.sometimes(chance) else {}

    def number(self, low, high):
        return round(self.draws.uniform(low, high), 2)

    def column(self, low, high):
        return [self.number(low, high) for _ in range(self.count)]

    def named(self, name, low, high, uncertain=None):
        """A series of the market. In the list `uncertain`, hydrologies replace it."""
        self.series[name] = self.column(low, high)
        if uncertain is not None:
            uncertain.append(name)
        return name

    def market(self, demand, nodes, behaviour):
        hours = self.choice((1, 2, 24, [self.choice((1, 3, 0.5)) for _ in range(self.count)]))
        self.length, self.nodes = float(np.mean(hours)), [f"N{index}" for index in range(nodes)]
        market = {
            "periods": {"count": self.count, "hours": hours},
            "price_cap": self.choice((1000, 1000, 1000, 90) if behaviour == "cournot" else (1000, 300, 90)),
            **self.optional(0.25, price_floor=self.choice((-20, 0, 5))),
            "firms": [*map(self.firm, "AB"), {"name": "Fringe", "strategic": False}],
            **(self.grid(demand) if nodes > 1 else {"demand": self.demand(demand, "N0")}),
        }
        units = [self.plant(index, demand, "price_floor" in market) for index in range(self.choice((2, 3)) + nodes)]
        units += self.river() + [self.store()] * self.sometimes(0.3) + [self.budget()] * self.sometimes(0.15)
        for unit in units:
            unit["firm"] = self.choice(("A", "B", "A", "B", "Fringe", None))
            if nodes > 1:
                is_bound = "min_output" in unit and "kind" not in unit and "price_floor" not in market
                unit["node"] = self.nodes[0] if is_bound else self.choice(self.nodes)
        return market | {"units": units, "series": self.series}

    def firm(self, name):
        terms = self.optional(0.4, contracts=self.choice((self.number(-10, 40), self.column(0, 40))))
        terms |= self.optional(0.3, conduct=self.choice((0.5, 0.2)))
        return (
            {"name": name} | terms | self.optional(0.4 * (len(self.nodes) > 1), contract_node=self.choice(self.nodes))
        )

    def demand(self, kind, node):
        load = self.named(f"load {node}", 60, 160, self.others if self.sometimes(0.3) else None)
        if kind == "fixed":
            return {"kind": kind, "load": load}
        response = {"slope": self.number(0.4, 2)} if self.sometimes(0.6) else {"elasticity": -self.number(0.2, 0.8)}
        return {"kind": kind, "load": load, "price": 50} | response

    def grid(self, kind):
        """The first node has load. Each other may have none, or be a neighbouring market."""
        nodes = [{"name": name, "area": self.choice(("East", "West"))} for name in self.nodes]
        for node in nodes:
            if node is nodes[0] or self.sometimes(0.7):
                node["demand"] = self.demand(kind, node["name"])
            elif self.sometimes(0.4):
                node["demand"] = {"kind": "price_series", "price": self.named(node["name"], 10, 80, self.others)}
        pairs = [(name, self.choice(self.nodes[:at])) for at, name in enumerate(self.nodes) if at]
        pairs += [self.draws.sample(self.nodes, 2) for _ in range(self.choice((0, 1, 2)))]
        controllable = self.choice((0, 0.3, 1))
        return {"nodes": nodes, "lines": [self.line(at, *pair, controllable) for at, pair in enumerate(pairs)]}

    def line(self, index, start, end, controllable):
        limits = {"capacity": self.number(15, 90)} | self.optional(0.3, capacity_back=self.number(5, 60))
        if self.sometimes(controllable):
            law = self.optional(0.6, loss=self.choice((0.03, 0.1))) | self.optional(0.4, cost=self.number(0.5, 5))
        else:
            law = {"reactance": self.number(0.1, 1)}
        return {"name": f"L{index}", "from": start, "to": end} | limits | law

    def plant(self, index, demand, can_dump):
        name, cost = f"G{index}", self.number(10, 85)
        if self.sometimes(0.25):
            cost = self.named(f"fuel {name}", 20, 80, self.others)
        fields = self.optional(0.15, availability=self.column(0.3, 1))
        fields |= self.optional(0.2, min_output=self.number(20, 70) if can_dump else self.number(1, 6))
        fields |= self.optional(0.15 * (demand == "linear"), cost_slope=self.number(0.05, 0.5))
        return {"name": name, "capacity": self.number(25, 80), "marginal_cost": cost} | fields

    def reservoir(self, volume):
        volume = round(volume * self.length, 2)
        return {
            "initial": round(volume * self.choice((0.5, 0.3, 0.8, 1, 0)), 2),
            **self.optional(0.9, max=volume),
            **self.optional(0.25, min=round(volume * self.number(0.05, 0.3), 2)),
            **self.optional(0.7, final=round(volume * self.choice((0, 0, 0.2, 0.6)), 2)),
            **self.optional(0.4, end_value=self.number(10, 60)),
        }

    def river(self):
        stations = []
        for index in range(self.choice((1, 2, 2, 3))):
            station = {
                "name": f"H{index}",
                "kind": "hydro",
                "capacity": self.number(30, 110),
                "inflow": self.named(f"rain H{index}", 5, 45, self.rains),
                "reservoir": self.reservoir(self.number(40, 200)),
                **self.optional(0.2, marginal_cost=self.number(1, 6)),
                **self.optional(0.2, min_release=self.number(3, 20)),
                **self.optional(0.15, min_output=self.number(2, 12)),
                **self.optional(0.15, standing_loss=0.02 / self.length),
            }
            if stations and self.sometimes(0.5):
                station |= {"downstream": self.choice(stations)["name"], "conversion": self.choice((1, 2, 0.6))}
            stations.append(station)
        return stations

    def store(self):
        pump = {"pump_capacity": self.number(10, 30), "efficiency": self.choice((0.8, 0.65, 1))}
        water = {"reservoir": self.reservoir(self.number(20, 60))} | self.optional(0.15, min_output=2)
        return {"name": "Store", "kind": "storage", "capacity": self.number(10, 30)} | pump | water

    def budget(self):
        energy = self.number(5, 20) * self.length * self.count
        return {"name": "Budget", "kind": "hydro", "capacity": self.number(20, 50), "energy": energy}

    def hydrologies(self, count, drought):
        """Each is wet or dry as a whole, with enough noise that its rank changes from stage to stage."""
        weights = [1] * count if self.sometimes(0.3) else [self.choice((1, 2, 3, 6)) for _ in range(count)]
        hydrologies = []
        for index, weight in enumerate(weights):
            wetness = self.choice((0, 0.05)) if drought and index == 0 else self.number(0.4, 2)
            series = {name: self.varied(name, 0.3 * wetness, 1.7 * wetness) for name in self.rains}
            series |= {name: self.varied(name, 0.8, 1.3) for name in self.others if self.sometimes(0.8)}
            hydrologies.append({"name": f"Year {index}", "probability": weight / sum(weights), "series": series})
        return hydrologies

    def varied(self, name, low, high):
        return [round(value * self.draws.uniform(low, high), 3) for value in self.series[name]]
