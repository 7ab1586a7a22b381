"""The auction's certificate must turn down a claim that is wrong in any one way."""

import numpy as np

from schemas.market import Market
from solvers.certificates.pool_auction import certify_auction
from solvers.market.arrays import NO_FIRM, market_arrays
from solvers.market.outcome import Dispatch
from tests.markets import approx, fixed, linear, market, plant

A, B = 0, 1
UNITS = plant("A1", cost=10, firm="A"), plant("B1", cost=20, firm="B")


def claim(demand, price, setter, outputs, bids, others=(), units=UNITS):
    """The certificate of one period. `others` are further equilibria that are claimed, as (price, setter)."""
    game = market_arrays(Market.model_validate(market(demand, *units)))
    prices, setters = (np.array(column) for column in zip((float(price), setter), *others, strict=True))
    output, zero, none = np.array([outputs], dtype=float), np.zeros(1), np.zeros((1, 0))
    dispatch = Dispatch(prices[:1], output.sum(axis=1), zero, zero, output, none, none, none, none)
    listed = np.zeros(len(prices), dtype=int), prices, setters
    return certify_auction(game, game, dispatch, np.array([bids], dtype=float), listed, np.array([0]), 1e-6)


def test_the_true_equilibrium_passes():
    assert claim(fixed([60]), 20, A, [60, 0], [20, 20]).verified


def test_a_setter_gains_by_bidding_up_to_its_rival():
    assert claim(fixed([60]), 15, A, [60, 0], [15, 20]).gain == approx({"A": 60 * 5, "B": 0})


def test_bids_at_cost_fail_when_a_firm_is_pivotal():
    assert claim(fixed([150]), 20, NO_FIRM, [100, 50], [10, 20]).gain == approx({"A": 50 * 990 - 1000, "B": 50 * 980})


def test_a_setter_gains_by_undercutting():
    assert claim(fixed([101]), 1000, A, [1, 100], [1000, 20]).gain["A"] == approx(100 * 10 - 990)


def test_a_setter_gains_by_moving_along_the_demand_curve():
    certificate = claim(linear(), 50, A, [50], [50], units=UNITS[:1])
    assert (certificate.verified, certificate.gain["A"]) == (False, approx(5**2))


def test_a_rival_gains_by_setting_a_higher_price():
    units = plant("A1", 60, firm="A"), plant("B1", 25, firm="B")
    assert claim(linear(), 20, B, [60, 20], [0, 20], units=units).gain == approx({"A": 37.5**2 - 60 * 20, "B": 0})


def test_bids_that_clear_at_another_price_fail():
    assert not claim(fixed([60]), 30, A, [60, 0], [30, 20]).verified


def test_a_dispatch_that_rations_inefficiently_fails():
    assert "payment of 'A'" in claim(fixed([60]), 20, A, [30, 30], [20, 20]).worst_violation


def test_a_reported_bid_that_is_not_the_supporting_one_fails():
    assert "supporting bid of 'B1'" in claim(fixed([60]), 20, A, [60, 0], [20, 25]).worst_violation


def test_a_false_equilibrium_fails_even_when_it_is_not_the_selected_one():
    assert not claim(fixed([60]), 20, A, [60, 0], [20, 20], others=[(15.0, A)]).verified
    assert not claim(fixed([60]), 20, A, [60, 0], [20, 20], others=[(40.0, B)]).verified
