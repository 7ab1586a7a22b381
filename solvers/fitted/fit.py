"""Turns a fleet into sellers with smooth cost curves, by least squares on each period's merit orders."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.clearing import Clearing, clear
from solvers.dispatch.offers import offered_at_cap, plant_offers
from solvers.fitted.game import Game
from solvers.fitted.sampling import Samples, marginal_costs, moments, squared_error
from solvers.market.arrays import Indices, MarketArrays, Mask

NO_SELLER = -1
EXPONENTS = np.arange(1, 8.01, 0.125)
# As shares of the costs' size: the error of an exact fit, and the least rise of a curve over its range.
EXACT, LEAST_RISE = 1e-9, 1e-6


@dataclass(frozen=True)
class Fitted:
    """A game, and how it maps to the fleet. `seller` is by unit, and the other arrays are by seller."""

    game: Game
    seller: Indices
    owner: Indices
    capacity: Floats
    is_flat: Mask
    """Constant costs, which were given a slight rise so that supply is finite."""
    fixed_cost: Floats
    """What to add to the area under a seller's curve, so that the output below the fitted range has its real cost."""
    rms_error: Floats
    span: Floats
    is_exact: bool
    given: Clearing
    """The units of no seller, cleared alone with all others at their minimum."""


class _Curves(NamedTuple):
    intercept: Floats
    coefficient: Floats
    exponent: Floats


def fit_fleet(fleet: MarketArrays, is_hydro: Mask, is_storage: Mask, reach: float, may_curve: bool) -> Fitted:
    """`fleet` has its stores as plants. Curves are fitted up to `reach` MW, and are straight unless `may_curve`."""
    is_given, floor = _given_units(fleet, is_hydro, is_storage)
    seller, owner = _sellers(fleet, is_given, may_curve)
    members = (seller[:, None] == np.arange(len(owner))).astype(np.float64)
    offered = offered_at_cap(fleet)
    least, capacity = fleet.min_output @ members, offered @ members
    # Hydro comes first and is nearly free, so it moves a firm's curve along rather than bending it.
    has_plants = ((offered - fleet.min_output) * ~is_hydro) @ members > 0
    below = np.where(is_hydro & (has_plants @ members.T > 0), offered, fleet.min_output)
    first = below @ members
    last = np.minimum(capacity, first + reach)
    is_present = last - first > 1e-9 * fleet.peak_load

    sampled = replace(fleet, min_output=below, max_output=offered)
    samples = _samples(sampled, seller, first, last)
    curves = _least_squares(samples, _own_exponents(fleet, seller, len(owner), may_curve), -np.inf)
    is_off = is_present & (
        squared_error(samples, *curves) > (EXACT * (fleet.typical_price + samples.cost[..., -1])) ** 2
    )
    is_exact = not is_off.any()
    if not is_exact and may_curve:
        curves = _shares_of_industry(sampled, seller, first, last, floor)
    elif not is_exact:
        curves = _least_squares(samples, np.ones(len(owner)), np.where(is_off, floor[:, None], -np.inf))
    size = np.maximum(last, 1e-9 * fleet.peak_load) ** curves.exponent
    flattest = LEAST_RISE * fleet.typical_price / size
    curves, is_flat = (
        curves._replace(coefficient=np.maximum(curves.coefficient, flattest)),
        curves.coefficient <= flattest,
    )

    alone = replace(fleet, max_output=np.where(is_given, fleet.max_output, fleet.min_output))
    given = clear(plant_offers(alone), np.zeros_like(fleet.hours))
    demand, conduct = fleet.demand, np.append(fleet.conduct, 0.0)[owner]
    game = Game(
        *curves,
        least=least,
        is_present=is_present,
        contracts=np.ascontiguousarray(np.column_stack([fleet.contracts, 0 * fleet.hours])[:, owner] * (conduct > 0)),
        is_strategic=conduct > 0,
        load_at_zero=demand.load + demand.slope * demand.price,
        demand_slope=demand.slope,
        cap=demand.cap,
        netted=given.output @ is_given.astype(np.float64),
        steep=1e9 * fleet.peak_load / fleet.typical_price,
    )
    weight = fleet.hours[:, None] * (last - first)
    error = np.sqrt((weight * squared_error(samples, *curves)).sum(axis=0) / np.maximum(weight.sum(axis=0), 1e-300))
    fixed_cost = fleet.running_cost(below) @ members - game.cost(first)
    return Fitted(game, seller, owner, capacity, is_flat, fixed_cost, error, weight.sum(axis=0), is_exact, given)


def _given_units(fleet: MarketArrays, is_hydro: Mask, is_storage: Mask) -> tuple[Mask, Floats]:
    """The units to net off demand, and by period the cost below which no fitted curve should start."""
    varies = (fleet.max_output > fleet.min_output).any(axis=0)
    competes = varies & ~fleet.takes_price
    rivals = competes & ~is_hydro if (competes & ~is_hydro).any() else competes
    cheapest = np.min(fleet.marginal_cost, axis=1, where=rivals, initial=np.inf)
    is_cheap = (fleet.marginal_cost <= np.minimum(cheapest, fleet.demand.cap)[:, None]).all(axis=0)
    is_base = fleet.takes_price & varies & is_cheap & (fleet.cost_slope == 0)
    has_choice = np.isin(fleet.owner, fleet.owner[competes])
    is_given = is_base | is_storage | ~np.where(fleet.takes_price, varies, has_choice)
    lowest = np.minimum(fleet.marginal_cost.min(axis=1), 0.0)
    return is_given, np.maximum(lowest, np.max(fleet.marginal_cost, axis=1, where=is_base, initial=-np.inf))


def _sellers(fleet: MarketArrays, is_given: Mask, may_curve: bool) -> tuple[Indices, Indices]:
    """Each owner is one seller, but a price taker's unit stands alone if its own curve needs no fit."""
    stands_alone = fleet.takes_price & (fleet.cost_slope > 0) & (may_curve | (fleet.cost_exponent == 1))
    key = np.where(stands_alone, len(fleet.firm_names) + np.arange(len(fleet.owner)), fleet.owner)[~is_given]
    _, one_unit, index = np.unique(key, return_index=True, return_inverse=True)
    seller = np.full(len(fleet.owner), NO_SELLER)
    seller[~is_given] = index
    return seller, fleet.owner[~is_given][one_unit]


def _own_exponents(fleet: MarketArrays, seller: Indices, count: int, may_curve: bool) -> Floats:
    powers = [fleet.cost_exponent[(seller == index) & (fleet.cost_slope > 0)] for index in range(count)]
    return np.array([power.max() if may_curve and power.size else 1.0 for power in powers])


def _samples(fleet: MarketArrays, seller: Indices, first: Floats, last: Floats) -> Samples:
    count = first.shape[1]
    group, contracts = np.where(seller == NO_SELLER, count, seller), np.zeros((len(first), count + 1))
    offers = plant_offers(fleet)._replace(group=group, conduct=np.zeros(count + 1), contracts=contracts)
    return Samples(first, last, marginal_costs(offers, first, last))


def _least_squares(samples: Samples, exponent: Floats, floor: Floats | float) -> _Curves:
    """A curve that would start under `floor` is fitted through it instead."""
    mean_power, mean_cost, variance, covariance = moments(samples, exponent)
    coefficient = np.divide(covariance, variance, out=np.zeros_like(variance), where=variance > 0)
    intercept = mean_cost - coefficient * mean_power
    is_low = (intercept < floor) & (variance > 0)
    intercept = np.where(is_low, floor, intercept)
    through = covariance + mean_power * (mean_cost - intercept)
    np.divide(through, variance + mean_power**2, out=coefficient, where=is_low)
    return _Curves(intercept, coefficient, exponent)


def _shares_of_industry(fleet: MarketArrays, seller: Indices, first: Floats, last: Floats, floor: Floats) -> _Curves:
    """One curve for the industry, of which each seller holds its share of capacity, as in Perekhodtsev's Appendix A."""
    total = np.maximum(last.sum(axis=1, keepdims=True), 1e-9 * fleet.peak_load)
    industry = _samples(fleet, np.minimum(seller, 0), first.sum(axis=1, keepdims=True), total)
    industry = industry._replace(first=industry.first / total, last=np.ones_like(total))
    mean = Samples(*(np.average(part, axis=0, weights=fleet.hours, keepdims=True) for part in industry))
    tries = (_least_squares(mean, power, np.average(floor, weights=fleet.hours)) for power in EXPONENTS[:, None])
    exponent = min(tries, key=lambda curve: squared_error(mean, *curve)[0, 0]).exponent
    curve = _least_squares(industry, exponent, floor[:, None])
    coefficient = curve.coefficient / np.maximum(last, 1e-9 * fleet.peak_load) ** exponent
    return _Curves(curve.intercept + np.zeros_like(last), coefficient, np.full(last.shape[1], exponent[0]))
