"""Solves a joined program along the central path. The columns see prices by port, and the equations are by balance."""

from collections.abc import Callable

import numpy as np

from schemas.fields import Floats
from solvers.program.bold import BoldColumns
from solvers.program.bounded import BoundedColumns
from solvers.program.central_path import follow_path
from solvers.program.convex import JoinedProgram, Program, Solution, without_columns
from solvers.program.envelope import Envelope
from solvers.program.skew import SkewEquations
from solvers.progress import Progress

# The errors at which flows are looked at. The first shows most of what a program lacks, and the last nearly all.
ROUGH = (3e-2, 1e-4)


class TooWideError(Exception):
    """A step would take more work than was allowed."""


def joined_path(
    program: JoinedProgram,
    progress: Progress,
    most_work: float = np.inf,
    is_futile: Callable[[Floats], bool] = lambda _: False,
    enough: float = 0.0,
) -> Solution:
    """`is_futile` is shown the rough flows, and may end the search there. `enough` is a gap to end at."""
    if not len(program.columns.lower):
        return without_columns(program)
    path = _Path(program, is_futile, enough)
    if path.equations.work > most_work:
        raise TooWideError
    if not program.bent().size and ((solution := path.followed(BoldColumns, progress)).converged or path.was_futile):
        return solution
    return path.followed(BoundedColumns, progress)


class _Path:
    """The family of a program's columns, without the ports and balances that no column touches."""

    def __init__(self, program: JoinedProgram, is_futile: Callable[[Floats], bool], enough: float) -> None:
        columns, ports = program.columns, len(program.need)
        touches = np.bincount(columns.source, minlength=ports) + np.bincount(columns.sink, minlength=ports)
        touches[-1] = 1
        used, place = np.flatnonzero(touches), (np.cumsum(touches > 0) - 1).astype(np.uint32)
        weights = abs(program.joints)
        # Within a period, the balances of few columns come first, which keeps most rows short.
        degree = weights.sign() @ touches
        self._order = np.lexsort([degree, program.period])
        self._order = self._order[degree[self._order] > 0]
        need, size = program.joints @ program.need, np.minimum(weights @ program.row_size, 1.0)
        self._is_met_elsewhere = bool((np.abs(need) <= 1e-9 * size)[degree == 0].all())
        self._need, self._size = need[self._order], size[self._order]
        self._joints = program.joints[self._order].tocsc()[:, used]
        is_skew = program.paid_joints is not None
        self._by_port = (program.paid_joints[self._order].tocsc()[:, used] if is_skew else self._joints).T
        ends = columns._replace(source=place[columns.source], sink=place[columns.sink])
        self._whole, self._program = program, Program(ends, np.zeros(len(used)), program.row_size[used])
        self._is_futile, self._enough, self.was_futile = is_futile, enough, False
        self.equations = SkewEquations(self._joints, self._by_port, ends) if is_skew else Envelope(self._joints, ends)

    def followed(self, family: type[BoundedColumns], progress: Progress) -> Solution:
        equations, dual, looks = self.equations, self._whole.first_price[self._order], list(ROUGH)
        self._columns = family(self._program, self._by_port @ dual, equations.diagonal, equations.link, equations.slots)
        self.pairs, self.is_linear = self._columns.pairs, self._columns.is_linear

        def stops(error: float) -> bool:
            if looks and error < looks[0]:
                looks[:] = [later for later in looks if later <= error]
                self.was_futile = self._is_futile(self._columns.flow())
            return self.was_futile

        steps = equations.factorise, equations.solve_in_place
        converged = follow_path(
            [self], *steps, self._need, self._size, dual, progress, stops=stops, enough=self._enough
        )
        by_balance = np.zeros(len(self._whole.period))
        by_balance[self._order] = dual
        solution = self._columns.solution(self._whole.pricing.T @ by_balance, converged and self._is_met_elsewhere)
        return solution._replace(balance_dual=by_balance)

    def assemble(self, dual: Floats, shortfall: Floats, right_side: Floats, drag: float) -> tuple[float, float, float]:
        lacking, pulled = np.zeros((2, len(self._program.need)))
        errors = self._columns.assemble(self._by_port @ dual, lacking, pulled, drag)
        shortfall += self._joints @ lacking
        right_side += self._joints @ pulled
        return errors

    def predict(self, direction: Floats) -> tuple[float, float, float]:
        return self._columns.predict(self._by_port @ direction)

    def aim(self, target: float, trust: float, right_side: Floats) -> None:
        self._columns.aim(target, trust, pulled := np.zeros(len(self._program.need)))
        right_side += self._joints @ pulled

    def correct(self, direction: Floats) -> tuple[float, float]:
        return self._columns.correct(self._by_port @ direction)

    def advance(self, primal_length: float, dual_length: float) -> None:
        self._columns.advance(primal_length, dual_length)
