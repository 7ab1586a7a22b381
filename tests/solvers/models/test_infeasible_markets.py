"""A market with no dispatch is refused, with the unit, the period and the shortfall."""

import re

import pytest

from schemas.faults import InfeasibleMarketError, InputError
from tests.markets import (
    approx,
    attempt,
    budget_hydro,
    competitive,
    dam,
    fixed,
    isoelastic,
    linear,
    market,
    plant,
    refusal,
    store,
)

COAL = plant("Coal", cost=20, firm="A")


def explanation(infeasible, model="competitive", **options):
    return refusal(attempt, model, infeasible, error=InfeasibleMarketError, **options)


def assert_names(fault, unit, period, shortfall):
    assert unit in fault.detail
    assert re.search(rf"period {period}\b", fault.detail)
    assert re.search(rf"(?<![\d.]){shortfall}(\.0+)? MW", fault.detail)


@pytest.mark.parametrize("model", ["competitive", "cournot"])
@pytest.mark.parametrize(
    ("unit", "period", "shortfall"),
    [
        pytest.param(dam("Upper", {"initial": 100, "final": 200}, inflow=9), 3, 73, id="end level"),
        pytest.param(dam("Upper", {"initial": 10, "min": [0, 47, 0]}, inflow=5), 2, 27, id="least level"),
        pytest.param(dam("Upper", {"initial": 9, "final": 0}, inflow=[0, 0, 99], min_output=8), 2, 7, id="dry spell"),
        pytest.param(dam("Upper", {"initial": 0, "max": [5, 50, 50], "final": 42}, [90, 0, 0]), 3, 37, id="spilled"),
        pytest.param(budget_hydro("Upper", 43, min_output=20), 3, 17, id="budget"),
        pytest.param(store("Upper", reservoir={"initial": 0, "final": 55}), 3, 31, id="slow pump"),
    ],
)
def test_water_that_falls_short(model, unit, period, shortfall):
    fault = explanation(market(linear([100] * 3), COAL, unit), model)
    assert fault.pointer.startswith("/market/units/1")
    assert_names(fault, "Upper", period, shortfall)


def test_peak_shaving_does_not_hide_a_shortfall():
    fault = explanation(market(fixed([90] * 3), COAL, budget_hydro("Lake", 43, min_output=20)), hydro="peak_shaving")
    assert_names(fault, "Lake", 3, 17)


def test_minimum_outputs_above_a_fixed_load():
    assert_names(explanation(market(fixed([90, 37]), COAL, plant("Nuclear", min_output=60))), "Nuclear", 2, 23)


def test_a_store_too_small_to_take_the_surplus():
    small = store("Store", 50, efficiency=1, reservoir={"initial": 0, "max": 15})
    fault = explanation(market(fixed([50, 50]), plant("Nuclear", 60, must_run=True), small))
    assert re.search(r"period [12]\b", fault.detail)
    assert re.search(r"\b5(\.0+)? MW", fault.detail)


def test_a_store_that_nothing_can_fill():
    empty = store("Store", 50, efficiency=1, reservoir={"initial": 0, "final": 47})
    assert_names(explanation(market(fixed([5, 5]), plant("Coal", 10), empty)), "Store", 2, 27)


@pytest.mark.parametrize("order", [1, -1])
def test_a_store_that_could_only_pass_energy_on_is_not_blamed(order):
    needy = store("Needy", 50, efficiency=1, reservoir={"initial": 0, "final": 47})
    bystander = store("Bystander", 50, efficiency=1, reservoir={"initial": 0, "max": 0})
    fault = explanation(market(fixed([5, 5]), plant("Coal", 10), *[needy, bystander][::order]))
    assert_names(fault, "Needy", 2, 27)
    assert "price cap" not in fault.detail


def test_a_store_that_only_a_plant_above_the_cap_could_fill():
    empty = store("Store", 50, efficiency=1, reservoir={"initial": 0, "final": 47})
    fault = explanation(market(fixed([5, 5]), plant("Coal", 10), plant("Diesel", cost=90), empty, price_cap=80))
    assert_names(fault, "Store", 2, 27)
    assert "costs more than the price cap" in fault.detail


def test_a_store_that_cannot_empty_in_time():
    shrinking = store("Store", reservoir={"initial": 50, "max": [50, 13], "final": 0})
    assert_names(explanation(market(linear([100, 100]), COAL, shrinking)), "Store", 2, 17)


def test_limits_that_only_just_hold_are_feasible():
    exact = budget_hydro("Lake", 0.3, min_output=0.1)
    assert competitive(market(fixed([50] * 3), COAL, exact)).units["Lake"].output == approx([0.1] * 3)


def test_isoelastic_demand_with_nothing_to_sell_has_no_price():
    fault = refusal(attempt, "competitive", market(isoelastic(-1, load=[50, 50]), COAL | {"availability": [1, 0]}))
    assert "period 2" in fault.detail


def test_a_monopoly_facing_inelastic_demand_without_a_cap_is_never_verified():
    try:
        verified = attempt("cournot", market(isoelastic(-0.5), COAL)).certificate.verified
    except InputError:
        verified = False
    assert not verified
