"""The normal equations of a joined program. In order of time, each row's entries reach back about one period."""

from typing import Any, NamedTuple

import numpy as np

from schemas.fields import Floats, Indices
from solvers.kernels import kernel, reordering_kernel
from solvers.program.convex import Columns, Rows
from solvers.program.normal_equations import RELATIVE_PIVOT


class _Joints(NamedTuple):
    """The balances of port p, in order, and their weights are the places first[p] to first[p + 1]."""

    first: Rows
    balance: Rows
    weight: Floats


class Envelope:
    """Keeps each row from its first entry to the diagonal, which is all that its Cholesky factor fills.

    Columns leave their weights in `diagonal`, by port, and in `link`, at their place in `slots`.
    """

    def __init__(self, joints: Any, columns: Columns) -> None:
        """`joints` is a sparse matrix by balance and port, in sorted columns."""
        self._joints = _Joints(joints.indptr.astype(np.uint32), joints.indices.astype(np.uint32), joints.data)
        is_link = np.maximum(columns.source, columns.sink) != joints.shape[1] - 1
        self._ends = columns.source[is_link], columns.sink[is_link]
        self.diagonal, self.link = np.zeros(joints.shape[1]), np.zeros(is_link.sum())
        self.slots = (np.cumsum(is_link) - is_link).astype(np.uint32)
        self._first = _first_entries(self._joints, *self._ends, joints.shape[0])
        ends = np.cumsum(np.arange(1, joints.shape[0] + 1) - self._first)
        self._origin, self._size = ends - 1 - np.arange(len(ends)), int(ends[-1])
        self._values = np.zeros(0)
        widths, before = np.diff(joints.indptr).astype(np.float64), np.append(0, ends)
        self.work = float(widths @ widths + (ends - before[self._first]).sum(dtype=np.float64)) / 2
        """About how many products one factorisation takes."""

    def factorise(self) -> None:
        if not self._values.size:
            self._values = np.empty(self._size)
        floor = _assemble(self._joints, self.diagonal, *self._ends, self.link, self._origin, self._values)
        _factorise(self._values, self._origin, self._first, floor)

    def solve_in_place(self, values: Floats) -> None:
        _solve(self._values, self._origin, self._first, values)


@kernel
def _first_entries(joints: _Joints, source: Rows, sink: Rows, rows: int) -> Indices:
    first = np.arange(rows)
    earliest = np.full(len(joints.first) - 1, rows)
    for port in range(len(earliest)):
        if joints.first[port] < joints.first[port + 1]:
            earliest[port] = joints.balance[joints.first[port]]
    linked = earliest.copy()
    for link in range(len(source)):
        linked[source[link]] = min(linked[source[link]], earliest[sink[link]])
        linked[sink[link]] = min(linked[sink[link]], earliest[source[link]])
    for port in range(len(earliest)):
        for entry in range(joints.first[port], joints.first[port + 1]):
            first[joints.balance[entry]] = min(first[joints.balance[entry]], linked[port])
    return first


@kernel
def _assemble(
    joints: _Joints, diagonal: Floats, source: Rows, sink: Rows, link: Floats, origin: Indices, values: Floats
) -> Floats:
    """The entry between rows i and j is at origin[i] + j. Returns each pivot's rounding error."""
    first, balance, weight = joints
    values[:] = 0.0
    for port in range(len(diagonal)):
        for entry in range(first[port], first[port + 1]):
            row, scaled = origin[balance[entry]], diagonal[port] * weight[entry]
            for other in range(first[port], entry + 1):
                values[np.uint64(row + balance[np.uint64(other)])] += scaled * weight[np.uint64(other)]
    # Links can cancel a pivot, so its error is taken before them.
    floor = RELATIVE_PIVOT * values[origin + np.arange(len(origin))]
    for at in range(len(link)):
        for entry in range(first[source[at]], first[source[at] + 1]):
            for other in range(first[sink[at]], first[sink[at] + 1]):
                row, column = max(balance[entry], balance[other]), min(balance[entry], balance[other])
                values[origin[row] + column] += (1 + (row == column)) * link[at] * weight[entry] * weight[other]
    return floor


@reordering_kernel
def _factorise(values: Floats, origin: Indices, first: Indices, floor: Floats) -> None:
    """Cholesky's method in place. The diagonal ends up holding its inverse."""
    for row in range(len(first)):
        here = origin[row]
        for column in range(first[row], row + 1):
            there, value = origin[column], values[here + column]
            for inner in range(max(first[row], first[column]), column):
                value -= values[np.uint64(here + inner)] * values[np.uint64(there + inner)]
            if column < row:
                values[here + column] = value * values[there + column]
            else:
                values[here + row] = 1 / np.sqrt(max(value, 0.0) + floor[row])


@reordering_kernel
def _solve(factor: Floats, origin: Indices, first: Indices, values: Floats) -> None:
    for row in range(len(first)):
        value = values[row]
        for column in range(first[row], row):
            value -= factor[np.uint64(origin[row] + column)] * values[np.uint64(column)]
        values[row] = value * factor[origin[row] + row]
    for row in range(len(first) - 1, -1, -1):
        value = values[row] = values[row] * factor[origin[row] + row]
        for column in range(first[row], row):
            values[np.uint64(column)] -= factor[np.uint64(origin[row] + column)] * value
