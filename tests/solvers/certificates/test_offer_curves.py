"""The certificate of a game in offer curves must turn down wrong offers."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.certificates.offer_curves import certify_offers
from solvers.fitted.equilibrium import equilibrium_in_offers
from solvers.fitted.game import SUPPLY_FUNCTIONS, WITHHOLDING
from solvers.fitted.play import prepare
from solvers.progress import unreported
from solvers.registry import validate_request
from tests.markets import approx, fixed, market, plant


def prepared_for(conduct, power=1, count=3):
    units = [plant(f"U{n}", 1e5, firm=f"F{n}", cost_slope=30 / 300**power, cost_exponent=power) for n in range(count)]
    request = validate_request({"model": "withholding", "market": market(fixed([900]), *units, price_cap=1e4)})
    return prepare(request, conduct, unreported)


def judged(prepared, price, outputs, slope=None, most=1e5):
    """The certificate of the equilibrium with this price and these outputs, and these slopes if any are given."""
    found = equilibrium_in_offers(prepared.game)
    dispatch = replace(found.dispatch, price=np.array([price], dtype=float), output=np.array([outputs], dtype=float))
    slopes = found.offers.slope if slope is None else np.full((1, 3), float(slope))
    offers = found.offers._replace(slope=slopes, most=np.full((1, 3), most))
    return certify_offers(prepared.market, prepared.game.plants, dispatch, offers, 1e-6)


def test_offers_at_cost_leave_a_gain():
    # Against rivals at cost a firm does best at D / (N + 1) = 225 MW, and a price of 33.75.
    gain = 33.75 * 225 - 0.05 * 225**2 - (30 * 300 - 0.05 * 300**2)
    for conduct in (SUPPLY_FUNCTIONS, WITHHOLDING):
        assert judged(prepared_for(conduct), 30, [300] * 3, 10).gain["F0"] == approx(gain)


def test_each_games_price_fails_with_the_others_slopes():
    offering, withholding = prepared_for(SUPPLY_FUNCTIONS), prepared_for(WITHHOLDING)
    assert judged(offering, 60, [300] * 3).verified
    assert judged(withholding, 45, [300] * 3).verified
    assert not judged(offering, 45, [300] * 3).verified
    assert not judged(withholding, 60, [300] * 3).verified


@pytest.mark.parametrize("factor", [0.98, 1.02])
def test_a_slightly_wrong_price_fails_on_curved_costs(factor):
    prepared = prepared_for(WITHHOLDING, power=3)
    price = equilibrium_in_offers(prepared.game).dispatch.price[0]
    assert judged(prepared, price, [300] * 3).verified
    assert not judged(prepared, factor * price, [300] * 3).verified


def test_an_offer_that_runs_past_the_real_capacity_fails():
    certificate = judged(prepared_for(WITHHOLDING), 45, [300] * 3, most=2e5)
    assert certificate.worst_violation == "the rule that an offer stops at the capacity of 'F0' in period 1"


def test_rivals_whose_offers_stop_soon_invite_a_jump_to_the_cap():
    # Rivals then supply 620 MW at most, which leaves 280 MW at the cap.
    gain = 1e4 * 280 - 0.05 * 280**2 - (45 * 300 - 0.05 * 300**2)
    assert judged(prepared_for(WITHHOLDING), 45, [300] * 3, most=310.0).gain["F0"] == approx(gain)


def test_outputs_that_miss_the_load_fail():
    certificate = judged(prepared_for(WITHHOLDING), 45, [300, 300, 299])
    assert certificate.worst_violation == "the power balance in period 1"
