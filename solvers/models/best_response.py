"""Tests a given dispatch against the Cournot game: each firm's best reply to the others' outputs, and its gain.

A reply is the equilibrium of a market in which that firm alone may move. The reply's own certificate bounds what
an even better one could add, and that bound is added to the gain.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from schemas.models.best_response import BestReply, BestResponseRequest
from schemas.request import Detail
from schemas.series import SeriesReader
from solvers.accounts import accounts_of, dispatch_fields, unit_earnings
from solvers.certificates.dispatch import gain_bounds
from solvers.certificates.gains import by_player, judged, turnover
from solvers.certificates.limits import limit_violations
from solvers.certificates.verdict import certificate_warnings
from solvers.dispatch.equilibrium import equilibrium
from solvers.dispatch.feasibility import refuse_if_infeasible
from solvers.dispatch.optimum import served_and_unserved
from solvers.market.arrays import MarketArrays, Mask, fleet_arrays
from solvers.market.demand import given_price
from solvers.market.levels import least_pumping, levels_and_spill
from solvers.market.outcome import Dispatch, Rules
from solvers.market.runs import RunValues
from solvers.models.cournot import cournot_market, cournot_rules
from solvers.network.notices import network_warnings
from solvers.notices import in_periods, input_warnings, listed, outcome_warnings
from solvers.progress import Progress, equal_parts, part_of


@dataclass(frozen=True)
class _Reply:
    """The best reply of the owners of `units`. Arrays by unit cover those units only."""

    units: Mask
    price: Floats
    contract_prices: Floats
    """By period and firm."""
    output: Floats
    earnings: Floats
    """By unit: sales less running cost."""
    stored_value: Floats
    dispatch: Dispatch
    """Its stores, and its units with ramps or starts, are those among `units`."""
    doubt: Floats
    """What an even better reply could add, by player of the market in which it was found."""


def solve(request: BestResponseRequest, progress: Progress) -> dict[str, Any]:
    options = request.options
    market = cournot_market(fleet_arrays(request.market, options), options.reach)
    refuse_if_infeasible(market)
    rules = cournot_rules(market, options.fringe == "supply_curve")
    pricing = 0.4 * (market.grid is not None)
    given, apart = _given_dispatch(request, market, rules, part_of(progress, 0, pricing))
    accounts = accounts_of(market, given)
    game = apart.with_stores_held(rules.held, given.output[:, market.stores.unit[rules.held]])

    strategic = np.flatnonzero(market.conduct)
    first_step, *steps = equal_parts(part_of(progress, pricing, 1), 1 + len(strategic))
    takers = _price_takers_reply(game, given, options.tolerance, first_step)
    replies = dict.fromkeys(range(len(market.firm_names)), takers)
    for firm, step in zip(strategic.tolist(), steps, strict=True):
        replies[firm] = _strategic_reply(game, given, firm, rules.sees_fringe, options.tolerance, step)

    given_earnings, given_stored = unit_earnings(apart, given)
    given_payoff = given_earnings + given_stored
    given_payoff[market.stores.unit[rules.held]] = given_earnings[market.stores.unit[rules.held]]
    best = {
        market.firm_names[firm]: _best_reply(market, firm, reply, given, given_payoff, options.detail)
        for firm, reply in replies.items()
    }
    doubt = np.array([reply.doubt[firm] for firm, reply in replies.items()])
    taking_gain = np.zeros(len(market.owner))
    taking_gain[takers.units] = takers.earnings + takers.stored_value - given_payoff[takers.units]
    totals = by_player(market, taking_gain)
    totals += takers.doubt[: len(totals)]
    totals[: len(doubt)] = np.array([reply.gain for reply in best.values()]) + doubt
    gains = gain_bounds(apart, _with_limits_valued(apart, given, rules, [takers, *replies.values()]), rules)
    if market.grid is not None:
        # A reply can miss a price that no load set, which only the given outputs earn. The bound by period cannot.
        doubt += np.maximum(gains.sum(axis=0) - totals, 0.0)[: len(doubt)]
        totals = np.maximum(totals, gains.sum(axis=0))
    certificate = judged(market, given, gains, limit_violations(market, given), options.tolerance, totals=totals)
    if market.grid is not None and certificate.worst_violation is None:
        every = np.ones(len(market.owner), dtype=np.bool_)
        staying = _reply_in(apart, given, doubt, every, every)
        for firm, name in enumerate(market.firm_names):
            if best[name].gain < 0:
                best[name] = _best_reply(market, firm, staying, given, given_payoff, options.detail)
    return {
        **dispatch_fields(market, given, accounts, options.detail),
        "best_response": best,
        "certificate": certificate,
        "method": "each firm's own optimum",
        "warnings": [
            *certificate_warnings(certificate),
            *_reply_warnings(market, rules, doubt > options.tolerance * turnover(market, *given.purchases(market))),
            *_price_warnings(market, given),
            *outcome_warnings(market, given),
            *network_warnings(market, given),
            *input_warnings(request.market, market),
        ],
    }


def _given_dispatch(
    request: BestResponseRequest, market: MarketArrays, rules: Rules, progress: Progress
) -> tuple[Dispatch, MarketArrays]:
    """Also the market in which owners reply, whose rivers are cut between them."""
    reader, output = SeriesReader(request.market), market.max_output.copy()
    for unit, name in enumerate(market.unit_names):
        if name in request.outputs:
            output[:, unit] = reader.compact(request.outputs[name])
    if market.grid is not None:
        # Imported on use, here and below: a market without nodes never needs scipy.
        from solvers.network.replies import between_owners, equilibrium_if_any, given_dispatch, priced_outputs

        tolerance = request.options.tolerance
        settled = equilibrium_if_any(market, tolerance, part_of(progress, 0, 0.5))
        nodal = priced_outputs(market, output, settled, tolerance, part_of(progress, 0.5, 1))
        given, released = given_dispatch(market, nodal, output)
        return given, between_owners(market, released, settled)
    net = output[:, market.stores.unit]
    supplied, pumping = output.sum(axis=1), least_pumping(market, net)
    price = np.minimum(market.demand.willingness_to_pay(np.maximum(supplied, 0.0)), market.demand.cap)
    if np.isinf(price).any():
        period = np.isinf(price).argmax() + 1
        raise InputError.at(
            "/outputs", f"Nothing is supplied in period {period}, so its price is infinite. Set a price_cap."
        )
    level, spill = levels_and_spill(market, net + pumping, pumping)
    served, unserved = served_and_unserved(market, price, supplied)
    slope = _price_slope(market, rules, price, output) * (unserved == 0)
    return Dispatch(price, served, unserved, slope, output, pumping, spill, level, np.full_like(level, np.nan)), market


def _with_limits_valued(market: MarketArrays, given: Dispatch, rules: Rules, replies: list[_Reply]) -> Dispatch:
    """At its reply's values of water, ramps and starts, a firm's gains by period add up to that over the horizon."""
    water_value, release_value = given.water_value.copy(), np.zeros_like(given.water_value)
    run_values = np.zeros((2, *market.runs.minimum.shape))
    for reply in replies:
        own, found = reply.units[market.stores.unit] & ~rules.held, reply.dispatch
        water_value[:, own] = found.water_value
        if found.release_value is not None:
            release_value[:, own] = found.release_value
            run_values[..., reply.units[market.runs.unit]] = found.run_values
    return replace(given, water_value=water_value, release_value=release_value, run_values=RunValues(*run_values))


def _price_slope(market: MarketArrays, rules: Rules, price: Floats, output: Floats) -> Floats:
    """How far one more MW would lower the price."""
    if market.demand.price_is_given:
        return np.zeros_like(price)
    response, margin = market.demand.response(price).copy(), 1e-9 * market.peak_load
    for unit in np.flatnonzero(market.takes_price & market.is_plant & rules.sees_fringe):
        slope, exponent, running = market.cost_slope[unit], market.cost_exponent[unit], output[:, unit]
        at = np.maximum(running, margin)
        is_marginal = market.marginal_cost[:, unit] + slope * at**exponent >= price - 1e-9 * market.typical_price
        yields = is_marginal & (running > market.min_output[:, unit] + margin)
        response += np.where(yields, at ** (1 - exponent) / (exponent * slope) if slope else np.inf, 0.0)
    return 1 / response


def _price_takers_reply(game: MarketArrays, given: Dispatch, tolerance: float, progress: Progress) -> _Reply:
    if given.nodal is None:
        alone = replace(game.with_only(game.takes_price).price_taking(), demand=given_price(given.price))
    else:
        from solvers.network.replies import takers_market

        alone = takers_market(game, given.nodal)
    # The market needs a unit even where nobody takes the price.
    alone = alone.with_plant("", 0 * given.price, 0 * given.price)
    dispatch, doubt = _solved(alone, False, tolerance, progress)
    reply = _reply_in(alone, dispatch, doubt, game.takes_price, game.takes_price)
    return replace(reply, price=given.price, contract_prices=given.contract_prices(game))


def _strategic_reply(
    game: MarketArrays, given: Dispatch, firm: int, sees_fringe: bool, tolerance: float, progress: Progress
) -> _Reply:
    is_own = game.owner == firm
    moves = is_own | (game.takes_price & game.is_plant & sees_fringe)
    if given.nodal is None:
        alone = _firm_market(game, given, firm, moves)
        return _reply_in(alone, *_solved(alone, sees_fringe, tolerance, progress), moves, is_own)
    from solvers.network.replies import firm_market, within_reach_of

    alone = firm_market(game, given.nodal, given.output, firm)
    dispatch, doubt = _solved(alone, sees_fringe, tolerance, progress)
    dispatch = within_reach_of(is_own, game, given, dispatch)
    return _reply_in(alone, dispatch, doubt, moves, is_own)


def _firm_market(game: MarketArrays, given: Dispatch, firm: int, moves: Mask) -> MarketArrays:
    """A firm of lower conduct acts as a full Cournot player would in a market that is larger by 1 / conduct."""
    alone, larger = game.with_only(moves), 1 / game.conduct[firm]
    growth = np.where(alone.owner == firm, 1.0, larger)
    alone = replace(
        alone,
        demand=game.demand.scaled(larger),
        conduct=(np.arange(len(game.conduct)) == firm).astype(np.float64),
        min_output=growth * alone.min_output,
        max_output=growth * alone.max_output,
        cost_slope=alone.cost_slope / growth**alone.cost_exponent,
    )
    own = given.output[:, game.owner == firm].sum(axis=1)
    others = larger * given.output[:, ~moves].sum(axis=1) + (larger - 1) * own
    return alone.with_plant("", others, others)


def _solved(alone: MarketArrays, sees_fringe: bool, tolerance: float, progress: Progress) -> tuple[Dispatch, Floats]:
    """The equilibrium, and by player what an even better choice could add."""
    rules = Rules(sees_fringe, held=np.zeros(len(alone.stores), dtype=np.bool_))
    dispatch = equilibrium(alone, rules, tolerance, progress).dispatch
    return dispatch, gain_bounds(alone, dispatch, rules).sum(axis=0)


def _reply_in(alone: MarketArrays, dispatch: Dispatch, doubt: Floats, moves: Mask, replying: Mask) -> _Reply:
    """`alone` is made of the units in `moves`, and then of plants that stand for everybody else."""
    own, (earnings, stored) = np.flatnonzero(replying[moves]), unit_earnings(alone, dispatch)
    prices = dispatch.price, dispatch.contract_prices(alone)
    return _Reply(replying, *prices, dispatch.output[:, own], earnings[own], stored[own], dispatch, doubt)


def _best_reply(
    market: MarketArrays, firm: int, reply: _Reply, given: Dispatch, given_payoff: Floats, detail: Detail
) -> BestReply:
    own, contracts = (market.owner == firm)[reply.units], market.contracts[:, firm]
    spot = given.contract_prices(market)[:, firm]
    agreed = np.where(np.isnan(market.contract_price[:, firm]), spot, market.contract_price[:, firm])
    profit = reply.earnings[own].sum() + market.hours @ (contracts * (agreed - reply.contract_prices[:, firm]))
    before = given_payoff[market.owner == firm].sum() + market.hours @ (contracts * (agreed - spot))
    names = [name for name, owner in zip(market.unit_names, market.owner, strict=True) if owner == firm]
    return BestReply(
        gain=profit + reply.stored_value[own].sum() - before,
        profit=profit,
        output=None if detail == "summary" else reply.output[:, own].sum(axis=1),
        price=None if detail == "summary" else reply.price,
        units=dict(zip(names, reply.output[:, own].T, strict=True)) if detail == "units" else None,
    )


def _price_warnings(market: MarketArrays, given: Dispatch) -> Iterator[str]:
    is_open = (given.served <= 1e-9 * market.peak_load) & (given.price < market.demand.cap)
    if market.demand.is_elastic and is_open.any():
        yield (
            f"No load is served {in_periods(is_open)}, so the outputs do not settle the price there. The lowest is "
            "used, and a gain found at it may vanish at a higher one."
        )


def _reply_warnings(market: MarketArrays, rules: Rules, is_inexact: Mask) -> Iterator[str]:
    if is_inexact.any():
        names = listed(np.array(market.firm_names)[is_inexact])
        yield (
            f"The reply of {names} is the best found, and may not be the best there is. "
            "The true gain lies between the one in best_response and the one in the certificate."
        )
    if (market.crosses_owners & market.stores.counts_below).any():
        yield (
            "A reply takes the water from other owners as given, and its gain includes what they pay for its own, at "
            "the water values of the Cournot equilibrium. Set water_market to false where nobody pays."
        )
    if rules.held.any():
        names = listed(market.unit_names[unit] for unit in market.stores.unit[rules.held])
        yield f"With fringe: supply_curve, the output of {names} is taken as given and is not tested."
