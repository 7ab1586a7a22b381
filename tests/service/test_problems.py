"""Bad input gets a problem document that names the place."""

import json

import pytest
from sqlalchemy import make_url

from tests.support.problems import problem_in
from tests.support.processes import Api
from tests.support.requests import duopoly, over_hours
from tests.support.servers import run_sql

SOME_JOB = "/v1/jobs/" + "0" * 32


def with_capacity(text, request=None):
    return json.dumps(request or duopoly()).replace('"capacity": 100', f'"capacity": {text}', 1)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        pytest.param(b"", "", id="empty"),
        pytest.param(b'{"model": ', "", id="cut short"),
        pytest.param(b'{"model": "\xe9"}', "", id="latin-1"),
        pytest.param(b"[]", "", id="a list"),
        pytest.param(b"[" * 100_000, "", id="nested"),
        pytest.param(rb'{"model": "\ud800\u0000"}', "/model", id="lone surrogate"),
        *[(with_capacity(text), "/market/units/0/capacity") for text in ("NaN", "1e999", "true", "-1")],
        pytest.param(with_capacity("null", over_hours(60_000)), "/market/units/0/capacity", id="large"),
    ],
    ids=lambda value: value[-30:],
)
def test_an_invalid_request_is_refused_and_not_stored(embedded_api, body, pointer):
    before = embedded_api.http.get("/v1/jobs?limit=1").json()["jobs"]
    for route in ("/v1/solve", "/v1/jobs"):
        problem = problem_in(embedded_api.http.post(route, content=body), 422, "invalid-request")
        assert problem["errors"][0]["pointer"] == pointer
    assert embedded_api.http.get("/v1/jobs?limit=1").json()["jobs"] == before


def test_a_misspelt_model_gets_a_suggestion(embedded_api):
    assert (
        "Did you mean 'cournot'?" in problem_in(embedded_api.solve(duopoly("curnot")), 422, "invalid-request")["detail"]
    )


def test_many_errors_are_counted_up_to_a_limit_and_not_listed(embedded_api):
    request = duopoly()
    request["market"]["units"] = [{"name": f"Unit {number}"} for number in range(1000)]
    problem = problem_in(embedded_api.solve(request), 422, "invalid-request")
    assert (len(problem["errors"]), problem["errors_omitted"]) == (20, 280)


@pytest.mark.parametrize(
    ("url", "parameter"),
    [
        ("/v1/jobs?status=done", "status"),
        ("/v1/jobs?model=%00", "model"),
        ("/v1/jobs?limit=0", "limit"),
        ("/v1/jobs?cursor=%ff", "cursor"),
        (f"/v1/jobs?cursor={'f' * 20}-{'0' * 32}", "cursor"),
        ("/v1/jobs?state=failed", "state"),
        (f"{SOME_JOB}?wait=nan", "wait"),
        (f"{SOME_JOB}?wait=-1", "wait"),
        (f"{SOME_JOB}?wait=soon", "wait"),
    ],
)
def test_a_bad_parameter_is_named(api, url, parameter):
    assert problem_in(api.http.get(url), 422, "invalid-parameter")["errors"][0]["parameter"] == parameter


def test_an_overlong_idempotency_key_is_refused(embedded_api):
    response = embedded_api.solve(duopoly(), headers={"Idempotency-Key": "k" * 256})
    assert problem_in(response, 422, "invalid-parameter")["errors"][0]["parameter"] == "Idempotency-Key"


@pytest.mark.parametrize("url", ["/nowhere", SOME_JOB, "/v1/jobs/%00", "/v1/jobs/%ff/result", "/v1/examples/chile"])
def test_what_does_not_exist_is_404(api, url):
    problem_in(api.http.get(url), 404)


def test_a_wrong_method_is_405_with_the_right_ones(embedded_api):
    for url, methods in {"/v1/solve": "POST", "/v1/jobs": "GET, POST", SOME_JOB: "DELETE, GET"}.items():
        response = embedded_api.http.put(url)
        problem_in(response, 405)
        assert response.headers["Allow"] == methods


def test_a_body_in_an_unknown_coding_is_415(embedded_api):
    problem_in(embedded_api.http.post("/v1/jobs", content=b"\x1f\x8b", headers={"Content-Encoding": "br"}), 415)


def test_a_database_that_is_away_gives_503_until_it_is_back(tmp_path, postgres, postgres_url):
    name = make_url(postgres_url).database
    with Api(tmp_path, database_url=postgres_url) as api:
        run_sql(postgres, f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        run_sql(postgres, f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'")
        problem_in(api.http.post("/v1/jobs", json=duopoly()), 503, "database-unavailable")

        run_sql(postgres, f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert api.solve(duopoly()).status_code == 200
