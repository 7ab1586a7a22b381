"""A series that is a sum of named series."""

import json

import pytest

from schemas.series import SeriesReader
from solvers.registry import solve, validate_request
from tests.markets import approx, competitive, fixed, market, plant, refusal
from tests.schemas.documents import edited, smallest_example

FUELS = {"gas": [20, 30], "co2": [50, 100]}
COST = {"sum": {"gas": 1.9, "co2": 0.38}, "plus": 3}
REQUEST = {"model": "competitive", "market": market(fixed([50, 50]), plant("Gas", cost=COST), series=FUELS)}


def test_a_sum_is_its_series_times_their_factors_plus_the_constant():
    assert competitive(REQUEST["market"]).periods.price == approx([38 + 19 + 3, 57 + 38 + 3])


def test_terms_that_cancel_give_exactly_zero():
    request = edited("/market/units/0/min_output", {"sum": {"gas": -0.005}, "plus": 0.3}, REQUEST)
    request["market"]["series"]["gas"] = [60.00000000000001, 20]
    checked = validate_request(request).market
    assert SeriesReader(checked).column(checked.units[0].min_output).tolist() == [0, approx(0.2)]


@pytest.mark.parametrize(
    ("series", "place", "reason"),
    [
        ({"sum": {"Gas": 1}}, "/sum/Gas", "Did you mean 'gas'?"),
        ({"sum": {"a/b": 1}}, "/sum/a~1b", "no list named 'a/b'"),
        ({"sum": {"gas": "1"}}, "/sum/gas", "number"),
        ({"sum": {"gas": {"sum": {"co2": 1}}}}, "/sum/gas", "number"),
        ({"sum": {}}, "/sum", "1"),
        ({"plus": 3}, "/sum", "required"),
        ({"sum": {"gas": 1}, "plus": [1, 2]}, "/plus", "number"),
        ({"sum": {"gas": 1}, "times": 2}, "/times", "field"),
        ({"sum": {"gas": -1}, "plus": 25}, "", "0 or more here, but is -5 in period 2"),
        ({"sum": {"gas": 1e15}}, "", "1e+15"),
    ],
)
def test_a_fault_in_a_sum(series, place, reason):
    fault = refusal(validate_request, edited("/market/units/0/capacity", series, REQUEST))
    assert fault.pointer == "/market/units/0/capacity" + place
    assert reason in fault.detail


SERIES_FIELDS = {"hours", "load", "price", "capacity", "availability", "min_output", "marginal_cost", "contracts"}


def as_sums(market):
    """The same market, with each of those fields as twice a series of its halves."""
    named = market.setdefault("series", {})
    for part in (market["periods"], market["demand"], *market.get("units", ()), *market.get("firms", ())):
        for field in sorted(SERIES_FIELDS & part.keys()):
            given = named[part[field]] if isinstance(part[field], str) else part[field]
            values, name = given if isinstance(given, list) else [given] * market["periods"]["count"], f"#{len(named)}"
            named[name], part[field] = [value / 2 for value in values], {"sum": {name: 2}}


@pytest.mark.parametrize(
    "model",
    ["pool_auction", "mixed_bidding", "pivotal_collusion", "supply_function", "withholding", "long_run", "screens"],
)
def test_a_model_reads_sums_as_it_reads_lists(model):
    request = smallest_example(model)
    expected = json.loads(solve(validate_request(request)).to_json())
    as_sums(request["market"])
    found = json.loads(solve(validate_request(request)).to_json())
    assert found | {"provenance": None} == expected | {"provenance": None}
