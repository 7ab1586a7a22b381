"""Competitive prices in markets small enough to work out by hand."""

import numpy as np
import pytest

from tests.markets import approx, competitive, fixed, given_prices, isoelastic, linear, market, plant

CHEAP, DEAR = plant("Cheap", cost=20, firm="A"), plant("Dear", cost=50, firm="B")


def test_the_dearest_running_plant_sets_the_price():
    result = competitive(market(fixed([60, 150]), CHEAP, DEAR))
    assert result.periods.price == approx([20, 50])
    assert result.units["Cheap"].output == approx([60, 100])
    assert result.units["Dear"].output == approx([0, 50])


def test_load_that_ends_on_a_step_pays_that_step():
    assert competitive(market(fixed([100, 200]), CHEAP, DEAR)).periods.price == approx([20, 50])


def test_a_rounding_residue_does_not_call_the_next_plant():
    plants = plant("One", 0.1, cost=10), plant("Two", 0.7, cost=20), plant("Three", cost=900)
    assert 0.1 + 0.7 < 0.8
    assert competitive(market(fixed(0.8), *plants)).periods.price == approx([20])


def test_load_beyond_the_fleet_goes_unserved_at_the_cap():
    result = competitive(market(fixed(230), CHEAP, DEAR, hours=2))
    assert result.periods.price == approx([1000])
    assert result.periods.demand == approx([200])
    assert result.periods.unserved == approx([30])
    assert result.summary.unserved_energy == approx(60)


def test_a_plant_dearer_than_the_cap_stays_idle():
    result = competitive(market(fixed(150), CHEAP, DEAR, price_cap=40))
    assert result.periods.price == approx([40])
    assert result.periods.unserved == approx([50])


def test_a_plant_that_costs_exactly_the_cap_runs_before_load_is_shed():
    assert competitive(market(fixed(150), CHEAP, DEAR, price_cap=50)).periods.unserved == approx([0])


def test_equal_costs_share_by_available_capacity():
    result = competitive(market(fixed(90), plant("Small", 100, 30), plant("Large", 400, 30, availability=0.5)))
    assert result.units["Small"].output == approx([30])
    assert result.units["Large"].output == approx([60])


def test_a_minimum_output_lifts_a_share_only_while_it_binds():
    result = competitive(market(fixed([60, 120]), plant("Held", cost=30, min_output=50), plant("Free", cost=30)))
    assert result.units["Held"].output == approx([50, 60])
    assert result.units["Free"].output == approx([10, 60])


def test_a_plant_held_at_its_minimum_does_not_set_the_price():
    result = competitive(market(fixed(80), CHEAP, DEAR | {"min_output": 30}))
    assert result.periods.price == approx([20])
    assert result.firms["B"].profit == approx(30 * (20 - 50))


def test_a_minimum_output_gives_way_to_what_is_available():
    result = competitive(market(fixed([80, 80]), CHEAP, DEAR | {"min_output": 30, "availability": [0.1, 0]}))
    assert result.units["Dear"].output == approx([10, 0])


def test_a_must_run_plant_produces_all_that_is_available():
    result = competitive(market(fixed([90, 90]), CHEAP, DEAR | {"must_run": True, "availability": [0.2, 0.7]}))
    assert result.units["Dear"].output == approx([20, 70])
    assert result.periods.price == approx([20, 20])


def test_with_no_lower_bound_the_price_is_the_lowest_available_cost():
    plants = CHEAP, DEAR | {"min_output": 30}, plant("Broken", cost=1, availability=0)
    assert competitive(market(fixed(30), *plants)).periods.price == approx([20])


def test_a_market_without_load_has_no_load_weighted_price():
    result = competitive(market(fixed(0), CHEAP, DEAR))
    assert result.periods.price == approx([20])
    assert result.summary.load_weighted_price is None


def test_load_that_is_only_rounding_has_no_load_weighted_price():
    result = competitive(market(fixed(50), plant("Trace", capacity=1e-12)))
    assert result.summary.load_weighted_price is None


def test_a_plant_without_capacity_changes_nothing():
    assert competitive(market(fixed(100), CHEAP, plant("Ghost", 0, cost=35), DEAR)).periods.price == approx([20])


def test_a_subsidised_plant_sets_a_negative_price():
    assert competitive(market(fixed(50), plant("Wind", cost=-15), CHEAP)).periods.price == approx([-15])


def test_costs_by_period_reorder_the_plants():
    result = competitive(market(fixed([50, 50]), plant("Gas", cost="gas"), CHEAP, series={"gas": [10, 30]}))
    assert result.periods.price == approx([10, 20])
    assert result.units["Gas"].output == approx([50, 0])


def test_linear_costs_meet_at_one_marginal_cost():
    result = competitive(market(fixed(60), plant("A", cost=10, cost_slope=1), plant("B", cost=20, cost_slope=0.25)))
    assert result.periods.price == approx([30])
    assert result.units["A"].output == approx([20])
    assert result.summary.production_cost == approx(20 * (10 + 30) / 2 + 40 * (20 + 30) / 2)


@pytest.mark.parametrize("exponent", [0.3, 0.5, 2, 3])
def test_a_power_cost_prices_at_the_margin_and_costs_its_integral(exponent):
    result = competitive(market(fixed(4), plant("Gas", cost=5, cost_slope=3, cost_exponent=exponent)))
    assert result.periods.price == approx([5 + 3 * 4**exponent])
    assert result.summary.production_cost == approx(5 * 4 + 3 * 4 ** (exponent + 1) / (exponent + 1))


def test_linear_demand_clears_on_a_step_between_steps_or_not_at_all():
    result = competitive(market(linear([100, 135, 200, 15]), CHEAP, DEAR))
    assert result.periods.price == approx([20, 35, 50, 15])
    assert result.periods.demand == approx([80, 100, 150, 0])


def test_must_run_output_beyond_all_wants_drives_the_price_below_zero():
    assert competitive(market(linear(), plant("Wind", 130, must_run=True))).periods.price == approx([-30])


@pytest.mark.parametrize(("anchor", "demand"), [("each", [250, 125]), ("peak", [250, 150])])
def test_an_elasticity_gives_the_slope_at_each_period_or_at_the_peak(anchor, demand):
    curve = {"kind": "linear", "load": [200, 100], "price": 40, "elasticity": -0.5, "elasticity_at": anchor}
    assert competitive(market(curve, plant("Coal", 500, cost=20))).periods.demand == approx(demand)


def test_a_cap_on_linear_demand_leaves_load_unserved():
    result = competitive(market(linear(200), CHEAP, price_cap=60))
    assert result.periods.price == approx([60])
    assert result.periods.unserved == approx([40])
    assert result.summary.consumer_surplus == approx(100 * (200 + 100) / 2 - 100 * 60)


def test_isoelastic_demand_clears_on_a_step_or_at_capacity():
    result = competitive(market(isoelastic(-2, load=[100, 900]), CHEAP))
    assert result.periods.price == approx([20, 30])
    assert result.periods.demand == approx([25, 100])


def test_isoelastic_consumer_surplus_is_finite_only_when_demand_is_elastic():
    assert competitive(market(isoelastic(-2), CHEAP)).summary.consumer_surplus == approx(20 * 25 / (2 - 1))
    inelastic = competitive(market(isoelastic(-0.5), CHEAP)).summary
    assert inelastic.consumer_surplus is None
    assert inelastic.welfare is None


def test_plants_follow_a_given_price():
    result = competitive(market(given_prices([-5, 30, 60]), CHEAP, plant("Gas", cost=20, cost_slope=0.5)))
    assert result.periods.price == approx([-5, 30, 60])
    assert result.units["Cheap"].output == approx([0, 100, 100])
    assert result.units["Gas"].output == approx([0, 20, 80])
    assert result.firms["A"].profit == approx(100 * (10 + 40))


def test_totals_weigh_periods_by_their_hours():
    summary = competitive(market(fixed([50, 150]), CHEAP, DEAR, hours=[3, 1])).summary
    assert summary.mean_price == approx((3 * 20 + 50) / 4)
    assert summary.load_weighted_price == approx((150 * 20 + 150 * 50) / 300)
    assert summary.energy == approx(300)
    assert summary.production_cost == approx(250 * 20 + 50 * 50)
    assert summary.producer_surplus == approx(100 * 30)
    assert summary.consumer_surplus == approx(150 * 980 + 150 * 950)
    assert summary.welfare == approx(300 * 1000 - summary.production_cost)


def test_contracts_move_money_but_not_the_dispatch():
    firms = [{"name": "A", "contracts": 40, "contract_price": 30}, {"name": "B", "contracts": 10}]
    spot, hedged = (competitive(market(fixed(150), CHEAP, DEAR, firms=listed)) for listed in (None, firms))
    assert hedged.firms["A"].revenue == approx(60 * 50 + 40 * 30)
    assert hedged.firms["B"].revenue == approx(50 * 50)
    assert hedged.summary.consumer_surplus == approx(spot.summary.consumer_surplus + 40 * 20)
    assert hedged.summary.welfare == approx(spot.summary.welfare)


def test_a_price_taker_has_no_markup_and_a_zero_price_has_no_lerner_index():
    lerner = competitive(market(fixed([50, 150]), plant("Wind", firm="W"), DEAR)).firms["W"].lerner
    assert np.isnan(lerner[0])
    assert lerner[1] == 0
