"""What a future would cost if it were known from the start: its stages as one program."""

import numpy as np

from schemas.fields import Floats, Indices
from solvers.planning.clock import DONE, Clock
from solvers.planning.forms import StageForm
from solvers.planning.policy import Policy
from solvers.planning.replay import PART_COLUMNS
from solvers.planning.solver import StageSolver
from solvers.planning.stage import BOUND, Task
from solvers.program.highs import SolverFailedError

# The bound errs by the square of this, since it takes each bend whole.
ACCURACY = 1e-7
PART_WORK = 1e5


class Foresight:
    def __init__(self, policy: Policy, clock: Clock) -> None:
        self._policy, self._clock, stages = policy, clock, policy.histories.stages
        self._money = np.concatenate([np.full(len(own.periods), policy.discount**at) for at, own in enumerate(stages)])
        self._columns = sum(len(solver.stage.tie) for solver in policy.solvers)
        self.effort = len(stages) ** 0.5 * sum(solver.effort for solver in policy.solvers)
        """The work for one future. It is a guess until one has been solved."""

    def costs(self, paths: Indices) -> Floats | None:
        """Money by path; None if time runs out."""
        costs: list[float] = []
        while len(costs) < len(paths):
            count = max(int(min(PART_COLUMNS / self._columns, PART_WORK / self.effort)), 1)
            part = paths[len(costs) : len(costs) + count]
            if (left := self._clock.left(DONE)) < len(part) * self.effort * self._policy.pace:
                return None
            try:
                costs.extend(self._solved(part, 0.5 * left))
            except SolverFailedError:
                if self._clock.left(DONE) > 0.5 * left:
                    raise
                return None
        return np.array(costs)

    def _solved(self, paths: Indices, seconds: float) -> Floats:
        policy, histories, count = self._policy, self._policy.histories, len(paths)
        rows = np.hstack([histories.rows(stage, draws) for stage, draws in enumerate(paths.T)])
        form = StageForm(histories.market.in_periods(rows.ravel()), policy.terms, policy.outlines[-1])
        stage = form.stage(1.0, self._money)[0]
        solver = StageSolver(stage, np.zeros(count, dtype=np.int64), seconds)
        solver.end_here()
        self.effort = solver.effort * len(histories.stages) ** 0.5
        task = Task(np.arange(count), np.repeat(policy.first_levels, count, axis=0), ACCURACY, 0.0)
        return policy.money_unit * solver.solve(task).figures[:, BOUND]
