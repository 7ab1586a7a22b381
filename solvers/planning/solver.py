"""A stage with what it has learnt of the future, solved by the method that suits its size."""

import time
from functools import cached_property

import numpy as np

from schemas.fields import Floats, Indices
from solvers.planning.basis import Basis, row_count
from solvers.planning.dense_simplex import solve_densely
from solvers.planning.highs_stage import HighsStage
from solvers.planning.stage import BOUND, Answers, Stage, Task

# Up to this many rows a dense inverse is quicker than HiGHS. Each tangent costs HiGHS a new run, which moves the limit.
MOST_DENSE_ROWS, MOST_DENSE_ROWS_WITH_BENDS = 200, 400
# The work of calling a solver, beside that of the solves.
CALL_WORK = 20


class Cuts:
    """Planes that lie below the expected cost of the stages to come, as a function of the levels."""

    def __init__(self, stores: int) -> None:
        self.table, self.count = np.zeros((stores + 1, 64)), 0
        """A column for each: its slopes, then its intercept."""

    def add(self, slopes: Floats, intercept: float) -> None:
        if self.count == self.table.shape[1]:
            self.table = np.hstack([self.table, np.zeros_like(self.table)])
        self.table[:-1, self.count], self.table[-1, self.count] = slopes, intercept
        self.count += 1

    def at(self, levels: Floats) -> Floats:
        """The highest, for each row of `levels`."""
        slopes, intercepts = self.table[:-1, : self.count], self.table[-1, : self.count]
        parts = np.array_split(levels, 1 + len(levels) * self.count // 10**6) if len(levels) > 1 else [levels]
        return np.concatenate([(part @ slopes + intercepts).max(axis=1, initial=-np.inf) for part in parts])


class StageSolver:
    """`wetness` is by draw. Each class has its own cuts, and needs one before it can be solved."""

    def __init__(self, stage: Stage, wetness: Indices, most_seconds: float = np.inf) -> None:
        self._most_seconds = most_seconds
        self.stage, self._wetness, self.work, self.seconds = stage, wetness, 0.0, 0.0
        self.cuts = [Cuts(len(stage.ending)) for _ in range(wetness.max() + 1)]
        most = MOST_DENSE_ROWS_WITH_BENDS if len(stage.bends.column) else MOST_DENSE_ROWS
        self._bases = [Basis.of(stage) for _ in self.cuts] if row_count(stage) <= most else []
        self._highs: dict[int, HighsStage] = {}

    @property
    def is_dense(self) -> bool:
        return bool(self._bases)

    @cached_property
    def effort(self) -> float:
        """Roughly the work of one solve, in that of a tiny stage. Choices go by this, so that they repeat."""
        rows, columns, bends = row_count(self.stage), len(self.stage.tie), len(self.stage.bends.column)
        if self.is_dense:
            return 1 + (1 + 0.75 * bends) * (columns / 50 + rows**2 / 500)
        return (20 + columns / 5) * (10 if bends else 1)

    def end_here(self) -> None:
        """Makes this the last stage."""
        for cuts in self.cuts:
            cuts.add(np.zeros(len(self.stage.ending)), 0.0)

    def solve(self, task: Task, values: bool = False, duals: bool = False) -> Answers:
        stage, count, started = self.stage, len(task.draw), time.monotonic()
        widths = 4, len(stage.ending), len(stage.ending), values * len(stage.tie), duals * stage.need.shape[1]
        answers = Answers(*(np.empty((count, width)) for width in widths))
        if len(self.cuts) == 1:
            self._solve_in(0, task, answers)
        else:
            self._solve_by_class(task, answers)
        self.work += CALL_WORK * min(len(self.cuts), count) + count * self.effort
        self.seconds += time.monotonic() - started
        return answers

    def _solve_by_class(self, task: Task, answers: Answers) -> None:
        for wetness in range(len(self.cuts)):
            if (at := np.flatnonzero(self._wetness[task.draw] == wetness)).size:
                own = Answers(*(table[at] for table in answers))
                self._solve_in(wetness, task._replace(draw=task.draw[at], levels=task.levels[at]), own)
                for table, part in zip(answers, own, strict=True):
                    table[at] = part

    def _solve_in(self, wetness: int, task: Task, answers: Answers) -> None:
        cuts = self.cuts[wetness]
        if self.is_dense:
            solve_densely(self.stage, cuts.table, cuts.count, self._bases[wetness], task, answers)
            left = np.flatnonzero(np.isnan(answers.figures[:, BOUND]))
        else:
            left = np.arange(len(task.draw))
        if len(left):
            if wetness not in self._highs:
                self._highs[wetness] = HighsStage(self.stage, cuts.table, self._most_seconds)
            self._highs[wetness].solve(cuts.table, cuts.count, task, answers, left)
