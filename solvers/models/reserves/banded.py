"""The normal equations of three markets and their stores, taken period by period so that they form a band."""

import numpy as np

from schemas.fields import Floats
from solvers.kernels import reordering_kernel
from solvers.program.convex import BandedProgram
from solvers.program.normal_equations import RELATIVE_PIVOT


class BandedEquations:
    """`blocks[t, k, d]` is the entry between row k of period t and the row d places after it.

    Each column's entry between its two rows is gathered in `link`, at the column's place in `slots`.
    """

    def __init__(self, program: BandedProgram) -> None:
        layout, columns = program.layout, program.columns
        self._order = np.hstack([layout.group_rows(), layout.store_rows()])
        self.blocks = np.zeros((*self._order.shape, self._order.shape[1] + 1))
        is_link = np.maximum(columns.source, columns.sink) != layout.no_row
        place = np.argsort(self._order.ravel())
        source, sink = place[columns.source[is_link]], place[columns.sink[is_link]]
        self._linked = np.minimum(source, sink) * self.blocks.shape[2] + np.abs(source - sink)
        self.diagonal, self.link = np.zeros(layout.no_row + 1), np.zeros(is_link.sum())
        self.slots = (np.cumsum(is_link) - is_link).astype(np.uint32)

    def factorise(self) -> None:
        self.blocks[:, :, 0] += self.diagonal[self._order]
        self.blocks.reshape(-1)[self._linked] += self.link
        _factorise(self.blocks.reshape(self._order.size, -1))

    def solve_in_place(self, values: Floats) -> None:
        ordered = values[self._order.ravel()]
        _solve(self.blocks.reshape(self._order.size, -1), ordered)
        values[self._order.ravel()], values[-1] = ordered, 0.0


@reordering_kernel
def _factorise(band: Floats) -> None:
    """Cholesky's method in place. The diagonal ends up holding its inverse."""
    rows, width = band.shape
    floor = RELATIVE_PIVOT * band[:, 0]
    for row in range(rows):
        band[row, 0] = 1 / np.sqrt(max(band[row, 0], 0.0) + floor[row])
        reach = min(width, rows - row)
        for offset in range(1, reach):
            band[row, offset] *= band[row, 0]
        for offset in range(1, reach):
            if band[row, offset] != 0:
                for other in range(offset, reach):
                    band[row + offset, np.uint64(other - offset)] -= band[row, offset] * band[row, np.uint64(other)]


@reordering_kernel
def _solve(band: Floats, values: Floats) -> None:
    rows, width = band.shape
    for row in range(rows):
        values[row] *= band[row, 0]
        for offset in range(1, min(width, rows - row)):
            values[row + offset] -= band[row, offset] * values[row]
    for row in range(rows - 1, -1, -1):
        value = values[row]
        for offset in range(1, min(width, rows - row)):
            value -= band[row, offset] * values[row + offset]
        values[row] = value * band[row, 0]
