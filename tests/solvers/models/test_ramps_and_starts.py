"""Ramps and continuous commitment, on markets whose answers are plain arithmetic."""

import numpy as np
import pytest

from schemas.faults import InfeasibleMarketError
from solvers.network import scope
from tests.markets import (
    approx,
    attempt,
    best_response,
    competitive,
    cournot,
    dam,
    fixed,
    given_prices,
    linear,
    market,
    outputs_of,
    plant,
    refusal,
    verified,
)


def stopping(name, cost, minimum=40, **fields):
    return plant(name, cost=cost, can_stop=True, min_output=minimum, **fields)


def test_a_ramp_goes_by_the_hours_of_the_later_period():
    slow = plant("Coal", cost=10, ramp_up=10, initial_output=0)
    assert competitive(market(given_prices(50), slow, hours=[1, 3, 0.5])).units["Coal"].output == approx([10, 40, 45])


def test_a_ramp_makes_a_negative_price_and_says_why():
    result = competitive(market(fixed([100, 150]), plant("Coal", 200, 10, ramp_up=20), plant("Gas", cost=50)))
    assert result.periods.price == approx([10 - (50 - 10), 50])
    assert any("let a cheap unit ramp" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("fields", "output"),
    [
        ({"initial_output": 100, "availability": 0.5}, [40, 30]),
        ({"initial_output": 0, "min_output": [30, 60]}, [30, 60]),
        ({"initial_output": 100, "availability": [1, 0]}, [90, 0]),
    ],
)
def test_a_ramp_gives_way_to_outages_and_minimums(fields, output):
    slow = plant("Coal", cost=10, ramp_up=10, ramp_down=10, **fields)
    assert competitive(market(given_prices([0, 0]), slow)).units["Coal"].output == approx(output)


def test_output_that_a_ramp_forces_is_refused_with_the_unit_named():
    slow = market(fixed([95, 20]), plant("Coal", ramp_down=10, initial_output=100))
    fault = refusal(competitive, slow, error=InfeasibleMarketError)
    assert "In period 2" in fault.detail and "60 MW" in fault.detail and "'Coal'" in fault.detail


def test_a_minimum_that_rises_under_a_slow_unit_is_refused():
    trapped = market(given_prices([10, 10]), stopping("Coal", 10, [5, 30], ramp_down=0, initial_output=100))
    fault = refusal(competitive, trapped, commitment="continuous", error=InfeasibleMarketError)
    assert fault.pointer == "/market/units/0/ramp_down" and "25 MW" in fault.detail


def test_the_price_pays_for_the_start_and_the_hours_online():
    peaker = stopping("Gas", 50, start_cost=1000, no_load_cost=200, initially_on=False, firm="B")
    result = competitive(market(fixed(120), plant("Coal", cost=10), peaker, hours=2))
    assert result.periods.price == approx([50 + 200 / 100 + 1000 / 200])
    assert result.units["Gas"].online == approx([0.2]) and result.units["Gas"].starts == approx(0.2)
    assert (result.summary.start_cost, result.summary.no_load_cost) == approx((200, 80))
    assert result.summary.production_cost == approx(2000 + 2000 + 200 + 80)
    assert result.firms["B"].profit == approx(0)


def test_no_start_is_charged_where_the_first_state_is_not_given():
    result = competitive(market(fixed(120), plant("Coal", cost=10), stopping("Gas", 50, start_cost=1000)))
    assert result.periods.price == approx([50]) and result.units["Gas"].starts == 0


@pytest.mark.parametrize(("start_cost", "online"), [(300, [1, 0, 1]), (500, [1, 1, 1])])
def test_a_unit_stays_on_at_a_loss_where_a_start_costs_more(start_cost, online):
    result = competitive(market(given_prices([50, 10, 50]), stopping("Coal", 20, start_cost=start_cost)))
    assert result.units["Coal"].online == approx(online)


@pytest.mark.parametrize(("min_up", "online"), [(2, [1, 0, 0]), (2.01, [1, 1, 0]), (2.5, [1, 1, 0]), (3, [1, 1, 1])])
def test_a_start_holds_for_every_period_that_begins_within_the_minimum_time(min_up, online):
    unit = stopping("Coal", 20, min_up_hours=min_up, initially_on=False)
    assert competitive(market(given_prices([90, 10, 10]), unit, hours=[2, 0.5, 1])).units["Coal"].online == approx(
        online
    )


def test_a_stop_holds_for_the_minimum_time():
    unit = stopping("Coal", 20, min_down_hours=2, initially_on=True)
    assert competitive(market(given_prices([-90, 30, 30]), unit)).units["Coal"].online == approx([0, 0, 1])


def test_commitment_none_keeps_the_minimum_and_says_what_it_drops():
    fleet = market(given_prices(10), stopping("Coal", 20, no_load_cost=100))
    result = competitive(fleet, commitment="none")
    assert result.units["Coal"].output == approx([40]) and result.summary.production_cost == approx(800)
    assert any("commitment: none" in text and "'Coal'" in text for text in result.warnings)
    assert competitive(fleet).units["Coal"].output == approx([0])


def test_a_monopolist_counts_its_start_as_a_cost_of_output():
    unit = stopping("Coal", 10, 0, firm="A", start_cost=1000, initially_on=False)
    assert cournot(market(linear(), unit)).periods.price == approx([(100 + 10 + 1000 / 100) / 2])


def test_a_rising_cost_goes_by_the_whole_output_of_a_unit_that_stays_on():
    unit = stopping("Coal", 0, 10, firm="A", cost_slope=2, start_cost=1e5, initially_on=True)
    assert cournot(market(linear([100, 80, 400]), unit)).units["Coal"].output == approx([25, 20, 100])


def test_a_reply_keeps_the_ramps():
    slow = market(linear([100, 100]), plant("Coal", firm="A", ramp_up=10, initial_output=0))
    reply = best_response(slow, {"Coal": [5, 10]}).best_response["A"]
    assert reply.output == approx([10, 20])
    assert reply.gain == approx(10 * 90 + 20 * 80 - 5 * 95 - 10 * 90)
    assert "the ramp up of 'Coal' in period 2" in best_response(slow, {"Coal": [10, 50]}).certificate.worst_violation


def test_best_response_charges_the_cheapest_starts_that_fit_the_outputs():
    fleet = market(linear([120, 50, 120]), stopping("Coal", 10, firm="A", start_cost=1000, initially_on=False))
    result = best_response(fleet, {"Coal": [50, 8, 50]})
    assert result.units["Coal"].online == approx([0.5, 0.2, 0.5]) and result.summary.start_cost == approx(800)
    assert result.best_response["A"].gain > 1
    assert best_response(fleet, outputs_of(cournot(fleet))).certificate.verified


def test_outputs_that_break_a_minimum_time_are_not_verified():
    fleet = market(linear([120, 0]), stopping("Coal", 10, firm="A", min_up_hours=2, initially_on=False))
    assert "of 'Coal'" in best_response(fleet, {"Coal": [50, 0]}).certificate.worst_violation


def test_a_reserve_price_pays_for_the_start_of_the_unit_that_holds_it():
    spinner = stopping("Gas", 10, 0, start_cost=600, initially_on=False, spinning_capacity=30)
    offered = market(given_prices(0), spinner, reserves={"spinning": {"requirement": 15}})
    result = verified("reserves", offered)
    assert result.units["Gas"].online == approx([0.5]) and result.periods.spinning_price == approx([600 / 30])


def large_fleet(seed, is_elastic):
    random = np.random.default_rng(seed)
    load = 330 + 150 * np.sin(np.arange(40) / 2.5) + random.uniform(-40, 40, 40)
    units = [
        stopping(
            f"Unit {at}",
            10 + 7 * at,
            float(random.uniform(10, 50)),
            firm="AB"[at % 2],
            start_cost=float(random.uniform(100, 4000)),
            no_load_cost=float(random.uniform(0, 300)),
            min_up_hours=int(random.integers(0, 9)),
            min_down_hours=int(random.integers(0, 9)),
            ramp_up=float(random.uniform(15, 80)),
            ramp_down=float(random.uniform(15, 80)),
            initially_on=[None, True, False][at % 3],
            spinning_capacity=20,
        )
        for at in range(6)
    ]
    slow = plant("Slow", cost=25, ramp_up=8, ramp_down=8), dam("Dam", {"initial": 90, "max": 200}, inflow=10)
    demand = {"kind": "linear", "load": load.tolist(), "price": 50, "slope": 5} if is_elastic else fixed(load.tolist())
    return market(demand, *units, *slow, reserves={"spinning": {"requirement": 25}})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", ["competitive", "cournot", "reserves"])
def test_the_search_for_large_fleets_reaches_the_optimum_of_the_whole_program(model, seed, monkeypatch):
    fleet = large_fleet(seed, model == "cournot")
    whole = verified(model, fleet)
    monkeypatch.setattr(scope, "FEW", 0)
    searched = verified(model, fleet)
    assert searched.summary.production_cost == approx(whole.summary.production_cost)
    assert searched.summary.welfare == approx(whole.summary.welfare)


def test_a_search_that_ends_too_soon_is_not_verified(monkeypatch):
    monkeypatch.setattr(scope, "FEW", 0)
    monkeypatch.setattr(scope, "ROUGH_GAPS", ())
    monkeypatch.setattr(scope, "LEAST_GAIN", 1e3)
    assert "gain" in attempt("competitive", large_fleet(0, False)).certificate.failed_checks
