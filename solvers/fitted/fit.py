"""Gives each strategic firm a smooth cost curve, by least squares on each period's merit order."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.offers import offered_at_cap, plant_offers
from solvers.fitted.game import Curves
from solvers.fitted.sampling import Samples, marginal_costs, moments, squared_error
from solvers.market.arrays import Indices, MarketArrays, Mask

NO_SELLER = -1
EXPONENTS = np.arange(1, 8.01, 0.125)
# As shares of the costs' size: the error of an exact fit, and the least rise of a curve over its range.
EXACT, LEAST_RISE = 1e-9, 1e-6


@dataclass(frozen=True)
class Fitted:
    """The sellers are the strategic firms. `seller` is by unit, and the other arrays are by seller."""

    curves: Curves
    seller: Indices
    least: Floats
    capacity: Floats
    """What costs no more than the cap."""
    is_present: Mask
    """False where a seller has nothing to vary."""
    rms_error: Floats
    span: Floats
    is_exact: bool


def fit_fleet(fleet: MarketArrays, is_cheap_water: Mask, reach: float, may_curve: bool) -> Fitted:
    """`fleet` has its stores as plants. Curves are fitted up to `reach` MW, and are straight unless `may_curve`."""
    seller, count = plant_offers(fleet).group - 1, np.count_nonzero(fleet.conduct)
    members = (seller[:, None] == np.arange(count)).astype(np.float64)
    offered = offered_at_cap(fleet)
    least, capacity = fleet.min_output @ members, offered @ members
    # Hydro comes first and is nearly free, so it moves a firm's curve along rather than bending it.
    has_plants = ((offered - fleet.min_output) * ~is_cheap_water) @ members > 0
    below = np.where(is_cheap_water & (has_plants @ members.T > 0), offered, fleet.min_output)
    # A pump can put a firm's range below zero, where a power has no value.
    shift = np.maximum(-least, 0.0) * may_curve
    first = below @ members
    last = np.minimum(capacity, first + reach)
    is_present = last > first

    sampled = replace(fleet, min_output=below, max_output=offered)
    samples = _samples(sampled, seller, first, last)._replace(first=first + shift, last=last + shift)
    curves = _least_squares(samples, _own_exponents(fleet, seller, int(count), may_curve), -np.inf)
    is_off = is_present & (
        squared_error(samples, *curves) > (EXACT * (fleet.typical_price + samples.cost[..., -1])) ** 2
    )
    is_exact, floor = not is_off.any(), np.minimum(fleet.marginal_cost.min(axis=1), 0.0)
    if not is_exact and may_curve:
        curves = _shares_of_industry(sampled, seller, first, last, shift, floor)
    elif not is_exact:
        curves = _least_squares(samples, np.ones(count), np.where(is_off, floor[:, None], -np.inf))
    # Constant costs get a slight rise, so that supply has a finite slope.
    size = np.maximum(np.abs(samples.last), 1e-12 * fleet.peak_load) ** curves.exponent
    curves = curves._replace(coefficient=np.maximum(curves.coefficient, LEAST_RISE * fleet.typical_price / size))

    weight = fleet.hours[:, None] * (last - first)
    error = np.sqrt((weight * squared_error(samples, *curves)).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-300))
    return Fitted(curves, seller, least, capacity, is_present, error, weight.sum(axis=0), is_exact)


def _own_exponents(fleet: MarketArrays, seller: Indices, count: int, may_curve: bool) -> Floats:
    powers = [fleet.cost_exponent[(seller == index) & (fleet.cost_slope > 0)] for index in range(count)]
    return np.array([power.max() if may_curve and power.size else 1.0 for power in powers])


def _samples(fleet: MarketArrays, seller: Indices, first: Floats, last: Floats) -> Samples:
    count = first.shape[1]
    group, contracts = np.where(seller == NO_SELLER, count, seller), np.zeros((len(first), count + 1))
    offers = plant_offers(fleet)._replace(group=group, conduct=np.zeros(count + 1), contracts=contracts)
    return Samples(first, last, marginal_costs(offers, first, last))


def _least_squares(samples: Samples, exponent: Floats, floor: Floats | float) -> Curves:
    """A curve that would start under `floor` is fitted through it instead."""
    mean_power, mean_cost, variance, covariance = moments(samples, exponent)
    coefficient = np.divide(covariance, variance, out=np.zeros_like(variance), where=variance > 0)
    intercept = mean_cost - coefficient * mean_power
    is_low = (intercept < floor) & (variance > 0)
    intercept = np.where(is_low, floor, intercept)
    through = covariance + mean_power * (mean_cost - intercept)
    np.divide(through, variance + mean_power**2, out=coefficient, where=is_low)
    return Curves(intercept, coefficient, exponent)


def _shares_of_industry(
    fleet: MarketArrays, seller: Indices, first: Floats, last: Floats, shift: Floats, floor: Floats
) -> Curves:
    """One curve for the industry, of which each seller holds its share of capacity, as in Perekhodtsev's Appendix A."""
    industry = _samples(fleet, np.minimum(seller, 0), *(end.sum(axis=1, keepdims=True) for end in (first, last)))
    first, last = first + shift, last + shift
    total = np.maximum(last.sum(axis=1, keepdims=True), 1e-12 * fleet.peak_load)
    industry = industry._replace(first=first.sum(axis=1, keepdims=True) / total, last=np.ones_like(total))
    mean = Samples(*(np.average(part, axis=0, weights=fleet.hours, keepdims=True) for part in industry))
    tries = (_least_squares(mean, power, np.average(floor, weights=fleet.hours)) for power in EXPONENTS[:, None])
    exponent = min(tries, key=lambda curve: squared_error(mean, *curve)[0, 0]).exponent
    curve = _least_squares(industry, exponent, floor[:, None])
    coefficient = curve.coefficient / np.maximum(last, 1e-12 * fleet.peak_load) ** exponent
    return Curves(curve.intercept + np.zeros_like(last), coefficient, np.full(last.shape[1], exponent[0]))
