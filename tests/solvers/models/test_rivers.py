"""Rivers, standing losses, cyclic stores and the price floor, on markets whose answers are plain arithmetic."""

import numpy as np
import pytest

from schemas.faults import InfeasibleMarketError
from tests.markets import (
    approx,
    attempt,
    best_response,
    competitive,
    cournot,
    dam,
    fixed,
    given_prices,
    line,
    linear,
    market,
    network,
    outputs_of,
    plant,
    refusal,
    store,
    verified,
)

NO_POND = {"initial": 0, "max": 0}


def lake(energy):
    return {"initial": energy, "max": 1000, "final": 0}


def two_owners(**foot):
    return market(
        linear([100, 160]),
        dam("Top", lake(30), firm="A", downstream="Foot"),
        dam("Foot", NO_POND, capacity=200, firm="B", conversion=2, **foot),
    )


def test_water_is_worth_what_it_earns_at_every_station_below():
    river = dam("Top", lake(10), downstream="Foot", conversion=2), dam("Foot", NO_POND, conversion=1)
    result = competitive(market(fixed(100), plant("Gas", cost=40), *river))
    assert result.units["Foot"].output == approx([5]) and result.units["Foot"].arrivals == approx([5])
    assert result.units["Top"].water_value == approx([40 + 0.5 * 40])
    assert result.nodes is None and result.lines is None and result.summary.congestion_rent is None


def test_water_keeps_its_volume_between_periods_of_other_lengths():
    river = dam("Top", lake(40), downstream="Foot", delay=1), dam("Foot", NO_POND)
    result = competitive(market(given_prices([10, 10]), *river, hours=[1, 4]))
    assert result.units["Top"].output == approx([40, 0])
    assert result.units["Foot"].output == approx([0, 10])


def test_water_that_is_still_travelling_at_the_end_is_lost():
    river = dam("Top", lake(40), downstream="Foot", delay=5), dam("Foot", NO_POND)
    result = competitive(market(given_prices([10, 20]), *river))
    assert result.units["Foot"].output == approx([0, 0])
    assert result.units["Top"].water_value == approx([20, 20])


def test_two_branches_feed_one_station():
    branches = [dam(name, lake(10), downstream="Foot", conversion=own) for name, own in (("East", 1), ("West", 4))]
    result = competitive(market(given_prices(10), dam("Foot", NO_POND, conversion=2), *branches))
    assert result.units["Foot"].output == approx([20 + 5])


def test_a_minimum_release_goes_past_the_turbine_when_the_price_is_negative():
    result = competitive(market(given_prices([-5, 30]), dam("Dam", lake(40), min_release=[15, 0])))
    assert result.units["Dam"].spill == approx([15, 0])
    assert result.units["Dam"].output == approx([0, 25])


def test_water_of_no_worth_is_spilled_only_when_the_lake_is_full():
    top = dam("Top", {"initial": 0, "max": 25}, inflow=10, capacity=0, downstream="Foot")
    result = competitive(market(given_prices([10, 10, 10]), top, dam("Foot", NO_POND, capacity=0)))
    assert result.units["Top"].spill == approx([0, 0, 5])


@pytest.mark.parametrize("is_fed", [False, True])
def test_a_release_that_no_inflow_allows_is_refused_by_name(is_fed):
    top = dam("Top", lake(4), **({"downstream": "Foot"} if is_fed else {}))
    dry = market(given_prices([10, 10]), top, dam("Foot", lake(2), min_release=10, conversion=3))
    fault = refusal(competitive, dry, error=InfeasibleMarketError)
    assert fault.pointer == "/market/units/1/min_release"
    assert ("'Foot' is 6 MWh short" if is_fed else "'Foot' is 8 MWh short") in fault.detail


def test_owners_pay_each_other_at_the_lower_water_value_outside_profit():
    result = cournot(two_owners())
    foot, upper = result.units["Foot"], result.firms["A"]
    assert foot.water_value == approx(result.periods.price - foot.output)
    assert upper.water_payments == approx(foot.water_value @ foot.arrivals) == -result.firms["B"].water_payments
    assert upper.profit == approx(result.periods.price @ upper.output)


def test_without_a_market_for_water_the_upper_owner_heeds_its_own_sales_alone():
    result = cournot(two_owners(), water_market=False)
    # Its marginal revenue is a − 4q, since twice its output follows from below.
    assert result.units["Top"].output == approx([7.5, 22.5])
    assert result.units["Top"].water_value == approx([70, 70])
    assert result.firms["A"].water_payments is None


def test_a_release_that_the_upper_owner_would_not_choose_leaves_no_equilibrium():
    result = attempt("cournot", two_owners(min_release=[40, 0]), water_market=False, benchmark=False)
    assert not result.certificate.verified and result.certificate.worst_violation is None
    assert any("No equilibrium was found without a market" in text and "'Foot'" in text for text in result.warnings)


@pytest.mark.parametrize("water_market", [True, False])
def test_best_response_accepts_the_equilibrium_of_its_own_rule_for_water_alone(water_market):
    outputs = outputs_of(cournot(two_owners(), water_market=water_market))
    assert best_response(two_owners(), outputs, water_market=water_market).certificate.verified
    other = best_response(two_owners(), outputs, water_market=not water_market)
    assert other.best_response["A"].gain > 1 and not other.certificate.verified


def test_best_response_finds_the_spill_behind_the_given_outputs():
    river = dam("Top", lake(50), capacity=10, firm="A", downstream="Foot"), dam("Foot", NO_POND, firm="A")
    result = best_response(market(linear(200), *river), {"Top": 10, "Foot": 50})
    assert result.certificate.verified and result.units["Top"].spill == approx([40])
    invented = best_response(market(linear(200), *river), {"Top": 10, "Foot": 60})
    assert "of 'Foot'" in invented.certificate.worst_violation


def test_a_standing_loss_compounds_by_the_hour():
    leaky = store("Heat", capacity=100, pump_capacity=0, standing_loss=0.1, reservoir=lake(100))
    result = competitive(market(given_prices([10, 20]), leaky, hours=[1, 2]))
    assert result.units["Heat"].output == approx([0, 100 * 0.9**3 / 2])
    assert result.units["Heat"].water_value == approx([20 * 0.9**2, 20])


def test_a_cyclic_store_sells_first_and_buys_back_later():
    battery = store("Battery", efficiency=1, reservoir={"cyclic": True, "max": 100})
    result = competitive(market(given_prices([50, 10]), battery))
    assert result.units["Battery"].output == approx([10, -10])
    assert result.units["Battery"].level == approx([0, 10])


def test_a_cyclic_lake_makes_up_for_its_losses():
    leaky = dam("Dam", {"cyclic": True, "max": 100}, inflow=[0, 10], standing_loss=0.5)
    assert competitive(market(given_prices([50, 10]), leaky)).units["Dam"].output == approx([5, 0])


def test_reserves_are_backed_by_a_level_that_leaks():
    leaky = dam("Dam", lake(40), standing_loss=0.5, spinning_capacity=100)
    offered = market(given_prices(1), leaky, reserves={"spinning": {"price": 10, "duration": 1}})
    assert verified("reserves", offered).units["Dam"].spinning == approx([20])


def test_reserves_value_the_water_further_down():
    river = dam("Top", lake(100), spinning_capacity=100, downstream="Foot"), dam("Foot", NO_POND)
    result = verified("reserves", market(given_prices(10), *river, reserves={"spinning": {"price": 15}}))
    # Spilling feeds the lower station and keeps the upper turbine in reserve.
    assert result.units["Top"].spinning == approx([100]) and result.units["Foot"].output == approx([100])


def test_a_surplus_is_dumped_at_the_floor_and_refused_without_one():
    surplus = market(fixed([60, 150]), plant("Nuclear", cost=5, must_run=True), plant("Gas", cost=40))
    assert "price_floor" in refusal(competitive, surplus, error=InfeasibleMarketError).detail
    result = competitive(surplus | {"price_floor": -20})
    assert result.periods.price == approx([-20, 40]) and result.periods.dumped == approx([40, 0])
    summary = result.summary
    assert summary.dumped_energy == approx(40)
    assert summary.welfare == approx(summary.consumer_surplus + summary.producer_surplus)


def test_output_that_can_be_held_back_at_the_floor_is_not_dumped():
    result = competitive(market(fixed(60), plant("Wind"), price_floor=0))
    assert result.units["Wind"].output == approx([60]) and result.periods.dumped == approx([0])


def test_only_the_node_behind_a_full_line_dumps():
    units = plant("Nuclear", must_run=True, node="Coast"), plant("Gas", cost=40, node="City")
    result = competitive(
        network({"Coast": None, "City": fixed(80)}, [line("Coast", "City", 30)], *units, price_floor=-9)
    )
    assert result.nodes["Coast"].dumped == approx([70]) and result.nodes["Coast"].price == approx([-9])
    assert result.nodes["City"].dumped == approx([0]) and result.nodes["City"].price == approx([40])


@pytest.mark.parametrize("fringe", [{"must_run": True}, {}])
def test_a_firm_that_cannot_lift_the_price_off_the_floor_sells_all_that_pays(fringe):
    flooded = market(linear(), plant("Wind", 150, **fringe), plant("Subsidised", 20, -5, firm="A"), price_floor=0)
    result = cournot(flooded)
    assert result.periods.price == approx([0]) and result.units["Subsidised"].output == approx([20])


def test_peak_shaving_leaves_a_cyclic_store_its_own_levels():
    battery = store("Battery", efficiency=1, reservoir={"cyclic": True, "max": 100})
    units = dam("Dam", lake(10)), battery, plant("Gas", 200, cost_slope=1)
    result = competitive(market(fixed([100, 20]), *units), hydro="peak_shaving")
    assert np.array([result.units[name].output for name in ("Dam", "Battery")]) == approx(
        np.array([[10, 0], [10, -10]])
    )


def test_an_unchanged_reply_keeps_a_price_that_pumps_set():
    pump = store("Pump", 50, 1, reservoir={"initial": 0, "end_value": 300})
    outbid = market(linear(), plant("Coal", 40, 20, firm="A"), pump, price_floor=0)
    result = best_response(outbid, {"Coal": 40, "Pump": -40})
    assert result.certificate.verified and result.periods.price == approx([300])
    assert result.best_response["A"].gain == approx(0) and result.best_response["A"].price == approx([300])
