"""Reports of one result, read in a browser."""

import json
import re

import numpy as np
import pytest

from schemas.examples.synthetic import synthetic_market
from service.reports import job_report
from solvers.registry import MODELS
from tests.markets import dam, duopoly, fixed, linear, market, plant, store
from tests.reference.reserves_fleets import USES, random_fleet
from tests.support.reports import (
    HOSTILE,
    OFF_EQUILIBRIUM,
    SPILLED_TEXT,
    chart,
    report_for,
    report_of,
    request_for,
    rows_of,
    solved,
)

CHARTS = {
    "competitive": ["Prices", "Dispatch by firm", "Dispatch by technology", "Reservoir levels", "Water values"],
    "cournot": ["Prices", "Price duration curve", "Merit order by owner"],
    "best_response": ["Gain from a best reply", "The best reply of A"],
    "pool_auction": ["The range of equilibrium prices", "Who sets the price"],
    "mixed_bidding": ["Bid distributions"],
    "dry_season": ["Expected reservoir levels", "Water values", "Bid distributions on day one"],
    "screens": ["Residual supply index (RSI) duration curves"],
    "supply_function": ["Prices", "Slopes of the supply curves"],
    "withholding": ["Prices", "Energy withheld"],
    "pivotal_collusion": ["The chance of the cap"],
    "conduct_test": ["Price elasticities, total output from 9,000 MW", "How costs move the price"],
    "long_run": ["Capacity mix", "Wholesale price duration curves"],
    "reserves": ["Reserve prices", "Profit by product"],
    "hydro_planning": ["Water value against level", "Prices over the futures", "Cost along each hydrology"],
    "remedy": ["Price against capacity sold", "Prices", "Merit order by owner"],
}


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_a_report_that_opens_offline(model, page, tmp_path):
    (tmp_path / "report.html").write_text(report_for(model), encoding="utf-8")
    loaded = []
    page.on("request", lambda request: loaded.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())

    assert loaded == [page.url]
    assert set(CHARTS[model]) <= set(page.locator("figure h3").all_text_contents())
    *results, assumptions, reproduction = page.locator("h2").all_text_contents()
    assert (assumptions, reproduction) == ("Assumptions", "To reproduce it")
    assert results == ["Results"] or {heading[-1] for heading in results} == {"?"}
    assert page.locator(".figures dd").count() == 4
    assert not re.search(r"\b(nan|None|inf)\b", page.locator("body").inner_text())
    assert page.evaluate(SPILLED_TEXT) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize("detail", ["firms", "summary"])
@pytest.mark.parametrize("model", MODELS)
def test_less_detail_gives_the_same_finding(model, detail):
    request = request_for(model)
    trimmed = report_of(request | {"options": request.get("options", {}) | {"detail": detail}})
    finding = re.compile('<p class="finding">.*</p>')
    assert finding.search(trimmed)[0] == finding.search(report_for(model))[0]


@pytest.mark.parametrize("use", USES)
def test_each_use_of_reserves_has_its_charts(use):
    assert "<h3>Profit by product</h3>" in report_of({"model": "reserves", "market": random_fleet(1, use)})


def test_the_duopoly_is_reported_with_its_closed_form(page):
    page.set_content(report_of({"model": "cournot", "market": duopoly() | {"currency": "EUR"}}))
    assert page.inner_text(".finding") == (
        "When firms choose quantities, the mean price is 40 EUR/MWh, which is 300.0% above the competitive 10 EUR/MWh."
    )
    assert page.locator(".figures dd").all_inner_texts() == ["40 EUR/MWh", "10 EUR/MWh", "300.0%", "450 EUR"]
    assert page.inner_text(".verdict").startswith("Verified.")
    assert rows_of(page, "Firms") == [[firm, "30", "1,200", "300", "900", "0"] for firm in "AB"]
    assert "Price (EUR/MWh)" in chart(page, "Prices").locator("text").all_text_contents()


def test_an_unverified_result_says_so_before_any_number(page):
    request = {"model": "cournot", "market": duopoly()}
    result = solved(request)
    result["certificate"] |= {"verified": False, "max_relative_gain": 0.02}
    result["warnings"] = ["Not verified: 'A' could gain."]
    page.set_content(job_report(result, request).decode())
    assert page.inner_text(".finding").startswith("Not verified")
    assert "0.02 of turnover" in page.inner_text(".verdict.failed")
    assert page.locator("header .warnings li").all_inner_texts() == result["warnings"]


def test_the_verdict_says_which_check_failed():
    request = {"model": "withholding", "market": duopoly(conduct=0.5)}
    assert "What failed: the game that was solved is not the given market." in report_of(request)


@pytest.mark.parametrize("model", ["mixed_bidding", "pivotal_collusion"])
def test_a_stand_in_is_named_before_any_number(model, page):
    units = plant("A1", 300, 10, firm="A"), plant("B1", 100, 30, firm="B")
    request = {"model": model, "market": market(fixed([150, 300]), *units), "options": {"stand_in": "number"}}
    page.set_content(report_of(request))
    assert page.inner_text(".finding").startswith("For a stand-in of 2 equal firms")
    assert "not the real ones" in page.inner_text(".verdict")
    assert [value for _, value in rows_of(page, "The stand-in")][::2] == ["A, B", "200", "as given"]


def test_a_stored_result_without_own_size_checks_claims_no_more_than_was_checked():
    request = {"model": "withholding", "market": duopoly()}
    result = solved(request)
    assert "without capacity limits" not in job_report(result, request).decode()
    del result["certificate"]["failed_checks"]
    report = job_report(result, request).decode()
    assert "without capacity limits" in report and "solve the request again" in report


def test_a_dispatch_that_is_no_equilibrium_names_who_gains():
    # Against B's 30 MW, A earns 900 at 30 MW and 675 at 45.
    assert "A would gain 225 by changing its output" in report_of(OFF_EQUILIBRIUM)


def test_the_listed_request_reproduces_a_job_on_a_changed_stored_market(page):
    changes = [{"op": "merge", "firms": ["A", "B"], "into": "United"}]
    result = solved({"model": "cournot", "market": duopoly(), "changes": changes})
    page.set_content(job_report(result, {"model": "cournot", "market_id": "m", "changes": changes}, duopoly()).decode())
    assert chart(page, "Merit order by owner").locator(".legend li").all_inner_texts() == ["United", "Mean price"]
    assert solved(json.loads(page.text_content("pre")))["summary"]["mean_price"] == pytest.approx(55)


@pytest.mark.parametrize("model", ["cournot", "pool_auction", "screens", "withholding"])
def test_names_stay_text(model, page):
    units = [plant(name, cost=10 + place, firm=name, technology=name) for place, name in enumerate(HOSTILE)]
    units += [dam("</svg><b>", {"initial": 50}, firm=HOSTILE[0]), store("W" * 200)]
    document = market(linear([400, 300, 350, 320]), *units, name=HOSTILE[0], currency="</text><u>$", price_cap=900)
    document["periods"]["labels"] = HOSTILE
    page.set_content(report_of({"model": model, "market": document}))

    assert page.locator("script, img, b, u").count() == 0
    assert page.title() == HOSTILE[0]
    assert set(HOSTILE) <= set(page.locator(".legend li").all_text_contents())
    assert set(HOSTILE) <= set(page.locator("svg text").all_text_contents())
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_spike_of_one_hour_in_a_year_is_drawn(page):
    load = 100 + 50 * np.random.default_rng(0).random(8760)
    load[4321] = 250
    document = market(fixed(load.tolist()), plant("Base", 120, 10), plant("Mid", 80, 20), plant("Peak", 100, 900))
    page.set_content(report_of({"model": "competitive", "market": document}))

    line = chart(page, "Prices").locator("path[style*='#0072b2']").get_attribute("d")
    x, y = np.array(re.findall(r"[ML] (\S+) (\S+)", line), dtype=float).T
    heights = np.unique(y.max() - y)
    assert len(x) < 3100
    assert 10 + 10 * heights / heights[1] == pytest.approx([10, 20, 900], rel=1e-4)
    assert (x[y.argmin()] - x.min()) / np.ptp(x) == pytest.approx(4321 / 8760, abs=1e-4)


def test_a_year_of_300_units_stays_small_and_legible(page):
    report = report_of({"model": "cournot", "market": synthetic_market(plants=300, firms=20)})
    page.set_content(report)
    assert len(report.encode()) < 5_000_000
    assert max(legend.locator("li").count() for legend in page.locator(".legend").all()) <= 9
    assert page.evaluate(SPILLED_TEXT) == []
