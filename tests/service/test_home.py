"""The home page, as a newcomer uses it."""

import csv
import json

import pytest
from playwright.sync_api import expect

from tests.support.home_page import (
    VERIFIED,
    downloaded,
    edited,
    expect_status,
    newest_run,
    opened_report,
    run_example,
    run_workbook,
    workbook_of,
)
from tests.support.requests import DUOPOLY_PRICE, duopoly, infeasible, long_solve, merger_study, unverifiable

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def home(page, embedded_api):
    page.goto(embedded_api.url)
    return page


def run_in_place_of_example(page, name, request):
    page.route(f"**/v1/examples/{name}", lambda route: route.fulfill(json=request))
    return run_example(page, name)


def test_an_example_runs_through_to_its_report(home):
    run = run_example(home, "chile-april")
    expect_status(run, VERIFIED)
    report = opened_report(run)
    assert report.url.endswith("/report")
    assert "Endesa" in report.inner_text("body")
    name, saved = downloaded(run, "Save report")
    assert name.endswith(".html")
    assert b"Endesa" in saved


def test_a_study_runs_through_to_its_report_and_comparison(home):
    run = run_example(home, "chile-sweep")
    expect_status(run, "Done. 10 of 10 jobs solved.")
    assert "/v1/studies/" in opened_report(run).url
    assert len(downloaded(run, "Comparison (CSV)")[1].splitlines()) == 1 + 10
    run.get_by_text("Each job of the study").click()
    assert "Endesa" in opened_report(run, "Report").inner_text("body")


def test_the_template_runs_as_it_is(home):
    name, template = downloaded(home, "template workbook")
    assert name == "template.xlsx"
    expect_status(run_workbook(home, template), VERIFIED)


@pytest.mark.parametrize(("model", "price"), [("cournot", DUOPOLY_PRICE), ("competitive", 10)])
def test_a_workbook_is_solved_with_the_chosen_model(home, embedded_api, model, price):
    run = run_workbook(home, workbook_of(embedded_api, duopoly()["market"] | {"currency": "EUR"}), model)
    expect_status(run, VERIFIED)
    assert json.loads(downloaded(run, "Result (JSON)")[1])["periods"]["price"] == pytest.approx([price])
    run.get_by_text("Single tables").click()
    periods = run.get_by_role("row").filter(has=home.locator("a[href$='/periods.csv']"))
    [row] = csv.DictReader(downloaded(periods, "CSV")[1].decode("utf-8-sig").splitlines())
    assert float(row["price (EUR/MWh)"]) == pytest.approx(price)


def test_only_models_that_need_nothing_but_a_market_are_offered(home, embedded_api):
    expect(home.get_by_label("Model", exact=True)).to_have_value("cournot")
    offered = set(home.locator("#model option").all_inner_texts())
    models = {model["name"] for model in embedded_api.http.get("/v1/models").json()["models"]}
    assert models - offered == {"best_response", "conduct_test", "dry_season"}


def test_a_bad_workbook_shows_each_place_and_cause(home, embedded_api):
    home.watch.allow(422)
    template = embedded_api.http.get("/v1/markets/template.xlsx").content
    run = run_workbook(home, edited(template, "units", E3=-4, B4="Sooth"), name="fleet.xlsx")
    expect_status(run, "Not started.")
    owner, capacity = (item.splitlines() for item in run.get_by_role("listitem").all_inner_texts())
    assert capacity == ["fleet.xlsx, sheet 'units', row 3, column 'capacity (MW)'", "Must be 0 or more, not -4."]
    assert owner[0] == "fleet.xlsx, sheet 'units', row 4, column 'firm'"
    assert owner[1].endswith("Did you mean 'South'?")


def test_a_job_that_fails_says_why_and_offers_no_files(home, embedded_api):
    run = run_workbook(home, workbook_of(embedded_api, infeasible()["market"]), "competitive")
    expect_status(run, "Failed.")
    assert "Dam" in run.get_by_role("alert").inner_text()
    assert run.get_by_role("link").count() == 0


def test_a_result_that_fails_its_certificate_is_not_called_verified(home):
    run = run_in_place_of_example(home, "chile-april", unverifiable())
    expect_status(run, "Done, but not verified: the result did not pass its certificate. The report says why.")


def test_a_long_solve_shows_progress_survives_a_reload_and_is_cancelled(home, embedded_api):
    run_in_place_of_example(home, "chile-april", long_solve())
    expect(home.locator("progress[value]")).to_be_visible()
    home.reload()
    newest_run(home).get_by_role("button", name="Cancel").click()
    expect_status(newest_run(home), "Cancelled.")
    assert embedded_api.http.get("/v1/jobs").json()["jobs"][0]["status"] == "cancelled"


@pytest.mark.parametrize(
    ("gap", "words"), [(0.0123, "Bound 12,604,400,000, gap 1.230%"), (None, "Bound 12,604,400,000")]
)
def test_a_search_shows_its_bound_and_gap(home, gap, words):
    def still_running(route):
        route.fulfill(json=route.fetch().json() | {"status": "running", "bound": 12_604_412_345.6, "gap": gap})

    home.route("**/v1/jobs/*", still_running)
    expect(run_example(home, "chile-april").locator(".standing")).to_have_text(words)
    home.unroute_all(behavior="wait")


def test_a_run_is_followed_through_an_outage(home):
    home.watch.allow(502)
    home.route("**/v1/jobs/*", lambda route: route.fulfill(status=502, body="<h1>Bad gateway</h1>"), times=1)
    run = run_example(home, "chile-april")
    expect(run.get_by_role("alert")).to_contain_text("HTTP status 502")
    expect_status(run, VERIFIED)
    assert run.get_by_role("alert").count() == 0


def test_names_stay_text(home, embedded_api):
    home.watch.allow(422)
    template = embedded_api.http.get("/v1/markets/template.xlsx").content
    refused = run_workbook(home, edited(template, "units", B4=HOSTILE), name=f"{HOSTILE}.xlsx")
    expect_status(refused, "Not started.")
    assert refused.get_by_role("heading").inner_text() == f"{HOSTILE}.xlsx (cournot)"
    assert f"no firm named '{HOSTILE}'" in refused.get_by_role("alert").inner_text()

    study = run_in_place_of_example(home, "chile-sweep", merger_study(scenarios=[{"name": HOSTILE}]))
    expect_status(study, "Done. 2 of 2 jobs solved.")
    study.get_by_text("Each job of the study").click()
    expect(study.get_by_role("rowheader").first).to_contain_text(HOSTILE)
    assert home.locator("main img").count() == 0


def test_nothing_overflows_a_phone(home):
    home.watch.allow(422)
    home.set_viewport_size({"width": 320, "height": 640})
    expect_status(run_workbook(home, b"Not a workbook", name="long" * 40 + ".xlsx"), "Not started.")
    assert home.evaluate("document.documentElement.scrollWidth") == 320
