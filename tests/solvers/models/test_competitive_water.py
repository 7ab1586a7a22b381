"""Hydro, pumped storage and peak shaving when every unit takes the price."""

import numpy as np
import pytest

from tests.markets import approx, budget_hydro, competitive, dam, fixed, given_prices, linear, market, plant, store

STEPS = plant("Cheap", cost=20), plant("Dear", cost=50)
# Its marginal cost equals its output.
RISING = plant("Thermal", 1000, cost_slope=1)


def test_a_budget_levels_the_price():
    result = competitive(market(fixed([100, 80, 30]), RISING, budget_hydro("Lake", 60)))
    lake = result.units["Lake"]
    assert result.periods.price == approx([60, 60, 30])
    assert lake.output == approx([40, 20, 0])
    assert lake.level == approx([20, 0, 0])
    assert lake.water_value == approx([60, 60, 60])


def test_a_long_period_uses_more_of_the_budget():
    result = competitive(market(fixed([100, 80]), RISING, budget_hydro("Lake", 100), hours=[1, 3]))
    assert result.units["Lake"].output == approx([40, 20])


def test_turbine_limits_keep_prices_apart():
    result = competitive(market(fixed([100, 80, 30]), RISING, budget_hydro("Lake", 60, capacity=30, min_output=5)))
    assert result.units["Lake"].output == approx([30, 25, 5])
    assert result.periods.price == approx([70, 55, 25])


def test_water_that_cannot_all_be_used_is_worth_nothing():
    lake = competitive(market(fixed([100, 80]), RISING, budget_hydro("Lake", 500, capacity=50))).units["Lake"]
    assert lake.water_value == approx([0, 0])
    assert lake.level == approx([450, 400])


def test_the_water_value_is_net_of_the_running_cost():
    result = competitive(market(fixed(100), RISING, budget_hydro("Lake", 40, marginal_cost=7)))
    assert result.units["Lake"].water_value == approx([60 - 7])


def test_water_that_exactly_displaces_the_dear_plant_leaves_the_lowest_price():
    result = competitive(market(fixed([150, 130]), *STEPS, budget_hydro("Lake", 80)))
    assert result.units["Lake"].output == approx([50, 30])
    assert result.periods.price == approx([20, 20])


def test_water_in_a_shortage_is_worth_the_cap():
    result = competitive(market(fixed([260, 150]), *STEPS, budget_hydro("Lake", 40)))
    assert result.periods.price == approx([1000, 50])
    assert result.periods.unserved == approx([20, 0])
    assert result.units["Lake"].water_value[0] == approx(1000)


def test_water_cannot_be_used_before_it_arrives():
    result = competitive(market(fixed([100, 80]), RISING, dam("Dam", {"initial": 10, "final": 0}, inflow=[0, 50])))
    assert result.units["Dam"].output == approx([10, 50])
    assert result.units["Dam"].water_value == approx([90, 30])


def test_a_full_reservoir_must_release_early():
    result = competitive(market(fixed([80, 100]), RISING, dam("Dam", {"initial": 0, "max": 10}, inflow=[60, 0])))
    assert result.units["Dam"].level == approx([10, 0])
    assert result.periods.price == approx([30, 90])


def test_a_least_level_holds_water_back():
    reservoir = {"initial": 60, "min": [45, 0], "final": 0}
    assert competitive(market(fixed([100, 80]), RISING, dam("Dam", reservoir))).units["Dam"].output == approx([15, 45])


def test_a_reservoir_ends_as_it_began_by_default():
    result = competitive(market(fixed([100, 80]), RISING, dam("Dam", {"initial": 500}, inflow=30)))
    assert result.units["Dam"].level == approx([490, 500])


def test_hydro_spills_only_when_it_is_full():
    flooded = dam("Dam", {"initial": 0, "max": 50}, inflow=40, capacity=10)
    schedule = competitive(market(fixed([100, 100, 100]), RISING, flooded)).units["Dam"]
    assert schedule.level == approx([30, 50, 50])
    assert schedule.spill == approx([0, 10, 30])
    assert schedule.water_value == approx([0, 0, 0])


def test_hydro_spills_rather_than_sell_at_a_negative_price():
    result = competitive(market(given_prices([-10, 10]), dam("River", {"initial": 0, "max": 0}, inflow=40)))
    assert result.units["River"].output == approx([0, 40])


def test_water_is_sold_down_to_its_end_value():
    result = competitive(market(fixed(100), RISING, dam("Dam", {"initial": 90, "final": 0, "end_value": 70})))
    summary = result.summary
    assert result.periods.price == approx([70])
    assert summary.stored_value == approx(-30 * 70)
    assert summary.welfare == approx(summary.consumer_surplus + summary.producer_surplus - 30 * 70)


def test_a_store_buys_cheap_and_loses_energy_as_it_pumps():
    result = competitive(market(fixed([50, 150]), *STEPS, store("Store", firm="S")))
    schedule = result.units["Store"]
    assert schedule.output == approx([-10, 8])
    assert schedule.pumping == approx([10, 0])
    assert schedule.level == approx([8, 0])
    assert result.firms["S"].profit == approx(8 * 50 - 10 * 20)
    assert result.summary.energy == approx(200)


def test_a_large_store_narrows_the_spread_to_its_losses():
    result = competitive(market(fixed([20, 115]), RISING, store("Store", 500, efficiency=0.5)))
    assert result.periods.price == approx([50, 100])
    assert result.units["Store"].water_value == approx([100, 100])


def test_a_store_idles_when_the_spread_does_not_cover_its_losses():
    result = competitive(market(fixed([50, 150]), *STEPS, store("Store", efficiency=0.3)))
    assert result.units["Store"].output == approx([0, 0])


def test_a_store_pays_its_running_cost_on_generation_only():
    result = competitive(market(given_prices([20, 50]), store("Store", marginal_cost=5, firm="S")))
    assert result.firms["S"].cost == approx(8 * 5)


def test_availability_limits_the_turbine_but_not_the_pump():
    result = competitive(market(given_prices([10, 50, 50]), store("Store", efficiency=1, availability=0.5)))
    assert result.units["Store"].output == approx([-10, 5, 5])


def test_a_full_store_burns_energy_at_a_negative_price_and_the_result_warns():
    result = competitive(market(given_prices(-10), store("Store", reservoir={"initial": 20, "max": 20})))
    schedule = result.units["Store"]
    assert schedule.pumping == approx([10])
    assert schedule.output == approx([-2])
    assert schedule.spill == approx([0])
    assert any("Store" in warning for warning in result.warnings)


@pytest.mark.parametrize(("efficiency", "prices"), [(1, [30, 30]), (1, [20, 50]), (0.8, [0, 0]), (0.8, [0, 50])])
def test_a_store_does_not_pump_and_generate_at_once_for_nothing(efficiency, prices):
    small = store("Store", efficiency=efficiency, reservoir={"initial": 2, "max": 4})
    result = competitive(market(given_prices(prices), small))
    schedule = result.units["Store"]
    assert np.minimum(schedule.pumping, schedule.output + schedule.pumping) == approx([0, 0])
    assert not result.warnings


def test_a_store_absorbs_must_run_output_that_the_load_cannot():
    result = competitive(market(fixed([45, 100]), plant("Wind", 50, must_run=True), *STEPS, store("Store")))
    assert result.units["Store"].output[0] <= -5 + 1e-6
    assert result.periods.demand == approx([45, 100])


def test_a_store_may_outbid_all_the_load():
    large = store("Store", 60, efficiency=1, pump_capacity=[50, 20], reservoir={"initial": 480})
    result = competitive(market(linear([72, 135], slope=0.4), plant("Wind", 20), large))
    assert result.periods.demand == approx([0, 40])
    assert result.periods.price == approx([(135 - 40) / 0.4] * 2)


@pytest.mark.parametrize("cheap", [42.3, 37.3, 0.7, 11.1, 23.9, 47.1])
@pytest.mark.parametrize("hours", [1, 24, 0.3])
def test_a_store_that_outbids_the_load_for_one_whole_plant_does_not_call_on_the_next(cheap, hours):
    units = plant("Cheap", cheap, cost=10), plant("Dear", cost=60), plant("Least", cheap / 7, must_run=True)
    pump = store("Store", 100, efficiency=0.8, reservoir={"initial": 0, "end_value": 50})
    result = competitive(market(linear([20, 30]), *units, pump, hours=hours))
    assert result.periods.price == approx([0.8 * 50] * 2)
    assert result.units["Store"].pumping == approx([cheap * 8 / 7] * 2)


def test_a_full_store_that_could_burn_energy_bounds_the_price_from_below():
    # It absorbs one MWh by pumping two and generating one, at a running cost of 10.
    full = store("Full", 20, efficiency=0.5, marginal_cost=10, reservoir={"initial": 10, "max": 10})
    result = competitive(market(fixed(0), plant("Coal", 20, min_output=10), full, store("Empty")))
    assert result.periods.price == approx([-10])


def test_peak_shaving_levels_the_load_whatever_the_prices():
    gas = plant("Gas", 200, cost=[10, 90, 90])
    result = competitive(market(fixed([100, 80, 30]), gas, budget_hydro("Lake", 60)), hydro="peak_shaving")
    assert result.units["Lake"].output == approx([40, 20, 0])
    assert np.isnan(result.units["Lake"].water_value).all()


def test_peak_shaving_keeps_to_the_turbine_limits_and_counts_hours():
    lake = budget_hydro("Lake", 90, capacity=30, min_output=5)
    result = competitive(market(fixed([100, 80, 30]), RISING, lake, hours=[1, 2, 4]), hydro="peak_shaving")
    assert result.units["Lake"].output == approx([30, 20, 5])


def test_peak_shaving_keeps_to_the_reservoir():
    late = dam("Dam", {"initial": 10, "final": 0}, inflow=[0, 50, 0])
    result = competitive(market(fixed([100, 80, 70]), RISING, late), hydro="peak_shaving")
    assert result.units["Dam"].output == approx([10, 30, 20])


@pytest.mark.parametrize("order", [1, -1])
def test_two_lakes_shave_the_peak_together(order):
    lakes = [budget_hydro("Wide", 30), budget_hydro("Narrow", 40, capacity=20)][::order]
    result = competitive(market(fixed([100, 90, 30]), RISING, *lakes), hydro="peak_shaving")
    assert result.units["Thermal"].output == approx([60, 60, 30])


def test_peak_shaving_levels_the_reference_load_of_elastic_demand():
    result = competitive(
        market(linear([100, 80], slope=[1, 4]), RISING, budget_hydro("Lake", 60)), hydro="peak_shaving"
    )
    assert result.units["Lake"].output == approx([40, 20])
