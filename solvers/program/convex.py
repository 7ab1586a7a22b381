"""A separable convex program in which each column moves energy between two rows, its ports.

In a banded program each port balances by itself. In a joined one, weighted sums of ports do, which can state any
linear rule.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from schemas.fields import Floats
from solvers.market.arrays import Indices, Mask

Rows = NDArray[np.uint32]

# Rows and columns smaller than this are solved to a share of their own size, and the others to a share of one.
SMALL = 1e-2


def relative_size(magnitude: Floats) -> Floats:
    return np.minimum(magnitude / SMALL, 1.0)


class Layout(NamedTuple):
    """The rows: a balance for each period and group, then one for each period and store, then one that means none."""

    periods: int
    groups: int
    store_group: Indices

    @property
    def no_row(self) -> int:
        return self.periods * (self.groups + len(self.store_group))

    def group_rows(self) -> Indices:
        return np.arange(self.periods * self.groups).reshape(self.periods, self.groups)

    def store_rows(self) -> Indices:
        return np.arange(self.periods * self.groups, self.no_row).reshape(self.periods, len(self.store_group))


class Columns(NamedTuple):
    """A column takes one MWh from the row `source` and gives `gain` MWh to the row `sink`."""

    source: Rows
    sink: Rows
    gain: Floats
    lower: Floats
    upper: Floats
    cost: Floats
    curve: Floats
    exponent: Floats
    shift: Floats
    span: Floats
    """The marginal cost at x is cost + curve · ((x + shift) / span)^exponent."""
    tie_cost: Floats
    tie_curve: Floats
    """Among equally good answers, the one of least marginal cost tie_cost + tie_curve · x is chosen."""


@dataclass(frozen=True)
class Program:
    """Minimise cost such that what the columns give, less what they take, balances `need`. The last row means none."""

    columns: Columns
    need: Floats
    row_size: Floats
    """The `relative_size` of each row's flows."""

    def tangent(self, flow: Floats) -> tuple[Floats, Floats]:
        """Intercept and slope of each column's marginal cost, linearised at `flow`."""
        columns, bent = self.columns, self.bent()
        slope = columns.curve / columns.span
        intercept = columns.cost + slope * columns.shift
        at, power = np.maximum(flow[bent] + columns.shift[bent], 1e-100), columns.exponent[bent]
        rise = columns.curve[bent] * (at / columns.span[bent]) ** power
        slope[bent] = rise * power / at
        intercept[bent] = columns.cost[bent] + rise - slope[bent] * flow[bent]
        return intercept, slope

    def bent(self) -> Indices:
        """The columns whose marginal cost is not a straight line."""
        return np.flatnonzero((self.columns.exponent != 1) & (self.columns.curve != 0))

    def supplied(self, flow: Floats) -> Floats:
        rows, columns = len(self.need), self.columns
        total = np.zeros(rows)
        total += np.bincount(columns.sink, columns.gain * flow, rows)
        total -= np.bincount(columns.source, flow, rows)
        total[-1] = 0.0
        return total

    def with_fixed(self, fixed: Mask, flow: Floats) -> Self:
        """The program of the other columns, once the `fixed` ones carry `flow`."""
        kept = np.flatnonzero(~fixed)
        columns = Columns(*(part[kept] for part in self.columns))  # type: ignore[arg-type]
        return replace(self, columns=columns, need=self.need - self.supplied(np.where(fixed, flow, 0.0)))


@dataclass(frozen=True)
class BandedProgram(Program):
    layout: Layout


@dataclass(frozen=True)
class JoinedProgram(Program):
    joints: Any
    """A sparse matrix of weights, by balance and port."""
    period: Indices
    first_price: Floats
    """Both by balance."""
    paid_joints: Any = None
    """The weights by which ports earn the balances' prices, where those are not all of `joints`."""

    @property
    def pricing(self) -> Any:
        return self.joints if self.paid_joints is None else self.paid_joints


class Solution(NamedTuple):
    flow: Floats
    dual: Floats
    """The worth of one MWh in each row."""
    pinned: Mask
    """Columns that every optimum keeps at a bound."""
    converged: bool
    balance_dual: Floats | None = None
    """The prices of the balances, from which those of the ports follow."""


def without_columns(program: Program) -> Solution:
    """The answer where nothing is left to choose."""
    unmet = program.joints @ program.need if isinstance(program, JoinedProgram) else program.need
    return Solution(np.zeros(0), np.zeros_like(program.need), np.zeros(0, np.bool_), np.allclose(unmet, 0))
