"""A program in PIQP: for shapes that the central path is slow on, and as a second opinion."""

from typing import Any

import numpy as np
import piqp
from scipy import sparse

from solvers.program.convex import JoinedProgram, Program, Solution, without_columns
from solvers.progress import Progress

MOST_LINEARISATIONS = 60


def library_solver(program: Program, progress: Progress, most_steps: int = 250) -> Solution:
    if not len(program.columns.lower):
        return without_columns(program)
    columns, bent, ports = program.columns, program.bent(), len(program.need)
    joints = program.joints if isinstance(program, JoinedProgram) else sparse.eye_array(ports - 1, ports)
    balances, need = sparse.csc_matrix(joints @ incidence(program)), joints @ program.need
    around = 0.5 * (np.nan_to_num(columns.lower, neginf=0.0) + np.nan_to_num(columns.upper, posinf=0.0))
    for round_ in range(MOST_LINEARISATIONS):
        intercept, slope = program.tangent(around)
        solver = _solver()
        solver.settings.max_iter = most_steps
        curvature = sparse.diags(slope, format="csc")
        solver.setup(curvature, intercept, balances, need, x_l=columns.lower, x_u=columns.upper)
        solved = solver.solve() == piqp.PIQP_SOLVED
        flow = np.clip(solver.result.x, columns.lower, columns.upper)
        progress(1 - 0.5 ** (round_ + 1))
        if not solved or np.abs(flow - around)[bent].max(initial=0.0) < 1e-9:
            break
        # A power law is trusted only near the point of its tangent.
        reach = 0.5 * (around + columns.shift)[bent] / np.maximum(np.abs(columns.exponent[bent]), 1)
        around[bent] += np.clip((flow - around)[bent], -reach, reach)
    size = np.minimum(columns.upper - columns.lower, 1.0)
    pinned = (flow - columns.lower < size * solver.result.z_bl) | (columns.upper - flow < size * solver.result.z_bu)
    return Solution(flow, joints.T @ -solver.result.y, pinned, solved, -solver.result.y)


def incidence(program: Program) -> Any:
    """A sparse matrix by port and column: what one MWh of the column brings to the port."""
    columns, count = program.columns, len(program.columns.lower)
    entries = np.column_stack([columns.gain, -np.ones(count)]).ravel()
    ports = np.column_stack([columns.sink, columns.source]).ravel().astype(np.int64)
    return sparse.csc_array((entries, ports, 2 * np.arange(count + 1)), shape=(len(program.need), count))


def _solver() -> piqp.SparseSolver:
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-13
    # At their defaults these call some feasible years infeasible. Infeasibility is explained elsewhere.
    solver.settings.eps_primal_inf = solver.settings.eps_dual_inf = 1e-30
    return solver
