"""Reservoir levels that follow from a schedule."""

import numpy as np

from schemas.fields import Floats
from solvers.kernels import kernel
from solvers.market.arrays import MarketArrays, Mask

ROUNDING = 1e-10


def levels_and_spill(market: MarketArrays, generation: Floats, pumping: Floats) -> tuple[Floats, Floats]:
    """Follows each store through the horizon. Hydro spills only what its reservoir cannot hold."""
    stores, hours = market.stores, market.hours[:, None]
    gain = hours * (stores.inflow + stores.efficiency * pumping - generation)
    residue = ROUNDING * market.peak_load * market.hours.mean()
    level, overflow = _follow(stores.initial, gain, stores.min_level, stores.max_level, stores.is_hydro, residue)
    return level, overflow / hours


@kernel
def _follow(
    initial: Floats, gain: Floats, least: Floats, most: Floats, spills: Mask, residue: float
) -> tuple[Floats, Floats]:
    levels, overflow = np.empty_like(gain), np.zeros_like(gain)
    for period in range(gain.shape[0]):
        for store in range(gain.shape[1]):
            level = (levels[period - 1, store] if period else initial[store]) + gain[period, store]
            if abs(level - least[period, store]) <= residue:
                level = least[period, store]
            elif abs(level - most[period, store]) <= residue:
                level = most[period, store]
            elif spills[store] and level > most[period, store]:
                overflow[period, store], level = level - most[period, store], most[period, store]
            levels[period, store] = level
    return levels, overflow
