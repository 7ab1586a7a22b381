"""`hydro_planning` as one plain program, with a copy of each stage for every history of draws that leads to it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import piqp
from scipy import sparse
from scipy.optimize import linprog

from tests.reference.plain_rain import PlainRain
from tests.reference.plain_stage import SparseProgram, add_stage
from tests.reference.staircase import NoDispatchError

# The tests for infeasibility misfire on feasible programs, so they are off.
PIQP_SETTINGS = {
    "eps_abs": 1e-8,
    "eps_rel": 1e-11,
    "eps_duality_gap_abs": 1e-7,
    "eps_duality_gap_rel": 1e-11,
    "eps_primal_inf": 1e-16,
    "eps_dual_inf": 1e-16,
}
# Each stalls on about one tree in fifty, and seldom on the same.
PIQP_ATTEMPTS = (
    {},
    {"iterative_refinement_always_enabled": True},
    {"tau": 0.9},
    {"eps_abs": 1e-7, "eps_duality_gap_rel": 3e-9},
    {"eps_abs": 1e-6, "eps_duality_gap_rel": 1e-8},
)
INFEASIBLE = 2
# In MW. Less than this is rounding.
TRACE = 1e-5
# In MW: enough load to move a price to the end of its range, and too little to reach the next step of supply.
NUDGE = 1e-4


@dataclass
class Plan:
    """Expectations, named as in the result. Columns are by period, and `level` and `water_value` by reservoir."""

    objective: float
    expected_cost: float
    production_cost: float
    stored_value: float
    unserved_energy: float
    expected_shortfall: float
    shortage_probability: float
    shortfall_probability: float
    mean_price: float
    price: np.ndarray
    level: dict
    water_value: dict
    meets_the_cap: bool
    """Whether a price that a firm can move reaches the cap, where `cournot` has other markups."""
    empties_a_node: bool
    """The same for a price that leaves a line of demand no load."""


def whole_tree(market, **options):
    return Tree(PlainRain(market, **options)).solve()


def with_foresight(market, **options):
    """The least expected objective when each future is known from the start."""
    return Tree(PlainRain(market, **options), foresight=True).solve().objective


def mean_price_range(market, **options):
    """The least and the greatest mean price that clear the tree. They differ where a load ends on a step of supply."""
    rain = PlainRain(market, **options)

    def price_with(extra_load):
        try:
            return Tree(rain, extra_load=extra_load).solve().mean_price
        except NoDispatchError:
            return extra_load * np.inf

    return price_with(-NUDGE), price_with(NUDGE)


def water_value_range(market, reservoir, **options):
    """The same for a reservoir's mean water value over the periods. They differ where it is just empty or full."""

    def value_with(extra_water):
        tree = Tree(PlainRain(market, **options))
        for branch, periods in tree.branches.items():
            for stated in periods:
                discount = stated.weight / tree.chances[branch]
                tree.program.targets[stated.water_balance[reservoir]] += extra_water / discount
        try:
            return tree.solve().water_value[reservoir].mean()
        except NoDispatchError:
            return -extra_water * np.inf

    return value_with(NUDGE), value_with(-NUDGE)


def cost_to_go(market, stage, levels, wetness=None, **options):
    """The least expected objective from these levels at the start of a stage, in that stage's money."""
    return Tree(PlainRain(market, **options), stage, levels, wetness).solve().objective


class Tree:
    def __init__(self, rain, first_stage=0, levels=None, wetness=None, *, foresight=False, extra_load=0.0):
        self.rain, self.program, span = rain, SparseProgram(), rain.hours.mean()
        futures, self.chances = rain.futures(first_stage, wetness), defaultdict(float)
        self.paths = {}
        for future, chance in futures.items():
            # What is known at each stage: decisions are shared by the futures that agree on it.
            known = tuple((future[: step + 1], future if foresight else None) for step in range(len(future)))
            self.paths[known] = chance
            for branch in known:
                self.chances[branch] += chance
        start = {name: self.program.column(*2 * [level / span]) for name, level in (levels or rain.initial).items()}
        self.branches = {}
        for (past, foreseen), chance in self.chances.items():
            before = self.branches[past[:-1], foreseen][-1].level if past[:-1] else start
            factor, periods = rain.discount ** (len(past) - 1), rain.stages[first_stage + len(past) - 1]
            self.branches[past, foreseen] = add_stage(
                self.program, rain.markets[past[-1]], periods, before, chance * factor, rain.rules, extra_load / factor
            )

    def solve(self):
        values, duals, objective = _minimise(self.program)
        rain, totals, short, missed, corners = self.rain, defaultdict(float), set(), set(), set()
        price = np.zeros(len(rain.hours))
        level, water_value = ({name: np.zeros(len(rain.hours)) for name in rain.initial} for _ in range(2))
        for branch, periods in self.branches.items():
            chance = self.chances[branch]
            for stated in periods:
                market, at, hours = stated.market, stated.period, stated.hours
                figures = _figures(stated, values)
                for name, figure in figures.items():
                    totals[name] += chance * figure
                totals["expected_cost"] += stated.weight * _cost(stated, **figures)
                short |= {branch} if figures["unserved_energy"] > TRACE * hours else set()
                missed |= {branch} if figures["expected_shortfall"] > TRACE * hours else set()
                for node, row in stated.balance.items():
                    nodal = duals[row] / (stated.weight * hours)
                    price[at] += chance * market.weights[node][at] * nodal
                    corners |= {_corner(market.demands[node], nodal, at)} if node in stated.movable else set()
                for name, column in stated.level.items():
                    level[name][at] += chance * stated.span * values[column]
                    water_value[name][at] -= chance * duals[stated.water_balance[name]] / (stated.weight * stated.span)
        return Plan(
            objective=objective,
            **totals,
            shortage_probability=self._chance_of_any(short),
            shortfall_probability=self._chance_of_any(missed),
            mean_price=float(np.average(price, weights=rain.hours)),
            price=price,
            level=level,
            water_value=water_value,
            meets_the_cap="cap" in corners,
            empties_a_node="no load" in corners,
        )

    def _chance_of_any(self, branches):
        return sum(chance for path, chance in self.paths.items() if not branches.isdisjoint(path))


def _figures(stated, values):
    units, at = stated.market.units, stated.period
    running = sum(units[name].hourly_cost(values[column], at) for name, column in stated.generation.items())
    stored = sum(
        units[name].end_value * (stated.span * values[column] - units[name].initial)
        for name, column in stated.level.items()
    )
    return {
        "production_cost": stated.hours * running,
        "stored_value": stored * (at == stated.market.count - 1),
        "unserved_energy": stated.hours * sum(wanted - values[column] for column, wanted in stated.served.values()),
        "expected_shortfall": sum(
            hours * values[column] for missed in stated.shortfalls.values() for column, hours in missed
        ),
    }


def _cost(stated, production_cost, stored_value, unserved_energy, expected_shortfall):
    shed = stated.market.cap * unserved_energy if stated.served else 0
    missed = stated.rules.shortfall_price * expected_shortfall if stated.shortfalls else 0
    return production_cost + shed + missed - stored_value


def _corner(demand, price, period):
    if price > demand.cap - 1e-4 and demand.load_at(demand.cap, period) > 0:
        return "cap"
    return "no load" if demand.kind == "linear" and price > demand.price_at(0, period) - 1e-4 else None


def _minimise(program):
    """Values, the rise of the objective with each row's target, and the objective."""
    low, high, cost, curvature, matrix, targets = program.arrays()
    answer = linprog(cost * (not curvature.any()), None, None, matrix, targets, np.column_stack([low, high]))
    if answer.status == INFEASIBLE:
        raise NoDispatchError
    if curvature.any():
        values, duals = _in_piqp(low, high, cost, curvature, matrix, targets)
    else:
        assert answer.success, f"The tree was not solved: {answer.message}"
        values, duals = answer.x, answer.eqlin.marginals
    return values, duals, float(program.constant + cost @ values + curvature @ values**2 / 2)


def _in_piqp(low, high, cost, curvature, matrix, targets):
    """Fixed columns leave an interior-point method no interior, so they are taken out."""
    free = low < high
    values, curves = np.where(free, 0.0, low), sparse.diags(curvature[free], format="csc")
    rows = {"A": matrix[:, free], "b": targets - matrix @ values}
    for attempt in PIQP_ATTEMPTS:
        solver = piqp.SparseSolver()
        for name, value in (PIQP_SETTINGS | attempt).items():
            setattr(solver.settings, name, value)
        solver.setup(P=curves, c=cost[free], **rows, x_l=low[free], x_u=high[free])
        if (status := solver.solve()) == piqp.PIQP_SOLVED:
            values[free] = solver.result.x
            return values, -np.array(solver.result.y)
    raise AssertionError(f"The tree was not solved: {status.name}")
