"""Cournot as one unreduced quadratic program, built as sparse matrices and solved by PIQP.

It has a column for every unit and period, and on a network for every flow and angle. It is scaled so that the peak
load and a typical price are 1.
The cap is left out, since no one program holds a binding cap.
"""

import json
from collections.abc import Collection

import numpy as np
import piqp
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.fields import Floats
from tests.reference.plain_market import PlainDemand, PlainUnit
from tests.reference.plain_network import PlainNetwork

NAME = "plain program in PIQP"

Indices = NDArray[np.int64]

# Looser than PIQP's defaults. A relative gap of 1e-6 would leave prices in small markets a cent off.
# Its tests for infeasibility misfire on large feasible markets, so they are off.
SETTINGS = {
    "eps_abs": 1e-6,
    "eps_rel": 1e-7,
    "eps_duality_gap_abs": 1e-6,
    "eps_duality_gap_rel": 1e-7,
    "eps_primal_inf": 1e-14,
    "eps_dual_inf": 1e-14,
}


class Program:
    """A separable quadratic program with equality rows, gathered in blocks of one column or row per period."""

    def __init__(self, periods: int) -> None:
        self.periods = periods
        self._columns: list[Floats] = []
        self._targets: list[Floats] = []
        self._entries: list[tuple[Indices, Indices, Floats]] = []

    def columns(self, low: ArrayLike, high: ArrayLike, cost: ArrayLike = 0, curvature: ArrayLike = 0) -> Indices:
        self._columns.append(np.array([np.full(self.periods, part, float) for part in (low, high, cost, curvature)]))
        return np.arange(self.periods) + self.periods * (len(self._columns) - 1)

    def rows(self, target: ArrayLike = 0) -> Indices:
        self._targets.append(np.full(self.periods, target, float))
        return np.arange(self.periods) + self.periods * (len(self._targets) - 1)

    def add(self, rows: Indices, columns: Indices, weight: ArrayLike) -> None:
        self._entries.append((rows, columns, np.full(rows.size, weight, float)))

    def solve(self, quantity: float, money: float) -> tuple[Floats, Floats, str]:
        """Values, duals and status. The solver counts in units of `quantity` and of `money`."""
        low, high, cost, curvature = np.hstack(self._columns)
        target = np.concatenate(self._targets)
        rows, columns, weights = map(np.concatenate, zip(*self._entries, strict=True))
        solver = piqp.SparseSolver()
        for name, value in SETTINGS.items():
            setattr(solver.settings, name, value)
        solver.setup(
            P=sparse.diags(curvature * quantity**2 / money, format="csc"),
            c=cost * quantity / money,
            A=sparse.csc_matrix((weights, (rows, columns)), shape=(target.size, cost.size)),
            b=target / quantity,
            x_l=low / quantity,
            x_u=high / quantity,
        )
        status = solver.solve()
        return solver.result.x * quantity, -solver.result.y * money / quantity, status.name


def solve(body: bytes) -> Answer:
    request = json.loads(body)
    market = PlainNetwork(request["market"])
    loaded = {node: each for node, each in market.demands.items() if each.kind != "fixed" or each.load.any()}
    _refuse_what_is_not_quadratic(market, loaded.values())
    program, hours = Program(market.count), market.hours
    balance = {node: program.rows() for node in market.nodes}
    choke_prices = {node: demand.price + demand.load / demand.slope for node, demand in loaded.items()}
    for node, demand in loaded.items():
        program.add(balance[node], program.columns(0, np.inf, -hours * choke_prices[node], hours / demand.slope), -1)
    _add_lines(program, market, balance)
    sales = _add_markups(program, market, balance, request.get("options", {}).get("reach", "system"))
    generation = {unit: _add_unit(program, unit, hours, sales[unit.name]) for unit in market.units.values()}
    quantity = sum(demand.load for demand in loaded.values()).max() or 1.0
    typical_price = np.abs([demand.price for demand in loaded.values()]).mean() or np.mean([*choke_prices.values()])
    values, duals, status = program.solve(quantity, money=quantity * hours.mean() * typical_price)
    price = {node: duals[rows] / hours for node, rows in balance.items()}
    if any(price[node].max() > market.cap for node in loaded):
        status = "ignores a binding cap"
    cost = sum(hours @ unit.hourly_cost(values[columns]) for unit, columns in generation.items())
    nodal_price = {node: column.tolist() for node, column in price.items() if node}
    return Answer(market.mean_of(price).tolist(), float(cost), status == "PIQP_SOLVED", status, nodal_price=nodal_price)


def _refuse_what_is_not_quadratic(market: PlainNetwork, demands: Collection[PlainDemand]) -> None:
    has_power_cost = any(unit.cost_slope and unit.cost_exponent != 1 for unit in market.units.values())
    if has_power_cost or {demand.kind for demand in demands} != {"linear"}:
        raise UnsupportedMarketError("A quadratic program needs linear demand, and step or linear costs.")
    if not all(line.is_closed.all() for line in market.lines.values()):
        raise UnsupportedMarketError("Every period has the same rows here, so no line may be out.")


def _add_lines(program: Program, market: PlainNetwork, balance: dict[str, Indices]) -> None:
    angle = {}
    for first, *others in market.parts(market.load_flow_lines(0)):
        angle |= {first: None} | {node: program.columns(-np.inf, np.inf) for node in others}
    for line in market.lines.values():
        start, end = balance[line.start], balance[line.end]
        if line.loss or line.cost:
            for near, far, limit in ((start, end, line.capacity), (end, start, line.capacity_back)):
                flow = program.columns(0, limit, market.hours * line.cost)
                program.add(near, flow, -1)
                program.add(far, flow, 1 - line.loss)
            continue
        flow = program.columns(-line.capacity_back, line.capacity)
        program.add(start, flow, -1)
        program.add(end, flow, 1)
        if line.reactance:
            law = program.rows()
            program.add(law, flow, line.reactance)
            for node, sign in ((line.start, -1), (line.end, 1)):
                if angle[node] is not None:
                    program.add(law, angle[node], sign)


def _add_markups(
    program: Program, market: PlainNetwork, balance: dict[str, Indices], reach: str
) -> dict[str, list[Indices]]:
    """Gives each strategic firm a column for its output in each reach. Returns the rows that each unit supplies."""
    sales = {name: [balance[unit.node]] for name, unit in market.units.items()}
    for nodes in market.reaches(reach, 0):
        slope = sum(market.demands[node].slope for node in nodes if market.demands[node].kind == "linear")
        for firm in market.firms.values():
            if not (firm.conduct and (units := market.units_at(set(nodes), firm.units))):
                continue
            curvature = market.hours * firm.conduct / slope
            contracts = sum(market.contracts_at(firm, node) for node in nodes)
            output, total = program.columns(-np.inf, np.inf, -curvature * contracts, curvature), program.rows()
            program.add(total, output, -1)
            # At a single node the firm's output can stand for its units in the balance, which is then sparser.
            if len(nodes) == 1:
                program.add(balance[nodes[0]], output, 1)
            sales |= {unit.name: [total] if len(nodes) == 1 else [total, balance[unit.node]] for unit in units}
    return sales


def _add_unit(program: Program, unit: PlainUnit, hours: Floats, sales: list[Indices]) -> Indices:
    generation = program.columns(unit.least, unit.most, hours * unit.marginal_cost, hours * unit.cost_slope)
    for rows in sales:
        program.add(rows, generation, 1)
    if unit.kind == "plant":
        return generation
    first, last = np.arange(hours.size) == 0, np.arange(hours.size) == hours.size - 1
    water = program.rows(hours * unit.inflow + first * unit.initial)
    level = program.columns(unit.lowest_level, unit.highest_level, -unit.end_value * last)
    program.add(water, level, 1)
    program.add(water[1:], level[:-1], -1)
    program.add(water, generation, hours)
    if unit.kind == "hydro":
        program.add(water, program.columns(0, np.inf), hours)
    else:
        pumping = program.columns(0, unit.pump_capacity)
        program.add(water, pumping, -hours * unit.efficiency)
        for rows in sales:
            program.add(rows, pumping, -1)
    return generation


def warm_up(_model: str) -> None:
    """PIQP is compiled ahead of time."""
