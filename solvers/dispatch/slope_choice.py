"""Settles the slope of residual demand in each period, where it depends on the outcome."""

import numpy as np

from schemas.fields import Floats
from solvers.certificates.deviations import deviation_gains
from solvers.dispatch.clearing import clear
from solvers.dispatch.offers import Offers, offers_with_water_priced
from solvers.dispatch.optimum import Optimum, refuse_unbounded_price
from solvers.dispatch.slopes import candidate_slopes
from solvers.market.arrays import MarketArrays
from solvers.market.demand import LINEAR
from solvers.market.outcome import Dispatch
from solvers.progress import Progress, part_of

SETTLED = 1e-9
# Rounds that may jump to the best peak of profit, and rounds that then follow the nearest peak.
GLOBAL_ROUNDS, LOCAL_ROUNDS = 30, 50
REMEMBERED_ROUNDS = 6


def best_slopes(
    market: MarketArrays, sees_fringe: bool, water_value: Floats, generation: Floats, pumping: Floats
) -> Floats:
    """With water at the given values, each period's equilibrium of lowest price, or else the nearest thing to one."""
    offers = offers_with_water_priced(market, water_value, generation, pumping)
    candidates, _ = candidate_slopes(offers, sees_fringe)
    best = candidates[:, 0].copy()
    refuse_unbounded_price(np.isnan(best))
    if np.isnan(candidates[:, 1]).all():
        return best
    least_gain = _largest_gain(market, offers, best, water_value, sees_fringe)
    for rival in candidates.T[1:]:
        if (is_open := np.isfinite(rival) & (least_gain > 0)).any():
            gain = _largest_gain(market, offers, np.where(is_open, rival, best), water_value, sees_fringe)
            is_better = is_open & (gain < least_gain)
            best[is_better], least_gain[is_better] = rival[is_better], gain[is_better]
    return best


def _largest_gain(
    market: MarketArrays, offers: Offers, slope: Floats, water_value: Floats, sees_fringe: bool
) -> Floats:
    price, _, columns = clear(offers, slope)
    output, pumping = np.ascontiguousarray(columns[:, : len(market.owner)]), -columns[:, len(market.owner) :]
    output[:, market.stores.unit] -= pumping
    unused = np.zeros_like(price)
    trial = Dispatch(price, unused, unused, slope, output, pumping, 0 * pumping, 0 * pumping, water_value)
    gain = deviation_gains(market, trial, sees_fringe).max(axis=1)
    return np.where(gain > 1e-11 * market.typical_price * market.peak_load, gain, 0.0)


def _nearest_slopes(optimum: Optimum, sees_fringe: bool) -> Floats:
    offers = offers_with_water_priced(optimum.market, optimum.water_value, optimum.generation, optimum.pumping)
    slopes, prices = candidate_slopes(offers, sees_fringe)
    refuse_unbounded_price(np.isnan(slopes[:, 0]))
    nearest = np.nanargmin(np.abs(prices - optimum.price[:, None]), axis=1)
    return slopes[np.arange(len(slopes)), nearest]


def settled_optimum(market: MarketArrays, sees_fringe: bool, progress: Progress) -> Optimum:
    """Alternates between the horizon at given slopes, and each period's slope at given water values."""
    demand, is_plain = market.demand, market.demand.kind == LINEAR and not sees_fringe
    slope, mixer = 1 / demand.response(np.minimum(demand.price, demand.cap)), _Mixer()
    least_error, closest = np.inf, slope
    for round_ in range(GLOBAL_ROUNDS + LOCAL_ROUNDS):
        done, left = 1 - 0.3**round_, 0.3**round_
        optimum = Optimum(market, slope, part_of(progress, done, done + 0.7 * left))
        if round_ == 0 and is_plain and (optimum.price < demand.cap * (1 - 1e-6)).all():
            return optimum
        if round_ < GLOBAL_ROUNDS:
            wanted = best_slopes(market, sees_fringe, optimum.water_value, optimum.generation, optimum.pumping)
        else:
            wanted = _nearest_slopes(optimum, sees_fringe)
        scale = np.maximum(np.maximum(slope, wanted), 1 / demand.response(np.minimum(demand.price, demand.cap)))
        error = (np.abs(wanted - slope) / scale).max()
        if error < SETTLED:
            return optimum
        if error < least_error:
            least_error, closest = error, slope
        slope = mixer.next_guess(slope, wanted)
        slope = np.where(slope > SETTLED * scale, slope, 0.0)
    return Optimum(market, closest, part_of(progress, 1, 1))


class _Mixer:
    """Anderson's acceleration of a fixed-point iteration, which starts afresh whenever the miss grows."""

    def __init__(self) -> None:
        self._answers: list[Floats] = []
        self._misses: list[Floats] = []

    def next_guess(self, guess: Floats, answer: Floats) -> Floats:
        miss = answer - guess
        if self._misses and np.linalg.norm(miss) > np.linalg.norm(self._misses[-1]):
            self._answers, self._misses = [], []
        self._answers = [*self._answers, answer][-REMEMBERED_ROUNDS:]
        self._misses = [*self._misses, miss][-REMEMBERED_ROUNDS:]
        if len(self._misses) == 1:
            return answer
        weights = np.linalg.lstsq(np.diff(self._misses, axis=0).T, miss, rcond=1e-10)[0]
        return np.clip(answer - np.diff(self._answers, axis=0).T @ weights, 0.0, 4 * np.maximum(answer, guess))
