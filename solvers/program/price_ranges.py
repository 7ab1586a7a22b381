"""Chooses among the prices that support one schedule, by linear programs in HiGHS that are solved in turn."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import Indices, Mask

# For prices that are scaled to about one.
ROUNDING = 1e-9


class Conditions(NamedTuple):
    """Each keeps a weighted sum of the prices of some `rows` between two limits."""

    rows: Indices
    weights: Floats
    least: Floats
    most: Floats


class NoSupportError(Exception):
    """No prices meet the conditions, or HiGHS could not find them."""


class PriceRanges:
    """The prices that meet some conditions. Each choice narrows them to those that are best by it.

    `known` are prices that meet them, up to a solver's error. `broken_by` gives further conditions that some prices
    break. `far` is beyond any price that a condition can set.
    """

    def __init__(
        self, known: Floats, least: Floats, most: Floats, far: float, broken_by: Callable[[Floats], Conditions]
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
        counts = is_entry.sum(axis=1)
        rows, starts = conditions.rows[is_entry].astype(np.int32), (np.cumsum(counts) - counts).astype(np.int32)
        # Conditions move by the solver's error, which would otherwise set them against each other.
        sums = (conditions.weights * self._known[conditions.rows]).sum(axis=1)
        error = sums - np.clip(sums, conditions.least, conditions.most)
        error[np.abs(error) < 0.01 * ROUNDING] = 0.0
        limits = conditions.least + error, conditions.most + error
        self._check(self._highs.addRows(len(counts), *limits, len(rows), starts, rows, conditions.weights[is_entry]))
        self._condition_limits = np.hstack([self._condition_limits, limits])

    def lower(self, rows: Indices, weights: Floats, resting: Floats) -> None:
        """Takes the least weighted sum. A price that nothing holds up goes as near to `resting` as the others allow."""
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
            if not len((broken := self._broken_by(self.prices)).least):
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
