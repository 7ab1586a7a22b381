"""Small random networks that dwell on the awkward cases. Most are congested, and a few have no feasible dispatch."""

from random import Random

import numpy as np

from tests.markets import rescaled
from tests.reference.plain_network import PlainNetwork
from tests.reference.random_markets import BACKSTOP, Drawer

LINE_CAPACITIES = (20, 40, 10, 30, 60, 27.3, 500)
REACTANCES = (0.1, 0.1, 0.2, 0.05, 0.33, 1)
# No loop of the other reactances is likely to cancel it.
NEGATIVE_REACTANCE = -0.0371
AREAS = ("East", "West", "East", "West", None)

MIXED_DEMANDS = ("fixed", "linear", "fixed", "linear", "isoelastic")
ELASTIC_DEMANDS = ("linear", "linear", "linear", "fixed")


def random_network(
    seed,
    demands=MIXED_DEMANDS,
    *,
    reach=None,
    nodes=(3, 2, 4, 5, 6, 8),
    periods=(2, 1, 3, 4, 6, 8),
    water=(1, 0, 2, 3),
    caps=(None, 1000, 1000, 80, 40),
    neighbours=(0, 0, 0, 1),
):
    """A market as JSON. Each tuple lists what to choose from, and `water` counts hydro stations and stores.

    With a `reach`, `cournot` takes the market: a unit whose reach has no elastic demand is given to the fringe.
    """
    draws = Random(seed)
    drawer = _NetworkDrawer(draws, draws.choice(periods), draws.choice(nodes))
    market = {"periods": {"count": drawer.count, "hours": drawer.hours}}
    market |= drawer.consumers(demands, draws.choice(neighbours))
    kinds = {part["demand"]["kind"] for part in (market, *market["nodes"]) if "demand" in part}
    market["price_cap"] = draws.choice(caps) or (1000 if "fixed" in kinds else None)
    market["lines"] = drawer.lines()
    drawer.kind = "isoelastic" if "isoelastic" in kinds else "linear"
    market["firms"] = [*map(drawer.firm, "ABC"[: draws.choice((2, 1, 3))]), {"name": "Fringe", "strategic": False}]
    market["units"] = drawer.units([*(firm["name"] for firm in market["firms"]), None], draws.choice(water))
    _add_backstops(market)
    if not drawer.sometimes(0.1):
        _ease(market, drawer)
    if reach:
        _leave_stiff_reaches_to_the_fringe(market, reach)
    return market


def rescaled_network(market, power, price):
    """The same network with every MW and MWh multiplied by `power`, and every price by `price`."""

    def with_demand_rescaled(place):
        if "demand" not in place:
            return place
        return place | {"demand": rescaled({"demand": place["demand"], "units": []}, power, price)["demand"]}

    def rescaled_line(line):
        factors = {"capacity": power, "capacity_back": power, "cost": price}
        return line | {field: np.multiply(line[field], factors[field]).tolist() for field in factors.keys() & line}

    supply = rescaled(market | {"demand": {}}, power, price)
    return with_demand_rescaled(market) | {
        **{field: supply[field] for field in ("price_cap", "firms", "units")},
        "nodes": list(map(with_demand_rescaled, market["nodes"])),
        "lines": list(map(rescaled_line, market["lines"])),
    }


def _add_backstops(market):
    for node, demand in PlainNetwork(market).demands.items():
        if demand.kind == "isoelastic":
            market["units"].append(BACKSTOP | {"name": f"Backstop {node}", "node": node})


def _ease(market, drawer):
    """Drops most of the limits that could leave no dispatch."""
    plain = PlainNetwork(market)
    for fields, unit in zip(market["units"], plain.units.values(), strict=True):
        demand, least = plain.demands[unit.node], sum(other.least for other in plain.units_at([unit.node]))
        may_be_stranded = demand.kind == "fixed" and np.any(least > demand.load)
        if (may_be_stranded and not drawer.sometimes(0.15)) or "inflow" in fields:
            fields.pop("min_output", None)
            fields.pop("must_run", None)
        if "energy" in fields:
            fields["energy"] = max(unit.initial, float(plain.hours @ unit.least))
        elif "final" in fields.get("reservoir", ()):
            reachable = unit.initial + float(plain.hours @ unit.inflow)
            fields["reservoir"]["final"] = min(fields["reservoir"]["final"], reachable)


def _leave_stiff_reaches_to_the_fringe(market, reach):
    plain = PlainNetwork(market)
    stiff = {
        node
        for period in range(plain.count)
        for nodes in plain.reaches(reach, period)
        if all(plain.demands[node].kind == "fixed" for node in nodes)
        for node in nodes
    }
    for unit in market["units"]:
        if unit["node"] in stiff:
            unit["firm"] = "Fringe"


class _NetworkDrawer(Drawer):
    def __init__(self, draws, count, nodes):
        super().__init__(draws, count, "linear")
        self.sample, self.nodes = draws.sample, [f"N{index}" for index in range(nodes)]

    def demand_of(self, kind):
        self.kind = kind
        return self.demand()

    def consumers(self, kinds, neighbours):
        """The first node always has load and an area."""
        nodes = [{"name": name, "area": self.choice(AREAS)} for name in self.nodes]
        nodes[0]["area"] = AREAS[0]
        for node in nodes[len(nodes) - neighbours :]:
            node["demand"] = self.demand_of("price_series")
        loaded = [node for node in nodes if node is nodes[0] or not ("demand" in node or self.sometimes(0.25))]
        sharing = [node for node in loaded if self.sometimes(0.85)] if self.sometimes(0.3) else []
        weights = [self.choice((1, 1, 2, 5)) for _ in sharing]
        for node, weight in zip(sharing, weights, strict=True):
            node["load_share"] = weight / sum(weights)
        kinds = (self.choice(kinds),) if self.sometimes(0.5) else kinds
        for node in loaded:
            if "load_share" not in node:
                node["demand"] = self.demand_of(self.choice(kinds))
        return {"nodes": nodes, **({"demand": self.demand_of(self.choice(kinds))} if sharing else {})}

    def lines(self):
        """A tree that may miss a branch, and more lines that close loops or run in parallel."""
        pairs = [(name, self.choice(self.nodes[:at])) for at, name in enumerate(self.nodes) if at]
        pairs = [pair for pair in pairs if not self.sometimes(0.05)]
        pairs += [self.sample(self.nodes, 2) for _ in range(self.choice(range(len(self.nodes) + 1)))]
        controllable = self.choice((0.25, 0.25, 0, 1))
        lines = [self.line(f"L{index}", *self.sample(pair, 2), controllable) for index, pair in enumerate(pairs)]
        if (meshed := [line for line in lines if "reactance" in line]) and self.sometimes(0.15):
            self.choice(meshed)["reactance"] = NEGATIVE_REACTANCE
        return lines

    def line(self, name, start, end, controllable):
        limits = {
            "capacity": self.series(LINE_CAPACITIES, varies=0.15),
            **self.optional(0.25, capacity_back=self.series((*LINE_CAPACITIES, 0), varies=0.15)),
        }
        if self.sometimes(0.15):
            in_service = [self.choice((1, 1, 0)) for _ in range(self.count)]
            limits = {field: np.multiply(limit, in_service).tolist() for field, limit in limits.items()}
        if self.sometimes(controllable):
            law = self.optional(0.5, loss=self.choice((0.03, 0.2))) | self.optional(0.4, cost=self.choice((1, 10, 0.5)))
        else:
            law = {"reactance": self.choice(REACTANCES)}
        return {"name": name, "from": start, "to": end, **limits, **law}

    def firm(self, name):
        return super().firm(name) | self.optional(0.4, contract_node=self.choice(self.nodes))

    def units(self, owners, water):
        units = [self.plant() for _ in range(self.choice((1, 2, 3)) * len(self.nodes))]
        units += [self.choice((self.budget_hydro, self.dam, self.store))() for _ in range(water)]
        return [
            unit | {"name": f"U{index}", "firm": self.choice(owners), "node": self.choice(self.nodes)}
            for index, unit in enumerate(units)
        ]
