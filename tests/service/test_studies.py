"""Studies, in both modes of the service."""

import csv
import hashlib
from contextlib import ExitStack

import pytest

from schemas.examples import STUDIES
from tests.support.problems import problem_in
from tests.support.processes import Api, Worker, eventually
from tests.support.requests import DUOPOLY_PRICE, duopoly, long_solve, merger_study
from tests.support.triopoly import price, study_of_years, year


def submitted(api, study, **options):
    response = api.http.post("/v1/studies", json=study, **options)
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def long_study():
    scenarios = [{"name": name} for name in "abc"]
    return {"market": long_solve()["market"], "scenarios": scenarios, "runs": [{"model": "cournot"}]}


def test_a_merger_is_compared_under_two_models(api):
    path = submitted(api, merger_study(time_limit=100))
    study = api.ended(path)
    assert (study["status"], study["progress"], study["counts"]["succeeded"]) == ("succeeded", 1, 4)
    assert [(job["scenario"], job["run"], job["time_limit"]) for job in study["jobs"]] == [
        (scenario, run, 100) for scenario in ("today", "merged") for run in ("cournot", "competitive")
    ]
    comparison = api.http.get(f"{path}/comparison").json()
    assert comparison["mean_price"] == pytest.approx([DUOPOLY_PRICE, 10, 55, 10])
    assert comparison["mean_price_change"] == pytest.approx([0, 0, 15, 0], abs=1e-6)

    links = study["jobs"][2]["links"]
    sha256 = hashlib.sha256(api.http.get(links["request"]).content).hexdigest()
    assert api.http.get(links["result"]).json()["provenance"]["request_sha256"] == sha256
    assert api.http.get("/v1/studies?limit=1").json()["studies"][0]["counts"] == study["counts"]


def test_the_comparison_comes_as_files(embedded_api):
    path = submitted(embedded_api, merger_study())
    embedded_api.ended(path)
    table = embedded_api.http.get(f"{path}/comparison.csv").content.decode("utf-8-sig")
    assert [row["scenario"] for row in csv.DictReader(table.splitlines())] == ["today", "today", "merged", "merged"]
    assert embedded_api.http.get(f"{path}/comparison.parquet").content.startswith(b"PAR1")
    assert embedded_api.http.get(f"{path}/comparison.xlsx").content.startswith(b"PK")


def test_a_comparison_file_names_the_currency_unless_units_are_left_out(embedded_api):
    path = submitted(embedded_api, merger_study(market=duopoly()["market"] | {"currency": "CLP"}))
    embedded_api.ended(path)
    assert '"mean_price (CLP/MWh)"' in embedded_api.http.get(f"{path}/comparison.csv").text
    plain = embedded_api.http.get(f"{path}/comparison.csv?units=false").text
    assert '"mean_price"' in plain and "CLP" not in plain


def test_a_large_study_is_sent_compressed(embedded_api):
    path = submitted(embedded_api, merger_study(scenarios=[{"name": f"Year {year}"} for year in range(100)]))
    response = embedded_api.http.get(path, headers={"Accept-Encoding": "gzip"})
    embedded_api.http.delete(path)
    assert (response.headers["Content-Encoding"], len(response.json()["jobs"])) == ("gzip", 200)


def test_a_failed_scenario_does_not_lose_the_rest(api):
    dam = {"name": "Dam", "kind": "hydro", "capacity": 50, "inflow": 0, "reservoir": {"initial": 100, "final": 200}}
    scenarios = [{"name": "today"}, {"name": "dry", "changes": [{"op": "add_unit", "unit": dam}]}, {"name": "again"}]
    path = submitted(api, merger_study(scenarios=scenarios, runs=[{"model": "cournot"}]))
    assert api.ended(path)["status"] == "failed"
    comparison = api.http.get(f"{path}/comparison").json()
    assert comparison["status"] == ["succeeded", "failed", "succeeded"] and "Dam" in comparison["error"][1]
    assert comparison["mean_price"] == pytest.approx([DUOPOLY_PRICE, None, DUOPOLY_PRICE])


def test_a_study_is_cancelled_and_deleted_with_its_jobs(api):
    path = submitted(api, long_study())
    job = api.job(path)["jobs"][0]["links"]["self"]
    problem_in(api.http.get(f"{path}/comparison"), 409, "not-finished")
    assert api.http.get(f"{path}/comparison?partial=true").json()["mean_price"] == [None] * 3
    study = api.http.post(f"{path}/cancel").json()
    assert {study["status"], *(job["status"] for job in study["jobs"])} == {"cancelled"}
    problem_in(api.http.delete(job), 409, "part-of-study")
    assert api.http.delete(path).status_code == 204
    for gone in (path, f"{path}/comparison", job):
        problem_in(api.http.get(gone), 404)


def test_a_key_gives_one_study_also_after_its_market_is_deleted(api):
    market = api.http.post("/v1/markets", json=duopoly()["market"]).json()
    study, key = {"market_id": market["id"], "runs": [{"model": "cournot"}]}, {"Idempotency-Key": market["id"]}
    path = submitted(api, study, headers=key)
    api.http.delete(market["links"]["self"])
    assert submitted(api, study, headers=key) == path and api.ended(path)["status"] == "succeeded"
    problem_in(api.http.post("/v1/studies", json=study | {"name": "B"}, headers=key), 422, "idempotency-key-reused")


def test_a_key_tells_apart_studies_that_differ_only_in_their_market(embedded_api):
    study, key = merger_study(), {"Idempotency-Key": "merger"}
    assert submitted(embedded_api, study, headers=key) == submitted(embedded_api, study, headers=key)
    study["market"]["demand"]["load"] = 61
    problem_in(embedded_api.http.post("/v1/studies", json=study, headers=key), 422, "idempotency-key-reused")


def test_an_invalid_study_stores_nothing(embedded_api):
    newest = embedded_api.http.get("/v1/jobs?limit=1").json()["next_cursor"]
    study = merger_study()
    study["scenarios"][1]["changes"][0]["firms"][0] = "Nort"
    problem = problem_in(embedded_api.http.post("/v1/studies", json=study), 422, "invalid-request")
    assert problem["errors"][0]["pointer"].startswith("/scenarios/1/changes/0")
    assert embedded_api.http.get("/v1/jobs?limit=1").json()["next_cursor"] == newest


@pytest.mark.parametrize("name", STUDIES)
def test_a_bundled_study_can_be_posted_as_it_is(embedded_api, name):
    path = submitted(embedded_api, embedded_api.http.get(f"/v1/examples/{name}").json())
    assert embedded_api.ended(path)["status"] == "succeeded"


@pytest.mark.parametrize("mode", ["embedded", "celery"])
def test_two_workers_share_a_study(mode, request, tmp_path):
    settings = {"workers": 2}
    with ExitStack() as running:
        if mode == "celery":
            settings["database_url"] = request.getfixturevalue("postgres_url")
            settings["broker_url"] = request.getfixturevalue("redis").url
            running.enter_context(Worker(tmp_path, **settings))
        api = running.enter_context(Api(tmp_path, **settings))
        path = submitted(api, long_study())
        eventually(lambda: api.job(path)["counts"]["running"] == 2)


def test_years_are_compared_and_a_key_gives_the_same_study_after_their_markets_are_deleted(api):
    stored = [api.http.post("/v1/markets", json=year("", firms)["market"]).json() for firms in ("ABC", "AB")]
    years = [{"name": f"y{index}", "market_id": market["id"]} for index, market in enumerate(stored)]
    study, key = (
        study_of_years(*years, year("long", "A", hours=2, currency="EUR")),
        {"Idempotency-Key": stored[0]["id"]},
    )
    path = submitted(api, study, headers=key)
    for market in stored:
        api.http.delete(market["links"]["self"])
    assert submitted(api, study, headers=key) == path and api.ended(path)["currency"] == "EUR"
    rows = list(csv.DictReader(api.http.get(f"{path}/comparison.csv").content.decode("utf-8-sig").splitlines()))
    assert [float(row["mean_price (EUR/MWh)"]) for row in rows] == pytest.approx([price(3), price(2), price(1)])
    assert [float(row["horizon_hours (h)"]) for row in rows] == [1, 1, 2]
    assert "Market 3, before any change" in api.http.get(f"{path}/report").text

    study["scenarios"][2]["market"]["price_cap"] = 99
    problem_in(api.http.post("/v1/studies", json=study, headers=key), 422, "idempotency-key-reused")
    problem = problem_in(api.http.post("/v1/studies", json=study), 422, "invalid-request")
    assert problem["errors"][0]["pointer"] == "/scenarios/0/market_id"


def test_a_run_without_the_swept_option_is_solved_once_and_fills_its_rows(api):
    path = submitted(api, merger_study(grid=[{"option": "reach", "value": ["system", "area"]}]))
    results = [api.http.get(job["links"]["result"]).content for job in api.ended(path)["jobs"]]
    # A result says how many seconds it took, so no two solves give the same bytes.
    assert (results[1], results[5]) == (results[3], results[7]) and len(set(results)) == 6
    assert api.http.get(f"{path}/comparison").json()["mean_price_change"] == pytest.approx(
        [0] * 4 + [15, 0] * 2, abs=1e-6
    )
