"""How strategic firms schedule water and storage."""

import numpy as np

from tests.markets import approx, attempt, budget_hydro, cournot, dam, isoelastic, linear, market, plant, store

PEAK_AND_TROUGH = linear([100, 60])


def test_a_hydro_monopoly_levels_marginal_revenue_not_price():
    result = cournot(market(PEAK_AND_TROUGH, budget_hydro("Lake", 60, firm="A")))
    assert result.units["Lake"].output == approx([40, 20])
    assert result.periods.price == approx([60, 40])
    assert result.units["Lake"].water_value == approx([20, 20])
    assert result.benchmark.price == approx([50, 50])
    assert result.firms["A"].lerner == approx([40 / 60, 20 / 40])


def test_a_monopoly_leaves_plentiful_water_unused():
    lake = cournot(market(PEAK_AND_TROUGH, budget_hydro("Lake", 150, firm="A"))).units["Lake"]
    assert lake.output == approx([50, 30])
    assert lake.water_value == approx([0, 0])


def test_a_monopoly_spills_water_that_a_price_taker_would_sell():
    river = dam("River", {"initial": 0, "max": 0}, inflow=80, firm="A")
    assert cournot(market(linear(), river)).units["River"].spill == approx([30])


def test_water_is_worth_the_cost_of_the_plant_that_it_displaces():
    result = cournot(market(PEAK_AND_TROUGH, budget_hydro("Lake", 30, firm="A"), plant("Coal", cost=10, firm="A")))
    assert result.firms["A"].output == approx([45, 25])
    assert result.units["Lake"].water_value == approx([10, 10])


def test_a_hydro_firm_meets_a_thermal_rival():
    result = cournot(market(PEAK_AND_TROUGH, budget_hydro("Lake", 40, firm="A"), plant("Coal", cost=10, firm="B")))
    assert result.units["Lake"].output == approx([80 / 3, 40 / 3])
    assert result.units["Lake"].water_value == approx([15, 15])


def test_a_reservoir_limit_splits_the_water_value():
    result = cournot(market(PEAK_AND_TROUGH, dam("Dam", {"initial": 30, "final": 0}, inflow=[0, 25], firm="A")))
    assert result.units["Dam"].output == approx([30, 25])
    assert result.units["Dam"].water_value == approx([40, 10])


def test_an_end_value_acts_as_a_cost():
    result = cournot(market(PEAK_AND_TROUGH, dam("Dam", {"initial": 500, "final": 0, "end_value": 20}, firm="A")))
    assert result.periods.price == approx([60, 40])
    assert result.summary.stored_value == approx(-60 * 20)


def test_contracts_draw_water_into_their_period():
    firms = [{"name": "A", "contracts": [20, 0]}]
    result = cournot(market(PEAK_AND_TROUGH, budget_hydro("Lake", 60, firm="A"), firms=firms))
    assert result.units["Lake"].output == approx([45, 15])


def test_price_taking_hydro_levels_the_price_against_a_monopoly():
    result = cournot(market(PEAK_AND_TROUGH, budget_hydro("Lake", 60), plant("Coal", cost=10, firm="A")))
    assert result.periods.price == approx([30, 30])
    assert result.units["Lake"].water_value == approx([30, 30])


def test_a_strategic_store_trades_half_as_much_as_a_price_taker():
    wind = plant("Wind", 50, must_run=True)
    result = cournot(market(linear([60, 100]), wind, store("Store", 100, efficiency=1, firm="S")))
    assert result.units["Store"].output == approx([-10, 10])
    assert result.periods.price == approx([20, 40])
    assert result.benchmark.price == approx([30, 30])


def test_a_monopoly_pumps_to_carry_its_own_cheap_output_to_the_peak():
    coal = plant("Coal", cost=10, availability=[1, 0], firm="A")
    result = cournot(market(linear([100, 100]), coal, store("Store", 100, efficiency=0.5, pump_capacity=20, firm="A")))
    assert result.firms["A"].output == approx([45, 10])
    assert result.units["Store"].water_value == approx([80, 80])


def test_a_cap_at_the_peak_draws_water_to_it():
    result = cournot(market(PEAK_AND_TROUGH, budget_hydro("Lake", 60, firm="A"), price_cap=55))
    assert result.periods.price == approx([55, 45])
    assert result.units["Lake"].output == approx([45, 15])
    assert result.units["Lake"].water_value == approx([30, 30])


def test_at_a_cap_the_water_value_takes_the_place_of_cost_in_the_split():
    lake = dam("Dam", {"initial": 500, "final": 0, "end_value": 10}, firm="A")
    result = cournot(market(linear([100, 60]), lake, plant("Coal", cost=20, firm="B"), price_cap=40))
    assert result.periods.price == approx([40, 30])
    assert result.firms["A"].output == approx([36, 20])


def test_an_oversold_hydro_firm_releases_all_its_water_though_the_cap_would_shield_it():
    river, oversold = dam("River", {"initial": 0}, inflow=90, firm="A"), [{"name": "A", "contracts": 200}]
    # Profit has two peaks, so the certificate's bound on the gain from water need not be tight.
    assert attempt("cournot", market(linear(), river, firms=oversold, price_cap=25)).periods.price == approx([10])


def test_scarce_water_under_a_cap_is_worth_the_cap():
    result = cournot(market(PEAK_AND_TROUGH, budget_hydro("Lake", 30, firm="A"), price_cap=45))
    assert result.periods.price == approx([45, 45])
    assert result.summary.unserved_energy == approx(55 + 15 - 30)
    assert result.units["Lake"].water_value == approx([45, 45])


def test_with_one_elasticity_a_hydro_monopoly_cannot_beat_level_prices():
    result = cournot(market(isoelastic(-2, load=[120, 40]), budget_hydro("Lake", 40, firm="A")))
    assert result.periods.price == approx([20, 20])
    assert result.units["Lake"].water_value == approx([10, 10])


def test_hydro_meets_a_thermal_rival_under_unit_elasticity():
    # The price is the sum of the two marginal costs, and each firm's share is its rival's part of that sum.
    lake, coal = budget_hydro("Lake", 30, firm="A"), plant("Coal", cost=30, firm="B")
    result = cournot(market(isoelastic(-1, load=[120, 40]), lake, coal))
    assert result.periods.price == approx([40, 40], within=1e-4)
    assert result.units["Lake"].output == approx([22.5, 7.5], within=1e-4)
    assert result.units["Lake"].water_value == approx([10, 10], within=1e-4)


def test_peak_shaving_takes_the_schedule_out_of_the_firms_hands():
    lake, coal = budget_hydro("Lake", 60, firm="A"), plant("Coal", cost=10, firm="B")
    result = cournot(market(PEAK_AND_TROUGH, lake, coal), hydro="peak_shaving")
    assert result.units["Lake"].output == approx([50, 10])
    assert result.periods.price == approx([30, 30])
    assert np.isnan(result.units["Lake"].water_value).all()


def test_a_firm_that_sells_nothing_cannot_lift_the_price_to_the_cap_where_no_load_is_left():
    demand = {"kind": "linear", "load": [0.1, 0.02, 0.04, 0.14], "price": 1e4, "elasticity": -0.5}
    units = plant("Idle", 0, firm="A"), budget_hydro("Lake", 0.48, 0.0373, marginal_cost=2e3)
    firms = [{"name": "A", "contracts": -0.01}]
    result = cournot(market(demand | {"elasticity_at": "peak"}, *units, hours=24, firms=firms, price_cap=8e4))
    assert result.certificate.gain["A"] == approx(0)
    assert "PIQP" not in result.provenance.method
