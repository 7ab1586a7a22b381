"""Faults of rivers, starts and the price floor, and the options that cannot go with them."""

import pytest

from solvers.registry import validate_request
from tests.markets import budget_hydro, dam, fixed, linear, market, plant, refusal, store

LAKE = {"initial": 10, "max": 100}
STARTER = plant("Gas", can_stop=True, start_cost=100)


def station(name, **fields):
    return dam(name, LAKE, **fields)


def checked(*units, model="competitive", demand=None, options=None, **fields):
    request = {"model": model, "market": market(demand or fixed([50, 60]), *units, **fields), "options": options or {}}
    outputs = {"outputs": {unit["name"]: 0 for unit in units}} if model == "best_response" else {}
    return validate_request(request | outputs)


@pytest.mark.parametrize(
    ("unit", "field", "reason"),
    [
        (station("X", downstream="foot"), "downstream", "Did you mean 'Foot'?"),
        (station("X", downstream="X"), "downstream", "which is itself"),
        (station("X", downstream="Coal"), "downstream", "'Coal', which is not hydro with a reservoir"),
        (station("X", downstream="Budget"), "downstream", "'Budget', which is not hydro with a reservoir"),
        (station("X", delay=2), "delay", "names no station"),
        (station("X", downstream="Foot", conversion=1e-7), "conversion", "times below that of 'Foot'"),
        (plant("X", downstream="Foot"), "downstream", "Only hydro with a reservoir"),
        (store("X", conversion=2), "conversion", "Only hydro with a reservoir"),
        (budget_hydro("X", 10, min_release=1), "min_release", "Only hydro with a reservoir"),
        (budget_hydro("X", 10, standing_loss=0.1), "standing_loss", "has no reservoir"),
        (dam("X", {"cyclic": True}, standing_loss=0.1), "reservoir/max", "needs a max"),
        (plant("X", start_cost=1), "start_cost", "does not have can_stop"),
        (plant("X", no_load_cost=1), "no_load_cost", "does not have can_stop"),
        (plant("X", min_up_hours=1), "min_up_hours", "does not have can_stop"),
        (plant("X", min_down_hours=1, can_stop=True, must_run=True), "min_down_hours", "is must_run"),
        (plant("X", initial_output=5, initially_on=False), "initial_output", "while initially_on is false"),
    ],
)
def test_a_fault_names_its_unit_and_field(unit, field, reason):
    fault = refusal(checked, unit, station("Foot"), plant("Coal"), budget_hydro("Budget", 10))
    assert fault.pointer == f"/market/units/0/{field}"
    assert reason in fault.detail and "'X'" in fault.detail


@pytest.mark.parametrize(("release", "reason"), [(-1, "0 or more"), ([1], "1 values"), ("fish", "no list named")])
def test_a_least_release_is_checked_as_a_series(release, reason):
    fault = refusal(checked, station("Top", min_release=release))
    assert fault.pointer == "/market/units/0/min_release" and reason in fault.detail


def test_a_loop_names_its_stations_and_not_those_that_only_feed_it():
    links = {"Brook": "A", "A": "B", "B": "C", "C": "A"}
    fault = refusal(checked, *(station(name, downstream=below) for name, below in links.items()))
    assert fault.pointer == "/market/units/3/downstream" and "loop through 'A', 'B', 'C'." in fault.detail


def test_a_river_may_be_longer_than_the_stack_is_deep():
    chain = [station(f"S{at}", downstream=f"S{at + 1}") for at in range(3000)]
    assert len(checked(*chain, station("S3000")).market.units) == 3001
    assert "and 2996 more" in refusal(checked, *chain, station("S3000", downstream="S0")).detail


def test_conversions_are_compared_along_a_whole_river_but_not_between_rivers():
    top, foot = station("Top", conversion=1e4, downstream="Mid"), station("Foot", conversion=1e-4)
    assert refusal(checked, top, station("Mid", downstream="Foot"), foot).pointer == "/market/units/2/conversion"
    assert checked(top, station("Mid"), foot)


def test_defaults_that_are_spelled_out_suit_any_unit():
    defaults = {"downstream": None, "conversion": 1, "delay": 0, "min_release": 0, "standing_loss": 0, "start_cost": 0}
    assert checked(plant("Coal", initial_output=0, initially_on=False, **defaults))


def test_the_floor_must_be_below_the_cap():
    assert refusal(checked, plant("Coal"), price_floor=1000).pointer == "/market/price_floor"


@pytest.mark.parametrize("model", ["cournot", "best_response"])
def test_a_game_in_quantities_takes_no_whole_units_and_no_fringe_curve_across_periods(model):
    game = {"model": model, "demand": linear()}
    assert refusal(checked, STARTER, options={"commitment": "integer"}, **game).pointer == "/options/commitment"
    assert refusal(checked, STARTER, options={"fringe": "supply_curve"}, **game).pointer == "/options/fringe"
    assert checked(STARTER, options={"fringe": "supply_curve", "commitment": "none"}, **game)


@pytest.mark.parametrize(
    ("units", "demand", "options", "pointer"),
    [
        ([STARTER], linear(), {}, "/options/commitment"),
        ([STARTER], fixed([1] * 50_001), {}, "/options/commitment"),
        ([STARTER, plant("Coal", cost_slope=1)], None, {}, "/market/units/1/cost_slope"),
        ([STARTER], None, {"hydro": "peak_shaving"}, "/options/hydro"),
    ],
)
def test_what_an_integer_search_cannot_take(units, demand, options, pointer):
    assert refusal(checked, *units, demand=demand, options={"commitment": "integer", **options}).pointer == pointer


@pytest.mark.parametrize("model", ["competitive", "reserves"])
def test_an_integer_search_needs_a_water_market_only_between_owners(model):
    def river(upper, lower):
        units = station("Top", downstream="Foot", firm=upper), station("Foot", firm=lower)
        options = {"commitment": "integer", "water_market": False}
        return checked(*units, model=model, options=options, reserves={"spinning": {"price": 1}})

    assert river("A", "A")
    assert refusal(river, "A", "B").pointer == refusal(river, None, None).pointer == "/options/water_market"


@pytest.mark.parametrize(
    ("units", "reason"),
    [
        ([station("X", min_release=1)], "min_release"),
        ([station("X"), station("Top", downstream="X")], "is fed by another"),
        ([station("X", ramp_up=1)], "ramp"),
        ([station("X", can_stop=True), STARTER], "can stop"),
    ],
)
def test_peak_shaving_takes_no_hydro_with_limits_that_its_rule_would_break(units, reason):
    fault = refusal(checked, *units, options={"hydro": "peak_shaving"})
    assert fault.pointer == "/options/hydro" and reason in fault.detail and "'X'" in fault.detail


def test_peak_shaving_takes_ramps_of_plants_and_hydro_that_is_never_stopped():
    assert checked(station("X", can_stop=True), plant("Coal", ramp_up=1), options={"hydro": "peak_shaving"})
