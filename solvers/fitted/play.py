"""Fits a market, solves a game in offer curves on it, and reports the outcome."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.models.fitted import Fit, FittedCertificate, FittedCurve, FittedPeriods, FittedRequest, FittedSummary
from solvers.accounts import accounts_of, against_competition, dispatch_fields
from solvers.certificates.offer_curves import certify_offers
from solvers.certificates.schedules import pumping_premises, schedule_premises
from solvers.certificates.verdict import certificate_warnings, with_unmet_premises
from solvers.dispatch.optimum import merit_order_dispatch
from solvers.dispatch.shaved_fleet import ShavedFleet, shaved_fleet
from solvers.fitted.equilibrium import Game, Outcome, fitted_competitive_price
from solvers.fitted.fit import Fitted, fit_fleet
from solvers.fitted.game import WITHHOLDING
from solvers.market.arrays import MarketArrays, market_arrays
from solvers.notices import (
    in_periods,
    input_warnings,
    listed,
    outcome_warnings,
    oversold_warnings,
    whole_conduct_premises,
)
from solvers.progress import Progress, part_of

_TINY_MARKET = {
    "periods": {"count": 1},
    "demand": {"kind": "linear", "load": 60, "price": 40, "slope": 1},
    "units": [{"name": name, "firm": name, "capacity": 500, "cost_slope": 1} for name in "AB"],
}
WARM_UP = [{"market": _TINY_MARKET}]
SEVERAL_PEAKS = (
    "Profit can have several peaks, as across the price takers' steps or with contracts, and such an equilibrium may "
    "not exist. This is the best point found. The pool_auction model searches steps exactly."
)


@dataclass(frozen=True)
class Prepared:
    market: MarketArrays
    shaved: ShavedFleet
    game: Game

    def by_firm(self, by_strategic_firm: Floats) -> Floats:
        table = np.zeros_like(self.market.contracts)
        table[:, self.market.conduct > 0] = by_strategic_firm
        return table


def prepare(request: FittedRequest, conduct: int, progress: Progress) -> Prepared:
    market = market_arrays(request.market)
    shaved, stores = shaved_fleet(market, request.options.tolerance, part_of(progress, 0, 0.5)), market.stores
    plants = replace(shaved.plants, conduct=np.ceil(market.conduct))
    at_cost = merit_order_dispatch(plants, np.zeros_like(market.hours))
    is_cheap_water = np.isin(np.arange(len(market.owner)), stores.unit[stores.is_hydro & (stores.end_value == 0)])
    reach = 2 * max(market.peak_load, at_cost.served.max())
    fitted = fit_fleet(plants, is_cheap_water, reach, may_curve=conduct == WITHHOLDING)
    return Prepared(market, shaved, Game(plants, fitted, at_cost, conduct))


def report(request: FittedRequest, prepared: Prepared, outcome: Outcome) -> dict[str, Any]:
    """The result's fields. Its `firms` hold the common fields only."""
    market, shaved, game, options = prepared.market, prepared.shaved, prepared.game, request.options
    dispatch = shaved.with_stores(market, outcome.dispatch)
    accounts, prices = accounts_of(market, dispatch), (game.competitive.price, fitted_competitive_price(game))
    competitive = accounts_of(market, shaved.with_stores(market, game.competitive))
    certificate = with_unmet_premises(
        certify_offers(market, game.plants, dispatch, outcome.offers, options.tolerance, [shaved.doubt]),
        [
            *schedule_premises(market, dispatch, shaved.kept_value, options.tolerance),
            *pumping_premises(game.plants, dispatch, game.competitive.price),
            *whole_conduct_premises(market),
        ],
    )
    fields = dispatch_fields(market, dispatch, accounts, options.detail)
    if "periods" in fields:
        fields["periods"] = FittedPeriods(
            **dict(fields["periods"]), competitive_price=prices[0], fitted_competitive_price=prices[1]
        )
    sold = accounts.output[:, market.conduct > 0]
    return fields | {
        "summary": FittedSummary(
            **dict(accounts.summary),
            **against_competition(market, accounts, competitive),
            mean_fitted_competitive_price=np.average(prices[1], weights=market.hours),
        ),
        "certificate": FittedCertificate(**dict(certificate)),
        "fit": _fit(prepared, sold, options.detail == "units"),
        "warnings": [
            *certificate_warnings(certificate),
            *[SEVERAL_PEAKS] * any("gain" in check for check in certificate.failed_checks),
            *_game_warnings(prepared, outcome, sold),
            *oversold_warnings(market, dispatch, "It gains from a lower price there, and may offer below its cost."),
            *outcome_warnings(market, dispatch),
            *shaved.warnings,
            *input_warnings(request.market, market),
        ],
    }


def _rms_error(fitted: Fitted) -> float:
    return float(np.sqrt(np.average(fitted.rms_error**2, weights=fitted.span))) if fitted.span.any() else 0.0


def _fit(prepared: Prepared, sold: Floats, with_columns: bool) -> Fit:
    market, fitted, units = prepared.market, prepared.game.fitted, np.array(prepared.market.unit_names)
    most, firms = market.by_firm(prepared.game.plants.max_output)[:, market.conduct > 0], np.flatnonzero(market.conduct)
    hours_over = market.hours @ (sold > most + 1e-9 * np.abs(most))
    hours_at = market.hours @ (fitted.is_present & (sold >= fitted.capacity - 1e-9 * np.abs(fitted.capacity)))
    intercept, coefficient = (np.where(fitted.is_present, part, np.nan) for part in fitted.curves[:2])
    sellers = np.flatnonzero(fitted.is_present.any(axis=0))
    curves = [
        FittedCurve(
            firm=market.firm_names[firms[seller]],
            units=units[fitted.seller == seller].tolist(),
            exponent=fitted.curves.exponent[seller],
            rms_error=fitted.rms_error[seller],
            hours_over_capacity=hours_over[seller],
            hours_at_capacity=hours_at[seller],
            intercept=intercept[:, seller] if with_columns else None,
            coefficient=coefficient[:, seller] if with_columns else None,
        )
        for seller in sellers
    ]
    given = units[~np.isin(fitted.seller, sellers)].tolist()
    return Fit(exact=fitted.is_exact, rms_error=_rms_error(fitted), curves=curves, given_units=given)


def _game_warnings(prepared: Prepared, outcome: Outcome, sold: Floats) -> Iterator[str]:
    market, fitted = prepared.market, prepared.game.fitted
    if not fitted.is_exact:
        yield (
            f"The offers take their slopes from smooth curves, which miss the units' costs by {_rms_error(fitted):.3g} "
            "per MWh on average. Outputs, costs and the certificate are those of the real units."
        )
    margin = 1e-9 * np.abs(fitted.capacity)
    is_between = (sold > fitted.least + margin) & (sold < fitted.capacity - margin) & (outcome.withheld > 0)
    if (is_fixed := is_between & (outcome.offers.slope == 0)).any():
        names = listed(np.array(market.firm_names)[market.conduct > 0][is_fixed.any(axis=0)])
        yield (
            f"Offers of a fixed quantity below capacity are made by {names} {in_periods(is_fixed.any(axis=1))}. "
            "A sloping offer would stop at its capacity there, and a rival would price past it."
        )
    if not fitted.is_present.any():
        yield "No strategic firm has output to vary, so every unit bids its cost."
