"""The starts and stops that earn a unit the most, when each period online has a given worth.

Counted from the first period, starts and stops meet their minimum times as bounds on differences. Such limits have
only whole-number corners, so no schedule in shares earns more than the best that is wholly on or off.
"""

import numpy as np

from schemas.fields import Floats, Indices
from solvers.kernels import kernel
from solvers.market.runs import Runs


def best_online(runs: Runs, worth: Floats) -> Floats:
    """`worth` is money by period and unit, and the answer is 0 or 1 for each."""
    windows = np.ascontiguousarray(runs.up_from.T), np.ascontiguousarray(runs.down_from.T)
    return _best_paths(np.ascontiguousarray(worth.T), *windows, runs.start_cost, runs.was_online).T


def earnings(runs: Runs, worth: Floats, online: Floats) -> Floats:
    """By unit, after its starts."""
    return (worth * online - runs.start_cost * runs.switches(online)[0]).sum(axis=0)


@kernel
def _best_paths(worth: Floats, up_from: Indices, down_from: Indices, start_cost: Floats, was_online: Floats) -> Floats:
    units, periods = worth.shape
    paths, total = np.zeros((units, periods)), np.zeros(periods + 1)
    # By state before a period, when the unit is free to leave it: the best from then on, and where a switch ends.
    best, until = np.zeros((2, periods + 1)), np.zeros((2, periods), dtype=np.int64)
    for unit in range(units):
        may_stop = may_start = periods
        for period in range(periods - 1, -1, -1):
            total[period] = total[period + 1] + worth[unit, period]
            while up_from[unit, may_stop - 1] > period:
                may_stop -= 1
            while down_from[unit, may_start - 1] > period:
                may_start -= 1
            started = total[period] - total[may_stop] - start_cost[unit] + best[1, may_stop]
            stays_off, stays_on = best[0, period + 1], worth[unit, period] + best[1, period + 1]
            best[0, period], until[0, period] = max(started, stays_off), may_stop * (started > stays_off)
            stopped = best[0, may_start]
            best[1, period], until[1, period] = max(stopped, stays_on), may_start * (stopped > stays_on)
        state, period = int(was_online[unit] == 1), 0
        if np.isnan(was_online[unit]):
            state, period = int(worth[unit, 0] + best[1, 1] > best[0, 1]), 1
            paths[unit, 0] = state
        while period < periods:
            end = until[state, period]
            state, end = (1 - state, end) if end else (state, period + 1)
            for held in range(period, end):
                paths[unit, held] = state
            period = end
    return paths
