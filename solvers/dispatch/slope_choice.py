"""Settles the slope of residual demand in each period, where it depends on the outcome."""

from dataclasses import replace

import numpy as np

from schemas.fields import Floats
from solvers.certificates.deviations import deviation_gains
from solvers.dispatch.clearing import clear
from solvers.dispatch.mixing import Mixer
from solvers.dispatch.offers import Offers, offers_with_water_priced
from solvers.dispatch.optimum import Optimum, refuse_unbounded_price
from solvers.dispatch.slopes import candidate_slopes
from solvers.market.arrays import MarketArrays
from solvers.market.demand import LINEAR
from solvers.market.outcome import Dispatch
from solvers.progress import Progress, part_of, unreported

SETTLED = 1e-9
# A gain below this share of the peak load's worth is rounding.
NO_GAIN = 1e-11
# Rounds that may jump to the best peak of profit, and rounds that then follow the nearest peak.
GLOBAL_ROUNDS, LOCAL_ROUNDS = 30, 50
# An uncapped price this many times the reference price is taken to be rising without bound.
RUNAWAY = 1e9


def best_slopes(market: MarketArrays, offers: Offers, water_value: Floats, sees_fringe: bool) -> Floats:
    """With water at the given values, each period's equilibrium of lowest price, or else the nearest thing to one."""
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
    return np.where(gain > NO_GAIN * market.typical_price * market.peak_load, gain, 0.0)


def _nearest_slopes(offers: Offers, price: Floats, sees_fringe: bool) -> Floats:
    slopes, prices = candidate_slopes(offers, sees_fringe)
    refuse_unbounded_price(np.isnan(slopes[:, 0]))
    nearest = np.nanargmin(np.abs(prices - price[:, None]), axis=1)
    return slopes[np.arange(len(slopes)), nearest]


def settled_optimum(market: MarketArrays, sees_fringe: bool, progress: Progress) -> Optimum:
    """Alternates between the horizon at given slopes, and each period's slope at given water values."""
    demand, is_plain = market.demand, market.demand.kind == LINEAR and not sees_fringe
    slope, mixer = 1 / demand.response(np.minimum(demand.price, demand.cap)), Mixer()
    least_error, closest = np.inf, slope
    for round_ in range(GLOBAL_ROUNDS + LOCAL_ROUNDS):
        optimum = Optimum(market, slope, part_of(progress, 1 - 0.4**round_, 1 - 0.4 ** (round_ + 1)))
        if round_ == 0 and is_plain and (optimum.price < demand.cap * (1 - 1e-6)).all():
            return optimum
        offers = offers_with_water_priced(market, optimum.water_value, *optimum.schedule())
        response = _response_at(optimum)
        if round_ < GLOBAL_ROUNDS:
            wanted = best_slopes(market, offers, optimum.water_value, sees_fringe)
        else:
            # Reservoirs are stiffer than their water values make them look. Holding demand's response avoids overshoot.
            held = offers._replace(demand=replace(demand, slope=response).table())
            wanted = _nearest_slopes(held, optimum.price, sees_fringe)
            mixer = Mixer() if round_ == GLOBAL_ROUNDS else mixer
        error = (np.abs(wanted - slope) * response).max()
        if error < SETTLED:
            return optimum
        if error < least_error:
            least_error, closest = error, slope
        slope = mixer.next_guess(slope, wanted, response * np.sqrt(market.hours))
        slope = np.where(slope * response > SETTLED, slope, 0.0)
    return Optimum(market, closest, unreported)


def _response_at(optimum: Optimum) -> Floats:
    demand = optimum.market.demand
    if demand.kind == LINEAR:
        return demand.slope
    refuse_unbounded_price((optimum.price > RUNAWAY * demand.price) & np.isinf(demand.cap))
    return demand.response(np.clip(optimum.price, demand.price / RUNAWAY, demand.cap))
