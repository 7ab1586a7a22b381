"""Reports of `remedy`, read in a browser."""

import json

import pytest

from tests.markets import duopoly, fixed, line, linear, market, network, plant
from tests.support.reports import HOSTILE, chart, report_of, rows_of, solved

UNITS = [plant("Coal", 100, 10, firm="A"), plant("Gas", 18, 10, firm="B"), plant("Oil", 14, 10, firm="B")]
MERGER = {
    "model": "remedy",
    "market": market(linear(), *UNITS, currency="EUR"),
    "changes": [{"op": "merge", "firms": ["A", "B"], "into": "United"}],
}


@pytest.mark.parametrize(
    ("options", "finding"),
    [
        (
            {},
            "Selling these 2 plants, 32 MW, to one entrant brings the mean price back from 55 to 40 EUR/MWh. "
            "It was 40 EUR/MWh before the changes.",
        ),
        (
            {"buyer": "fringe", "target": {"mean_price": 47}},
            "Selling Gas, 18 MW, to price takers brings the mean price down from 55 to 46 EUR/MWh. "
            "The target is 47 EUR/MWh.",
        ),
        (
            {"lever": "contracts", "target": {"mean_price": 22}},
            "Selling 50.0% of the available capacity of United forward brings the mean price down from 55 to 22 "
            "EUR/MWh. The target is 22 EUR/MWh.",
        ),
        (
            {"buyer": 2, "target": {"mean_price": 5}},
            "No remedy that was tried meets the target of 5 EUR/MWh: selling these 2 plants, 32 MW, to 2 entrants "
            "comes closest, and takes the mean price from 55 to 39 EUR/MWh.",
        ),
        (
            {"target": {"mean_price": 60}},
            "No remedy is needed: the mean price of 55 EUR/MWh already meets the target of 60 EUR/MWh.",
        ),
        (
            {"target": {"mean_price": 5}, "game": {"model": "competitive"}},
            "No remedy that was tried lowers the mean price of 10 EUR/MWh, so the target of 5 EUR/MWh is not met.",
        ),
    ],
)
def test_the_report_leads_with_the_answer(options, finding, page):
    page.set_content(report_of(MERGER | {"options": options}))
    assert page.inner_text(".finding") == finding


def test_the_report_shows_the_remedied_market_and_how_to_reach_it(page):
    page.set_content(report_of(MERGER))
    assert rows_of(page, "Plants to sell") == [["Gas", "United", "Entrant", "18"], ["Oil", "United", "Entrant", "14"]]
    assert [row[1:3] for row in rows_of(page, "The frontier")] == [
        ["0", "55"],
        ["14", "48"],
        ["18", "46"],
        ["32", "40"],
    ]
    assert rows_of(page, "Totals over the horizon")[0] == ["Mean price (EUR/MWh)", "40", "55", "40"]
    assert chart(page, "Merit order by owner").locator(".legend li").all_inner_texts()[:2] == ["United", "Entrant"]
    assert "Each strategic firm chooses its output" in page.inner_text("body")
    changes = [*MERGER["changes"], *json.loads(page.locator("pre").last.text_content())]
    assert solved(MERGER | {"model": "cournot", "changes": changes})["summary"]["mean_price"] == pytest.approx(40)


def test_a_package_without_proof_says_so(page):
    page.set_content(report_of(MERGER | {"options": {"most_packages": 0}}))
    assert "It is not proved that nothing less would do." in page.inner_text("body")


def test_a_network_shows_which_nodes_stay_dearer(page):
    units = [plant(f"{firm}{node}", 40, 10, firm=firm, node=node) for firm in "AB" for node in "XY"]
    grid = network({"X": linear(100), "Y": linear(70)}, [line("X", "Y", 0)], *units)
    request = MERGER | {
        "market": grid,
        "options": {"target": {"mean_price": 41}, "game": {"options": {"reach": "node"}}},
    }
    page.set_content(report_of(request))
    assert rows_of(page, "Mean price by node (per MWh)") == [["Y", "30", "40", "40"], ["X", "40", "55", "40"]]
    assert "(reach: node)" in page.inner_text("body")


def test_a_simpler_game_is_named_before_any_number(page):
    ramped = market(linear(), *UNITS, plant("Slow", 1, ramp_up=1))
    game = {"model": "pool_auction", "options": {"simplify": True}}
    page.set_content(report_of(MERGER | {"market": ramped, "options": {"game": game}}))
    assert page.inner_text(".finding").startswith("For a simplified market")
    game = {"model": "pivotal_collusion", "options": {"stand_in": "number"}}
    options = {"game": game, "lever": "contracts", "target": {"mean_price": 20}}
    page.set_content(report_of({"model": "remedy", "market": duopoly(fixed(150), price_cap=500), "options": options}))
    assert page.inner_text(".finding").startswith("For a stand-in of 2 equal firms")


@pytest.mark.parametrize("lever", ["divestiture", "contracts"])
def test_names_stay_text(lever, page):
    units = [plant(name, 20 + at, 10, firm=HOSTILE[1], technology=name) for at, name in enumerate(HOSTILE)]
    options = {"lever": lever, "target": {"mean_price": 45}}
    page.set_content(report_of({"model": "remedy", "market": market(linear(), *units), "options": options}))
    assert page.locator("script, img").count() == 0
    assert HOSTILE[lever == "contracts"] in page.inner_text(".finding")
