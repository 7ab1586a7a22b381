"""Reports of studies, read in a browser."""

import json
from dataclasses import replace

import pytest

from schemas.examples import STUDIES
from solvers.studies import compare
from tests.markets import duopoly, plant
from tests.support.reports import chart, outcomes_of, report_of_study, rows_of
from tests.support.triopoly import GRID, MERGER_ON_A_GRID, PRICE_CHANGES, study_of

MERGER = {
    "market": duopoly(),
    "scenarios": [{"name": "apart"}, {"name": "<b>merged", "changes": [{"op": "merge", "firms": ["B"], "into": "A"}]}],
    "runs": [{"model": "cournot"}],
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_bundled_study_has_a_verified_report(name, page):
    page.set_content(report_of_study(STUDIES[name].request()))
    assert page.inner_text(".verdict").startswith("Verified.")
    assert page.locator("figure svg").count() == 3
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
