"""A uniform-price auction whose bids live for one period.

Each firm bids every unit at its cost or above. The cheapest bids run, all are paid the price at which supply meets
demand, and among equal bids the lower cost runs first. Marín and García-Díaz (2000), Strategic Bidding in Electricity
Pools with Short-Lived Bids.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.models.pool_auction import (
    DemandResponse,
    Equilibria,
    PoolAuctionPeriods,
    PoolAuctionRequest,
    PoolAuctionSummary,
    PoolAuctionUnit,
)
from solvers.accounts import accounts_of, against_competition, dispatch_fields
from solvers.certificates.pool_auction import certify_auction
from solvers.certificates.schedules import schedule_premises
from solvers.certificates.verdict import certificate_warnings, with_unmet_premises
from solvers.dispatch.clearing import clear
from solvers.dispatch.offers import plant_offers
from solvers.dispatch.optimum import merit_order_dispatch, served_and_unserved
from solvers.dispatch.shaved_fleet import shaved_fleet
from solvers.market.arrays import NO_FIRM, Indices, MarketArrays, market_arrays
from solvers.market.demand import fixed_load
from solvers.market.outcome import Dispatch
from solvers.models.pool_auction.calibration import least_shift, responsive_demand
from solvers.models.pool_auction.search import Found, find_equilibria
from solvers.notices import input_warnings, outcome_warnings, oversold_warnings, whole_conduct_premises
from solvers.progress import Progress, part_of

_TINY_MARKET = {
    "periods": {"count": 1},
    "demand": {"kind": "fixed", "load": 60},
    "price_cap": 100,
    "units": [{"name": name, "firm": name, "capacity": 50, "marginal_cost": 10} for name in "AB"],
}
WARM_UP = [{"market": _TINY_MARKET, "options": {"responsive_share": 0.5}}]


def solve(request: PoolAuctionRequest, progress: Progress) -> dict[str, Any]:
    stated, options = market_arrays(request.market), request.options
    market = replace(stated, conduct=np.ceil(stated.conduct))
    share, highest = options.responsive_share * market.demand.load.any(), options.select == "highest"
    if share:
        market = replace(market, demand=responsive_demand(stated.demand, market.hours, share, 0.0))
    shaved = shaved_fleet(market, options.tolerance, part_of(progress, 0, 0.6))
    game, response = shaved.plants, None
    if share:
        fixed = replace(game, demand=stated.demand)
        shift = least_shift(fixed, share, lambda trial: _prices(trial, highest), part_of(progress, 0.6, 0.8))
        demand = responsive_demand(stated.demand, market.hours, share, shift)
        market, game = replace(market, demand=demand), replace(game, demand=demand)
        response = DemandResponse(slope=demand.slope[0], shift=shift)

    at_cost = _cleared_at_cost(game)
    found = find_equilibria(game, at_cost.price)
    chosen = found.first_of_each_period(highest)
    price, setter = found.price[chosen], found.setter[chosen]
    dispatch = shaved.with_stores(market, _dispatch(game, at_cost, price, setter))
    bids = _bids(game, price, setter)
    progress(0.9)
    certificate = certify_auction(market, game, dispatch, bids, found, chosen, options.tolerance, [shaved.doubt])
    premises = schedule_premises(market, dispatch, shaved.kept_value, options.tolerance)
    certificate = with_unmet_premises(certificate, [*premises, *whole_conduct_premises(stated)])

    accounts, competitive = accounts_of(market, dispatch), accounts_of(market, shaved.with_stores(market, at_cost))
    fields = dispatch_fields(market, dispatch, accounts, options.detail)
    low, high = (found.price[found.first_of_each_period(end)] for end in (False, True))
    fields["summary"] = PoolAuctionSummary(
        **dict(accounts.summary),
        mean_price_low=np.average(low, weights=market.hours),
        mean_price_high=np.average(high, weights=market.hours),
        **against_competition(market, accounts, competitive),
    )
    if "periods" in fields:
        prices = {"price_low": low, "price_high": high, "competitive_price": at_cost.price}
        fields["periods"] = PoolAuctionPeriods(**dict(fields["periods"]), **prices, price_setter=_names(game, setter))
        fields["equilibria"] = _listed_equilibria(game, found)
    for unit, (name, result) in enumerate(fields.get("units", {}).items()):
        fields["units"][name] = PoolAuctionUnit(**dict(result), bid=bids[:, unit])
    warnings = [
        *certificate_warnings(certificate),
        *_auction_warnings(stated, market, dispatch),
        *shaved.warnings,
        *outcome_warnings(market, dispatch),
        *input_warnings(request.market, stated),
    ]
    method = "exact search of each period's auction"
    return fields | {"demand_response": response, "certificate": certificate, "method": method, "warnings": warnings}


def _cleared_at_cost(game: MarketArrays) -> Dispatch:
    return merit_order_dispatch(game, np.zeros_like(game.hours))


def _prices(game: MarketArrays, highest: bool) -> Floats:
    found = find_equilibria(game, _cleared_at_cost(game).price)
    return found.price[found.first_of_each_period(highest)]


def _sets_price(game: MarketArrays, setter: Indices) -> np.ndarray:
    return (game.owner == setter[:, None]) & (game.owner != NO_FIRM)


def _dispatch(game: MarketArrays, at_cost: Dispatch, price: Floats, setter: Indices) -> Dispatch:
    """The others run what costs less than the price, and the setter covers the rest in merit order."""
    taken = np.where(game.marginal_cost < price[:, None], game.max_output, game.min_output)
    taken[setter == NO_FIRM] = at_cost.output[setter == NO_FIRM]
    is_own = _sets_price(game, setter)
    rest = replace(
        game,
        demand=fixed_load(game.demand.quantity(price), price),
        min_output=np.where(is_own, game.min_output, taken),
        max_output=taken,
    )
    output = clear(plant_offers(rest), np.zeros_like(price)).output
    served, unserved = served_and_unserved(game, price, output.sum(axis=1))
    markup = _markups(game, price, output, setter)
    return replace(at_cost, price=price, served=served, unserved=unserved, output=output, markup=markup)


def _bids(game: MarketArrays, price: Floats, setter: Indices) -> Floats:
    bids = np.where(_sets_price(game, setter), np.maximum(game.marginal_cost, price[:, None]), game.marginal_cost)
    return np.where((game.max_output > game.min_output) & (bids <= game.demand.cap[:, None]), bids, np.nan)


def _markups(game: MarketArrays, price: Floats, output: Floats, setter: Indices) -> Floats:
    """The price less the cost of the cheapest MW that the setter holds back, or else of the dearest that it sells."""
    is_own, cost = _sets_price(game, setter), game.marginal_cost
    held_back = np.min(cost, axis=1, where=is_own & (output < game.max_output), initial=np.inf)
    sold = np.max(cost, axis=1, where=is_own & (output > game.min_output), initial=-np.inf)
    markup = price - np.where(held_back < price, held_back, sold)
    return np.where(setter[:, None] == np.arange(len(game.firm_names)), markup[:, None], 0.0)


def _names(game: MarketArrays, firms: Indices) -> list[str | None]:
    names = [*game.firm_names, None]
    return [names[firm] for firm in firms.tolist()]


def _listed_equilibria(game: MarketArrays, found: Found) -> Equilibria:
    return Equilibria(period=found.period.tolist(), price=found.price, price_setter=_names(game, found.setter))


def _auction_warnings(stated: MarketArrays, market: MarketArrays, dispatch: Dispatch) -> Iterator[str]:
    if not market.conduct.any():
        yield "No firm is strategic, so every unit bids its cost."
    yield from oversold_warnings(market, dispatch, "It might gain by bidding below cost, which this game rules out.")
    energy, wanted = market.hours @ (dispatch.served + dispatch.unserved), market.hours @ stated.demand.load
    if market.demand is not stated.demand and abs(energy - wanted) > 1e-9 * wanted:
        yield f"Prices jump, so no shift of demand keeps energy unchanged: it is {energy / wanted - 1:+.3%} off."
