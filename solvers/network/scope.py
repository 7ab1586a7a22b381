"""Finds the ramps, starts and stops that a large program must state.

A ramp is stated once it is broken. Starts go the other way. Most units are plainly on or plainly off in most periods,
so the program may choose only where the schedules that were best at recent prices differ. When no unit has a better
schedule at the program's prices, the answer is the optimum of the whole.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from schemas.fields import Floats, Mask
from solvers.certificates.switching import best_online, earnings
from solvers.formulation.runs import Scope
from solvers.market.arrays import MarketArrays

# Up to this many periods × units, everything is stated at once.
FEW = 1500
# A ramp that is broken is stated for this many periods on either side, where the breach would otherwise move to.
RAMP_SPREAD = 3
# A start or a stop that is allowed may also come this many periods sooner or later.
SWITCH_SPREAD = 1
# Schedules are also tried at prices that are higher and lower by a share: at first, its fall by round, and its least.
FIRST_DOUBT, DOUBT_KEPT, LEAST_DOUBT = 0.05, 0.4, 0.005
# In this share of the periods, where most is online, they are tried at a typical price more. Spare units there keep
# the price from spiking in a new period each round.
TIGHT_PERIODS = 0.05
# Each round drops the choices that it has no use for, but only the first rounds do, so that the search ends.
FORGETFUL_ROUNDS = 6
# The first rounds only find the way, so they end at these gaps. A share below ROUGH_SHARE is then rounding.
ROUGH_GAPS, ROUGH_SHARE = (1e-5, 1e-5, 1e-6, 1e-7, 1e-8), 0.02
# Shares of a unit, and gains as a share of its sales in a period, below which there is only rounding.
LEAST_SHARE, LEAST_GAIN = 1e-8, 1e-7


class ScopeSearch:
    """It starts with no ramp, and with starts that are free and hold for no time."""

    def __init__(self, market: MarketArrays) -> None:
        self._market, runs, self._round = market, market.runs, 0
        has_times = (np.minimum(runs.up_from, runs.down_from) < np.arange(len(market.hours))[:, None]).any(axis=0)
        self._is_counted, self._may_bind = runs.is_chosen & ((runs.start_cost > 0) | has_times), _steep_periods(market)
        self._allowed = np.ones((4, *runs.minimum.shape), dtype=np.bool_)
        """Where a unit may be on, be off, start and stop."""
        self._broken_ramps, self._mean_worth = np.zeros_like(self._may_bind), np.zeros_like(runs.minimum)
        is_few = runs.minimum.size <= FEW
        self.is_whole = is_few or not self._is_counted.any()
        """Whether every start and stop is open, at its true cost."""
        is_free = np.broadcast_to(runs.is_chosen, runs.minimum.shape)
        self.scope = Scope(
            self._may_bind & is_few, self._is_counted & is_few, is_free, runs.given_online, *self._allowed[2:]
        )

    @property
    def is_narrowed(self) -> bool:
        return self._round > 0 and not self.is_whole

    @property
    def enough_gap(self) -> float:
        return ROUGH_GAPS[self._round - 1] if self.is_narrowed and self._round <= len(ROUGH_GAPS) else 0.0

    def broken_ramps(self, generation: Floats, online: Floats) -> Mask:
        runs, size = self._market.runs, self._market.unit_size[self._market.runs.unit]
        change = runs.surplus_change(generation[:, runs.unit], online)
        is_broken = np.maximum(change - runs.rise, -change - runs.fall) > self._rounding() * size
        return is_broken & self._may_bind & ~self.scope.ramp

    def add_ramps(self, broken: Mask) -> None:
        if broken.any():
            if self._broken_ramps.any():
                # The breach has moved to other units, and would go on from one to the next.
                broken = broken | broken.any(axis=1, keepdims=True)
            self._broken_ramps |= _around(broken, RAMP_SPREAD) & self._may_bind
            self.scope = self.scope._replace(ramp=self.scope.ramp | self._broken_ramps)

    def add_schedules(self, online: Floats, worth: Floats, price: Floats) -> None:
        """`worth` is what a period online earns at `price`, in the answer that has these shares `online`."""
        market, runs = self._market, self._market.runs
        energy = market.hours[:, None] * market.unit_size[runs.unit]
        sales = market.typical_price * energy
        # Among schedules that earn the same, the present one wins.
        best = best_online(runs, worth + 0.01 * LEAST_GAIN * sales * (2 * online - 1))
        gains = earnings(runs, worth, best) - earnings(runs, worth, online) > LEAST_GAIN * sales.mean(axis=0)
        is_better = self._is_counted & gains & (self._uses(best) & ~self._allowed).any(axis=(0, 1))
        if self._round and not (self.enough_gap or is_better.any()):
            return
        share = max(FIRST_DOUBT * DOUBT_KEPT**self._round, LEAST_DOUBT)
        doubt, uses = share * np.maximum(np.abs(price) * energy, 0.5 * sales), self._uses(online)
        running = online @ market.unit_size[runs.unit]
        is_tight = (running >= np.quantile(running, 1 - TIGHT_PERIODS))[:, None]
        tried = [worth + doubt, worth - doubt, worth + doubt * (1 - 2 * online), worth + is_tight * sales]
        if self._round:
            # Prices swing from round to round, and their mean is nearer to the end.
            self._mean_worth = 0.5 * (self._mean_worth + worth)
            tried += [self._mean_worth + doubt, self._mean_worth - doubt]
        else:
            # These shares keep no minimum time, so they are rounded both ways to schedules that do.
            insisting, self._mean_worth, uses[2:] = np.abs(worth).sum(axis=0) + runs.start_cost + sales, worth, False
            tried += [worth + insisting * (online > 0.01), worth - insisting * (online < 0.99)]
        for schedule in (best, *(best_online(runs, table) for table in tried)):
            uses |= self._uses(schedule)
        uses[2:] = _around(uses[2:], SWITCH_SPREAD)
        self._allowed, self._round = uses | (self._allowed & (self._round >= FORGETFUL_ROUNDS)), self._round + 1
        self._restate()

    def widen(self) -> bool:
        """For a program with no answer: first any unit may be off, and then anything goes. False if that was so."""
        if not self.is_narrowed:
            return False
        self.is_whole = bool(self._allowed[1:].all())
        self._round = max(self._round, FORGETFUL_ROUNDS)
        self._allowed[0 if self.is_whole else 1 :] = True
        self._restate()
        return True

    def _restate(self) -> None:
        (on, off, may_start, may_stop), runs = self._allowed, self._market.runs
        is_free = np.where(self._is_counted, on & off, runs.is_chosen)
        # Schedules are chosen as if a ramp that is not stated could not bind, so it is stated wherever they differ.
        is_near = (is_free | np.roll(is_free, 1, axis=0)) & self._is_counted
        ramp = self._broken_ramps | (is_near & self._may_bind)
        online = np.where(self._is_counted, on, runs.given_online)
        self.scope = Scope(ramp, self._is_counted, is_free, online, may_start, may_stop)

    def _uses(self, online: Floats) -> Mask:
        return np.stack([online, 1 - online, *self._market.runs.switches(online)]) > self._rounding()

    def _rounding(self) -> float:
        return ROUGH_SHARE if self.enough_gap else LEAST_SHARE


def _steep_periods(market: MarketArrays) -> Mask:
    """Where a unit's other limits would let it break its ramp."""
    runs = market.runs
    base = runs.minimum * np.where(runs.is_chosen, 1.0, runs.given_online)
    low, high = np.maximum(market.min_output[:, runs.unit] - base, 0.0), market.max_output[:, runs.unit] - base
    low_before, high_before = (np.vstack([runs.first_surplus, limit[:-1]]) for limit in (low, high))
    return (high - low_before > runs.rise) | (high_before - low > runs.fall)


def _around(chosen: Mask, reach: int) -> Mask:
    return maximum_filter1d(chosen, 2 * reach + 1, axis=-2)
