"""The corner points of what a unit can do in one period. Any schedule is a mix of them.

Reserve can always be left unsold, so only corners that hold as much as they can are listed. These are the operating
points of Perekhodtsev's Propositions 3 and 5, for any minimum output and any limits. A store whose reserve ties up
its energy also has corners that hold less.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import kernel
from solvers.market.arrays import Indices, Mask
from solvers.market.reserves import Modes, ReserveMarket

OFF, GENERATING, PUMPING = range(3)
# Columns of a corner. Output is net of pumping.
OUTPUT, REGULATION, SPINNING = range(3)
MOST_CORNERS = 15


class Corners(NamedTuple):
    """The corners of period t and unit u are rows first[t·units + u] to first[t·units + u + 1] of `power`, in MW."""

    first: Indices
    power: Floats
    mode: np.ndarray


def corners_of(market: ReserveMarket) -> Corners:
    least, most, pump = market.running_minimum, market.energy.max_output, market.pump_capacity
    is_backed = np.isin(np.arange(len(market.can_stop)), market.energy.stores.unit[market.is_backed])
    limits = least, most, pump, market.regulation_limit, market.reserve_limit, is_backed, market.modes
    counted = Corners(np.zeros(least.size + 1, dtype=np.int64), np.empty((0, 3)), np.empty(0, dtype=np.int8))
    _list_corners(*limits, counted)
    corners = Corners(counted.first, np.empty((counted.first[-1], 3)), np.empty(counted.first[-1], dtype=np.int8))
    _list_corners(*limits, corners)
    return corners


@kernel
def _list_corners(
    least: Floats,
    most: Floats,
    pump: Floats,
    regulation: Floats,
    reserve: Floats,
    is_backed: Mask,
    modes: Modes,
    corners: Corners,
) -> None:
    """Only counts them, into `first`, while `corners` has no room."""
    found, row = np.empty((MOST_CORNERS, 4)), 0
    for cell in range(least.size):
        period, unit = divmod(cell, len(reserve))
        low, high, count = least[period, unit], most[period, unit], 0
        if modes.off[period, unit]:
            count = _add(found, count, 0.0, 0.0, 0.0, OFF)
        if modes.generating[period, unit]:
            both, swing = min(reserve[unit], high - low), min(regulation[unit], (high - low) / 2)
            beside = min(swing, high - low - both)
            count = _add(found, count, low, 0.0, both, GENERATING)
            count = _add(found, count, max(high - both, low), 0.0, both, GENERATING)
            count = _add(found, count, high, 0.0, 0.0, GENERATING)
            if swing > 0:
                count = _add(found, count, low + swing, swing, min(both - swing, high - low - 2 * swing), GENERATING)
                count = _add(found, count, high - swing, swing, 0.0, GENERATING)
            if beside > 0:
                count = _add(found, count, high - both, beside, both - beside, GENERATING)
            if is_backed[unit]:
                count = _add(found, count, low, 0.0, 0.0, GENERATING)
                count = _add(found, count, low + swing, swing, 0.0, GENERATING)
        if modes.pumping[period, unit]:
            for drawn in (pump[period, unit], min(max(reserve[unit] - high, 0.0), pump[period, unit]), 0.0):
                count = _add(found, count, -drawn, 0.0, min(reserve[unit], high + drawn), PUMPING)
            if is_backed[unit]:
                for drawn in (pump[period, unit], min(reserve[unit], pump[period, unit]), 0.0):
                    count = _add(found, count, -drawn, 0.0, min(reserve[unit], drawn), PUMPING)
        for corner in range(count if len(corners.mode) else 0):
            for column in range(3):
                corners.power[row + corner, column] = found[corner, column]
            corners.mode[row + corner] = found[corner, 3]
        row += count
        corners.first[cell + 1] = row


@kernel
def _add(found: Floats, count: int, output: float, regulation: float, spinning: float, mode: int) -> int:
    # A corner listed twice would count double in ties, so rounding must not tell two apart.
    rounding = 1e-11 * (abs(output) + regulation + spinning)
    for corner in range(count):
        apart = abs(found[corner, OUTPUT] - output) + abs(found[corner, REGULATION] - regulation)
        # For a unit that can stop, the same MW are not the same online as off: they may spare a start.
        is_other_state = found[0, 3] == OFF and (found[corner, 3] == GENERATING) != (mode == GENERATING)
        if apart + abs(found[corner, SPINNING] - spinning) <= rounding and not is_other_state:
            return count
    found[count, OUTPUT], found[count, REGULATION], found[count, SPINNING], found[count, 3] = (
        output,
        regulation,
        spinning,
        mode,
    )
    return count + 1
