"""A market's nodes and lines, read from its JSON into plain arrays. It shares no code with the product."""

import numpy as np

from tests.reference.plain_market import PlainDemand, PlainMarket

NO_DEMAND = {"kind": "fixed", "load": 0}
SOLE_NODE = {"name": None, "load_share": 1}


def nodes_of(result):
    """A market without nodes has one, whose name is None."""
    return result.nodes or {None: result.periods}


class PlainNetwork(PlainMarket):
    """`demands` and `areas` are by node. A node without demand has a fixed load of zero."""

    def __init__(self, market, **rules):
        super().__init__(market, **rules)
        nodes = market.get("nodes") or [SOLE_NODE]
        self.nodes = [node["name"] for node in nodes]
        self.areas = {node["name"]: node.get("area") or ("alone", node["name"]) for node in nodes}
        self.lines = {line["name"]: PlainLine(line, self.column) for line in market.get("lines", ())}
        self.demands = {node["name"]: self._demand_at(node, nodes, market) for node in nodes}
        loads = np.array([demand.load for demand in self.demands.values()])
        loads[:, loads.sum(axis=0) == 0] = 1
        self.weights = dict(zip(self.nodes, loads / loads.sum(axis=0), strict=True))

    def _demand_at(self, node, nodes, market):
        own = node.get("demand") or (market["demand"] if node.get("load_share") else NO_DEMAND)
        demand = PlainDemand(own, np.inf if own["kind"] == "price_series" else self.cap, self.column)
        if node.get("load_share") and demand.kind == "price_series":
            # It is the market's own price, not a neighbour's.
            demand.price = np.maximum(demand.price, self.floor)
        if node.get("load_share"):
            share = node["load_share"] / sum(other.get("load_share") or 0 for other in nodes)
            demand.load = share * demand.load
            if demand.kind == "linear":
                demand.slope = share * demand.slope
        return demand

    def floor_at(self, node):
        return -np.inf if self.demands[node].kind == "price_series" else self.floor

    def mean_of(self, columns):
        """Over the nodes, weighted by their `load`."""
        return sum(self.weights[node] * np.asarray(column) for node, column in columns.items())

    def units_at(self, nodes, units=None):
        return [unit for unit in (self.units.values() if units is None else units) if unit.node in nodes]

    def contracts_at(self, firm, node):
        return firm.contracts * (self.weights[node] if firm.contract_node is None else firm.contract_node == node)

    def reaches(self, reach, period):
        """The groups of nodes whose prices a firm expects to move together."""
        if reach == "system":
            return self.parts(line for line in self.lines.values() if line.is_closed[period])
        groups = {}
        for node in self.nodes:
            groups.setdefault(self.areas[node] if reach == "area" else node, []).append(node)
        return list(groups.values())

    def parts(self, lines):
        """The groups of nodes that these lines join."""
        part = {node: [node] for node in self.nodes}
        for line in lines:
            smaller, larger = sorted((part[line.start], part[line.end]), key=len)
            if smaller is not larger:
                larger += smaller
                part.update(dict.fromkeys(smaller, larger))
        return [nodes for node, nodes in part.items() if nodes[0] == node]

    def load_flow_lines(self, period):
        return [line for line in self.lines.values() if line.reactance and line.is_closed[period]]


class PlainLine:
    def __init__(self, line, column):
        self.name, self.start, self.end = line["name"], line["from"], line["to"]
        self.capacity = column(line["capacity"])
        self.capacity_back = self.capacity if line.get("capacity_back") is None else column(line["capacity_back"])
        self.reactance, self.loss, self.cost = line.get("reactance"), line.get("loss", 0), line.get("cost", 0)
        self.is_closed = self.capacity + self.capacity_back > 0

    def arrivals(self, forward, backward):
        """What each end gains, given what leaves each."""
        return {self.start: (1 - self.loss) * backward - forward, self.end: (1 - self.loss) * forward - backward}
