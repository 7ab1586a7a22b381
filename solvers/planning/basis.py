"""A simplex basis with a dense inverse, for a stage whose cuts and tangents take turns in a few rows, its slots.

The variables are the stage's columns, a cost for each bend, the cost of the future, and a slack for each row.
"""

from typing import NamedTuple, Self

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.kernels import inlined_kernel, inner_kernel
from solvers.planning.stage import Stage

NOT_BASIC = -1
# The bound of a variable that has none. An answer that rests on it is turned down.
FAR = 1e8
DUAL_TOLERANCE, LEAST_PIVOT = 1e-10, 1e-10
SPARE_SLOTS = 3


class Basis(NamedTuple):
    inverse: Floats
    basic: Indices
    """By position: its variable."""
    position: Indices
    is_high: Mask
    lower: Floats
    upper: Floats
    cost: Floats
    value: Floats
    reduced: Floats
    """All seven are by variable."""
    need: Floats
    dual: Floats
    """Both by row."""
    slot_length: Indices
    slot_column: Indices
    slot_value: Floats
    """A slot's first entry is the cost that it bounds. The others of a cut are the stores' last levels."""
    age: Indices
    """Pivots since the inverse was made anew; negative before the first use."""
    by_row: Floats
    by_position: Floats
    along: Floats
    ratios: Floats
    candidates: Indices
    """Room to work in."""

    @classmethod
    def of(cls, stage: Stage) -> Self:
        rows, slots = row_count(stage), row_count(stage) - stage.need.shape[1]
        count, width = len(stage.tie) + len(stage.bends.column) + 1 + rows, max(len(stage.ending) + 1, 2)
        return cls(
            np.zeros((rows, rows)),
            np.zeros(rows, np.int64),
            np.zeros(count, np.int64),
            np.zeros(count, np.bool_),
            *np.zeros((5, count)),
            *np.zeros((2, rows)),
            slot_length=np.zeros(slots, np.int64),
            slot_column=np.zeros((slots, width), np.int64),
            slot_value=np.zeros((slots, width)),
            age=np.full(1, -1),
            by_row=np.zeros(rows),
            by_position=np.zeros(rows),
            along=np.zeros(count),
            ratios=np.zeros(count),
            candidates=np.zeros(count, np.int64),
        )  # type: ignore[misc]


def row_count(stage: Stage) -> int:
    """No more cuts and tangents can bind at once than they have variables."""
    return stage.need.shape[1] + len(stage.ending) + 1 + 2 * len(stage.bends.column) + SPARE_SLOTS


@inlined_kernel
def first_slack(basis: Basis) -> int:
    return len(basis.value) - len(basis.basic)


@inlined_kernel
def first_slot(basis: Basis) -> int:
    return len(basis.basic) - len(basis.slot_length)


@inner_kernel
def reset(basis: Basis) -> None:
    """Empties the slots, and makes every slack basic."""
    for variable in range(len(basis.value)):
        basis.position[variable], basis.is_high[variable] = NOT_BASIC, False
    for slot in range(len(basis.slot_length)):
        basis.slot_length[slot], basis.need[first_slot(basis) + slot] = 0, -1.0
    _make_slacks_basic(basis)


@inner_kernel
def _make_slacks_basic(basis: Basis) -> None:
    for row in range(len(basis.basic)):
        for other in range(len(basis.basic)):
            basis.inverse[row, other] = 0.0
        basis.inverse[row, row], basis.dual[row] = -1.0, 0.0
        basis.basic[row], basis.position[first_slack(basis) + row] = first_slack(basis) + row, row
    basis.age[0] = 0


@inner_kernel
def renew(stage: Stage, basis: Basis) -> bool:
    """Works out the inverse anew. False if there is none."""
    slacks, rows, wanted = first_slack(basis), len(basis.basic), basis.candidates
    for variable in range(len(basis.value)):
        wanted[variable], basis.position[variable] = basis.position[variable] != NOT_BASIC, NOT_BASIC
    _make_slacks_basic(basis)
    for variable in range(slacks):
        if wanted[variable]:
            solve_column(stage, basis, variable)
            best, largest = -1, 1e-3 * LEAST_PIVOT
            for at in range(rows):
                if not wanted[basis.basic[at]] and abs(basis.by_position[at]) > largest:
                    best, largest = at, abs(basis.by_position[at])
            if best < 0:
                return False
            exchange(basis, best, variable)
    basis.age[0] = 0
    return True


@inner_kernel
def solve_column(stage: Stage, basis: Basis, variable: int) -> None:
    """Leaves the inverse times the variable's column in `by_position`."""
    rows, result = len(basis.basic), basis.by_position
    if variable >= first_slack(basis):
        for at in range(rows):
            result[at] = -basis.inverse[at, variable - first_slack(basis)]
        return
    for at in range(rows):
        result[at] = 0.0
    if variable < len(stage.tie):
        for entry in range(stage.start[variable], stage.start[variable + 1]):
            for at in range(rows):
                result[at] += stage.value[entry] * basis.inverse[at, stage.row[entry]]
    for slot in range(len(basis.slot_length)):
        for term in range(basis.slot_length[slot]):
            if basis.slot_column[slot, term] == variable:
                for at in range(rows):
                    result[at] += basis.slot_value[slot, term] * basis.inverse[at, first_slot(basis) + slot]


@inner_kernel
def exchange(basis: Basis, leaving: int, variable: int) -> None:
    """Puts the variable of the last `solve_column` at the position `leaving`."""
    rows, inverse, pivot_row = len(basis.basic), basis.inverse, basis.by_row
    scale = 1 / basis.by_position[leaving]
    for row in range(rows):
        pivot_row[row] = inverse[leaving, row] = inverse[leaving, row] * scale
    for at in range(rows):
        factor = basis.by_position[at]
        if at != leaving and factor != 0:
            for row in range(rows):
                inverse[at, row] -= factor * pivot_row[row]
    basis.position[basis.basic[leaving]] = NOT_BASIC
    basis.basic[leaving], basis.position[variable] = variable, leaving
    basis.age[0] += 1


@inner_kernel
def weigh_columns(stage: Stage, basis: Basis, weights: Floats) -> None:
    """Leaves each variable's column times `weights` in `along`."""
    slacks, along = first_slack(basis), basis.along
    for column in range(len(stage.tie)):
        total = 0.0
        for entry in range(stage.start[column], stage.start[column + 1]):
            total += stage.value[entry] * weights[stage.row[entry]]
        along[column] = total
    for variable in range(len(stage.tie), slacks):
        along[variable] = 0.0
    for row in range(len(basis.basic)):
        along[slacks + row] = -weights[row]
    for slot in range(len(basis.slot_length)):
        weight = weights[first_slot(basis) + slot]
        if weight != 0:
            for term in range(basis.slot_length[slot]):
                along[basis.slot_column[slot, term]] += weight * basis.slot_value[slot, term]


@inner_kernel
def settle(stage: Stage, basis: Basis) -> float:
    """Moves the basic values to meet every row. Returns the most by which one was missed, as a share of its need."""
    missing, values, worst = basis.by_row, basis.value, 0.0
    for row in range(len(missing)):
        missing[row] = basis.need[row] + values[first_slack(basis) + row]
    for column in range(len(stage.tie)):
        value = values[column]
        if value != 0:
            for entry in range(stage.start[column], stage.start[column + 1]):
                missing[stage.row[entry]] -= stage.value[entry] * value
    for slot in range(len(basis.slot_length)):
        for term in range(basis.slot_length[slot]):
            missing[first_slot(basis) + slot] -= basis.slot_value[slot, term] * values[basis.slot_column[slot, term]]
    for row in range(len(missing)):
        worst = max(worst, abs(missing[row]) / (1 + abs(basis.need[row]) + abs(values[first_slack(basis) + row])))
    for row in range(len(missing)):
        amount = missing[row]
        if amount != 0:
            for at in range(len(missing)):
                basis.by_position[at] = basis.inverse[at, row]
            for at in range(len(missing)):
                values[basis.basic[at]] += amount * basis.by_position[at]
    return worst


@inner_kernel
def reprice(stage: Stage, basis: Basis) -> None:
    """Moves the duals until every basic variable breaks even, and works out the reduced costs."""
    for _ in range(4):
        weigh_columns(stage, basis, basis.dual)
        for variable in range(len(basis.value)):
            basis.reduced[variable] = basis.cost[variable] - basis.along[variable]
        is_even = True
        for variable in basis.basic:
            is_even &= abs(basis.reduced[variable]) <= 1e-13 * (1 + abs(basis.cost[variable]))
        if is_even:
            return
        for at, variable in enumerate(basis.basic):
            loss = basis.reduced[variable]
            if loss != 0:
                for row in range(len(basis.basic)):
                    basis.dual[row] += loss * basis.inverse[at, row]


@inner_kernel
def move_to_bounds(basis: Basis) -> bool:
    """Puts each other variable at the bound that its reduced cost asks for. True if one changed sides."""
    has_moved = False
    for variable in range(len(basis.value)):
        if basis.position[variable] == NOT_BASIC:
            reduced, is_high = basis.reduced[variable], basis.is_high[variable]
            if (reduced > DUAL_TOLERANCE) if is_high else (reduced < -DUAL_TOLERANCE):
                basis.is_high[variable] = is_high = not is_high
                has_moved |= basis.upper[variable] > basis.lower[variable]
            basis.value[variable] = basis.upper[variable] if is_high else basis.lower[variable]
    return has_moved


@inner_kernel
def open_slot(basis: Basis) -> int:
    """The slot whose row is furthest from binding, or else an empty one."""
    best, furthest = -1, -np.inf
    for slot in range(len(basis.slot_length)):
        slack = first_slack(basis) + first_slot(basis) + slot
        room = basis.value[slack] if basis.slot_length[slot] else np.inf
        if basis.position[slack] != NOT_BASIC and room > furthest:
            best, furthest = slot, room
    return best


@inner_kernel
def take_slot(basis: Basis, slot: int, need: float) -> int:
    """Brings the inverse and the slack up to the slot's new entries. Returns the slack's position."""
    row = first_slot(basis) + slot
    own, slack = basis.position[first_slack(basis) + row], -need
    for other in range(len(basis.basic)):
        basis.inverse[own, other] = 0.0
    for term in range(basis.slot_length[slot]):
        variable, weight = basis.slot_column[slot, term], basis.slot_value[slot, term]
        slack += weight * basis.value[variable]
        at = basis.position[variable]
        if at != NOT_BASIC:
            for other in range(len(basis.basic)):
                basis.inverse[own, other] += weight * basis.inverse[at, other]
    for at in range(len(basis.basic)):
        basis.inverse[at, row] = 0.0
    basis.inverse[own, row], basis.need[row], basis.dual[row] = -1.0, need, 0.0
    basis.value[basis.basic[own]] = slack
    return own
