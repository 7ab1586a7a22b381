"""Reports of studies, read in a browser."""

import json
from dataclasses import replace

import pytest

from schemas.examples import STUDIES
from solvers.studies import compare
from tests.markets import duopoly, fixed, plant
from tests.solvers.models.test_long_run import BASE, PEAKER, system
from tests.support.networks import pocket
from tests.support.reports import chart, comparison_of, outcomes_of, report_of_study, rows_of
from tests.support.triopoly import GRID, MERGER_ON_A_GRID, PRICE_CHANGES, merge, study_of, study_of_years, year

MERGER = {
    "market": duopoly(),
    "scenarios": [{"name": "apart"}, {"name": "<b>merged", "changes": [{"op": "merge", "firms": ["B"], "into": "A"}]}],
    "runs": [{"model": "cournot"}],
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_bundled_study_has_a_verified_report(name, page):
    page.set_content(report_of_study(STUDIES[name].request()))
    assert page.inner_text(".verdict").startswith("Verified.")
    assert page.locator("figure svg").count() == 3 + any(
        run["model"] == "screens" for run in STUDIES[name].request()["runs"]
    )
    assert "another demand curve" not in page.inner_text("body")


def test_a_scenario_on_a_grid_stands_beside_the_first_at_the_same_point(page):
    page.set_content(report_of_study(MERGER_ON_A_GRID))
    assert page.inner_text(".finding") == (
        "The mean price moves most in 's1, elasticity -0.5' under cournot: "
        "to 56.67 per MWh, from 45 in 's0, elasticity -0.5'."
    )
    assert [row[1] for row in rows_of(page, "Scenarios under cournot")] == [
        "45",
        "32.5",
        "56.67\n(+11.67)",
        "40\n(+7.5)",
    ]
    assert "900\n(−112.5)" in rows_of(page, "Profit by firm under cournot (money)")[3]
    drawn = chart(page, "Change in consumer surplus, under cournot").locator("text").all_text_contents()
    assert [text[:2] for text in drawn if "elasticity" in text] == ["s1", "s1"]
    again = compare([outcome for outcome, _ in outcomes_of(json.loads(page.text_content("pre")))])
    assert again.mean_price_change == pytest.approx(PRICE_CHANGES)


def test_a_sweep_of_demand_warns_that_surplus_is_measured_under_another_curve(page):
    page.set_content(report_of_study(study_of([], grid=GRID)))
    assert "another demand curve" in page.inner_text(".warnings")


def test_scenarios_stand_side_by_side_with_their_changes(page):
    page.set_content(report_of_study(MERGER))
    assert page.inner_text(".finding") == (
        "The mean price moves most in '<b>merged' under cournot: to 55 per MWh, from 40 in 'apart'."
    )
    assert [row[:3] for row in rows_of(page, "Scenarios under cournot")] == [
        ["apart", "40", "300.0%"],
        ["<b>merged", "55\n(+15)", "450.0%"],
    ]
    assert rows_of(page, "Profit by firm under cournot (money)")[1] == ["<b>merged", "2,025\n(+225)", "–"]
    assert page.locator("b").count() == 0
    again = outcomes_of(json.loads(page.text_content("pre")))
    assert [outcome.digest.mean_price for outcome, _ in again] == pytest.approx([40, 55])


def test_an_unverified_scenario_is_neither_quoted_nor_drawn(page):
    def spoil(outcome):
        return replace(outcome, digest=outcome.digest.model_copy(update={"verified": outcome.scenario == "apart"}))

    page.set_content(report_of_study(MERGER, spoil))
    assert page.inner_text(".verdict").startswith("Not all verified.")
    assert "55" not in page.inner_text("header")
    assert "55" not in chart(page, "Mean price, under cournot").locator("text").all_text_contents()
    assert rows_of(page, "Scenarios under cournot")[1][0] == "<b>merged (NOT VERIFIED)"


def test_a_failed_scenario_gives_its_reason(page):
    sloped = {"name": "sloped", "changes": [{"op": "add_unit", "unit": plant("C1", cost_slope=1)}]}
    study = {
        "market": duopoly(price_cap=99),
        "scenarios": [{"name": "base"}, sloped],
        "runs": [{"model": "pool_auction"}],
    }
    page.set_content(report_of_study(study))
    assert page.inner_text(".verdict").startswith("Incomplete.")
    assert "pool_auction, in 'sloped': No result:" in page.inner_text(".warnings")
    assert "cost_slope" in page.inner_text(".warnings")


def test_each_market_is_described_and_the_listing_gives_the_same_study(page):
    years = year("first"), year("second", "AB", hours=2) | {"changes": [merge("AB", "A")]}
    grid = [{"option": "benchmark", "value": [True, False]}, {"op": "add_unit", "unit": plant("Sun", [0, 20])}]
    years[0]["market"]["name"] = "Short"
    study = study_of_years(*years, grid=grid)
    page.set_content(report_of_study(study))
    assert rows_of(page, "Market 1 (Short), before any change")[0] == ["Horizon", "1 period, 1 hour"]
    assert rows_of(page, "Market 2, before any change")[0] == ["Horizon", "1 period, 2 hours"]
    assert [row[1] for row in rows_of(page, "Scenarios")] == ["Market 1"] * 4 + ["Market 2"] * 4
    assert rows_of(page, "Runs") == [["cournot", "cournot", "benchmark: true, false"]]
    assert "The horizon is 2 h, and the baseline's is 1 h" in page.inner_text(".warnings")
    assert "unlike spans" in chart(page, "Change in consumer surplus, under cournot").inner_text()
    assert "another demand curve" not in page.inner_text(".warnings")
    assert comparison_of(json.loads(page.text_content("pre"))) == comparison_of(study)


def test_a_premise_that_holds_in_some_scenarios_names_them(page):
    study = study_of_years(year("one"), {"name": "two", "market": pocket()}, runs=[{"model": "competitive"}])
    page.set_content(report_of_study(study))
    assert "competitive in 'one': The market is one node" in page.inner_text("body")
    assert "competitive in 'two': Each node has a price" in page.inner_text("body")
    assert "another demand curve" in page.inner_text(".warnings")


def test_a_ramp_that_a_scenario_sets_is_among_the_premises(page):
    page.set_content(report_of_study(study_of([], [{"op": "set", "field": "ramp_up", "value": 5}])))
    assert "Ramp limits bind" in page.inner_text("body")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"op": "price_cap", "value": 500}, "another price cap"),
        ({"op": "scale", "what": "series", "name": "load", "by": 0.5}, "another demand curve"),
    ],
)
def test_a_change_in_what_load_is_worth_is_warned_of(page, change, words):
    given = duopoly(fixed("load"), price_cap=99) | {"series": {"load": [80]}}
    page.set_content(report_of_study(study_of([], [change], market=given, runs=[{"model": "competitive"}])))
    assert words in page.inner_text(".warnings")


def test_pivotal_hours_and_unserved_load_are_quoted_drawn_and_listed(page):
    changes = [merge("B", "A"), {"op": "scale", "what": "capacity", "by": 0.35}]
    runs = [{"model": "screens"}, {"model": "competitive"}]
    page.set_content(report_of_study(study_of([], changes, market=duopoly(fixed(80), price_cap=99), runs=runs)))
    assert page.inner_text(".finding").endswith(
        "The time with a pivotal firm moves most in 's1' under screens: to 1 h, from 0 in 's0'. "
        "The unserved load moves most in 's1' under competitive: to 10 MWh, from 0 in 's0'."
    )
    assert rows_of(page, "Other figures under screens")[1][:3] == ["s1", "1\n(+1)", "−10\n(−130)"]
    assert rows_of(page, "Other figures under competitive")[1][:3] == ["s1", "70\n(−10)", "10\n(+10)"]
    for title in ("Time with a pivotal firm, under screens", "Unserved load, under competitive"):
        assert chart(page, title).count() == 1


def test_built_capacity_is_quoted_and_listed_by_technology(page):
    given = system(BASE, PEAKER, load=[100], hours=[8760])
    standing = {"op": "set", "field": "existing_capacity", "technology": "Base", "value": 30}
    page.set_content(report_of_study(study_of([], [standing], market=given, runs=[{"model": "long_run"}])))
    assert "The capacity that is built moves most in 's1' under long_run: to 81.8 MW" in page.inner_text(".finding")
    assert rows_of(page, "Built by technology under long_run (MW)")[1] == ["s1", "81.8\n(−30)", "0\n(0)"]


def test_profit_that_is_only_rounding_is_shown_as_none(page):
    def rounded(outcome):
        return replace(
            outcome, digest=outcome.digest.model_copy(update={"producer_surplus": 1e-7 * len(outcome.scenario)})
        )

    study = {"market": system(BASE, PEAKER), "grid": [{"option": "tariff", "value": ["flat", "dynamic"]}]}
    page.set_content(report_of_study(study | {"runs": [{"model": "long_run"}]}, rounded))
    assert [row[2] for row in rows_of(page, "Scenarios under long_run")] == ["0", "0\n(0)"]
