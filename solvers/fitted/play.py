"""Fits a market, solves a game in offer curves on it, and reports the outcome."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from schemas.models.fitted import Fit, FittedCertificate, FittedCurve, FittedPeriods, FittedRequest, FittedSummary
from solvers.accounts import contract_settlement, firm_results, markup_over, summary_of
from solvers.certificates.gains import turnover
from solvers.certificates.offer_curves import offer_gains, offer_violations
from solvers.certificates.verdict import certificate_warnings, verdict
from solvers.dispatch.lowest_prices import cheapest_cost
from solvers.dispatch.optimum import merit_order_dispatch, served_and_unserved
from solvers.dispatch.shaved_fleet import ShavedFleet, shaved_fleet
from solvers.fitted.fit import NO_SELLER, Fitted, fit_fleet
from solvers.fitted.game import AT_COST, WITHHOLDING, Offered
from solvers.fitted.search import offered
from solvers.market.arrays import NO_FIRM, MarketArrays, market_arrays
from solvers.notices import in_periods, input_warnings, listed, shortage_warnings, whole_conduct_warnings
from solvers.progress import Progress, part_of

_TINY_MARKET = {
    "periods": {"count": 1},
    "demand": {"kind": "linear", "load": 60, "price": 40, "slope": 1},
    "units": [{"name": name, "firm": name, "capacity": 500, "cost_slope": 1} for name in "AB"],
}
WARM_UP = [{"market": _TINY_MARKET}]


@dataclass(frozen=True)
class Prepared:
    market: MarketArrays
    shaved: ShavedFleet
    fitted: Fitted
    competitive_price: Floats

    def by_firm(self, by_seller: Floats) -> Floats:
        return by_seller @ (self.fitted.owner[:, None] == np.arange(len(self.market.firm_names))).astype(np.float64)


def prepare(request: FittedRequest, conduct: int, progress: Progress) -> Prepared:
    market = market_arrays(request.market)
    shaved = shaved_fleet(market, request.options.tolerance, part_of(progress, 0, 0.7))
    at_cost = merit_order_dispatch(shaved.plants, np.zeros_like(market.hours))
    is_hydro = np.isin(np.arange(len(market.owner)), market.stores.unit[market.stores.is_hydro])
    reach = 2 * max(market.peak_load, at_cost.served.max())
    fitted = fit_fleet(shaved.plants, is_hydro, ~(market.is_plant | is_hydro), reach, may_curve=conduct == WITHHOLDING)
    return Prepared(market, shaved, fitted, at_cost.price)


def play(prepared: Prepared, conduct: int) -> Offered:
    game = prepared.fitted.game
    outcome = offered(game, conduct)
    is_met = np.abs(outcome.output.sum(axis=1) + game.netted - game.load_at_zero) <= 1e-9 * prepared.market.peak_load
    if (is_lost := (outcome.price == np.inf) | ((outcome.price == -np.inf) & ~is_met)).any():
        detail = (
            f"No price clears the fitted market {in_periods(is_lost)}: contracts exceed the load, or pumps need more "
            "than is offered. Use the pool_auction or cournot model."
        )
        raise InputError.at("/market", detail)
    entry = np.min(game.marginal_cost(game.least), axis=1, where=game.is_present, initial=np.inf)
    given = prepared.fitted.given.price
    lowest = np.minimum(np.where(np.isfinite(given), given, cheapest_cost(prepared.shaved.plants)), entry)
    return outcome._replace(price=np.where(np.isinf(outcome.price), lowest, outcome.price))


def report(request: FittedRequest, prepared: Prepared, outcome: Offered, conduct: int) -> dict[str, Any]:
    """The result's fields. Its `firms` hold the common fields only."""
    market, fitted, game, hours = prepared.market, prepared.fitted, prepared.fitted.game, prepared.market.hours
    price, output, _ = outcome
    served, unserved = served_and_unserved(market, price, output.sum(axis=1) + game.netted)
    given = np.where(fitted.seller == NO_SELLER, fitted.given.output, 0.0)
    generated = given.copy()
    generated[:, market.stores.unit] += prepared.shaved.pumping
    given_cost, seller_cost = market.total_running_cost(generated), hours @ (game.cost(output) + fitted.fixed_cost)
    summary, _ = summary_of(market, price, served, unserved, given_cost.sum() + seller_cost.sum(), 0.0)
    at_cost = play(prepared, AT_COST).price
    means = [float(np.average(prices, weights=hours)) for prices in (prepared.competitive_price, at_cost)]
    certificate = certify(prepared, outcome, conduct, served, unserved, request.options.tolerance)
    fields: dict[str, Any] = {
        "summary": FittedSummary(
            **dict(summary),
            mean_competitive_price=means[0],
            mean_fitted_competitive_price=means[1],
            markup=markup_over(market, summary.mean_price, means[1]),
        ),
        "certificate": certificate,
        "fit": _fit(prepared, output, request.options.detail == "units"),
        "warnings": [
            *certificate_warnings(certificate),
            *_fit_warnings(prepared, outcome, *means),
            *shortage_warnings(market, unserved),
            *prepared.shaved.warnings,
            *whole_conduct_warnings(market),
            *input_warnings(request.market, market),
        ],
    }
    if request.options.detail != "summary":
        prices = {"competitive_price": prepared.competitive_price, "fitted_competitive_price": at_cost}
        fields["periods"] = FittedPeriods(price=price, demand=served, unserved=unserved, **prices)
        firm_output = prepared.by_firm(output) + market.by_firm(given)
        revenue = (hours * price) @ firm_output + contract_settlement(market, price)
        marks_up = game.is_strategic & game.is_present & (output > game.least)
        markup = prepared.by_firm(np.where(marks_up, price[:, None] - game.marginal_cost(output), 0.0))
        cost = prepared.by_firm(seller_cost) + market.by_firm(given_cost)
        fields["firms"] = firm_results(market, price, firm_output, revenue, cost, markup)
    return fields


def certify(
    prepared: Prepared, outcome: Offered, conduct: int, served: Floats, unserved: Floats, tolerance: float
) -> FittedCertificate:
    market, game, names = prepared.market, prepared.fitted.game, _seller_names(prepared)
    gain = market.hours @ offer_gains(game, outcome, conduct, market.typical_price)
    sizes = market.peak_load, market.typical_price
    certificate = verdict(
        [*offer_violations(game, outcome, served, unserved, names, sizes), prepared.shaved.doubt],
        dict(zip(market.firm_names, prepared.by_firm(gain), strict=True)),
        turnover(market, outcome.price, served),
        tolerance,
        {names[seller]: gain[seller] for seller in np.flatnonzero(prepared.fitted.owner == NO_FIRM)},
    )
    return FittedCertificate(**dict(certificate))


def _units_of(prepared: Prepared, seller: int) -> list[str]:
    return [prepared.market.unit_names[unit] for unit in np.flatnonzero(prepared.fitted.seller == seller)]


def _seller_names(prepared: Prepared) -> list[str]:
    firms, owners = prepared.market.firm_names, prepared.fitted.owner
    return [
        min(_units_of(prepared, seller)) if owner == NO_FIRM else firms[owner] for seller, owner in enumerate(owners)
    ]


def _over_capacity(prepared: Prepared, output: Floats) -> np.ndarray:
    return output > prepared.fitted.capacity + 1e-9 * prepared.market.peak_load


def _rms_error(fitted: Fitted) -> float:
    return float(np.sqrt(np.average(fitted.rms_error**2, weights=fitted.span))) if fitted.span.any() else 0.0


def _fit(prepared: Prepared, output: Floats, with_columns: bool) -> Fit:
    fitted, game, firms = prepared.fitted, prepared.fitted.game, [*prepared.market.firm_names, None]
    hours_over = prepared.market.hours @ _over_capacity(prepared, output)
    intercept, coefficient = (np.where(game.is_present, part, np.nan) for part in (game.intercept, game.coefficient))
    curves = [
        FittedCurve(
            firm=firms[owner],
            units=_units_of(prepared, seller),
            exponent=game.exponent[seller],
            rms_error=fitted.rms_error[seller],
            hours_over_capacity=hours_over[seller],
            intercept=intercept[:, seller] if with_columns else None,
            coefficient=coefficient[:, seller] if with_columns else None,
        )
        for seller, owner in enumerate(fitted.owner)
    ]
    given = _units_of(prepared, NO_SELLER)
    return Fit(exact=fitted.is_exact, rms_error=_rms_error(fitted), curves=curves, given_units=given)


def _fit_warnings(prepared: Prepared, outcome: Offered, real_price: float, fitted_price: float) -> Iterator[str]:
    market, fitted = prepared.market, prepared.fitted
    if not fitted.is_exact:
        yield (
            f"Smooth curves stand in for the units' costs, with a typical error of {_rms_error(fitted):.3g} per MWh. "
            f"They move the mean competitive price from {real_price:.4g} to {fitted_price:.4g}. "
            "The certificate is for the fitted game, not for the real fleet."
        )
    is_over, names = _over_capacity(prepared, outcome.output), _seller_names(prepared)
    for seller in np.flatnonzero(is_over.any(axis=0)):
        most = (outcome.output - fitted.capacity)[:, seller].max()
        yield (
            f"The capacity limit of '{names[seller]}' binds {in_periods(is_over[:, seller])}, and is passed by up to "
            f"{most:,.4g} MW. The fitted game has no such limit, so real prices would be higher there."
        )
    is_given = (fitted.seller == NO_SELLER) & (fitted.given.output > prepared.shaved.plants.min_output)
    at_a_loss = is_given & (market.marginal_cost > outcome.price[:, None] + 1e-9 * market.typical_price)
    if at_a_loss.any():
        losers = listed(np.array(market.unit_names)[at_a_loss.any(axis=0)])
        yield f"The output of {losers} is netted off demand, although the price is below its cost in some periods."
    if not fitted.game.is_strategic.any():
        yield "No strategic firm has output to vary, so every unit bids its cost."
