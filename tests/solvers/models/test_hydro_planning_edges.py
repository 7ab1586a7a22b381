"""Plans for markets at the edge of what the model takes."""

import pytest

from tests.markets import approx, fixed, given_prices, market, plant
from tests.plans import lake, planned, rainy
from tests.reference.random_plans import random_plan

RAINS = [[0, 0], [0, 40]]


def test_a_cheap_shortfall_does_not_make_it_pay_to_produce_what_nobody_takes():
    windy = lake(RAINS)
    windy["units"].append(plant("Wind", 150, -30))
    result = planned(windy, shortfall_price=1)
    assert result.periods.price == approx([-30, -30])
    assert result.summary.production_cost == approx(2 * 100 * -30)


def test_a_market_without_stores_is_the_mean_of_its_draws():
    loads = market(fixed([0, 0]), plant("Coal", 50, 20), plant("Gas", 100, 60)) | {"demand": fixed("rain")}
    result = planned(rainy(loads, [[40, 40], [40, 80]]))
    assert result.periods.price == approx([20, 40])
    assert (result.reservoirs, result.water_value_curves) == ({}, [])


def test_a_hydrology_s_availability_cuts_the_units_of_that_technology():
    hot = lake([[0], [0]], gas=100, probabilities=[0.25, 0.75])
    hot["units"][1]["technology"] = "Steam"
    hot["hydrologies"][0]["availability"] = {"Steam": 0.6}
    summary = planned(hot).summary
    assert (summary.shortage_probability, summary.shortage_depth) == approx((0.25, 40))


def test_a_load_that_just_fills_a_unit_has_the_lowest_price():
    result = planned(lake([[0, 0], [0, 0]], gas=100))
    assert result.periods.price == approx([50, 50])
    assert result.summary.cap_probability == 0


def test_against_given_prices_the_water_waits_for_the_highest():
    result = planned(lake(RAINS, gas=0, initial=30) | {"demand": given_prices([10, 50])})
    assert result.summary.objective == approx(-50 * (30 + 40 / 2))


@pytest.mark.parametrize("size", [1e9, 1e12])
def test_limits_that_stand_for_none_change_nothing(size):
    summary = planned(lake(RAINS, gas=size, initial=30, max=size)).summary
    assert summary.expected_cost == approx(50 * (200 - 30 - 40 / 2))


def test_rounding_in_a_store_that_is_all_but_empty_is_no_breach():
    nearly_empty, options = random_plan(332)
    assert planned(nearly_empty, **options, tolerance=1e-3).certificate.max_own_violation < 1e-7
