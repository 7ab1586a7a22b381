"""What a result holds at each level of detail, and what it warns of."""

import json

import numpy as np
import pytest

from tests.markets import (
    approx,
    best_response,
    competitive,
    cournot,
    dam,
    duopoly,
    isoelastic,
    linear,
    market,
    outputs_of,
    plant,
    store,
)

MARKET = market(
    linear([100, 20]),
    plant("Coal", cost=10, firm="A"),
    plant("Wind", 25),
    dam("Dam", {"initial": 20}, inflow=[0, 10], firm="B"),
    store("Store", firm="B"),
)


def replies(market, **options):
    return best_response(market, outputs_of(cournot(market)), **options)


def as_json(result):
    return json.loads(result.to_json(), parse_constant=pytest.fail)


def holds_numbers_by_period(part):
    if isinstance(part, dict):
        return any(map(holds_numbers_by_period, part.values()))
    return isinstance(part, list) and any(isinstance(item, float) for item in part)


@pytest.mark.parametrize("solve", [competitive, cournot, replies])
def test_less_detail_drops_parts_and_changes_nothing_else(solve):
    units, firms, summary = (as_json(solve(MARKET, detail=detail)) for detail in ("units", "firms", "summary"))
    assert units.keys() - firms.keys() == {"units"}
    assert firms.keys() - summary.keys() == {"firms", "periods"}
    assert not holds_numbers_by_period(summary)
    assert (units["firms"], units["periods"]) == (firms["firms"], firms["periods"])
    for part in ("summary", "certificate", "warnings"):
        assert units[part] == firms[part] == summary[part]


def test_best_replies_are_trimmed_too():
    units, firms, summary = (as_json(replies(MARKET, detail=detail)) for detail in ("units", "firms", "summary"))
    assert units["best_response"]["B"]["units"].keys() == {"Dam", "Store"}
    assert firms["best_response"]["B"].keys() == {"gain", "profit", "output", "price"}
    assert summary["best_response"]["B"].keys() == {"gain", "profit"}


def test_only_hydro_and_storage_report_water():
    units = as_json(cournot(MARKET))["units"]
    assert units["Coal"].keys() == {"output"}
    assert units["Dam"].keys() == {"output", "water_value", "level", "spill"}
    assert units["Store"].keys() == {"output", "water_value", "level", "spill", "pumping"}


def test_what_is_undefined_is_null():
    assert as_json(competitive(market(linear(), plant("Wind", 200, firm="A"))))["firms"]["A"]["lerner"] == [None]


def test_the_same_request_gives_the_same_result():
    first, second = as_json(cournot(MARKET)), as_json(cournot(MARKET))
    del first["provenance"]["seconds"], second["provenance"]["seconds"]
    assert first == second


def test_an_ordinary_market_draws_no_warning():
    assert cournot(MARKET).warnings == []


@pytest.mark.parametrize("solve", [competitive, cournot, replies])
@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("reserves", {"spinning": {"requirement": 10}}),
        ("technologies", [{"name": "Gas", "marginal_cost": 50, "annual_cost": 1000}]),
        ("hydrologies", [{"name": "Dry", "probability": 1}]),
    ],
)
def test_a_part_that_the_model_ignores_is_named(solve, field, value):
    assert any(field in warning for warning in solve(MARKET | {field: value}).warnings)


def test_a_markup_has_a_positive_lerner_index_at_a_negative_price():
    result = cournot(duopoly(linear(30), costs=(-30, -30)))
    assert (result.periods.price, result.firms["A"].lerner) == (approx([-10]), approx([2]))


@pytest.mark.parametrize("elasticity", [-0.9999, -1, -1.0001])
def test_under_a_cap_consumer_surplus_does_not_jump_at_an_elasticity_of_one(elasticity):
    result = competitive(market(isoelastic(elasticity), plant("Gas", 500, 10), price_cap=1000))
    assert result.summary.consumer_surplus == pytest.approx(100 * 10 * np.log(1000 / 10), rel=1e-3)


def test_cournot_warns_of_a_firm_that_has_sold_more_than_it_produces():
    assert "'A' has sold more forward than it produces" in cournot(duopoly(contracts=60)).warnings[0]
    assert cournot(duopoly(contracts=20)).warnings == []
