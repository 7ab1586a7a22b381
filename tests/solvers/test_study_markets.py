"""Scenarios that bring their own markets."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.faults import InputError
from schemas.limits import InputLimits, applying
from schemas.market_checks import checked_market
from solvers.studies import cases_of, parse_study
from tests.markets import approx, plant, refusal, seeded
from tests.support.networks import pocket
from tests.support.reports import comparison_of
from tests.support.triopoly import ELASTICITIES, GRID, merge, price, profit, study_of_years, triopoly, year

STORED = {"euros": checked_market(triopoly() | {"currency": "EUR"}), "plain": checked_market(triopoly())}


def parsed(document):
    return parse_study(json.dumps(document), STORED.get)


@settings(seeded, max_examples=15)
@given(st.lists(st.sampled_from(["A", "AB", "ABC", "BCDE"]), min_size=2, max_size=3), st.booleans())
def test_each_year_is_solved_on_its_own_market_and_set_against_the_first_at_the_same_point(fleets, is_shared):
    years = [year(f"y{index}", firms) for index, firms in enumerate(fleets)]
    shared = {"market": years[-1].pop("market")} if is_shared else {}
    table = comparison_of(study_of_years(*years, grid=GRID, **shared))
    expected = [price(len(firms), each) - price(len(fleets[0]), each) for firms in fleets for each in ELASTICITIES]
    assert table.mean_price_change == approx(expected)
    assert (table.horizon_hours, set(table.warnings)) == (None, {0})


def test_firms_are_matched_across_markets_by_name_and_through_mergers():
    later = year("later", "ABDE") | {"changes": [merge("AB", "X")]}
    table = comparison_of(study_of_years(year("earlier", "ABCD"), later))
    gains = {firm: change for firm, (_, change) in table.profit_change.items() if change is not None}
    assert gains == approx({"X": profit(3) - 2 * profit(4), "D": profit(3) - profit(4)})


def test_a_row_whose_horizon_is_not_its_baselines_says_so():
    table = comparison_of(study_of_years(year("2019", hours=8760), year("2020", hours=8784), year("2021", hours=8760)))
    assert (table.horizon_hours, table.warnings) == ([8760, 8784, 8760], [0, 1, 0])
    assert "8,784 h, and the baseline's is 8,760 h" in table.warning_text[1]
    assert table.energy_change == approx([0, 24 * 67.5, 0])


def test_a_market_that_names_no_currency_is_not_silently_taken_to_have_its_baselines():
    table = comparison_of(study_of_years(year("named", currency="EUR"), year("not")))
    assert table.warnings == [0, 1] and "not named, and the baseline's is EUR" in table.warning_text[1]


def test_a_cases_request_names_the_market_of_its_scenario():
    scenarios = [{"name": "shared"}, {"name": "stored", "market_id": "plain"}, year("own", "AB")]
    shared, stored, own = (
        case.request("m") for case in cases_of(parsed(study_of_years(*scenarios, market=triopoly())))
    )
    assert (shared["market_id"], stored["market_id"]) == ("m", "plain")
    assert own == {"model": "cournot", "market": scenarios[2]["market"]}


def test_starts_in_one_years_market_settle_commitment_in_every_year():
    starts = year("starts", units=[plant("A1", start_cost=5, can_stop=True)])
    options = [case.fields.get("options") for case in cases_of(parsed(study_of_years(year("none"), starts)))]
    assert options == [{"commitment": "continuous"}] * 2
    (case,) = cases_of(parsed(study_of_years(year("none"), market=starts["market"])))
    assert "options" not in case.fields


def test_a_run_is_refused_only_if_it_can_take_no_years_market():
    network, runs = {"name": "network", "market": pocket()}, [{"model": "pool_auction"}]
    table = comparison_of(study_of_years(year("one node", price_cap=99), network, runs=runs))
    assert table.status == ["succeeded", "failed"]
    assert refusal(parsed, study_of_years(network, runs=runs)).pointer == "/runs/0/model"


@pytest.mark.parametrize(
    ("second", "pointer", "words"),
    [
        ({"name": "b"}, "/scenarios/1/market", "or give the study one"),
        ({"name": "b", "market": 5}, "/scenarios/1/market", "JSON object"),
        ({"name": "b", "market_id": "gone"}, "/scenarios/1/market_id", "no market 'gone'"),
        (year("b") | {"market_id": "plain"}, "/scenarios/1/market_id", "not both"),
        (year("b", units=[plant("A1", -1)]), "/scenarios/1/market/units/0/capacity", "0"),
        (year("b", units=[plant("A1", capasity=1)]), "/scenarios/1/market/units/0/capasity", "'capacity'"),
        (year("b", demand={"kind": "fixed"}), "/scenarios/1/market/demand/load", "required"),
        (year("b", "AB") | {"changes": [merge("AC", "A")]}, "/scenarios/1/changes/0/firms/1", "'C'"),
        (year("b", currency="EUR"), "/scenarios/1/market/currency", "in EUR, but an earlier one is in USD"),
        ({"name": "b", "market_id": "euros"}, "/scenarios/1/market_id", "in EUR"),
        (year("b", periods={"count": 400}), "/scenarios/1/market/periods/count", "limit of 1,000"),
    ],
)
def test_a_fault_of_a_scenarios_market_has_its_place(second, pointer, words):
    with applying(InputLimits(max_cells=1000)):
        fault = refusal(parsed, study_of_years(year("a", currency="USD"), second))
    assert fault.pointer == pointer and words in fault.detail


def test_faults_of_several_scenarios_are_each_told_once():
    with pytest.raises(InputError) as refused:
        parsed(study_of_years(*({"name": name, "market": 5} for name in "abc")))
    assert [fault.pointer for fault in refused.value.faults] == [f"/scenarios/{index}/market" for index in range(3)]


def test_a_study_needs_some_market():
    assert refusal(parsed, {"runs": [{"model": "cournot"}]}).pointer == "/market"
