"""Solves a stage of any size in HiGHS, each draw from the basis of the one before.

A cut or a tangent is loaded only when the answer breaks it, and dropped again when too many lie idle.
"""

from typing import Any

import highspy
import numpy as np

from schemas.fields import Floats, Indices
from solvers.kernels import kernel
from solvers.planning.stage import (
    LEAST_ERROR,
    Answers,
    Stage,
    Task,
    allowed_error,
    bend_at,
    bend_where,
    highest_cut,
    record,
)
from solvers.program.highs import optimum_of, require_accepted

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
# Errors that HiGHS would not mend at those tolerances.
UNSEEN = 10 * LEAST_ERROR
MOST_ROUNDS, CUTS_PER_ROUND, IDLE_ROWS = 200, 4, 60
# HiGHS is given no tangent that is steeper.
STEEPEST = 1e7


class HighsStage:
    """Once its runs have taken `seconds` together, they fail."""

    def __init__(self, stage: Stage, cuts: Floats, seconds: float) -> None:
        self._stage = stage
        # Its stubs lack some of its methods.
        self._highs: Any = highspy.Highs()
        for name, value in (OPTIONS | {"time_limit": seconds}).items():
            self._highs.setOptionValue(name, value)
        rows, costs, none = stage.need.shape[1], len(stage.bends.column) + 1, np.zeros(0, np.int32)
        self._highs.addRows(rows, np.zeros(rows), np.zeros(rows), 0, none, none, np.zeros(0))
        matrix = len(stage.value), stage.start[:-1].astype(np.int32), stage.row.astype(np.int32), stage.value
        require_accepted(self._highs.addCols(len(stage.tie), stage.cost[0], stage.lower[0], stage.upper[0], *matrix))
        free = np.full(costs, np.inf)
        self._highs.addCols(costs, np.ones(costs), -free, free, 0, none, none, np.zeros(0))
        self._loaded = np.zeros((0, len(stage.ending) + 2))
        """By row after the stage's own: a cut's slopes, its intercept and a one. A tangent has only zeros."""
        self._add_cuts(cuts[:, :1].T)
        self._add_tangents(*_first_tangents(stage))
        # These rows stay, so that no cost is ever without a bound.
        self._lasting = len(self._loaded)

    def solve(self, cuts: Floats, count: int, task: Task, answers: Answers, chosen: Indices) -> None:
        stage, heights, rows = self._stage, np.empty(count), self._stage.need.shape[1]
        for at in chosen.tolist():
            self._load(task, at)
            for _ in range(MOST_ROUNDS):
                values = np.array(optimum_of(self._highs).col_value)
                future = heights[highest_cut(cuts, count, values, stage.ending, heights)]
                broken = np.flatnonzero(heights > values[-1] + UNSEEN + 1e-12 * abs(future))
                tangents = _missing_tangents(stage, task.draw[at], values, task.accuracy)
                if not len(broken) and not len(tangents[0]):
                    break
                self._add_cuts(cuts[:, broken[np.argsort(-heights[broken])[:CUTS_PER_ROUND]]].T)
                self._add_tangents(*tangents)
            else:
                optimum_of(self._highs)
            duals = self._duals_without_ties(task.draw[at])
            mix = np.maximum(duals[rows:], 0.0) @ self._loaded
            mix = mix[:-1] / mix[-1] if mix[-1] > 0 else cuts[:, heights.argmax()].copy()
            record(stage, task, at, (values, duals, mix), future, answers)
            self._drop_idle_rows()

    def _load(self, task: Task, at: int) -> None:
        stage, highs, draw = self._stage, self._highs, task.draw[at]
        need, lower, upper = (table[draw].copy() for table in (stage.need, stage.lower, stage.upper))
        need[stage.water_row] -= stage.retention * task.levels[at]
        lower[stage.nudges], upper[stage.nudges] = -task.nudge, task.nudge
        cost = self._costs(draw)
        cost[: len(stage.tie)] += stage.tie
        require_accepted(highs.changeRowsBounds(len(need), _first(len(need)), need, need))
        require_accepted(highs.changeColsBounds(len(lower), _first(len(lower)), lower, upper))
        require_accepted(highs.changeColsCost(len(cost), _first(len(cost)), cost))

    def _costs(self, draw: int) -> Floats:
        return np.concatenate([self._stage.cost[draw], self._stage.bends.weight[draw], [self._stage.discount]])

    def _duals_without_ties(self, draw: int) -> Floats:
        status, basic = self._highs.getBasicVariables()
        require_accepted(status)
        status, duals = self._highs.getBasisTransposeSolve(self._costs(draw)[np.maximum(basic, 0)] * (basic >= 0))
        require_accepted(status)
        return np.array(duals)

    def _add_cuts(self, cuts: Floats) -> None:
        stage, ones = self._stage, np.ones((len(cuts), 1))
        columns = np.tile(np.append(stage.ending, len(stage.tie) + len(stage.bends.column)), (len(cuts), 1))
        self._add_rows(columns, np.hstack([-cuts[:, :-1], ones]), cuts[:, -1], np.hstack([cuts, ones]))

    def _add_tangents(self, bend: Indices, slope: Floats, intercept: Floats) -> None:
        columns = np.column_stack([self._stage.bends.column[bend], len(self._stage.tie) + bend])
        weights, marks = np.column_stack([-slope, np.ones(len(bend))]), np.zeros((len(bend), self._loaded.shape[1]))
        self._add_rows(columns, weights, intercept, marks)

    def _add_rows(self, columns: Indices, weights: Floats, least: Floats, marks: Floats) -> None:
        if count := len(least):
            entries = columns.size, columns.shape[1] * _first(count), columns.ravel().astype(np.int32), weights.ravel()
            require_accepted(self._highs.addRows(count, least.copy(), np.full(count, np.inf), *entries))
            self._loaded = np.vstack([self._loaded, marks])

    def _drop_idle_rows(self) -> None:
        if len(self._loaded) < IDLE_ROWS + 4 * self._lasting + 2 * len(self._stage.ending):
            return
        basic, rows = self._highs.getBasicVariables()[1], self._stage.need.shape[1]
        idle = np.sort(-1 - basic[-1 - basic >= rows + self._lasting]).astype(np.int32)
        require_accepted(self._highs.deleteRows(len(idle), idle))
        self._loaded = np.delete(self._loaded, idle - rows, axis=0)


def _first(count: int) -> np.ndarray:
    return np.arange(count, dtype=np.int32)


@kernel
def _tangents_at(stage: Stage, bend: Indices, at: Floats) -> tuple[Indices, Floats, Floats]:
    slope, intercept = np.empty_like(at), np.empty_like(at)
    for own in range(len(at)):
        point = at[own]
        height, marginal = bend_at(stage.bends, bend[own], point)
        if abs(marginal) > STEEPEST:
            point = bend_where(stage.bends, bend[own], np.sign(marginal) * STEEPEST)
            height, marginal = bend_at(stage.bends, bend[own], point)
        slope[own], intercept[own] = marginal, height - marginal * point
    return bend, slope, intercept


def _first_tangents(stage: Stage) -> tuple[Indices, Floats, Floats]:
    column = stage.bends.column
    return _tangents_at(stage, np.arange(len(column)), np.clip(0.0, stage.lower[0, column], stage.upper[0, column]))


@kernel
def _missing_tangents(stage: Stage, draw: int, values: Floats, accuracy: float) -> tuple[Indices, Floats, Floats]:
    """For each bend that is too far above its tangents: one at its value, and one halfway to each neighbour."""
    bends, count = stage.bends, 0
    chosen, points = np.empty(3 * len(bends.column), np.int64), np.empty(3 * len(bends.column))
    for bend, column in enumerate(bends.column):
        at = values[column]
        height, marginal = bend_at(bends, bend, at)
        error = height - values[len(stage.tie) + bend]
        if bends.weight[draw, bend] > 0 and error > allowed_error(accuracy, at, height, marginal) + UNSEEN:
            curvature = bends.size[bend] / bends.span[bend] if bends.exponent[bend] == 1 else np.inf
            half = np.sqrt(0.5 * error / curvature)
            for side in range(3 if half > 0 else 1):
                chosen[count], points[count] = bend, at + half * (side - 3 * (side == 2))
                count += 1
    return _tangents_at(stage, chosen[:count], points[:count])
