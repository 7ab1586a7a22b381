"""Recomputes the physics, rents and accounts of a result on a network from the market's JSON."""

import numpy as np
import pytest

from tests.reference.audit import audit_accounts, audit_units, between
from tests.reference.coupling_audit import audit_couplings
from tests.reference.plain_network import PlainNetwork, nodes_of


def audit_network(market, result, **rules):
    """Asserts that the schedule and the flows are feasible, that no other flows earn more, and that totals add up."""
    audit = _Audit(PlainNetwork(market, **rules), result)
    audit_units(audit.market, result, audit.megawatt)
    audit_couplings(audit.market, result, audit.megawatt, audit.money)
    audit.node_balances()
    audit.dumping()
    audit.loads()
    audit.line_limits()
    audit.loop_law()
    audit.controllable_shadow_prices()
    audit.load_flow_shadow_prices()
    audit.means()
    audit.rents()
    audit.accounts()
    if result.model != "reserves":
        audit.welfare()


def leaving(reported):
    """What leaves a line's start, and its end."""
    both_ways = 0 if reported.counterflow is None else reported.counterflow
    return np.maximum(reported.flow, 0) + both_ways, np.maximum(-reported.flow, 0) + both_ways


class _Audit:
    def __init__(self, market, result):
        self.market, self.result, self.hours = market, result, market.hours
        self.nodes, self.lines = nodes_of(result), result.lines or {}
        self.price = {node: self.nodes[node].price for node in market.nodes}
        self.dumped = {node: 0 * ran.price if ran.dumped is None else ran.dumped for node, ran in self.nodes.items()}
        self.rent = result.summary.congestion_rent if result.nodes else 0
        self.mean_price = market.mean_of(self.price)
        sizes = [*(demand.load for demand in market.demands.values()), *(unit.most for unit in market.units.values())]
        self.megawatt = 1e-6 * np.max([*sizes, *(np.abs(line.flow) for line in self.lines.values())]) + 1e-12
        self.cent = 1e-6 * np.abs(list(self.price.values())).max() + 1e-9
        self.money = 1e6 * self.megawatt * self.cent * self.hours.sum()

    def leaving(self, line):
        return leaving(self.lines[line.name])

    def node_balances(self):
        arrivals = [line.arrivals(*self.leaving(line)) for line in self.market.lines.values()]
        for node in self.market.nodes:
            supply = sum(self.result.units[unit.name].output for unit in self.market.units_at([node]))
            supply += sum(arriving.get(node, 0) for arriving in arrivals) - self.dumped[node]
            assert self.nodes[node].demand == pytest.approx(supply, abs=self.megawatt), f"{node} is unbalanced"

    def dumping(self):
        for node, price in self.price.items():
            floor = self.market.floor_at(node)
            assert np.all(price >= floor - self.cent), f"{node} is priced below the floor"
            most = np.where(price <= floor + self.cent, np.inf, 0)
            assert between(0, self.dumped[node], most, self.megawatt), f"{node} dumps above the floor"
        if np.isfinite(self.market.floor):
            dumped = sum(self.dumped.values())
            assert self.result.periods.dumped == pytest.approx(dumped, abs=self.megawatt)
            assert self.result.summary.dumped_energy == pytest.approx(self.hours @ dumped)

    def loads(self):
        for node, demand in self.market.demands.items():
            reported, price = self.nodes[node], self.price[node]
            if demand.kind == "price_series":
                assert price == pytest.approx(demand.price, abs=self.cent), f"{node} is off its given price"
                continue
            wanted = demand.load_at(np.minimum(price, demand.cap), slice(None))
            slack = self.megawatt + self.cent * demand.slope_at(np.minimum(price, demand.cap))
            assert between(wanted, reported.demand + reported.unserved, wanted, slack), f"{node} is off its demand"
            least, most = wanted * (price > demand.cap + self.cent), wanted * (price >= demand.cap - self.cent)
            assert between(least, reported.unserved, most, self.megawatt), f"{node} sheds load wrongly"

    def line_limits(self):
        for line in self.market.lines.values():
            for sent, limit in zip(self.leaving(line), (line.capacity, line.capacity_back), strict=True):
                assert between(0, sent, limit, self.megawatt), f"{line.name} breaks its limit"

    def loop_law(self):
        for period, lines, incidence in self.load_flows():
            flow = np.array([self.lines[line.name].flow[period] for line in lines])
            by_angle = incidence / [[line.reactance] for line in lines]
            nearest = by_angle @ np.linalg.lstsq(by_angle, flow)[0]
            assert flow == pytest.approx(nearest, abs=self.megawatt), f"no angles give the flows of period {period}"

    def load_flows(self):
        for period in range(self.market.count):
            if lines := self.market.load_flow_lines(period):
                ends = [[(node == line.start) - (node == line.end) for node in self.market.nodes] for line in lines]
                yield period, lines, np.array(ends)

    def margins(self, line):
        """What a MW earns by leaving its start, and its end."""
        start, end, kept = self.price[line.start], self.price[line.end], 1 - line.loss
        return kept * end - start - line.cost, kept * start - end - line.cost

    def controllable_shadow_prices(self):
        for line in self.market.lines.values():
            if line.reactance:
                continue
            margins, limits = self.margins(line), (line.capacity, line.capacity_back)
            for margin, sent, limit in zip(margins, self.leaving(line), limits, strict=True):
                least, most = limit * (margin > self.cent), limit * (margin >= -self.cent)
                assert between(least, sent, most, self.megawatt), f"{line.name} could earn more"
            # Both limits bind where the line burns power. An open line has none that binds.
            worth, shadow_price = np.maximum(margins, 0), self.lines[line.name].shadow_price
            least, most = worth.max(axis=0) * line.is_closed, worth.sum(axis=0)
            assert between(least, shadow_price, most, self.cent), f"{line.name} has a wrong shadow price"

    def load_flow_shadow_prices(self):
        """No change of a node's angle earns rent, once each full line is charged its shadow price."""
        for period, lines, incidence in self.load_flows():
            unexplained = [(self.margins(line)[0][period] - self.toll(line, period)) / line.reactance for line in lines]
            slack = self.cent * sum(1 / abs(line.reactance) for line in lines)
            assert unexplained @ incidence == pytest.approx(0, abs=slack), f"shadow prices are off in period {period}"

    def toll(self, line, period):
        reported = self.lines[line.name]
        flow, shadow_price = reported.flow[period], reported.shadow_price[period]
        room, room_back = line.capacity[period] - flow, line.capacity_back[period] + flow
        assert shadow_price >= 0, f"{line.name} has a negative shadow price"
        assert shadow_price <= self.cent or min(room, room_back) <= self.megawatt, f"{line.name} is priced but not full"
        return shadow_price if room < room_back else -shadow_price

    def means(self):
        assert self.result.periods.price == pytest.approx(self.mean_price, abs=self.cent), "the mean price is off"
        unserved = sum(node.unserved for node in self.nodes.values())
        assert self.result.periods.unserved == pytest.approx(unserved, abs=self.megawatt)
        assert self.result.summary.unserved_energy == pytest.approx(self.hours @ unserved)

    def rents(self):
        rents = {
            name: self.hours @ np.sum(np.multiply(self.margins(line), self.leaving(line)), axis=0)
            for name, line in self.market.lines.items()
        }
        assert {name: line.rent for name, line in self.lines.items()} == pytest.approx(rents, abs=self.money)
        assert self.rent == pytest.approx(sum(rents.values()), abs=self.money)

    def accounts(self):
        audit_accounts(
            self.market,
            self.result,
            unit_price=lambda unit: self.price[unit.node],
            contract_spot=lambda firm: self.price.get(firm.contract_node, self.mean_price),
            rent=self.rent,
        )

    def welfare(self):
        """From worths and costs alone, so that no price or transfer enters."""
        summary = self.result.summary
        if summary.welfare is None or any(demand.kind == "isoelastic" for demand in self.market.demands.values()):
            return
        worth = sum(self.hours @ _worth(self.market.demands[node], ran.demand) for node, ran in self.nodes.items())
        if np.isfinite(self.market.floor):
            worth += self.market.floor * summary.dumped_energy
        carriage = sum(line.cost * self.hours @ sum(self.leaving(line)) for line in self.market.lines.values())
        expected = worth - summary.production_cost - carriage + summary.stored_value
        assert summary.welfare == pytest.approx(expected, rel=1e-6, abs=self.money), "welfare is off"


def _worth(demand, served):
    """Per hour. A neighbour counts what it buys at its own price."""
    if demand.kind == "linear":
        return served * demand.price_at(served / 2, slice(None))
    return served * (demand.cap if demand.load.any() else demand.price)
