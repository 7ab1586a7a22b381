"""Investment under a flat rate, with or without a peak charge: the rates at which retailers break even."""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import Indices, Mask
from solvers.market.investment import Plan, System
from solvers.models.long_run.least_cost import LeastCost, wholesale_prices
from solvers.roots import bracket, is_open, narrowed

BREAK_EVEN = 1e-11
# Where prices jump, the two sides are blended once their rates are this close.
SAME_RATE = 1e-8
# The log of the largest factor on a rate that is tried.
FARTHEST = 20
GUESSES = 5


class NoBreakEvenError(Exception):
    """No rate recovers the retailers' costs."""


class _Trial(NamedTuple):
    """Every field is linear in the solution, so two trials at the same loads can be blended."""

    capacity: Floats
    capacity_price: float
    dear_hours: Floats
    base_rate: float
    peak_rate: float
    energy_rate: float
    """What energy costs retailers, per MWh sold."""
    capacity_rate: float
    """What capacity costs them, per MWh sold in the peak hours."""


def _settled(attempt: Callable[[float], tuple[float, _Trial]], start: float, stride: float = 1.0) -> _Trial:
    """The trial whose miss is zero, where the miss rises with the argument at a rate near one.

    `stride` limits the first step.
    """
    trials: dict[float, tuple[float, _Trial]] = {}

    def miss(at: float) -> float:
        trials[at] = attempt(at)
        return trials[at][0]

    here, value = start, miss(start)
    for widening in count():
        if abs(here) > FARTHEST:
            raise NoBreakEvenError
        if abs(value) <= BREAK_EVEN:
            return trials[here][1]
        there = here - float(np.sign(value) * min(abs(value) * 2**widening, stride * 4**widening, 1))
        if (other := miss(there)) * value < 0 and abs(other) > BREAK_EVEN:
            break
        here, value = there, other
    (low_value, low), (high_value, high) = sorted([(value, here), (other, there)])
    search = bracket(low, low_value, high, high_value)
    while is_open(search) and abs(search.above - search.below) > SAME_RATE:
        search = narrowed(search, miss(search.trial), BREAK_EVEN)
    # Prices jump where a load just fits some capacity. Any prices in between clear it too, and one set breaks even.
    (short, below), (over, above) = trials[search.below], trials[search.above]
    share = -short / (over - short) if over > short else 0.0
    return _Trial(*(first + share * (second - first) for first, second in zip(below, above, strict=True)))  # type: ignore[operator]


class Regulator:
    def __init__(self, system: System) -> None:
        self._system, self._least_cost, self._log_rate = system, LeastCost(system), 0.0

    def plan(self, peak_hours: float | None) -> Plan:
        """The flat tariff is the one whose peak hours are the whole year."""
        system = self._system
        period, hours, is_peak = _blocks(system, system.hours.sum() if peak_hours is None else peak_hours)

        def at_rates(base_rate: float, peak_rate: float) -> _Trial:
            load = system.load[period] * system.scale_at(np.where(is_peak, peak_rate, base_rate))
            fleet, sold = self._least_cost.fleet(load, hours), hours * load
            energy = system.probability @ wholesale_prices(system, load, hours, fleet.dear_hours) @ sold / sold.sum()
            return _Trial(*fleet, base_rate, peak_rate, energy, fleet.capacity_price * load.max() / sold[is_peak].sum())

        ratios = [-1.0]

        def at_ratio(log_ratio: float) -> tuple[float, _Trial]:
            def at_level(log_rate: float) -> tuple[float, _Trial]:
                self._log_rate, rate = log_rate, system.price * np.exp(log_rate)
                trial = at_rates(rate, rate * np.exp(log_ratio))
                return _shortfall(rate, trial.energy_rate + is_peak.all() * trial.capacity_rate), trial

            trial = _settled(at_level, self._log_rate, stride=abs(log_ratio - ratios[-1]) + SAME_RATE)
            ratios.append(log_ratio)
            return (0.0 if is_peak.all() else _shortfall(trial.peak_rate, trial.base_rate + trial.capacity_rate)), trial

        self._log_rate = 0.0
        trial = _settled(at_ratio, 0.0)
        retail = np.where(is_peak, trial.peak_rate, trial.base_rate)
        load = system.load[period] * system.scale_at(retail)
        wholesale = wholesale_prices(system, load, hours, trial.dear_hours)
        load, retail = (np.broadcast_to(column, wholesale.shape) for column in (load, retail))
        return Plan(trial.capacity, trial.capacity_price, period, hours, is_peak, load, wholesale, retail)

    def hours_to_avoid_reversal(self, plan: Plan) -> float:
        """More peak hours both lower the charge and cover more of the high loads."""
        year, reversed_at = self._system.hours.sum(), int(plan.hours[plan.is_peak].sum() + 1e-6)
        safe, guesses = int(np.ceil(year)), 0
        while safe - reversed_at > 1:
            trial = _likely_hours(self._system, plan) if guesses < GUESSES else (safe + reversed_at) // 2
            trial, guesses = min(max(trial, reversed_at + 1), safe - 1), guesses + 1
            try:
                is_safe = not is_reversed(plan := self.plan(trial))
            except NoBreakEvenError:
                is_safe = False
            reversed_at, safe = (reversed_at, trial) if is_safe else (trial, safe)
        return min(float(safe), year)


def _likely_hours(system: System, plan: Plan) -> int:
    """The fewest hours in which the highest charge that avoids a reversal pays for capacity, at this plan's prices."""
    order = np.argsort(-system.load)
    load, ends, hours = system.load[order], np.cumsum(system.hours[order]), np.arange(1, int(system.hours.sum()))
    outside = load[np.minimum(np.searchsorted(ends, hours + 1e-6), len(load) - 1)]
    energy = np.interp(hours, np.append(0, ends), np.append(0, np.cumsum(system.hours[order] * load)))
    charge = plan.retail.min() * np.expm1(np.minimum(np.log(load[0] / outside) / system.elasticity, 100))
    pays = charge * energy >= plan.capacity_price * load[0]
    return int(hours[pays.argmax()] if pays.any() else hours[-1] + 1)


def is_reversed(plan: Plan) -> bool:
    return bool(plan.load[0].max() > plan.load[0, plan.is_peak].max() * (1 + 1e-9))


def _shortfall(rate: float, cost: float) -> float:
    """Negative while the rate is below the cost. It is linear in the cost, so that blending trials blends it too."""
    return 1 - cost / rate


def _blocks(system: System, peak_hours: float) -> tuple[Indices, Floats, Mask]:
    """Splits the periods at the edge of the peak hours. Equal loads share that edge."""
    _, level = np.unique(-system.load, return_inverse=True)
    level_hours = np.bincount(level, system.hours)
    share = np.clip((peak_hours - np.cumsum(level_hours) + level_hours) / level_hours, 0, 1)[level]
    share = np.where(share > 1 - 1e-9, 1.0, np.where((share < 1e-9) & (level > 0), 0.0, share))
    hours = np.concatenate([share, 1 - share]) * np.tile(system.hours, 2)
    kept = np.flatnonzero(hours)
    return kept % len(share), hours[kept], kept < len(share)
