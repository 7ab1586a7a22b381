"""Reports from a running service."""

import sqlite3
from contextlib import closing

import psutil
import pytest

from tests.support.problems import problem_in
from tests.support.processes import Api
from tests.support.requests import duopoly, infeasible, long_solve, merger_study, over_hours
from workers.packing import pack

UNKNOWN = "0" * 32


def page_in(response):
    assert response.status_code == 200, response.text
    assert response.headers["Content-Type"] == "text/html; charset=utf-8"
    assert response.headers["Content-Disposition"].startswith("inline;")
    assert response.headers["Content-Security-Policy"] == "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    assert response.headers["X-Content-Type-Options"] == "nosniff"
    assert response.text.lower().startswith("<!doctype html>")
    return response.text


def study_report_path(api, study):
    return api.ended(api.http.post("/v1/studies", json=study).headers["Location"])["links"]["report"]


def test_a_job_links_to_the_report_of_its_result(api):
    answer = api.solve(duopoly())
    page = page_in(api.http.get(api.job(answer.headers["Content-Location"])["links"]["report"]))
    assert "North" in page and answer.json()["provenance"]["request_sha256"] in page


def test_reports_keep_their_market_after_it_is_deleted(api):
    market = duopoly()["market"] | {"name": "Río <b>Claro</b>", "currency": "CLP"}
    market_id = api.http.post("/v1/markets", json=market).json()["id"]
    job = api.solve({"model": "cournot", "market_id": market_id}).headers["Content-Location"]
    of_study = study_report_path(api, {"market_id": market_id, "runs": [{"model": "cournot"}]})
    assert api.http.delete(f"/v1/markets/{market_id}").is_success
    for path in (f"{job}/report", of_study):
        page = page_in(api.http.get(path))
        assert "Río &lt;b&gt;Claro" in page and "<b>Claro" not in page and "CLP" in page


def test_a_job_without_a_result_has_no_report(embedded_api):
    failed, unfinished = embedded_api.solve(infeasible()).json()["instance"], embedded_api.submit(long_solve())
    early = embedded_api.http.get(f"{unfinished}/report")
    embedded_api.http.post(f"{unfinished}/cancel")
    problem_in(early, 409, "not-finished")
    problem_in(embedded_api.http.get(f"{unfinished}/report"), 409, "cancelled")
    problem_in(embedded_api.http.get(f"{failed}/report"), 422, "infeasible-market")
    problem_in(embedded_api.http.get(f"/v1/jobs/{UNKNOWN}/report"), 404)


def test_a_study_report_shows_a_failed_scenario_beside_the_others(api):
    study = merger_study(name="Union of the coasts")
    dam = infeasible()["market"]["units"][-1]
    study["scenarios"].insert(1, {"name": "drought", "changes": [{"op": "add_unit", "unit": dam}]})
    page = page_in(api.http.get(study_report_path(api, study)))
    assert all(words in page for words in ("Union of the coasts", "today", "merged", "drought", "failed", "Dam"))


def test_an_unfinished_study_has_only_a_partial_report(embedded_api):
    study = {"name": "Wet year", "market": long_solve()["market"], "runs": [{"model": "cournot"}]}
    links = embedded_api.http.post("/v1/studies", json=study).json()["links"]
    whole, partial = (embedded_api.http.get(links["report"], params={"partial": flag}) for flag in (False, True))
    embedded_api.http.delete(links["self"])
    problem_in(whole, 409, "not-finished")
    assert "Wet year" in page_in(partial)
    problem_in(embedded_api.http.get(links["report"]), 404)


def test_a_large_report_is_sent_compressed(embedded_api):
    path = embedded_api.solve(over_hours(3000)).headers["Content-Location"]
    response = embedded_api.http.get(f"{path}/report", headers={"Accept-Encoding": "gzip"})
    assert response.headers["Content-Encoding"] == "gzip"
    assert response.num_bytes_downloaded < len(page_in(response))


@pytest.mark.parametrize("path", ["/v1/jobs/{job_id}/report", "/v1/studies/{study_id}/report"])
def test_reports_are_described_as_html(embedded_api, path):
    answers = embedded_api.http.get("/openapi.json").json()["paths"][path]["get"]["responses"]
    assert list(answers["200"]["content"]) == ["text/html"] and {"404", "409"} <= answers.keys()


def test_an_error_in_a_report_is_not_blamed_on_memory(tmp_path):
    with Api(tmp_path) as api:
        path = api.solve(duopoly()).headers["Content-Location"]
        with closing(sqlite3.connect(tmp_path / "nashgrid-data/nashgrid.db", isolation_level=None)) as database:
            database.execute("UPDATE job_results SET body = ?", [pack(b"not JSON")])
        assert "JSONDecodeError" in problem_in(api.http.get(f"{path}/report"), 500)["detail"]


@pytest.mark.skipif(not psutil.LINUX, reason="Reads a process's memory map")
def test_the_api_process_draws_no_chart_itself(tmp_path):
    def draws(process):
        return any("matplotlib" in region.path for region in process.memory_maps())

    with Api(tmp_path) as api:
        page_in(api.http.get(api.solve(duopoly()).headers["Content-Location"] + "/report"))
        page_in(api.http.get(study_report_path(api, merger_study())))
        assert any(map(draws, api.children())) and not draws(psutil.Process(api.popen.pid))
