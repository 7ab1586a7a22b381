"""Picks one answer among the equally good, so that it does not depend on the order or the units of the input."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from schemas.fields import Floats
from solvers.program.convex import Program, Solution
from solvers.progress import Progress

Shape = TypeVar("Shape", bound=Program)
Solver = Callable[[Shape, Progress], Solution]


def break_ties(program: Shape, solution: Solution, solver: Solver[Shape], progress: Progress) -> Floats:
    """The optimum of least tie cost. Only flat columns that no bound pins can differ between optima."""
    settled = solution.pinned | (program.columns.curve != 0)
    if settled.all():
        return solution.flow
    face = program.with_fixed(settled, solution.flow)
    tied, ones = face.columns, np.ones_like(face.columns.cost)
    columns = tied._replace(cost=tied.tie_cost, curve=tied.tie_curve, exponent=ones, shift=0 * ones, span=ones)
    chosen = solver(replace(face, columns=columns), progress)
    flow = solution.flow.copy()
    if chosen.converged:
        flow[~settled] = chosen.flow
    return flow
