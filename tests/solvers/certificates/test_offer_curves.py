"""The certificate of a game in offer curves must turn down wrong offers."""

import numpy as np
import pytest

from solvers.fitted.game import SUPPLY_FUNCTIONS, WITHHOLDING, Offered
from solvers.fitted.play import certify, play, prepare
from solvers.progress import unreported
from solvers.registry import validate_request
from tests.markets import approx, fixed, market, plant


def prepared_for(conduct, power=1, count=3):
    units = [plant(f"U{n}", 1e5, firm=f"F{n}", cost_slope=30 / 300**power, cost_exponent=power) for n in range(count)]
    request = validate_request({"model": "withholding", "market": market(fixed([900]), *units, price_cap=1e4)})
    return prepare(request, conduct, unreported)


def judged(prepared, conduct, price, outputs, slopes=(0, 0, 0)):
    outcome = Offered(*(np.array([part], dtype=float) for part in (price, outputs, slopes)))
    return certify(prepared, outcome, conduct, np.array([900.0]), np.zeros(1), 1e-6)


def test_offers_at_cost_leave_a_gain():
    # Against rivals at cost a firm does best at D / (N + 1) = 225 MW, and a price of 33.75.
    gain = 33.75 * 225 - 0.05 * 225**2 - (30 * 300 - 0.05 * 300**2)
    for conduct in (SUPPLY_FUNCTIONS, WITHHOLDING):
        assert judged(prepared_for(conduct), conduct, 30, [300] * 3, [10] * 3).gain["F0"] == approx(gain)


def test_each_games_equilibrium_fails_in_the_other():
    offering, withholding = prepared_for(SUPPLY_FUNCTIONS), prepared_for(WITHHOLDING)
    assert judged(offering, SUPPLY_FUNCTIONS, 60, [300] * 3, [5] * 3).verified
    assert judged(withholding, WITHHOLDING, 45, [300] * 3).verified
    assert not judged(offering, SUPPLY_FUNCTIONS, 45, [300] * 3, [300 / 45] * 3).verified
    assert not judged(withholding, WITHHOLDING, 60, [300] * 3).verified


@pytest.mark.parametrize("factor", [0.98, 1.02])
def test_a_slightly_wrong_price_fails_on_curved_costs(factor):
    prepared = prepared_for(WITHHOLDING, power=3)
    price = play(prepared, WITHHOLDING).price[0]
    assert judged(prepared, WITHHOLDING, price, [300] * 3).verified
    assert not judged(prepared, WITHHOLDING, factor * price, [300] * 3).verified


def test_outputs_that_miss_the_load_fail():
    certificate = judged(prepared_for(WITHHOLDING), WITHHOLDING, 45, [300, 300, 299])
    assert certificate.worst_violation == "the power balance in period 1"
