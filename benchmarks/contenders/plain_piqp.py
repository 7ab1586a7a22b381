"""Cournot as one unreduced quadratic program, built as sparse matrices and solved by PIQP.

It has a column for every unit and period, and is scaled so that the peak load and a typical price are 1.
The cap is left out, since no one program holds a binding cap.
"""

import json
from dataclasses import replace

import numpy as np
import piqp
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.fields import Floats
from tests.reference.plain_market import PlainMarket, PlainUnit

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
    market = PlainMarket(json.loads(body)["market"])
    if market.demand.kind != "linear" or any(u.cost_slope and u.cost_exponent != 1 for u in market.units.values()):
        raise UnsupportedMarketError("A quadratic program needs linear demand, and step or linear costs.")
    program, hours, demand = Program(market.count), market.hours, market.demand
    balance = program.rows()
    choke_price = demand.price + demand.load / demand.slope
    program.add(balance, program.columns(0, np.inf, -hours * choke_price, hours / demand.slope), -1)
    firm_rows = _add_markups(program, market, balance)
    generation = {
        unit: _add_unit(program, unit, hours, firm_rows.get(unit.firm, balance)) for unit in market.units.values()
    }
    quantity = demand.load.max() or 1.0
    typical_price = np.abs(demand.price).mean() or choke_price.mean()
    values, duals, status = program.solve(quantity, money=quantity * hours.mean() * typical_price)
    price = duals[balance] / hours
    cost = sum(hours @ unit.hourly_cost(values[columns]) for unit, columns in generation.items())
    answer = Answer(price.tolist(), float(cost), status == "PIQP_SOLVED", status)
    return replace(answer, accepted=False, status="ignores a binding cap") if price.max() > demand.cap else answer


def _add_markups(program: Program, market: PlainMarket, balance: Indices) -> dict[str, Indices]:
    """Gives each strategic firm a column for its output, and returns the rows in which its units add up to that."""
    firm_rows = {}
    for name, firm in market.firms.items():
        if firm.conduct and firm.units:
            curvature = market.hours * firm.conduct / market.demand.slope
            output = program.columns(-np.inf, np.inf, -curvature * firm.contracts, curvature)
            firm_rows[name] = program.rows()
            program.add(firm_rows[name], output, -1)
            program.add(balance, output, 1)
    return firm_rows


def _add_unit(program: Program, unit: PlainUnit, hours: Floats, sales: Indices) -> Indices:
    generation = program.columns(unit.least, unit.most, hours * unit.marginal_cost, hours * unit.cost_slope)
    program.add(sales, generation, 1)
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
        program.add(sales, pumping, -1)
    return generation


def warm_up(_model: str) -> None:
    """PIQP is compiled ahead of time."""
