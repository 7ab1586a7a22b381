"""The plain rows for rivers, ramps and starts, and their audit, are tested before anything is held against them."""

import numpy as np
import pytest

from solvers.registry import validate_request
from tests.markets import approx, competitive, dam, fixed, linear, market, plant, store
from tests.reference.coupling_sweep import swept_request
from tests.reference.network_audit import audit_network
from tests.reference.networks import NetworkProgram, reference_network
from tests.reference.owners import owner_gain
from tests.reference.plain_network import PlainNetwork
from tests.reference.staircase import NoDispatchError

GAS = plant("Gas", 200, 70)
NO_POND = {"initial": 0, "max": 0}


def lake(initial, **fields):
    return dam("Lake", {"initial": initial, "max": 100, "final": 0}, **fields)


def coal(**fields):
    return plant("Coal", 100, 20, **fields)


def solved(demand, *units, **fields):
    return reference_network(market(demand, *units, **fields))


def test_water_arrives_later_as_energy_at_the_lower_stations_conversion():
    river = lake(60, downstream="Weir", conversion=2, delay=1), dam("Weir", NO_POND)
    solution = solved(fixed([150, 150]), GAS, *river, hours=[2, 0.5])
    assert [*solution.unit_output["Lake"], *solution.unit_output["Weir"]] == approx([30, 0, 0, 60])


def test_a_least_release_takes_water_from_the_dear_period_and_needs_that_water():
    units = coal(), GAS, lake(40, min_release=[15, 0])
    assert solved(fixed([50, 150]), *units).unit_output["Lake"] == approx([15, 25])
    with pytest.raises(NoDispatchError):
        solved(fixed([50, 150]), *units, hours=3)


def test_a_cyclic_store_carries_energy_from_the_last_period_to_the_first_and_loses_some_each_hour():
    battery = store("Battery", 40, 1, standing_loss=0.1, reservoir={"cyclic": True, "max": 20})
    solution = solved(fixed([150, 50]), coal(), GAS, battery, hours=[2, 1])
    assert solution.unit_output["Battery"] == approx([20 * 0.9**2 / 2, -20])


def test_what_cannot_be_absorbed_is_dumped_at_the_floor():
    solution = solved(fixed(40), coal(must_run=True), price_floor=-10)
    assert solution.price[None] == approx([-10])
    assert solution.objective == approx(100 * 20 + 60 * 10 - 40 * 1000)


@pytest.mark.parametrize(
    ("fields", "output"),
    [
        ({"ramp_up": 10, "initial_output": 0}, [20, 30]),
        ({"ramp_up": 10, "initial_output": 0, "min_output": [0, 25]}, [20, 55]),
        ({"ramp_down": 10, "availability": [1, 0]}, [80, 0]),
        ({"ramp_up": 10, "initial_output": 0, "min_output": 40, "can_stop": True, "start_cost": 1}, [60, 70]),
    ],
)
def test_a_ramp_counts_hours_and_gives_way_to_minimums_and_outages(fields, output):
    assert solved(fixed([80, 80]), coal(**fields), GAS, hours=[2, 1]).unit_output["Coal"] == approx(output)


@pytest.mark.parametrize(("initially_on", "price"), [(False, 30), (True, 20), (None, 20)])
def test_the_price_pays_for_a_start(initially_on, price):
    unit = coal(can_stop=True, start_cost=1000, initially_on=initially_on)
    assert solved(fixed(50), unit, GAS).price[None] == approx([price])


@pytest.mark.parametrize(("hours", "output"), [(2, [50, 0]), (2.1, [0, 0])])
def test_a_start_holds_for_the_periods_that_begin_within_the_minimum_time(hours, output):
    unit = coal(can_stop=True, min_output=50, min_up_hours=hours, initially_on=False)
    assert solved(fixed([50, 0]), unit, GAS, hours=[2, 1]).unit_output["Coal"] == approx(output)


RIVER = market(
    fixed([60, 170, 60]),
    coal(can_stop=True, min_output=20, start_cost=100, initially_on=False, ramp_up=30, initial_output=0),
    GAS,
    lake(20, downstream="Weir", firm="Upper"),
    dam("Weir", NO_POND, firm="Lower"),
)


@pytest.mark.parametrize(
    ("name", "field", "complaint"),
    [
        ("Weir", "level", "water balance"),
        ("Weir", "arrivals", "wrong arrivals"),
        ("Weir", "water_value", "not paid for at its value"),
        ("Lake", "water_payments", "do not add up"),
        ("Coal", "starts", "miscounts"),
    ],
)
def test_the_audit_notices_a_wrong_number(name, field, complaint):
    result = competitive(RIVER)
    audit_network(RIVER, result)
    result.units[name] = result.units[name].model_copy(update={field: getattr(result.units[name], field) + 0.1})
    with pytest.raises(AssertionError, match=complaint):
        audit_network(RIVER, result)


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [({"ramp_up": 10}, "breaks a ramp"), ({"min_up_hours": 2}, "minimum time"), ({"start_cost": 200}, "costs are off")],
)
def test_the_audit_notices_a_rule_that_was_left_out(terms, complaint):
    unit = coal(can_stop=True, min_output=20, start_cost=100, initially_on=False, initial_output=0)
    result = competitive(market(fixed([90, 0]), unit))
    with pytest.raises(AssertionError, match=complaint):
        audit_network(market(fixed([90, 0]), unit | terms), result)


def test_wrong_water_values_leave_the_dual_bound_short():
    result, plain = competitive(RIVER), PlainNetwork(RIVER)
    result.units["Lake"].water_value[:] = result.units["Weir"].water_value
    program = NetworkProgram(plain).stated()
    program.trade_water_at(result)
    assert program.dual_bound({None: result.periods.price}) < reference_network(RIVER).objective - 100


def test_an_owners_own_program_finds_what_a_monopolist_gains_by_withholding():
    """At 100 − q and a cost of 20, it would earn 1,600 from 40 MW. Its ramp holds it at 60 MW, which earn 1,200."""
    monopoly = market(linear(), coal(firm="A", ramp_down=20, initial_output=80))
    gain = owner_gain(PlainNetwork(monopoly), competitive(monopoly), "A", "system", {None: np.ones(1)})
    assert gain == approx(1200, 0.01)


def test_random_requests_are_valid_and_follow_from_their_seed():
    for seed in range(60):
        request = swept_request(seed)
        assert request == swept_request(seed)
        validate_request(request | {"model": request["model"].replace("best_response", "cournot")})
