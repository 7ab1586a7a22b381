"""Faults that span several fields, and markets that a model cannot take."""

import pytest

from schemas.faults import InputError
from solvers.registry import validate_request
from tests.markets import fixed, given_prices, isoelastic, refusal
from tests.schemas.documents import ABSENT, REQUEST, edited

BY_ELASTICITY = {"kind": "linear", "load": [100, 80], "price": 30, "elasticity": -0.3}
BEST_RESPONSE = REQUEST | {"model": "best_response", "outputs": {"Coal": 9, "Dam": "river", "Store": 0, "Lake": [1, 2]}}


def assert_refused(request, pointer, reason):
    fault = refusal(validate_request, request)
    assert fault.pointer == pointer
    assert reason in fault.detail


@pytest.mark.parametrize(
    ("pointer", "value", "reason"),
    [
        ("/periods/hours", 0, "above 0"),
        ("/periods/labels", ["only"], "1 labels for 2 periods"),
        ("/series/river", [1, 2, 3], "3 values, but the market has 2 periods"),
        ("/demand/load", [100], "1 values, but the market has 2 periods"),
        ("/demand/load", [], "0 values"),
        ("/demand/load/1", -80, "0 or more, not -80"),
        ("/demand/slope", -1, "above 0"),
        ("/demand/elasticity_at", "peak", "a slope is given"),
        ("/firms/1/name", "North", "already used at /market/firms/0"),
        ("/firms/0/contracts", [1, 2, 3], "3 values"),
        ("/firms/0/contract_price", "strike", "no list named 'strike'"),
        ("/units", [], "at least one unit"),
        ("/units/1/name", "Coal", "already used at /market/units/0"),
        ("/units/0/firm", "Nort", "Did you mean 'North'?"),
        ("/units/0/capacity", -1, "0 or more"),
        ("/units/0/capacity", "100", "no list named '100'"),
        ("/units/0/availability", 90, "between 0 and 1"),
        ("/units/0/availability", "river", "is 4 in period 1"),
        ("/units/0/energy", 5, "Only a unit of kind hydro"),
        ("/units/0/efficiency", 0.4, "Only a unit of kind storage"),
        ("/units/1/inflow", "River", "Did you mean 'river'?"),
        ("/units/1/inflow", ABSENT, "both inflow and reservoir"),
        ("/units/1/energy", 5, "not both"),
        ("/units/1/reservoir/min", [0, 60], "above max (50 MWh) in period 2"),
        ("/units/1/reservoir/final", 60, "max is 50 MWh"),
        ("/units/1/reservoir/initial", 60, "max is 50 MWh"),
        ("/units/2/inflow", 5, "Only a unit of kind hydro"),
        ("/units/2/pump_capacity", ABSENT, "Storage needs"),
        ("/units/2/reservoir", ABSENT, "Storage needs"),
        ("/reserves/spinning", {}, "exactly one"),
        ("/hydrologies/0/availability/gas", 0.5, "Did you mean 'Gas'?"),
    ],
)
def test_a_fault_in_the_market(pointer, value, reason):
    assert_refused(edited("/market" + pointer, value), "/market" + pointer, reason)


@pytest.mark.parametrize(
    ("demand", "field", "reason"),
    [
        (BY_ELASTICITY | {"slope": 1}, "", "exactly one"),
        (BY_ELASTICITY | {"elasticity": None}, "", "exactly one"),
        (BY_ELASTICITY | {"elasticity": 0.3}, "/elasticity", "below 0"),
        (BY_ELASTICITY | {"price": 0}, "/price", "above 0"),
        (BY_ELASTICITY | {"load": [100, 0]}, "/load/1", "above 0"),
        (BY_ELASTICITY | {"load": 0, "elasticity_at": "peak"}, "/load", "peak load"),
        (isoelastic(-1, price=[10, -10]), "/price/1", "above 0"),
        (given_prices([1, 2, 3]), "/price", "3 values"),
        (fixed(100), "/kind", "pool_auction"),
    ],
)
def test_a_fault_in_the_demand(demand, field, reason):
    assert_refused(edited("/market/demand", demand), "/market/demand" + field, reason)


def test_fixed_demand_needs_a_cap():
    uncapped = edited("/market/demand", fixed(100), edited("/market/price_cap", ABSENT))
    assert_refused(uncapped | {"model": "competitive"}, "/market/price_cap", "needs a price_cap")


def test_peak_shaving_needs_a_load():
    request = edited("/market/demand", given_prices(30)) | {"options": {"hydro": "peak_shaving"}}
    assert_refused(request, "/options/hydro", "has none")


def test_without_a_list_of_firms_every_owner_is_strategic():
    owners = validate_request(edited("/market/firms", ABSENT)).market.owners()
    assert [(firm.name, firm.strategic) for firm in owners] == [("North", True), ("South", True)]


@pytest.mark.parametrize(
    ("pointer", "value", "reason"),
    [
        ("/outputs/coal", 5, "Did you mean 'Coal'?"),
        ("/outputs/Lake", [1], "1 values"),
        ("/outputs", {"Coal": 9, "Dam": 0, "Store": 0}, "'Lake' is missing"),
        ("/outputs", ABSENT, "required"),
    ],
)
def test_a_fault_in_the_outputs(pointer, value, reason):
    assert_refused(edited(pointer, value, BEST_RESPONSE), pointer, reason)


def test_several_faults_are_reported_at_once():
    with pytest.raises(InputError) as refused:
        validate_request(edited("/market/units/0/capacity", -1, edited("/market/periods/hours", 0)))
    assert [fault.pointer for fault in refused.value.faults] == ["/market/periods/hours", "/market/units/0/capacity"]


def test_a_market_too_large_to_solve_is_refused_before_it_is_laid_out():
    units = [{"name": f"U{index}", "capacity": 1} for index in range(100)]
    request = edited("/market/units", units, edited("/market/periods/count", 1_000_000))
    assert_refused(request, "/market/periods/count", "Split the horizon")
