"""Reservoir levels that follow from a schedule."""

from typing import Any

import numpy as np

from schemas.fields import Floats
from solvers.kernels import kernel
from solvers.market.arrays import MarketArrays, Mask

# A level this close to a limit is at it: as a share of the market's size, or of the store's own if that is less.
ROUNDING, OWN_ROUNDING = 1e-8, 1e-6


def levels_and_spill(
    market: MarketArrays,
    generation: Floats,
    pumping: Floats,
    chosen_spill: Any = 0.0,
    first_level: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Follows each store through the horizon. Beyond `chosen_spill`, hydro spills only what it cannot hold."""
    stores, hours, released = market.stores, market.hours[:, None], generation + chosen_spill
    gain = hours * (stores.inflow + stores.efficiency * pumping - released) + stores.arrivals(hours * released)
    own_size = (hours * (stores.inflow + pumping + released)).max(axis=0)
    residue = np.minimum(ROUNDING * market.peak_load * market.hours.mean(), OWN_ROUNDING * own_size)
    first, limits = stores.initial if first_level is None else first_level, (stores.min_level, stores.max_level)
    level, overflow = _follow(first, np.ascontiguousarray(stores.retention), gain, *limits, stores.is_hydro, residue)
    return level, chosen_spill + overflow / hours


def least_pumping(market: MarketArrays, net: Floats) -> Floats:
    """The pumping behind the stores' net outputs. A store also generates meanwhile only where it would overflow."""
    stores, hours = market.stores, market.hours[:, None]
    pumping = np.where(stores.is_hydro, 0.0, np.maximum(market.min_output[:, stores.unit] - net, 0.0))
    room = np.maximum(np.minimum(stores.pump_capacity, market.max_output[:, stores.unit] - net) - pumping, 0.0)
    loss = hours * (1 - stores.efficiency)
    excess = stores.initial - np.cumsum(hours * net + loss * pumping, axis=0) - stores.max_level
    wastable = np.cumsum(loss * room, axis=0)
    # What must be wasted by each period, if later periods waste all that they can.
    due = wastable + np.maximum.accumulate((excess - wastable)[::-1], axis=0)[::-1]
    wasted = np.diff(np.maximum.accumulate(np.maximum(due, 0.0), axis=0), axis=0, prepend=0.0)
    return pumping + np.minimum(np.divide(wasted, loss, out=np.zeros_like(wasted), where=loss > 0), room)


@kernel
def _follow(
    initial: Floats, kept: Floats, gain: Floats, least: Floats, most: Floats, spills: Mask, residue: Floats
) -> tuple[Floats, Floats]:
    levels, overflow = np.empty_like(gain), np.zeros_like(gain)
    for period in range(gain.shape[0]):
        for store in range(gain.shape[1]):
            before = levels[period - 1, store] if period else initial[store]
            level = kept[period, store] * before + gain[period, store]
            if abs(level - least[period, store]) <= residue[store]:
                level = least[period, store]
            elif abs(level - most[period, store]) <= residue[store]:
                level = most[period, store]
            elif spills[store] and level > most[period, store]:
                overflow[period, store], level = level - most[period, store], most[period, store]
            levels[period, store] = level
    return levels, overflow
