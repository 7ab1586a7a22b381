"""Finds the ramps, starts and minimum times that a program must state. In a real fleet most of them never bind."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from schemas.fields import Floats, Mask
from solvers.formulation.runs import Watched
from solvers.market.arrays import MarketArrays

# Up to this many rules are all stated at once.
FEW = 3000
# A rule that is broken is stated for this many periods on either side, where the breach would otherwise move to.
SPREAD = {"ramp": 3, "switch": 24, "min_up": 6, "min_down": 6}


class RunWatch:
    def __init__(self, market: MarketArrays) -> None:
        self._market, self._possible = market, _possible(market)
        is_small = sum(int(rule.sum()) for rule in self._possible) <= FEW
        self.watched = Watched(*(rule & is_small for rule in self._possible))

    def breaches(self, generation: Floats, online: Floats, least: float) -> Watched:
        """The rules that are not stated, and are broken by more than this share of their unit."""
        runs, size = self._market.runs, self._market.unit_size[self._market.runs.unit]
        change = runs.surplus_change(generation[:, runs.unit], online)
        is_steep = np.maximum(change - runs.rise, -change - runs.fall) > least * size
        is_unpaid = (runs.switches(online)[0] > least) & (runs.start_cost > 0)
        broken = is_steep, is_unpaid, *(spare < -least for spare in runs.spare_shares(online))
        return Watched(*(new & can & ~old for new, can, old in zip(broken, self._possible, self.watched, strict=True)))

    def add(self, broken: Watched) -> None:
        runs = self._market.runs
        ramp, switch, min_up, min_down = (
            old | (_around(new, reach) & can)
            for old, new, reach, can in zip(self.watched, broken, SPREAD.values(), self._possible, strict=True)
        )
        # A minimum time counts only the switches that are stated.
        switch |= runs.in_windows(min_up.astype(np.float64), min_down.astype(np.float64)).sum(axis=0) > 0.5
        self.watched = Watched(ramp, switch & self._possible.switch, min_up, min_down)


def _possible(market: MarketArrays) -> Watched:
    runs, periods = market.runs, np.arange(len(market.hours))[:, None]
    base = runs.minimum * np.where(runs.is_chosen, 1.0, runs.given_online)
    low, high = np.maximum(market.min_output[:, runs.unit] - base, 0.0), market.max_output[:, runs.unit] - base
    low_before, high_before = (np.vstack([runs.first_surplus, limit[:-1]]) for limit in (low, high))
    min_up, min_down = (runs.is_chosen & (first < periods) for first in (runs.up_from, runs.down_from))
    is_counted = runs.is_chosen & ((runs.start_cost > 0) | (min_up | min_down).any(axis=0))
    switch = is_counted & ((periods > 0) | ~np.isnan(runs.was_online))
    return Watched((high - low_before > runs.rise) | (high_before - low > runs.fall), switch, min_up, min_down)


def _around(chosen: Mask, reach: int) -> Mask:
    return maximum_filter1d(chosen, 2 * reach + 1, axis=0) if chosen.any() else chosen
