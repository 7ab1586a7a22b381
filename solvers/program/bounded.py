"""The interior point's work on columns that lie between two bounds."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import kernel, reordering_kernel
from solvers.program.central_path import SETTLED
from solvers.program.convex import Columns, Program, Rows, Solution, relative_size

# Keeps a row whose columns are all at a bound solvable, as a share of its size.
LEAST_PIVOT = 1e-11


class Point(NamedTuple):
    """Each column's distance from its two bounds, and those bounds' multipliers."""

    above_lower: Floats
    below_upper: Floats
    lower_price: Floats
    upper_price: Floats
    size: Floats
    """The weight of its barrier, which makes a small column settle as soon as a large one."""


class Step(NamedTuple):
    weight: Floats
    reduced_cost: Floats
    pull: Floats
    flow: Floats
    lower_price: Floats
    upper_price: Floats


class BoundedColumns:
    """A family on the central path. It overwrites `diagonal` and `link` with its part of the normal equations."""

    _trusted_steepness = np.inf

    def __init__(self, program: Program, dual: Floats, diagonal: Floats, link: Floats, slots: Rows) -> None:
        columns = program.columns
        self._program, self._columns, self._matrix = program, columns, (diagonal, link)
        self._bent, self._slots = program.bent(), slots
        self._tangent = program.tangent(0.5 * (columns.lower + columns.upper))
        self._point, self._step = _start(columns, *self._tangent, dual), Step(*np.zeros((6, len(columns.lower))))
        self.pairs, self.is_linear = 2.0 * self._point.size.sum(), not self._tangent[1].any()

    def assemble(self, dual: Floats, shortfall: Floats, right_side: Floats, drag: float) -> tuple[float, float, float]:
        if self._bent.size:
            self._tangent = self._program.tangent(self.flow())
        point, step, matrix = self._point, self._step, self._matrix
        np.multiply(self._program.row_size, LEAST_PIVOT, out=matrix[0])
        return _assemble(
            self._columns, self._slots, *self._tangent, dual, point, step, drag, *matrix, shortfall, right_side
        )

    def predict(self, direction: Floats) -> tuple[float, float, float]:
        return _predict(self._columns, self._point, self._step, direction, self._trusted_steepness)

    def aim(self, target: float, trust: float, right_side: Floats) -> None:
        _aim(self._columns, self._point, self._step, target, trust, right_side)

    def correct(self, direction: Floats) -> tuple[float, float]:
        primal, dual = _correct(self._columns, self._point, self._step, direction)
        if self._bent.size:
            primal = min(primal, _trusted_length(self._columns, self._bent, self._point, self._step))
        return primal, dual

    def advance(self, primal_length: float, dual_length: float) -> None:
        _advance(self._point, self._step, primal_length, dual_length)

    def flow(self) -> Floats:
        return self._columns.lower + self._point.above_lower

    def solution(self, dual: Floats, converged: bool) -> Solution:
        columns, point = self._columns, self._point
        size = np.minimum(columns.upper - columns.lower, 1.0)
        is_low = point.above_lower < point.below_upper
        distance = np.minimum(point.above_lower, point.below_upper)
        pinned = distance < size * np.where(is_low, point.lower_price, point.upper_price)
        distance[pinned & (distance < SETTLED * size)] = 0.0
        return Solution(np.where(is_low, columns.lower + distance, columns.upper - distance), dual, pinned, converged)


def _start(columns: Columns, intercept: Floats, slope: Floats, dual: Floats) -> Point:
    half = 0.5 * (columns.upper - columns.lower)
    reduced_cost = intercept + slope * (columns.lower + half) + dual[columns.source] - columns.gain * dual[columns.sink]
    size = relative_size(2 * half)
    centring = np.median(half / size) * size / half if half.size else half
    prices = np.maximum(reduced_cost, 0) + centring, np.maximum(-reduced_cost, 0) + centring
    return Point(half, half.copy(), *prices, size)


def _trusted_length(columns: Columns, bent: np.ndarray, point: Point, step: Step) -> float:
    """The longest step over which a steep power law stays near its tangent."""
    exponent = columns.exponent[bent]
    change = step.flow[bent] / (columns.lower[bent] + point.above_lower[bent] + columns.shift[bent])
    steepening = np.where(exponent < 0, np.minimum(exponent - 1, -1.5), np.maximum(exponent - 1, 0) / 10) * change
    return 1 / max(steepening.max(), 1e-3)


@kernel
def _assemble(
    columns: Columns,
    slots: Rows,
    intercept: Floats,
    slope: Floats,
    dual: Floats,
    point: Point,
    step: Step,
    drag: float,
    diagonal: Floats,
    link: Floats,
    shortfall: Floats,
    right_side: Floats,
) -> tuple[float, float, float]:
    """Fills in the columns' part of the predictor's equations."""
    no_row = len(dual) - 1
    link[:] = 0.0
    gap = unsettled = dual_error = 0.0
    for column in range(len(slots)):
        source, sink, gain = columns.source[column], columns.sink[column], columns.gain[column]
        above, below = point.above_lower[column], point.below_upper[column]
        lower_price, upper_price = point.lower_price[column], point.upper_price[column]
        flow = columns.lower[column] + above if above < below else columns.upper[column] - below
        reduced_cost = intercept[column] + slope[column] * flow + dual[source] - gain * dual[sink]
        zoom = 1 / point.size[column]
        stiffness = (slope[column] + drag * zoom) * above * below + lower_price * below + upper_price * above
        weight = above * below / stiffness
        step.weight[column], step.reduced_cost[column] = weight, reduced_cost
        gap += above * lower_price + below * upper_price
        unsettled = max(unsettled, min(above * zoom, lower_price), min(below * zoom, upper_price))
        size = 1 + lower_price + upper_price + abs(intercept[column])
        if abs(reduced_cost - lower_price + upper_price) > dual_error * size:
            dual_error = abs(reduced_cost - lower_price + upper_price) / size
        if source != no_row:
            shortfall[source] += flow
            diagonal[source] += weight
            right_side[source] -= weight * reduced_cost
        if sink != no_row:
            shortfall[sink] -= gain * flow
            diagonal[sink] += gain * gain * weight
            right_side[sink] += gain * weight * reduced_cost
        if source != no_row and sink != no_row:
            link[slots[column]] -= gain * weight
    return gap, unsettled, dual_error


@reordering_kernel
def _predict(
    columns: Columns, point: Point, step: Step, direction: Floats, trusted: float
) -> tuple[float, float, float]:
    steepest, crossed, squared = 1.0, 0.0, 0.0
    for column in range(len(step.flow)):
        worth = columns.gain[column] * direction[columns.sink[column]] - direction[columns.source[column]]
        flow = step.weight[column] * (worth - step.reduced_cost[column])
        up, down = flow / point.above_lower[column], -flow / point.below_upper[column]
        lower_price, upper_price = point.lower_price[column], point.upper_price[column]
        steepness = max(max(-up, -down), 1 + max(up, down))
        if steepness > trusted:
            flow *= trusted / steepness
        step.lower_price[column] = -lower_price * (1 + up) * flow
        step.upper_price[column] = upper_price * (1 + down) * flow
        steepest = max(steepest, steepness)
        crossed -= point.above_lower[column] * lower_price + point.below_upper[column] * upper_price
        squared += step.lower_price[column] + step.upper_price[column]
    return 1 / steepest, crossed, squared


@kernel
def _aim(columns: Columns, point: Point, step: Step, target: float, trust: float, right_side: Floats) -> None:
    no_row = len(right_side) - 1
    for column in range(len(step.flow)):
        aim = target * point.size[column]
        step.lower_price[column] = (aim - trust * step.lower_price[column]) / point.above_lower[column]
        step.upper_price[column] = (aim - trust * step.upper_price[column]) / point.below_upper[column]
        step.pull[column] = step.lower_price[column] - step.upper_price[column] - step.reduced_cost[column]
        moved = step.weight[column] * step.pull[column]
        if columns.source[column] != no_row:
            right_side[columns.source[column]] += moved
        if columns.sink[column] != no_row:
            right_side[columns.sink[column]] -= columns.gain[column] * moved


@reordering_kernel
def _correct(columns: Columns, point: Point, step: Step, direction: Floats) -> tuple[float, float]:
    primal, dual = 1e-3, 1e-3
    for column in range(len(step.flow)):
        worth = columns.gain[column] * direction[columns.sink[column]] - direction[columns.source[column]]
        flow = step.weight[column] * (worth + step.pull[column])
        up, down = flow / point.above_lower[column], -flow / point.below_upper[column]
        step.flow[column] = flow
        step.lower_price[column] -= point.lower_price[column] * (1 + up)
        step.upper_price[column] -= point.upper_price[column] * (1 + down)
        primal = max(primal, max(-up, -down))
        if -step.lower_price[column] > dual * point.lower_price[column]:
            dual = -step.lower_price[column] / point.lower_price[column]
        if -step.upper_price[column] > dual * point.upper_price[column]:
            dual = -step.upper_price[column] / point.upper_price[column]
    return 1 / primal, 1 / dual


@kernel
def _advance(point: Point, step: Step, primal_length: float, dual_length: float) -> None:
    for column in range(len(step.flow)):
        point.above_lower[column] += primal_length * step.flow[column]
        point.below_upper[column] -= primal_length * step.flow[column]
        point.lower_price[column] += dual_length * step.lower_price[column]
        point.upper_price[column] += dual_length * step.upper_price[column]
