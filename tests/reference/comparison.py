"""Holds the product's answer for a market against the plain program's, on all that is unique."""

import numpy as np
import pytest

from schemas.faults import InfeasibleMarketError
from tests.markets import attempt, best_response, outputs_of, rescaled
from tests.reference.audit import audit
from tests.reference.formulation import reference_competitive, reference_cournot
from tests.reference.plain_market import PlainMarket
from tests.reference.staircase import NoDispatchError

# For markets whose loads and prices are near 100. The reference itself is good to about a tenth of this.
WITHIN = 2e-3


def assert_agrees_with_reference(model, market, power=1, price=1):
    """The product solves the market rescaled by `power` and `price`, and the reference solves it as given."""
    scaled, plain = rescaled(market, power, price), PlainMarket(market)
    try:
        expected = reference_competitive(market)
    except NoDispatchError:
        with pytest.raises(InfeasibleMarketError):
            attempt(model, scaled)
        return
    result = attempt(model, scaled)
    audit(scaled, result)
    if np.any(expected.price > plain.demand.cap + WITHIN):
        _assert_honest_about_a_bid_above_the_cap(result)
        return
    if not result.certificate.verified:
        assert model == "cournot", result.certificate
        _assert_a_net_buyer_gains_at_the_cap(scaled, result)
    if model == "cournot":
        assert result.benchmark.verified
        _assert_same_prices(result.benchmark.price / price, expected)
        expected = reference_cournot(market, _inverse_slope_at(plain, result, power, price))
        for name, firm in plain.firms.items():
            if firm.conduct:
                slack_cap = expected.price < plain.demand.cap - WITHIN
                output = result.firms[name].output[slack_cap] / power
                assert output == pytest.approx(expected.firm_output[name][slack_cap], abs=WITHIN), name
    _assert_same_prices(result.periods.price / price, expected)
    # Load may be served in any of several periods at the cap, so it is compared by its worth.
    worth = plain.hours * np.nan_to_num(expected.price)
    net_cost = (result.summary.production_cost - result.summary.stored_value) / (power * price)
    assert worth @ result.periods.demand / power - net_cost == pytest.approx(
        worth @ expected.demand - expected.net_cost, abs=10 * WITHIN * plain.hours.sum()
    )


def _assert_honest_about_a_bid_above_the_cap(result):
    """A store would pay more than the cap for power that is not there, so the capped price may clear no market."""
    assert result.certificate.max_violation <= result.certificate.tolerance
    assert result.certificate.verified or result.warnings


def _assert_a_net_buyer_gains_at_the_cap(market, result):
    """The one excuse for an unverified answer that meets the first-order conditions.

    A firm that sells less than its contracts, or that pumps, is shielded by the cap. Its profit then has two peaks:
    there may be no equilibrium, and if it also has water, the certificate's bound on its gain need not be tight.
    """
    plain, gains = PlainMarket(market), result.certificate.gain
    name = max(gains, key=gains.get)
    firm = plain.firms[name]
    assert np.isfinite(plain.demand.cap), result.certificate
    has_water = any(unit.kind != "plant" for unit in firm.units)
    assert has_water or best_response(market, outputs_of(result)).best_response[name].gain > 0, result.certificate
    assert result.warnings
    sold = sum(unit.least - unit.pump_capacity for unit in firm.units)
    rest = result.periods.demand - result.firms[name].output
    at_the_cap = rest + sold <= plain.demand.load_at(plain.demand.cap, slice(None))
    assert np.any(at_the_cap & (sold < firm.contracts)), result.certificate


def _assert_same_prices(prices, expected):
    bounded = np.isfinite(expected.price)
    assert prices[bounded] == pytest.approx(expected.price[bounded], abs=WITHIN)


def _inverse_slope_at(market, result, power, price):
    """The slope of demand at the reported price, shrunk at the cap by the one factor that the Lerner indices show.

    The answer is an equilibrium only if the plain program, given these slopes, arrives at the same answer.
    """
    prices = result.periods.price / price
    slope = market.demand.inverse_slope(prices)
    for period in np.flatnonzero(prices >= market.demand.cap * (1 - 1e-6)):
        exposure = {
            name: firm.conduct * (result.firms[name].output[period] / power - firm.contracts[period])
            for name, firm in market.firms.items()
        }
        most_exposed = max(exposure, key=lambda name: abs(exposure[name]))
        markup = result.firms[most_exposed].lerner[period] * prices[period]
        factor = markup / (slope[period] * exposure[most_exposed]) if abs(exposure[most_exposed]) > 1e-9 else 0
        assert -1e-6 <= factor <= 1 + 1e-6
        slope[period] *= max(factor, 0)
    return slope
