"""The same program in PIQP: slower, and a second opinion when the first answer fails its check."""

import numpy as np
import piqp
from scipy import sparse

from solvers.program.convex import Program, Solution, without_columns
from solvers.progress import Progress

MOST_LINEARISATIONS = 60


def library_solver(program: Program, progress: Progress) -> Solution:
    if not len(program.columns.lower):
        return without_columns(program)
    columns, rows, bent = program.columns, program.layout.no_row, program.bent()
    index = np.arange(len(columns.lower))
    entries = np.append(columns.gain, -np.ones(len(index)))
    places = np.append(columns.sink, columns.source), np.append(index, index)
    balances = sparse.csc_matrix((entries, places), shape=(rows + 1, len(index)))[:rows]
    around = 0.5 * (columns.lower + columns.upper)
    for round_ in range(MOST_LINEARISATIONS):
        intercept, slope = program.tangent(around)
        solver = _solver()
        curvature = sparse.diags(slope, format="csc")
        solver.setup(curvature, intercept, balances, program.need[:rows], x_l=columns.lower, x_u=columns.upper)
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
    return Solution(flow, np.append(-solver.result.y, 0.0), pinned, solved)


def _solver() -> piqp.SparseSolver:
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-11
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-13
    # At their defaults these call some feasible years infeasible. Infeasibility is explained elsewhere.
    solver.settings.eps_primal_inf = solver.settings.eps_dual_inf = 1e-30
    return solver
