"""Chooses among the prices that support one schedule, by linear programs in HiGHS that are solved in turn."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import Indices, Mask
from solvers.program.convex import Program, Solution

# For prices that are scaled to about one.
ROUNDING = 1e-9
# No price that something sets is this many times the largest in the input.
FAR = 1e3


class Conditions(NamedTuple):
    """Each keeps a weighted sum of the prices of some `rows` between two limits."""

    rows: Indices
    weights: Floats
    least: Floats
    most: Floats


class Choice(NamedTuple):
    """Takes the least weighted sum of the prices of some `rows`. The three broadcast together."""

    rows: Indices
    weights: Any
    resting: Any = 0.0
    """A price that nothing holds up goes as near to this as the others allow."""


def column_conditions(program: Program, solution: Solution) -> Conditions:
    """A column between its bounds breaks even, and one at a bound would not gain by leaving it."""
    columns, flow, dual = program.columns, solution.flow, solution.dual
    intercept, slope = program.tangent(flow)
    # Periods that share a store must agree exactly, and only the duals do so along a curve.
    on_curve = ~solution.pinned & (columns.curve != 0)
    cost = np.where(on_curve, columns.gain * dual[columns.sink] - dual[columns.source], intercept + slope * flow)
    is_low = flow - columns.lower < columns.upper - flow
    return Conditions(
        np.column_stack([columns.sink, columns.source]).astype(np.int64),
        np.column_stack([columns.gain, -np.ones_like(cost)]),
        np.where(solution.pinned & is_low, -np.inf, cost),
        np.where(solution.pinned & ~is_low, np.inf, cost),
    )


class NoSupportError(Exception):
    """No prices meet the conditions, or HiGHS could not find them."""


class PriceRanges:
    """The prices that meet some conditions. Each choice narrows them to those that are best by it.

    `known` are prices that meet them, up to a solver's error. `broken_by` gives further conditions that some prices
    break. `far` is beyond any price that a condition can set.
    """

    def __init__(
        self,
        known: Floats,
        least: Floats,
        most: Floats,
        far: float,
        broken_by: Callable[[Floats], Conditions] | None = None,
    ) -> None:
        # Imported on use: most processes never need it.
        import highspy

        self._highs, self._optimal = highspy.Highs(), highspy.HighsModelStatus.kOptimal
        self._refused = highspy.HighsStatus.kError
        self._highs.silent()
        self._highs.setOptionValue("primal_feasibility_tolerance", ROUNDING)
        # Devex. Steepest-edge weights take longer to set up than the few steps that follow a new condition.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._least, self._most, self._far, self._broken_by = least.copy(), most.copy(), far, broken_by
        self._check(self._highs.addVars(len(least), *self._limits(far)))
        self._every, self.prices = np.arange(len(least), dtype=np.int32), np.zeros_like(least)
        self._known, self._condition_limits = known, np.zeros((2, 0))

    def require(self, conditions: Conditions) -> None:
        is_entry = conditions.weights != 0
        counts, sums = is_entry.sum(axis=1), (conditions.weights * self._known[conditions.rows]).sum(axis=1)
        entries = np.cumsum(counts) - counts, conditions.rows[is_entry], conditions.weights[is_entry]
        self._add(*entries, sums, conditions.least, conditions.most)

    def require_matrix(self, matrix: Any, values: Floats) -> None:
        """The prices times this sparse matrix, which is stored by rows, must equal `values`."""
        self._add(matrix.indptr[:-1], matrix.indices, matrix.data, matrix @ self._known, values, values)

    def choose(self, choices: Iterable[Choice]) -> None:
        for choice in choices:
            if choice.rows.size:
                self._lower(*(part.ravel() for part in np.broadcast_arrays(*choice)))

    def _add(self, starts: Indices, rows: Indices, weights: Floats, sums: Floats, least: Floats, most: Floats) -> None:
        # Conditions move by the solver's error, which would otherwise set them against each other.
        error = sums - np.clip(sums, least, most)
        error[np.abs(error) < 0.01 * ROUNDING] = 0.0
        limits, places = (least + error, most + error), (starts.astype(np.int32), rows.astype(np.int32))
        self._check(self._highs.addRows(len(starts), *limits, len(rows), *places, weights))
        self._condition_limits = np.hstack([self._condition_limits, limits])

    def _lower(self, rows: Indices, weights: Floats, resting: Floats) -> None:
        self._solve(rows, weights)
        if (is_loose := self._are_loose(rows, weights)).any():
            self._solve(rows, weights * ~is_loose)
            self._keep_optimum()
            self._most[rows[is_loose]] = np.minimum(self._most[rows[is_loose]], resting[is_loose])
            self._solve(rows, -weights * is_loose)
        self._keep_optimum()

    def _are_loose(self, rows: Indices, weights: Floats) -> Mask:
        """Those prices that fall further when `far` is further."""
        before = self.prices[rows]
        if np.abs(self._highs.getSolution().col_dual)[np.abs(self.prices) >= self._far].max(initial=0.0) < ROUNDING:
            return np.zeros(len(rows), dtype=np.bool_)
        self._solve(rows, weights, 2.0)
        return self.prices[rows] < before - ROUNDING * self._far

    def _check(self, status: object) -> None:
        """A condition that HiGHS refuses is left out, and would be found broken and added again without end."""
        if status == self._refused:
            raise NoSupportError

    def _limits(self, far: float) -> tuple[Floats, Floats]:
        return np.maximum(self._least, -far), np.minimum(self._most, far)

    def _solve(self, rows: Indices, weights: Floats, reach: float = 1.0) -> None:
        highs, count = self._highs, len(self._every)
        self._check(highs.changeColsBounds(count, self._every, *self._limits(reach * self._far)))
        self._check(highs.changeColsCost(count, self._every, np.bincount(rows, weights, count).astype(np.float64)))
        while True:
            self._check(highs.run())
            if highs.getModelStatus() != self._optimal:
                raise NoSupportError
            self.prices = np.array(highs.getSolution().col_value)
            if self._broken_by is None or not len((broken := self._broken_by(self.prices)).least):
                return
            self.require(broken)

    def _keep_optimum(self) -> None:
        """Every optimum meets exactly those limits that this one pays for."""
        solution, (least, most) = self._highs.getSolution(), self._condition_limits
        is_held = np.abs(solution.col_dual) > ROUNDING
        self._least[is_held] = self._most[is_held] = self.prices[is_held]
        held = np.flatnonzero((np.abs(solution.row_dual) > ROUNDING) & (least != most))
        least[held] = most[held] = np.where(np.isfinite(most[held]), most[held], least[held])
        # The package's type stubs lack this method.
        self._check(self._highs.changeRowsBounds(len(held), held.astype(np.int32), least[held], most[held]))  # type: ignore[attr-defined]
