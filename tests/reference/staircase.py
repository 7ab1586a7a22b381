"""Minimises a linear cost plus convex curves of one variable each, by a series of LPs in HiGHS.

HiGHS's QP solver can loop where the cost is flat, leaves its regularisation in the answer, and takes no power costs.
So each curve's rising marginal cost becomes a staircase: fine steps around the last answer, and a long step on each
side. An answer that lies within the fine steps is optimal for that step width everywhere, and the steps then narrow.
Widths are absolute, and suit markets whose loads and prices are in the tens to the thousands.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

FINE_STEPS = 12
NARROWEST_STEP = 1e-6
MOST_ROUNDS = 200
HIGHS_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-8,
    "presolve": "off",
    "mip_rel_gap": 0.0,
    # Perturbed costs would blur the differences between neighbouring steps.
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}


class NoDispatchError(Exception):
    """HiGHS proved that the limits cannot all hold."""


@dataclass
class Curve:
    """A cost, given by its rising `marginal` cost, of a `quantity` that lies between `low` and `high`."""

    quantity: object
    low: float
    high: float
    marginal: Callable


def minimise(model, linear_cost, curves):
    """Leaves the optimum in the model's variables, and returns the dual of every constraint of a convex program."""
    curves = [curve for curve in curves if curve.high > curve.low]
    _add_steps(model, linear_cost, curves)
    solver = SolverFactory("highs")
    centres = np.array([(curve.low + curve.high) / 2 for curve in curves])
    width = max((curve.high - curve.low for curve in curves), default=0) / (FINE_STEPS - 2)
    for _ in range(MOST_ROUNDS):
        _place_steps(model, curves, centres, width)
        solution = _solve(solver, model)
        answers = np.array([pyo.value(curve.quantity) for curve in curves])
        within_fine_steps = np.all(np.abs(answers - centres) <= width * (FINE_STEPS - 1) / 2)
        if within_fine_steps and width <= NARROWEST_STEP:
            is_convex = all(variable.is_continuous() for variable in model.component_data_objects(pyo.Var))
            return solution.get_duals() if is_convex else None
        centres, width = answers, width / 5 if within_fine_steps else width * 2
    raise RuntimeError(f"The reference did not settle in {MOST_ROUNDS} rounds.")


def _add_steps(model, linear_cost, curves):
    indices, steps = range(len(curves)), range(FINE_STEPS + 2)
    model.step = pyo.Var(indices, steps, bounds=(0, 0))
    model.step_cost = pyo.Param(indices, steps, mutable=True, initialize=0)
    model.steps_add_up = pyo.ConstraintList()
    for index, curve in enumerate(curves):
        model.steps_add_up.add(curve.quantity == curve.low + sum(model.step[index, step] for step in steps))
    model.cost = pyo.Objective(expr=linear_cost + sum(model.step_cost[key] * model.step[key] for key in model.step))


def _place_steps(model, curves, centres, width):
    for index, (curve, centre) in enumerate(zip(curves, centres, strict=True)):
        fine_edges = centre + width * (np.arange(FINE_STEPS + 1) - FINE_STEPS / 2)
        edges = np.clip([curve.low, *fine_edges, curve.high], curve.low, curve.high)
        costs = curve.marginal((edges[:-1] + edges[1:]) / 2)
        for step, (length, cost) in enumerate(zip(np.diff(edges).tolist(), costs.tolist(), strict=True)):
            model.step[index, step].setub(length)
            model.step_cost[index, step] = cost


def _solve(solver, model):
    outcome = solver.solve(
        model,
        time_limit=20,
        solver_options=HIGHS_OPTIONS,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if outcome.termination_condition == TerminationCondition.provenInfeasible:
        raise NoDispatchError
    if outcome.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
        raise RuntimeError(f"HiGHS gave the reference no answer: {outcome.termination_condition}.")
    outcome.solution_loader.load_vars()
    return outcome.solution_loader
