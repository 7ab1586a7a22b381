"""An area's screens by plain loops in exact fractions, trying every group of firms. Loads must be fixed."""

from fractions import Fraction
from itertools import combinations


def _at(series, period):
    return Fraction(str(series[period] if isinstance(series, list) else series))


class PlainArea:
    def __init__(self, market, members, period, commits_must_run=False):
        self.market, self.members, self.period, self.commits_must_run = market, set(members), period, commits_must_run
        demands = {node["name"]: node.get("demand", {}) for node in market["nodes"]}
        self.loads = {name: _at(demand.get("load", 0), period) for name, demand in demands.items()}
        self.neighbours = {name for name, demand in demands.items() if demand.get("kind") == "price_series"}
        self.ways = []
        for line in market["lines"]:
            kept = 1 - _at(line.get("loss", 0), period)
            self.ways.append((line["from"], line["to"], _at(line["capacity"], period), kept))
            self.ways.append((line["to"], line["from"], _at(line.get("capacity_back", line["capacity"]), period), kept))
        reached = set(members)
        for _ in market["nodes"]:
            for start, end, capacity, _ in self.ways:
                if capacity and {start, end} & reached and not {start, end} & self.neighbours:
                    reached |= {start, end}
        self.others = reached - self.members
        self.load = sum(self.loads[node] for node in members)

    def capacity(self, firm, nodes, field="capacity"):
        units = (unit for unit in self.market["units"] if unit.get("firm") == firm and unit["node"] in nodes)
        return sum(min(_at(unit.get(field, 0), self.period), _at(unit["capacity"], self.period)) for unit in units)

    def imports(self, group=()):
        spare = max(self._held(self.others, group) + self._from_neighbours(self.others) - self._load_outside(), 0)
        arriving = self._from_neighbours(self.members)
        for start, end, capacity, kept in sorted(self.ways, key=lambda way: -way[3]):
            if start in self.others and end in self.members:
                arriving, spare = arriving + kept * min(spare, capacity), spare - min(spare, capacity)
        return arriving

    def supply(self, group=()):
        return self._held(self.members, group) + self.imports(group)

    def group_size(self):
        firms = [firm["name"] for firm in self.market["firms"] if firm.get("strategic", True)]
        groups = (group for count in range(len(firms) + 1) for group in combinations(firms, count))
        return next((len(group) for group in groups if self.supply(group) < self.load), None)

    def _load_outside(self):
        return sum(self.loads[node] for node in self.others)

    def _from_neighbours(self, nodes):
        return sum(size * kept for start, end, size, kept in self.ways if start in self.neighbours and end in nodes)

    def _held(self, nodes, group):
        return self.capacity(None, nodes) + sum(
            self._committed(firm, nodes) if firm["name"] in group else self.capacity(firm["name"], nodes)
            for firm in self.market["firms"]
        )

    def _committed(self, firm, nodes):
        sold = self._contracts(firm, nodes)
        if nodes is self.others:
            sold += self._contracts(firm, self.members) - self._committed(firm, self.members)
        least = self.capacity(firm["name"], nodes, "min_output") if self.commits_must_run else 0
        return min(max(sold, least), self.capacity(firm["name"], nodes))

    def _contracts(self, firm, nodes):
        sold = _at(firm.get("contracts", 0), self.period)
        if "contract_node" in firm:
            return sold * (firm["contract_node"] in nodes)
        return sold * sum(self.loads[node] for node in nodes) / sum(self.loads.values())
