"""One stage's program, for any draw and any first levels, and what an answer to it proves.

It minimises `cost` · x + the bends + `discount` × the highest cut at the last levels, for x between its bounds and
A x = `need` less the water that it starts with. Energy and money are scaled, and money is the stage's own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.fields import Floats, Indices
from solvers.kernels import inlined_kernel, inner_kernel, kernel, reordering_kernel

# The figures of an answer. The first is at most the optimum, and the third is what this answer reaches.
BOUND, COST, ACHIEVED, TURNOVER = range(4)
# A tangent may lie this far below a bend whatever its size, and a cut this far above the cost that stands for it.
LEAST_ERROR = 2e-10


class Bends(NamedTuple):
    """The columns whose cost is curved. The marginal cost at x is ± weight · size · (x / span)^exponent, and rises."""

    column: Indices
    exponent: Floats
    span: Floats
    size: Floats
    weight: Floats
    """By draw and bend. All draws share the rest, and so their tangents."""


class Stage(NamedTuple):
    start: NDArray[np.uint32]
    row: NDArray[np.uint32]
    value: Floats
    """The matrix A, compressed by column. Unsigned indices spare each access a check."""
    need: Floats
    lower: Floats
    upper: Floats
    cost: Floats
    constant: Floats
    """All five have a row for each draw."""
    tie: Floats
    """A trace of cost that chooses among answers that are equally good."""
    bends: Bends
    water_row: Indices
    retention: Floats
    ending: Indices
    """By store: the row that its first level enters, the share that does, and the column of its last level."""
    nudges: Indices
    """Columns that can give or take a trace of power at each node. They choose among prices that fit equally well."""
    buyers: Indices
    buyer_shift: Floats
    discount: float


class Task(NamedTuple):
    """Programs to solve: the draw and the first levels of each."""

    draw: Indices
    levels: Floats
    accuracy: float
    """How far tangents may lie below a bend, as a share of its money."""
    nudge: float


class Answers(NamedTuple):
    """Tables with a row for each program. The last two may have no column."""

    figures: Floats
    slopes: Floats
    """How `BOUND` changes with each first level."""
    ending: Floats
    values: Floats
    duals: Floats


@inlined_kernel
def bend_at(bends: Bends, bend: int, at: float) -> tuple[float, float]:
    """The cost and the marginal cost, before the weight."""
    power, span, size = bends.exponent[bend], bends.span[bend], bends.size[bend]
    ratio = at / span
    if power == 1:
        return 0.5 * size * at * ratio, size * ratio
    if power > 0:
        marginal = size * max(ratio, 0.0) ** power
        return marginal * at / (power + 1), marginal
    logarithm = np.log(max(ratio, 1e-300))
    area = logarithm if power == -1 else np.expm1((power + 1) * logarithm) / (power + 1)
    return -size * span * area, -size * np.exp(power * logarithm)


@inlined_kernel
def bend_where(bends: Bends, bend: int, marginal: float) -> float:
    """Where the marginal cost before the weight is `marginal`."""
    power, ratio = bends.exponent[bend], marginal / bends.size[bend]
    if power == 1:
        return bends.span[bend] * ratio
    if power > 0:
        return bends.span[bend] * max(ratio, 0.0) ** (1 / power)
    return bends.span[bend] * (-ratio) ** (1 / power) if ratio < 0 else np.inf


@inlined_kernel
def allowed_error(accuracy: float, at: float, height: float, marginal: float) -> float:
    return accuracy * abs(at * marginal) + 1e-14 * abs(height) + LEAST_ERROR


@kernel
def bend_heights(bends: Bends, at: Floats) -> Floats:
    """Costs by draw and bend."""
    heights = np.empty_like(at)
    for draw in range(at.shape[0]):
        for bend in range(at.shape[1]):
            heights[draw, bend] = bends.weight[draw, bend] * bend_at(bends, bend, at[draw, bend])[0]
    return heights


@reordering_kernel
def highest_cut(cuts: Floats, count: int, values: Floats, ending: Indices, heights: Floats) -> int:
    """`cuts` has a column for each: its slopes, then its intercept. Leaves their heights at `values` in `heights`."""
    intercepts = cuts[len(ending)]
    for cut in range(count):
        heights[cut] = intercepts[cut]
    for store in range(len(ending)):
        level, slopes = values[ending[store]], cuts[store]
        for cut in range(count):
            heights[cut] += level * slopes[cut]
    best, top = 0, heights[0]
    # Counting runs on vector instructions, and most blocks hold nothing higher.
    for first in range(0, count, 64):
        block, higher = heights[first : min(first + 64, count)], 0
        for cut in range(len(block)):
            higher += block[cut] > top
        if higher:
            for cut in range(len(block)):
                if block[cut] > top:
                    best, top = first + cut, block[cut]
    return best


@inner_kernel
def record(
    stage: Stage, task: Task, at: int, found: tuple[Floats, Floats, Floats], future: float, answers: Answers
) -> None:
    """Files one answer. `found` is its values, its duals and a mean of cuts, and `future` is the highest cut there.

    The bound is the Lagrangian's least value, so it holds for any duals and any mean, however they were found.
    """
    (values, duals, mix), draw, bends = found, task.draw[at], stage.bends
    stores, bend, store = len(stage.ending), 0, 0
    cost = stage.constant[draw]
    bound = cost + stage.discount * mix[stores]
    for row in range(stage.need.shape[1]):
        bound += duals[row] * stage.need[draw, row]
    for column in range(len(stage.tie)):
        lower, upper, reduced = stage.lower[draw, column], stage.upper[draw, column], stage.cost[draw, column]
        cost += reduced * values[column]
        for entry in range(stage.start[column], stage.start[column + 1]):
            reduced -= stage.value[entry] * duals[stage.row[entry]]
        if store < stores and stage.ending[store] == column:
            reduced, store = reduced + stage.discount * mix[store], store + 1
        best = lower if reduced > 0 else upper
        if bend < len(bends.column) and bends.column[bend] == column:
            weight = bends.weight[draw, bend]
            if weight > 0:
                best = min(max(bend_where(bends, bend, -reduced / weight), lower), upper)
                bound += weight * bend_at(bends, bend, best)[0]
                cost += weight * bend_at(bends, bend, values[column])[0]
            bend += 1
        bound += reduced * best
    for store in range(stores):
        answers.slopes[at, store] = -stage.retention[store] * duals[stage.water_row[store]]
        answers.ending[at, store] = max(values[stage.ending[store]], 0.0)
        bound += answers.slopes[at, store] * task.levels[at, store]
    turnover = 0.0
    for buyer, column in enumerate(stage.buyers):
        turnover += abs(duals[stage.row[stage.start[column]]] * (values[column] - stage.buyer_shift[draw, buyer]))
    answers.figures[at, BOUND], answers.figures[at, COST] = bound, cost
    answers.figures[at, ACHIEVED], answers.figures[at, TURNOVER] = cost + stage.discount * future, turnover
    for column in range(answers.values.shape[1]):
        answers.values[at, column] = values[column]
    for row in range(answers.duals.shape[1]):
        answers.duals[at, row] = duals[row]
