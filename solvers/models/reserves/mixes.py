"""The interior point's work on each unit's mix of corners, whose shares add up to one.

That sum is eliminated on the spot, which leaves each period with three market rows and its stores' rows. A unit's
barrier is weighted by its size and hours, so that units of equal cost share by capacity.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import inlined_kernel, kernel, reordering_kernel
from solvers.market.arrays import Mask
from solvers.models.reserves.corners import OUTPUT, REGULATION, SPINNING, Corners
from solvers.models.reserves.terms import Terms, backing_of, backing_rows, rows_of, water_of


class _State(NamedTuple):
    """By corner."""

    share: Floats
    slack: Floats
    """How much less the corner earns than the unit's best."""
    weight: Floats
    pull: Floats
    share_step: Floats
    slack_step: Floats


class Mixes:
    """A family on the central path. It overwrites `blocks`, each period's part of the normal equations."""

    is_linear = True

    def __init__(self, corners: Corners, terms: Terms, dual: Floats, blocks: Floats) -> None:
        self._parts = corners, terms, _State(*np.zeros((6, len(corners.mode))))
        self._blocks, self.pairs = blocks, float(np.diff(corners.first) @ terms.size.ravel())
        _start(*self._parts, dual)

    @property
    def shares(self) -> Floats:
        return self._parts[2].share

    def is_used(self) -> Mask:
        """By corner: whether some optimum uses it. On the central path either its share or its slack vanishes."""
        corners, terms, state = self._parts
        return state.share * np.repeat(terms.size.ravel(), np.diff(corners.first)) > state.slack

    def assemble(self, dual: Floats, shortfall: Floats, right_side: Floats, drag: float) -> tuple[float, float, float]:
        self._blocks[:] = 0.0
        return _assemble(*self._parts, dual, self._blocks, shortfall, right_side, drag)

    def predict(self, direction: Floats) -> tuple[float, float, float]:
        self._parts[2].slack_step[:] = 0.0
        primal, dual, crossed, squared = _step(*self._parts, direction)
        return min(primal, dual, 1.0), crossed, squared

    def aim(self, target: float, trust: float, right_side: Floats) -> None:
        _aim(*self._parts, target, trust, right_side)

    def correct(self, direction: Floats) -> tuple[float, float]:
        return _step(*self._parts, direction)[:2]

    def advance(self, primal_length: float, dual_length: float) -> None:
        _advance(self._parts[2], primal_length, dual_length)


@reordering_kernel
def _start(corners: Corners, terms: Terms, state: _State, dual: Floats) -> None:
    for cell in range(terms.size.size):
        period, unit = divmod(cell, len(terms.store))
        first, end, (market, water) = corners.first[cell], corners.first[cell + 1], rows_of(terms, period, unit)
        cost, best = terms.cost[period, unit] / terms.prices, -np.inf
        for corner in range(first, end):
            output, regulation, spinning = corners.power[corner]
            earned = output * dual[market] + regulation * dual[market + 1] + spinning * dual[market + 2]
            earned += water_of(output, corners.mode[corner], terms.efficiency[unit]) * dual[water] - cost * max(
                output, 0
            )
            state.slack[corner] = -terms.energy_per_mw[period] * earned
            best = max(best, -state.slack[corner])
        for corner in range(first, end):
            state.share[corner] = 1 / (end - first)
            state.slack[corner] += best + (end - first) * terms.size[period, unit] * 0.01


@reordering_kernel
def _assemble(
    corners: Corners,
    terms: Terms,
    state: _State,
    dual: Floats,
    blocks: Floats,
    shortfall: Floats,
    right_side: Floats,
    drag: float,
) -> tuple[float, float, float]:
    power, mode, (share, slack, weight, pull, _, _) = corners.power, corners.mode, state
    gap = unsettled = dual_error = 0.0
    for cell in range(terms.size.size):
        period, unit = divmod(cell, len(terms.store))
        first, end, (market, water) = corners.first[cell], corners.first[cell + 1], rows_of(terms, period, unit)
        scale, size, efficiency = terms.energy_per_mw[period], terms.size[period, unit], terms.efficiency[unit]
        cost, is_store = terms.cost[period, unit] / terms.prices, terms.store[unit] >= 0
        heaviest, is_backed = first, terms.backed[unit] >= 0
        for corner in range(first, end):
            output = power[corner, OUTPUT]
            earned = output * dual[market] + power[corner, REGULATION] * dual[market + 1] - cost * max(output, 0.0)
            earned += (
                power[corner, SPINNING] * dual[market + 2] + water_of(output, mode[corner], efficiency) * dual[water]
            )
            if is_backed:
                earned += _backing_worth(corners, terms, period, unit, corner, dual)
            pull[corner] = scale * earned
            weight[corner] = share[corner] / (slack[corner] + drag * size * share[corner])
            heaviest = corner if weight[corner] > weight[heaviest] else heaviest
            gap += share[corner] * slack[corner]
            unsettled = max(unsettled, min(share[corner], slack[corner] / size))
        # Everything is measured from the heaviest corner, whose weight would otherwise swamp the others in rounding.
        base_y, base_r, base_s = power[heaviest, OUTPUT], power[heaviest, REGULATION], power[heaviest, SPINNING]
        base_w, base_pull, total = water_of(base_y, mode[heaviest], efficiency), pull[heaviest], 0.0
        held_y = held_r = held_s = held_w = mean_y = mean_r = mean_s = mean_w = mean_pull = 0.0
        yy = yr = ys = rr = rs = ss = wy = wr = ws = ww = pull_y = pull_r = pull_s = pull_w = 0.0
        for corner in range(first, end):
            y, r, s = (
                power[corner, OUTPUT] - base_y,
                power[corner, REGULATION] - base_r,
                power[corner, SPINNING] - base_s,
            )
            w, part, heavy = (
                water_of(power[corner, OUTPUT], mode[corner], efficiency) - base_w,
                share[corner],
                weight[corner],
            )
            pull[corner] -= base_pull
            dual_error = max(dual_error, abs(pull[corner] + slack[corner] - slack[heaviest]) / (1 + slack[corner]))
            held_y, held_r, held_s, held_w = held_y + part * y, held_r + part * r, held_s + part * s, held_w + part * w
            dy, dr, ds, dw, dp = heavy * y, heavy * r, heavy * s, heavy * w, heavy * pull[corner]
            total, mean_pull = total + heavy, mean_pull + dp
            mean_y, mean_r, mean_s, mean_w = mean_y + dy, mean_r + dr, mean_s + ds, mean_w + dw
            yy, yr, ys, rr, rs, ss = yy + dy * y, yr + dy * r, ys + dy * s, rr + dr * r, rs + dr * s, ss + ds * s
            wy, wr, ws, ww = wy + dw * y, wr + dw * r, ws + dw * s, ww + dw * w
            pull_y, pull_r, pull_s, pull_w = pull_y + dp * y, pull_r + dp * r, pull_s + dp * s, pull_w + dp * w
        square, each = scale * scale, 1 / total
        shortfall[market] -= scale * (base_y + held_y)
        shortfall[market + 1] -= scale * (base_r + held_r)
        shortfall[market + 2] -= scale * (base_s + held_s)
        right_side[market] -= scale * (pull_y - mean_y * mean_pull * each)
        right_side[market + 1] -= scale * (pull_r - mean_r * mean_pull * each)
        right_side[market + 2] -= scale * (pull_s - mean_s * mean_pull * each)
        blocks[period, 0, 0] += square * (yy - mean_y * mean_y * each)
        blocks[period, 0, 1] += square * (yr - mean_y * mean_r * each)
        blocks[period, 0, 2] += square * (ys - mean_y * mean_s * each)
        blocks[period, 1, 0] += square * (rr - mean_r * mean_r * each)
        blocks[period, 1, 1] += square * (rs - mean_r * mean_s * each)
        blocks[period, 2, 0] += square * (ss - mean_s * mean_s * each)
        if is_store:
            place = 3 + terms.store[unit]
            shortfall[water] -= scale * (base_w + held_w)
            right_side[water] -= scale * (pull_w - mean_w * mean_pull * each)
            blocks[period, 0, place] += square * (wy - mean_w * mean_y * each)
            blocks[period, 1, place - 1] += square * (wr - mean_w * mean_r * each)
            blocks[period, 2, place - 2] += square * (ws - mean_w * mean_s * each)
            blocks[period, place, 0] += square * (ww - mean_w * mean_w * each)
        if is_backed:
            _assemble_backing(corners, terms, state, cell, heaviest, blocks, shortfall, right_side)
    return gap, unsettled, dual_error


@inlined_kernel
def _backing_worth(corners: Corners, terms: Terms, period: int, unit: int, corner: int, dual: Floats) -> float:
    start, end = backing_rows(terms, period, unit)
    return backing_of(corners, terms, period, corner) * (dual[end] - dual[start])


@reordering_kernel
def _assemble_backing(
    corners: Corners,
    terms: Terms,
    state: _State,
    cell: int,
    heaviest: int,
    blocks: Floats,
    shortfall: Floats,
    right_side: Floats,
) -> None:
    """Backing leaves the store's start row and returns in its end row, so the two take opposite entries."""
    period, unit = divmod(cell, len(terms.store))
    power, mode, scale, efficiency = corners.power, corners.mode, terms.energy_per_mw[period], terms.efficiency[unit]
    first, last = corners.first[cell], corners.first[cell + 1]
    base = backing_of(corners, terms, period, heaviest)
    held = total = mean = 0.0
    for corner in range(first, last):
        backing = backing_of(corners, terms, period, corner) - base
        held, total = held + state.share[corner] * backing, total + state.weight[corner]
        mean += state.weight[corner] * backing
    base_water = water_of(power[heaviest, OUTPUT], mode[heaviest], efficiency)
    with_output = with_regulation = with_spinning = with_water = with_itself = pull = 0.0
    for corner in range(first, last):
        backing = backing_of(corners, terms, period, corner) - base
        moved = scale * state.weight[corner] * (backing - mean / total)
        with_output += moved * (power[corner, OUTPUT] - power[heaviest, OUTPUT])
        with_regulation += moved * (power[corner, REGULATION] - power[heaviest, REGULATION])
        with_spinning += moved * (power[corner, SPINNING] - power[heaviest, SPINNING])
        with_water += moved * (water_of(power[corner, OUTPUT], mode[corner], efficiency) - base_water)
        with_itself, pull = with_itself + moved * backing, pull + moved * state.pull[corner]
    rows, water, start = backing_rows(terms, period, unit), 3 + terms.store[unit], 3 + terms.backed[unit]
    for side in range(2):
        sign, place = 2 * side - 1, start + side
        shortfall[rows[side]] -= sign * scale * (base + held)
        right_side[rows[side]] -= sign * pull
        blocks[period, 0, place] += sign * scale * with_output
        blocks[period, 1, place - 1] += sign * scale * with_regulation
        blocks[period, 2, place - 2] += sign * scale * with_spinning
        blocks[period, water, place - water] += sign * scale * with_water
        blocks[period, place, 0] += scale * with_itself
    blocks[period, start, 1] -= scale * with_itself


@reordering_kernel
def _step(corners: Corners, terms: Terms, state: _State, direction: Floats) -> tuple[float, float, float, float]:
    """`slack_step` arrives holding each corner's aim. Returns the two longest lengths, and the gap's two terms."""
    power, mode, (share, slack, weight, pull, share_step, slack_step) = corners.power, corners.mode, state
    primal, dual, crossed, squared = 1e-3, 1e-3, 0.0, 0.0
    for cell in range(terms.size.size):
        period, unit = divmod(cell, len(terms.store))
        first, end, (market, water) = corners.first[cell], corners.first[cell + 1], rows_of(terms, period, unit)
        heaviest, total, mean = first, 0.0, 0.0
        for corner in range(first, end):
            output = power[corner, OUTPUT]
            worth = output * direction[market] + power[corner, REGULATION] * direction[market + 1]
            worth += power[corner, SPINNING] * direction[market + 2]
            worth += water_of(output, mode[corner], terms.efficiency[unit]) * direction[water]
            if terms.backed[unit] >= 0:
                worth += _backing_worth(corners, terms, period, unit, corner, direction)
            share_step[corner] = terms.energy_per_mw[period] * worth + pull[corner]
            heaviest = corner if weight[corner] > weight[heaviest] else heaviest
        base = share_step[heaviest]
        for corner in range(first, end):
            share_step[corner] -= base
            total, mean = total + weight[corner], mean + weight[corner] * share_step[corner]
        mean /= total
        for corner in range(first, end):
            share_step[corner] = weight[corner] * (share_step[corner] - mean)
            growth = share_step[corner] / share[corner]
            slack_step[corner] -= slack[corner] * (1 + growth)
            primal = max(primal, -growth)
            if -slack_step[corner] > dual * slack[corner]:
                dual = -slack_step[corner] / slack[corner]
            crossed, squared = (
                crossed - share[corner] * slack[corner],
                squared + share_step[corner] * slack_step[corner],
            )
    return 1 / primal, 1 / dual, crossed, squared


@reordering_kernel
def _aim(corners: Corners, terms: Terms, state: _State, target: float, trust: float, right_side: Floats) -> None:
    power, mode, (share, _, weight, pull, share_step, slack_step) = corners.power, corners.mode, state
    for cell in range(terms.size.size):
        period, unit = divmod(cell, len(terms.store))
        first, end, (market, water) = corners.first[cell], corners.first[cell + 1], rows_of(terms, period, unit)
        heaviest, total, mean, aim = first, 0.0, 0.0, target * terms.size[period, unit]
        for corner in range(first, end):
            slack_step[corner] = (aim - trust * share_step[corner] * slack_step[corner]) / share[corner]
            pull[corner] += slack_step[corner]
            heaviest = corner if weight[corner] > weight[heaviest] else heaviest
        base = pull[heaviest]
        for corner in range(first, end):
            pull[corner] -= base
            total, mean = total + weight[corner], mean + weight[corner] * pull[corner]
        mean /= total
        output = regulation = spinning = stored = backing = 0.0
        for corner in range(first, end):
            moved = terms.energy_per_mw[period] * weight[corner] * (pull[corner] - mean)
            output, regulation = output + moved * power[corner, OUTPUT], regulation + moved * power[corner, REGULATION]
            spinning += moved * power[corner, SPINNING]
            stored += moved * water_of(power[corner, OUTPUT], mode[corner], terms.efficiency[unit])
            if terms.backed[unit] >= 0:
                backing += moved * backing_of(corners, terms, period, corner)
        right_side[market] -= output
        right_side[market + 1] -= regulation
        right_side[market + 2] -= spinning
        if terms.store[unit] >= 0:
            right_side[water] -= stored
        if terms.backed[unit] >= 0:
            rows = backing_rows(terms, period, unit)
            right_side[rows[0]] += backing
            right_side[rows[1]] -= backing


@kernel
def _advance(state: _State, primal_length: float, dual_length: float) -> None:
    for corner in range(len(state.share)):
        state.share[corner] += primal_length * state.share_step[corner]
        state.slack[corner] += dual_length * state.slack_step[corner]
