"""Mehrotra's predictor-corrector method, for a program whose flows and prices are scaled to about one."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import kernel, reordering_kernel
from solvers.program.convex import Columns, Program, Rows, Solution
from solvers.program.normal_equations import NormalEquations, empty_equations, factorise, link_slots, solve_in_place
from solvers.progress import Progress

MOST_ITERATIONS = 200
PATIENCE = 25
# Keeps a flat column's weight finite. It slows a step, but leaves no trace in the answer.
PROXIMAL_WEIGHT = 1e-8
# Far past what the certificate needs, because ties and lowest prices are read from which bounds hold.
SETTLED = 1e-10
LEAST_GAP = 1e-22
# These only decide whether to try the fallback first; the certificate has the last word. A root law's tangent lags
# behind near zero, so prices get more room than flows.
ACCEPTED_FLOW_ERROR, ACCEPTED_PRICE_ERROR = 1e-8, 1e-5


class _Point(NamedTuple):
    """Each column's distance from its two bounds, and those bounds' multipliers."""

    above_lower: Floats
    below_upper: Floats
    lower_price: Floats
    upper_price: Floats


class _Step(NamedTuple):
    weight: Floats
    reduced_cost: Floats
    pull: Floats
    flow: Floats
    lower_price: Floats
    upper_price: Floats


def interior_point(program: Program, progress: Progress) -> Solution:
    layout, columns, count = program.layout, program.columns, len(program.columns.lower)
    bent, slots, equations = program.bent(), link_slots(layout, columns), empty_equations(layout)
    dual = np.append(np.ones(layout.no_row), 0.0)
    intercept, slope = program.tangent(0.5 * (columns.lower + columns.upper))
    point, step = _start(columns, intercept, slope, dual), _Step(*np.zeros((6, count)))
    shortfall, direction = np.empty_like(dual), np.empty_like(dual)
    is_linear, best_error, stalled = not slope.any(), np.inf, 0

    for _ in range(MOST_ITERATIONS):
        if bent.size:
            intercept, slope = program.tangent(columns.lower + point.above_lower)
        shortfall[:] = program.need
        gap, unsettled, dual_error = _assemble(
            columns, slots, intercept, slope, dual, point, step, equations, shortfall, direction
        )
        primal_error = np.abs(shortfall).max()
        error = max(gap, primal_error, dual_error)
        stalled, best_error = (0, error) if error < 0.9 * best_error else (stalled + 1, best_error)
        progress(float(np.clip(np.log(max(best_error, SETTLED)) / np.log(SETTLED), 0, 1)))
        if max(unsettled, error) < SETTLED or gap < LEAST_GAP or stalled > PATIENCE or not np.isfinite(error):
            break

        factorise(layout, equations)
        solve_in_place(layout, equations, direction)
        length, crossed, squared = _predict(columns, point, step, direction)
        predicted = gap + (length * crossed + length**2 * squared) / (2 * count)
        # After a short step the second-order term is far too large, so it is shrunk with the step.
        _aim(columns, point, step, gap * max(predicted / gap, 0.0) ** 3, min(1.0, 4 * length), shortfall, direction)
        solve_in_place(layout, equations, direction)
        primal_length, dual_length = _correct(columns, point, step, direction)
        if bent.size:
            primal_length = min(primal_length, _trusted_length(columns, bent, point, step))
        if not is_linear:
            primal_length = dual_length = min(primal_length, dual_length)
        margin = 1 - min(0.01, max(gap**0.5, 1e-4))
        primal_length, dual_length = min(1.0, margin * primal_length), min(1.0, margin * dual_length)
        if not (primal_length > 0 and dual_length > 0 and np.isfinite(direction).all()):
            break
        _advance(point, step, primal_length, dual_length)
        dual += dual_length * direction

    converged = max(gap, primal_error) < ACCEPTED_FLOW_ERROR and dual_error < ACCEPTED_PRICE_ERROR
    return _solution(columns, point, dual, converged)


def _start(columns: Columns, intercept: Floats, slope: Floats, dual: Floats) -> _Point:
    half = 0.5 * (columns.upper - columns.lower)
    reduced_cost = intercept + slope * (columns.lower + half) + dual[columns.source] - columns.gain * dual[columns.sink]
    centring = np.median(half) / half
    return _Point(half, half.copy(), np.maximum(reduced_cost, 0) + centring, np.maximum(-reduced_cost, 0) + centring)


def _solution(columns: Columns, point: _Point, dual: Floats, converged: bool) -> Solution:
    size = np.minimum(columns.upper - columns.lower, 1.0)
    is_low = point.above_lower < point.below_upper
    distance = np.minimum(point.above_lower, point.below_upper)
    pinned = distance < size * np.where(is_low, point.lower_price, point.upper_price)
    distance[pinned & (distance < SETTLED * size)] = 0.0
    return Solution(np.where(is_low, columns.lower + distance, columns.upper - distance), dual, pinned, converged)


def _trusted_length(columns: Columns, bent: np.ndarray, point: _Point, step: _Step) -> float:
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
    point: _Point,
    step: _Step,
    equations: NormalEquations,
    shortfall: Floats,
    right_side: Floats,
) -> tuple[float, float, float]:
    """Builds the predictor's equations. Returns the mean gap, the least settled bound and the worst dual error."""
    diagonal, link, no_row = equations.diagonal, equations.link, len(dual) - 1
    diagonal[:] = 0.0
    link[:] = 0.0
    right_side[:] = 0.0
    gap = unsettled = dual_error = 0.0
    for column in range(len(slots)):
        source, sink, gain = columns.source[column], columns.sink[column], columns.gain[column]
        above, below = point.above_lower[column], point.below_upper[column]
        lower_price, upper_price = point.lower_price[column], point.upper_price[column]
        flow = columns.lower[column] + above if above < below else columns.upper[column] - below
        reduced_cost = intercept[column] + slope[column] * flow + dual[source] - gain * dual[sink]
        stiffness = (slope[column] + PROXIMAL_WEIGHT) * above * below + lower_price * below + upper_price * above
        weight = above * below / stiffness
        step.weight[column], step.reduced_cost[column] = weight, reduced_cost
        gap += above * lower_price + below * upper_price
        unsettled = max(unsettled, min(above, lower_price), min(below, upper_price))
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
    for row in range(len(dual)):
        right_side[row] += shortfall[row]
    return gap / (2 * len(slots)), unsettled, dual_error


@reordering_kernel
def _predict(columns: Columns, point: _Point, step: _Step, direction: Floats) -> tuple[float, float, float]:
    """The step straight for the optimum: its length, and the terms of the gap that are linear and square in it."""
    steepest, crossed, squared = 1.0, 0.0, 0.0
    for column in range(len(step.flow)):
        worth = columns.gain[column] * direction[columns.sink[column]] - direction[columns.source[column]]
        flow = step.weight[column] * (worth - step.reduced_cost[column])
        up, down = flow / point.above_lower[column], -flow / point.below_upper[column]
        lower_price, upper_price = point.lower_price[column], point.upper_price[column]
        step.lower_price[column] = -lower_price * (1 + up) * flow
        step.upper_price[column] = upper_price * (1 + down) * flow
        steepest = max(steepest, max(max(-up, -down), 1 + max(up, down)))
        crossed -= point.above_lower[column] * lower_price + point.below_upper[column] * upper_price
        squared += step.lower_price[column] + step.upper_price[column]
    return 1 / steepest, crossed, squared


@kernel
def _aim(
    columns: Columns, point: _Point, step: _Step, target: float, trust: float, shortfall: Floats, right_side: Floats
) -> None:
    """Builds the corrector's equations, which aim each bound's gap at `target`."""
    no_row = len(shortfall) - 1
    for row in range(len(shortfall)):
        right_side[row] = shortfall[row]
    for column in range(len(step.flow)):
        step.lower_price[column] = (target - trust * step.lower_price[column]) / point.above_lower[column]
        step.upper_price[column] = (target - trust * step.upper_price[column]) / point.below_upper[column]
        step.pull[column] = step.lower_price[column] - step.upper_price[column] - step.reduced_cost[column]
        moved = step.weight[column] * step.pull[column]
        if columns.source[column] != no_row:
            right_side[columns.source[column]] += moved
        if columns.sink[column] != no_row:
            right_side[columns.sink[column]] -= columns.gain[column] * moved


@reordering_kernel
def _correct(columns: Columns, point: _Point, step: _Step, direction: Floats) -> tuple[float, float]:
    """Completes the step, and returns how far its flows and its prices can go before one reaches a bound."""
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
def _advance(point: _Point, step: _Step, primal_length: float, dual_length: float) -> None:
    for column in range(len(step.flow)):
        point.above_lower[column] += primal_length * step.flow[column]
        point.below_upper[column] -= primal_length * step.flow[column]
        point.lower_price[column] += dual_length * step.lower_price[column]
        point.upper_price[column] += dual_length * step.upper_price[column]
