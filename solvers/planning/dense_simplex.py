"""Solves a small stage for many draws by the dual simplex method, each from the basis of the one before.

A cut or a tangent is loaded only when the answer breaks it. One step can pass many units of the merit order.
"""

import numpy as np

from schemas.fields import Floats
from solvers.kernels import inner_kernel, kernel
from solvers.planning.basis import (
    FAR,
    LEAST_PIVOT,
    NOT_BASIC,
    Basis,
    exchange,
    first_slack,
    first_slot,
    move_to_bounds,
    open_slot,
    renew,
    reprice,
    reset,
    settle,
    solve_column,
    take_slot,
    weigh_columns,
)
from solvers.planning.stage import (
    BOUND,
    LEAST_ERROR,
    Answers,
    Stage,
    Task,
    allowed_error,
    bend_at,
    highest_cut,
    record,
)

PRIMAL_TOLERANCE, SETTLED = 1e-10, 1e-11
# Ratios this close are equal, and the larger pivot is taken.
SAME_RATIO = 1e-12
RENEWAL_AGE = 200


@kernel
def solve_densely(stage: Stage, cuts: Floats, count: int, basis: Basis, task: Task, answers: Answers) -> None:
    """A program that the method fails on gets a bound that is not a number."""
    heights, mix = np.empty(count), np.empty(len(stage.ending) + 1)
    for at in range(len(task.draw)):
        answers.figures[at, BOUND] = np.nan
        for _ in range(2):
            if basis.age[0] < 0:
                reset(basis)
            _load(stage, basis, task, at)
            future = _search(stage, cuts, heights, basis, task.accuracy)
            if not np.isnan(future) and _price_without_ties(stage, basis, task.draw[at], mix):
                record(stage, task, at, (basis.value, basis.dual, mix), future, answers)
                break
            basis.age[0] = -1
            basis.value[:] = 0.0


@inner_kernel
def _load(stage: Stage, basis: Basis, task: Task, at: int) -> None:
    draw, columns, slacks = task.draw[at], len(stage.tie), first_slack(basis)
    for column in range(columns):
        basis.lower[column], basis.upper[column] = stage.lower[draw, column], stage.upper[draw, column]
        basis.cost[column] = stage.cost[draw, column] + stage.tie[column]
    for column in stage.nudges:
        basis.lower[column], basis.upper[column] = -task.nudge, task.nudge
    for variable in range(columns, slacks):
        basis.lower[variable], basis.upper[variable] = -FAR, FAR
        basis.cost[variable] = stage.bends.weight[draw, variable - columns] if variable < slacks - 1 else stage.discount
    for variable in range(slacks + first_slot(basis), len(basis.value)):
        basis.upper[variable] = FAR
    for row in range(first_slot(basis)):
        basis.need[row] = stage.need[draw, row]
    for store, row in enumerate(stage.water_row):
        basis.need[row] -= stage.retention[store] * task.levels[at, store]
    reprice(stage, basis)
    move_to_bounds(basis)


@inner_kernel
def _search(stage: Stage, cuts: Floats, heights: Floats, basis: Basis, accuracy: float) -> float:
    """Returns the highest cut at the optimum, or not a number."""
    rows, doubts, scan_at = len(basis.basic), 0, np.inf
    for _ in range(200 + 60 * rows):
        if basis.age[0] > RENEWAL_AGE + 2 * rows:
            if not renew(stage, basis):
                break
            reprice(stage, basis)
            move_to_bounds(basis)
        settle(stage, basis)
        leaving = _leaving(basis)
        if leaving < 0:
            bend, error = _worst_bend(stage, basis, accuracy)
            future, cut, excess = 0.0, 0, 0.0
            # Cuts are many, so they wait while tangents are further off.
            if error <= scan_at:
                cut = highest_cut(cuts, len(heights), basis.value, stage.ending, heights)
                future = heights[cut]
                excess = future - basis.value[first_slack(basis) - 1] - LEAST_ERROR - 1e-13 * abs(future)
                scan_at = 0.1 * excess if excess > 0 else 1e-3 * error
            if excess > 0 or bend >= 0:
                slot = open_slot(basis)
                if slot < 0:
                    break
                leaving = (
                    _add_cut(stage, basis, slot, cuts, cut) if excess > 0 else _add_tangent(stage, basis, slot, bend)
                )
            else:
                missed = settle(stage, basis)
                reprice(stage, basis)
                if not move_to_bounds(basis) and missed < SETTLED and _leaving(basis) < 0:
                    return future
                doubts += 1
                if doubts % 3 == 0:
                    basis.age[0] += RENEWAL_AGE + 2 * rows + 1
                continue
        if not _pivot(stage, basis, leaving):
            if basis.age[0] == 0:
                break
            basis.age[0] += RENEWAL_AGE + 2 * rows
    return np.nan


@inner_kernel
def _leaving(basis: Basis) -> int:
    """The position whose value is furthest outside its bounds, along the steepest edge."""
    best, steepest, slacks = -1, 0.0, first_slack(basis)
    for at, variable in enumerate(basis.basic):
        value = basis.value[variable]
        if variable >= slacks + first_slot(basis):
            outside = -value - 1e-14 * abs(basis.need[variable - slacks])
        else:
            outside = max(basis.lower[variable] - value, value - basis.upper[variable]) - 1e-14 * abs(value)
        if outside > PRIMAL_TOLERANCE:
            length = 0.0
            for row in range(len(basis.basic)):
                length += basis.inverse[at, row] ** 2
            if outside * outside > steepest * length:
                best, steepest = at, outside * outside / length
    return best


@inner_kernel
def _pivot(stage: Stage, basis: Basis, leaving: int) -> bool:
    variable = basis.basic[leaving]
    is_high = basis.value[variable] > basis.lower[variable]
    limit, sign = (basis.upper[variable], 1.0) if is_high else (basis.lower[variable], -1.0)
    for row in range(len(basis.basic)):
        basis.by_row[row] = sign * basis.inverse[leaving, row]
    weigh_columns(stage, basis, basis.by_row)
    entering = _entering(basis, sign * (basis.value[variable] - limit))
    if entering < 0:
        return False
    step = basis.reduced[entering] / basis.along[entering]
    for other in range(len(basis.value)):
        basis.reduced[other] -= step * basis.along[other]
    for row in range(len(basis.basic)):
        basis.dual[row] += step * basis.by_row[row]
    solve_column(stage, basis, entering)
    exchange(basis, leaving, entering)
    basis.is_high[variable], basis.value[variable] = is_high, limit
    return True


@inner_kernel
def _entering(basis: Basis, outside: float) -> int:
    """Sends variables to their other bound, cheapest first, and returns the one that can take up the rest."""
    along, ratios, candidates, count = basis.along, basis.ratios, basis.candidates, 0
    for variable in range(len(along)):
        pull = -along[variable] if basis.is_high[variable] else along[variable]
        if (
            pull > LEAST_PIVOT
            and basis.position[variable] == NOT_BASIC
            and basis.upper[variable] > basis.lower[variable]
        ):
            candidates[count], ratios[count] = variable, max(basis.reduced[variable] / along[variable], 0.0)
            count += 1
    while count:
        least, best, largest = np.inf, 0, 0.0
        for at in range(count):
            least = min(least, ratios[at])
        for at in range(count):
            if ratios[at] <= least + SAME_RATIO and abs(along[candidates[at]]) > largest:
                best, largest = at, abs(along[candidates[at]])
        variable = candidates[best]
        outside -= largest * (basis.upper[variable] - basis.lower[variable])
        if outside <= PRIMAL_TOLERANCE or (basis.upper[variable] == FAR and not basis.is_high[variable]):
            return variable
        basis.is_high[variable] = not basis.is_high[variable]
        basis.value[variable] = basis.upper[variable] if basis.is_high[variable] else basis.lower[variable]
        count -= 1
        candidates[best], ratios[best] = candidates[count], ratios[count]
    return -1


@inner_kernel
def _worst_bend(stage: Stage, basis: Basis, accuracy: float) -> tuple[int, float]:
    """The bend whose tangents fall furthest below it, and by how much money. Negative if all are near enough."""
    best, largest = -1, 0.0
    for bend, column in enumerate(stage.bends.column):
        at, own = basis.value[column], len(stage.tie) + bend
        height, marginal = bend_at(stage.bends, bend, at)
        error = height - basis.value[own]
        if error > allowed_error(accuracy, at, height, marginal) and error * basis.cost[own] > largest:
            best, largest = bend, error * basis.cost[own]
    return best, largest


@inner_kernel
def _add_tangent(stage: Stage, basis: Basis, slot: int, bend: int) -> int:
    column = stage.bends.column[bend]
    height, marginal = bend_at(stage.bends, bend, basis.value[column])
    basis.slot_length[slot] = 2
    basis.slot_column[slot, 0], basis.slot_value[slot, 0] = len(stage.tie) + bend, 1.0
    basis.slot_column[slot, 1], basis.slot_value[slot, 1] = column, -marginal
    return take_slot(basis, slot, height - marginal * basis.value[column])


@inner_kernel
def _add_cut(stage: Stage, basis: Basis, slot: int, cuts: Floats, cut: int) -> int:
    basis.slot_length[slot] = len(stage.ending) + 1
    basis.slot_column[slot, 0], basis.slot_value[slot, 0] = first_slack(basis) - 1, 1.0
    for store, column in enumerate(stage.ending):
        basis.slot_column[slot, store + 1], basis.slot_value[slot, store + 1] = column, -cuts[store, cut]
    return take_slot(basis, slot, cuts[len(stage.ending), cut])


@inner_kernel
def _price_without_ties(stage: Stage, basis: Basis, draw: int, mix: Floats) -> bool:
    """Also leaves the mean of the cuts that bind in `mix`. False if the answer rests on a bound that is not real."""
    slacks, stores, total = first_slack(basis), len(stage.ending), 0.0
    for variable in range(len(stage.tie), len(basis.value)):
        if basis.position[variable] == NOT_BASIC and abs(basis.value[variable]) == FAR and basis.reduced[variable] != 0:
            return False
    for column in range(len(stage.tie)):
        basis.cost[column] = stage.cost[draw, column]
    reprice(stage, basis)
    for entry in range(stores + 1):
        mix[entry] = 0.0
    for slot in range(len(basis.slot_length)):
        weight = basis.dual[first_slot(basis) + slot]
        if weight > 0 and basis.slot_length[slot] and basis.slot_column[slot, 0] == slacks - 1:
            total += weight
            mix[stores] += weight * basis.need[first_slot(basis) + slot]
            for store in range(stores):
                mix[store] -= weight * basis.slot_value[slot, store + 1]
    for entry in range(stores + 1):
        mix[entry] /= total
    return total > 0
