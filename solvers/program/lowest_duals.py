"""The lowest prices that support the optimum of a joined program.

Nearly all are set by the columns that lie between their bounds. Only the rest go to the linear programs.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from schemas.fields import Floats, Indices, Mask
from solvers.program.convex import JoinedProgram, Solution
from solvers.program.library import incidence
from solvers.program.price_ranges import Choice, Conditions, NoSupportError, PriceRanges, column_conditions

# A direction that the columns resist less than this, beside their own weight, counts as open.
UNRESISTED = 1e-10


def lowest_duals(
    program: JoinedProgram, solution: Solution, choices: Sequence[Choice], never_negative: Indices, far: float
) -> Floats | None:
    """Prices by port. None where the optimum is too rough for any to support it."""
    if solution.balance_dual is None:
        by_balance, is_open = np.zeros(len(program.period)), np.ones(len(program.period), dtype=np.bool_)
    else:
        by_balance, is_open = solution.balance_dual, _open_balances(program, solution)
    is_open &= _bears_on(program, is_open, np.concatenate([choice.rows.ravel() for choice in choices]))
    joints = program.pricing[np.flatnonzero(is_open)].T.tocsr()
    ports = np.flatnonzero(np.diff(joints.indptr))
    if not ports.size:
        return solution.dual
    # The unknowns are the prices of these ports, and then those of the open balances.
    place = np.full(len(solution.dual), -1)
    place[ports] = np.arange(len(ports))
    known, dual = np.append(solution.dual[ports], by_balance[is_open]), program.pricing.T @ (by_balance * ~is_open)
    least = np.where(np.isin(np.arange(len(known)), place[never_negative]), 0.0, -np.inf)
    try:
        ranges = PriceRanges(known, least, np.full_like(least, np.inf), far)
        ranges.require_matrix(sparse.hstack([sparse.eye_array(len(ports)), -joints[ports]]).tocsr(), dual[ports])
        ranges.require(_conditions(program, solution, place))
        for choice in choices:
            chosen, weights, resting = (part.ravel() for part in np.broadcast_arrays(*choice))
            kept = place[chosen] >= 0
            ranges.choose([Choice(place[chosen[kept]], weights[kept], resting[kept])])
    except NoSupportError:
        return None
    dual[ports] = ranges.prices[: len(ports)]
    return dual


def _open_balances(program: JoinedProgram, solution: Solution) -> Mask:
    """Those whose price can move while every column between its bounds still breaks even."""
    between: Any = program.pricing @ incidence(program.with_fixed(solution.pinned, solution.flow))
    normal = between @ between.T
    give = UNRESISTED * np.where(normal.diagonal() > 0, normal.diagonal(), 1.0)
    factors = splu(
        (normal + sparse.diags_array(give)).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    # Inverse iteration leaves only the part of a start that nothing resists. Two starts cannot both miss it.
    moves = np.random.default_rng(0).uniform(1.0, 2.0, (len(give), 2))
    for _ in range(3):
        moves = factors.solve(give[:, None] * moves)
    return np.abs(moves).max(axis=1) > 1e-9


def _bears_on(program: JoinedProgram, is_open: Mask, chosen: Indices) -> Mask:
    """The open balances that columns tie to a `chosen` port. Most of those of ramps and starts are not."""
    weights = abs(program.pricing[np.flatnonzero(is_open)])
    columns: Any = (weights @ abs(incidence(program))).tocsr()
    used, place = np.unique(columns.indices, return_inverse=True)
    count, size = weights.shape[0], weights.shape[0] + len(used)
    edges = sparse.csr_array(
        (columns.data, count + place, np.pad(columns.indptr, (0, len(used)), "edge")), (size, size)
    )
    group = connected_components(edges, directed=False)[1][:count]
    bears = np.zeros_like(is_open)
    bears[is_open] = np.isin(group, group[weights @ np.isin(np.arange(len(program.need)), chosen) > 0])
    return bears


def _conditions(program: JoinedProgram, solution: Solution, place: Indices) -> Conditions:
    """Those of the columns at an open port, with the price of any other port as a constant."""
    apart = (place[program.columns.source] < 0) & (place[program.columns.sink] < 0)
    part = solution._replace(flow=solution.flow[~apart], pinned=solution.pinned[~apart])
    ports, weights, least, most = column_conditions(program.with_fixed(apart, solution.flow), part)
    is_open = place[ports] >= 0
    given = (weights * solution.dual[ports] * ~is_open).sum(axis=1)
    return Conditions(place[ports], weights * is_open, least - given, most - given)
