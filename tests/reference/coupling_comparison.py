"""Holds `reserves` and `best_response` to the plain programs, on markets with rivers, ramps and starts."""

from functools import partial

import numpy as np

from schemas.faults import InputError
from tests.markets import attempt, best_response, outputs_of
from tests.reference.comparison import WITHIN
from tests.reference.network_audit import audit_network
from tests.reference.network_comparison import (
    AGREED,
    AT_A_CORNER,
    assert_the_prices_prove,
    judged_refusal,
    same_money,
    slopes_at,
)
from tests.reference.networks import unpaid_releases
from tests.reference.owners import owner_gain
from tests.reference.plain_network import PlainNetwork, nodes_of
from tests.reference.reserves import ReservesProgram

# In MW.
ROUNDING = 1e-6


def compare_reserves(market, **rules):
    """Asserts that the schedule keeps the plain program's limits at its optimum, and that the prices prove it."""
    rules = {"commitment": "continuous"} | rules
    plain = PlainNetwork(market, **rules)
    try:
        result = attempt("reserves", market, **rules)
    except InputError as refusal:
        return judged_refusal(refusal, partial(ReservesProgram, plain, market))
    assert result.certificate.verified, result.certificate
    audit_network(market, result, **rules)
    free, held, priced = (ReservesProgram(plain, market, unpaid_releases(plain, result)).stated() for _ in range(3))
    best = free.optimum()
    held.keep_schedule(result, ROUNDING)
    assert held.optimum() == same_money(plain, best), "the schedule is not the best"
    priced.trade_reserves_at(result)
    assert_the_prices_prove(priced, result, best)
    return AGREED


def compare_replies(market, schedule, reach, **rules):
    """Asserts that each firm's reply to the outputs of a result gains what the firm's own program can."""
    plain, result = PlainNetwork(market, **rules), best_response(market, outputs_of(schedule), reach=reach, **rules)
    assert result.certificate.max_violation <= result.certificate.tolerance, result.certificate
    slopes, ending = slopes_at(plain, result), AGREED
    for name, reply in result.best_response.items():
        assert reply.gain >= -WITHIN * plain.hours.sum(), f"{name} loses by its reply"
        if _meets_a_corner(plain, result, reply):
            ending = AT_A_CORNER
        elif plain.firms[name].units:
            assert reply.gain == same_money(plain, owner_gain(plain, result, name, reach, slopes)), f"{name}'s gain"
    return ending


def _meets_a_corner(market, result, reply):
    """Whether any price could reach a bend of linear demand, before or after the reply."""
    shift = np.abs(reply.price - result.periods.price) + WITHIN
    for node, demand in market.demands.items():
        price = nodes_of(result)[node].price
        top = demand.price_at(0, slice(None)) if demand.kind == "linear" else np.inf
        if np.any((price + shift >= np.minimum(top, demand.cap)) | (price - shift <= market.floor)):
            return True
    return False
