"""Picks each period's equilibrium in offer curves from the prices at which the first-order conditions hold.

A firm may gain by jumping past a price taker's step, and then a higher such price is tried. It may also gain by pricing
past the point at which a rival's offer stops. That rival's slope then deters nobody, and it offers a fixed quantity.
"""

from dataclasses import dataclass, replace

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from solvers.certificates.offer_curves import offer_gains
from solvers.dispatch.offers import plant_offers
from solvers.dispatch.optimum import cheapest_way, served_and_unserved
from solvers.fitted.fit import LEAST_RISE, Fitted
from solvers.fitted.game import AT_COST, WITHHOLDING, OfferCurves
from solvers.fitted.replies import LEAST_SLOPE
from solvers.fitted.search import Candidates, Task, candidates
from solvers.market.arrays import Indices, MarketArrays, Mask
from solvers.market.demand import FIXED
from solvers.market.outcome import Dispatch
from solvers.notices import in_periods

MOST_PRICES = 24
# In typical prices.
FARTHEST_PRICE = 1e9
# Gains that are rounding: as a share of a firm's own sales, and of the peak load's worth.
NO_GAIN, NO_GAIN_OF_PEAK = 1e-8, 1e-14


@dataclass(frozen=True)
class Game:
    plants: MarketArrays
    fitted: Fitted
    competitive: Dispatch
    conduct: int


@dataclass(frozen=True)
class Outcome:
    dispatch: Dispatch
    offers: OfferCurves
    withheld: Floats
    """By period and strategic firm."""


def equilibrium_in_offers(game: Game) -> Outcome:
    every, is_fixed = np.arange(len(game.plants.hours)), ~game.fitted.is_present
    best, least_gain = _candidates(game, every, is_fixed, -np.inf), np.full(len(every), np.inf)
    _refuse_uncleared(best.price)
    rows, lowest = every, Candidates(*(table.copy() for table in best))
    while True:
        found, open_rows = lowest, rows
        for _ in range(MOST_PRICES):
            gain = _gains(game, open_rows, found).max(axis=1, initial=0.0)
            is_better = gain < least_gain[open_rows]
            least_gain[open_rows[is_better]] = gain[is_better]
            for kept, new in zip(best, found, strict=True):
                kept[open_rows[is_better]] = new[is_better]
            open_rows, above = open_rows[gain > 0], found.price[gain > 0]
            open_rows, found = _cleared(open_rows, _candidates(game, open_rows, is_fixed, above))
            if not open_rows.size:
                break
        rows, lowest = rows[least_gain[rows] > 0], _only(lowest, least_gain[rows] > 0)
        is_passed = _first_passed(game, rows, lowest)
        is_fixed[rows] |= is_passed
        rows = rows[is_passed.any(axis=1)]
        rows, lowest = _cleared(rows, _candidates(game, rows, is_fixed, -np.inf))
        if not rows.size:
            return _outcome(game, game.plants, every, best)


def fitted_competitive_price(game: Game) -> Floats:
    if game.fitted.is_exact:
        return game.competitive.price
    every = np.arange(len(game.plants.hours))
    price = _candidates(replace(game, conduct=AT_COST), every, ~game.fitted.is_present, -np.inf).price
    return np.where(np.isfinite(price), price, game.competitive.price)


def _plants_in(game: Game, rows: Indices) -> MarketArrays:
    return game.plants if len(rows) == len(game.plants.hours) else game.plants.in_periods(rows)


def _candidates(game: Game, rows: Indices, is_fixed: Mask, above: Floats | float) -> Candidates:
    fitted, whole, competitive = game.fitted, game.plants, game.competitive.price[rows]
    if not rows.size:
        return Candidates(competitive, *np.empty((4, 0, fitted.least.shape[1])))
    plants, limits = _plants_in(game, rows), (fitted.least[rows], fitted.capacity[rows])
    task = Task(fitted.curves.in_periods(rows), *limits, is_fixed[rows], competitive, above + np.zeros(len(rows)))
    steep = 1e9 * whole.peak_load / whole.typical_price
    found = candidates(plant_offers(plants), task, game.conduct, steep)
    # Only the least slope that the search allows brings such a price about.
    found.price[found.price < -FARTHEST_PRICE * whole.typical_price] = -np.inf
    if plants.demand.kind == FIXED:
        # Where minimum outputs alone meet the load, no offer is taken.
        is_met = plants.demand.load - plants.min_output.sum(axis=1) <= 1e-10 * whole.peak_load
        found.price[is_met] = np.where(competitive > above, competitive, np.nan)[is_met]
        found.output[is_met] = np.column_stack([plants.min_output @ plants.takes_price, limits[0]])[is_met]
        found.slope[is_met] = found.withheld[is_met] = 0.0
        # A lone firm that has sold exactly its load forward is content with any price, so it gets the competitive one.
        is_present = fitted.is_present[rows]
        is_alone = (is_present.sum(axis=1) == 1) & (~is_present | (found.rivals_slope <= LEAST_SLOPE * steep)).all(
            axis=1
        )
        is_content = is_alone & (game.conduct != AT_COST) & np.isfinite(found.price) & (found.price < competitive)
        found.price[is_content] = np.where(competitive > above, competitive, np.nan)[is_content]
        found.withheld[is_content], found.rivals_slope[is_content] = 0.0, steep
    return found


def _only(found: Candidates, chosen: Mask) -> Candidates:
    return Candidates(*(table[chosen] for table in found))


def _cleared(rows: Indices, found: Candidates) -> tuple[Indices, Candidates]:
    return rows[np.isfinite(found.price)], _only(found, np.isfinite(found.price))


def _refuse_uncleared(price: Floats) -> None:
    if (is_lost := ~np.isfinite(price)).any():
        detail = (
            f"No price clears the firms' offers {in_periods(is_lost)}: firms that buy more than they sell, through "
            "contracts or pumps, would lower it without end, or pumps need more than is offered. "
            "Use the pool_auction or cournot model."
        )
        raise InputError.at("/market", detail)


def _outcome(game: Game, plants: MarketArrays, rows: Indices, found: Candidates) -> Outcome:
    fitted, price, sold, strategic = game.fitted, found.price, found.output[:, 1:], np.flatnonzero(plants.conduct)
    output, markup = np.empty_like(plants.max_output), np.zeros_like(plants.contracts)
    for group, total in enumerate(np.ascontiguousarray(found.output.T)):
        if (units := fitted.seller == group - 1).any():
            output[:, units] = cheapest_way(plants, units, total)[1]
    has_entered = sold > fitted.least[rows]
    markup[:, strategic] = has_entered * (sold - plants.contracts[:, strategic]) / found.rivals_slope
    # A firm that has sold more than it can produce marks down without bound when nothing responds to the price.
    markup[np.abs(markup) > FARTHEST_PRICE * game.plants.typical_price] = np.nan
    served, unserved = served_and_unserved(plants, price, output.sum(axis=1))
    no_stores = plants.stores.inflow
    dispatch = Dispatch(price, served, unserved, 0 * price, output, no_stores, no_stores, no_stores, no_stores, markup)
    shape = fitted.curves.in_periods(rows)
    if not (game.conduct == WITHHOLDING and fitted.is_exact):
        shape = shape._replace(exponent=np.ones_like(shape.exponent))
    # A margin no larger than the rise that was given to a flat curve withholds nothing.
    is_at_cost = has_entered & (np.abs(markup[:, strategic]) <= 2 * LEAST_RISE * game.plants.typical_price)
    return Outcome(dispatch, OfferCurves(found.slope, fitted.capacity[rows], shape), found.withheld * ~is_at_cost)


def _gains(game: Game, rows: Indices, found: Candidates, has_limits: bool = True) -> Floats:
    """By row and strategic firm, as a share of the worth of its capacity or of the load; zero where it is rounding."""
    plants, whole = _plants_in(game, rows), game.plants
    outcome = _outcome(game, plants, rows, found)
    offers = outcome.offers if has_limits else outcome.offers._replace(most=outcome.offers.most + 10 * whole.peak_load)
    size = np.minimum(
        np.abs(game.fitted.capacity[rows]), (outcome.dispatch.served + outcome.dispatch.unserved)[:, None]
    )
    price_size = np.maximum(np.abs(found.price), whole.typical_price)[:, None]
    worth = price_size * (size + NO_GAIN_OF_PEAK / NO_GAIN * whole.peak_load)
    share = offer_gains(plants, outcome.dispatch, offers) / worth
    return np.where(share > NO_GAIN, share, 0.0)


def _first_passed(game: Game, rows: Indices, found: Candidates) -> Mask:
    """By row and firm: whose offer stops soonest, among the rivals of firms that gain only because offers stop."""
    if not rows.size:
        return np.zeros(found.slope.shape, dtype=np.bool_)
    gains, sold = _gains(game, rows, found), found.output[:, 1:]
    jumps = _gains(game, rows, found, has_limits=False) < (1 - 1e-6) * gains
    # A firm that is just entering offers its own units, whose limits cannot be lifted for the test.
    blocks_gain = (sold <= game.fitted.least[rows]) & ((gains > 0).sum(axis=1, keepdims=True) > (gains > 0))
    is_rival = ((jumps.sum(axis=1, keepdims=True) > jumps) | blocks_gain) & (found.slope > 0)
    room = np.divide(game.fitted.capacity[rows] - sold, found.slope, out=np.full_like(sold, np.inf), where=is_rival)
    return is_rival & (room <= (1 + 1e-6) * room.min(axis=1, keepdims=True))
