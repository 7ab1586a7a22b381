"""Stored markets, and tables posted as forms."""

import hashlib
import json

import pytest

from tests.support.inflows import LAKE_AND_GAS, RECORD
from tests.support.problems import problem_in
from tests.support.requests import DUOPOLY_PRICE, duopoly, long_solve, over_hours

MARKET = duopoly()["market"]
REST = {name: MARKET[name] for name in ("periods", "demand")}
UNITS = ("fleet.csv", b"Name;Firm;Capacity (MW);Marginal cost\nNorth;North;100;10\nSouth;South;100;10\n")


def stored(api, **body):
    response = api.http.post("/v1/markets", **body)
    assert response.status_code == 201, response.text
    assert response.headers["Location"] == response.json()["links"]["self"]
    return response.json()


def price_in(api, market_id, **fields):
    return api.solve({"model": "cournot", "market_id": market_id, **fields}).json()["periods"]["price"]


def test_a_stored_market_is_read_solved_and_changed(api):
    market = stored(api, json=MARKET)
    assert (market["periods"], market["units"], market["firms"], market["warnings"]) == (1, 2, 2, [])
    assert api.http.get(market["links"]["self"]).json() == MARKET
    assert price_in(api, market["id"]) == pytest.approx([DUOPOLY_PRICE])
    merger = {"op": "merge", "firms": ["North", "South"], "into": "Both"}
    assert price_in(api, market["id"], changes=[merger]) == pytest.approx([55])


def test_a_job_runs_and_is_read_and_retried_after_its_market_is_deleted(api):
    market, ahead = stored(api, json=MARKET), api.submit(long_solve())
    request, key = {"model": "cournot", "market_id": market["id"]}, {"Idempotency-Key": market["id"]}
    path = api.http.post("/v1/jobs", json=request, headers=key).headers["Location"]
    assert api.http.delete(market["links"]["self"]).status_code == 204
    assert api.job(path)["status"] == "queued"
    api.http.delete(ahead)

    result = api.solve(request, headers=key)
    assert result.headers["Content-Location"] == path
    assert result.json()["periods"]["price"] == pytest.approx([DUOPOLY_PRICE])
    kept = api.http.get(f"{path}/request")
    assert kept.json() == request and api.http.get(f"{path}/market").json() == MARKET
    assert hashlib.sha256(kept.content).hexdigest() == result.json()["provenance"]["request_sha256"]
    problem_in(api.http.get(market["links"]["self"]), 404)
    assert problem_in(api.solve(request), 422, "invalid-request")["errors"][0]["pointer"] == "/market_id"


@pytest.mark.parametrize("market_id", ["", "a\0b", "0" * 32])
def test_an_unknown_market_is_refused(api, market_id):
    problem = problem_in(api.solve({"model": "cournot", "market_id": market_id}), 422, "invalid-request")
    assert problem["errors"][0]["pointer"] == "/market_id"


def test_a_large_stored_market_is_checked_against_its_model(embedded_api):
    market = stored(embedded_api, json=over_hours(70_000)["market"])
    request = {"model": "best_response", "market_id": market["id"], "outputs": {"North": [1, 2], "South": 1}}
    assert "/outputs/North" in problem_in(embedded_api.solve(request), 422, "invalid-request")["detail"]


def test_markets_are_paged_newest_first(api):
    ids = [stored(api, json=MARKET)["id"] for _ in range(3)]
    first = api.http.get("/v1/markets", params={"limit": 2}).json()
    second = api.http.get("/v1/markets", params={"limit": 1, "cursor": first["next_cursor"]}).json()
    assert [market["id"] for market in first["markets"] + second["markets"]] == ids[::-1]


def test_tables_make_a_market_that_round_trips_through_a_workbook(embedded_api):
    market = stored(embedded_api, files={"units": UNITS}, data={"market": json.dumps(REST), "timezone": ""})
    assert len(market["read"]) == 1
    assert price_in(embedded_api, market["id"]) == pytest.approx([DUOPOLY_PRICE])
    workbook = embedded_api.http.get(market["links"]["workbook"]).content
    again = stored(embedded_api, files={"workbook": ("market.xlsx", workbook)})
    assert price_in(embedded_api, again["id"]) == pytest.approx([DUOPOLY_PRICE])


def test_a_record_of_inflows_gives_hydrologies_that_round_trip_through_a_workbook(embedded_api):
    fields = {"market": json.dumps(LAKE_AND_GAS), "inflow_unit": "GWh"}
    market = stored(embedded_api, files={"inflows": ("lake.csv", RECORD.encode())}, data=fields)
    workbook = embedded_api.http.get(market["links"]["workbook"]).content
    for each in (market, stored(embedded_api, files={"workbook": ("market.xlsx", workbook)})):
        hydrologies = embedded_api.http.get(each["links"]["self"]).json()["hydrologies"]
        assert [(year["name"], year["series"]) for year in hydrologies] == [
            ("1997/98", {"Lake": [50, 25]}),
            ("1998/99", {"Lake": [10, 0]}),
        ]


def test_the_template_can_be_posted_and_solved(embedded_api):
    template = embedded_api.http.get("/v1/markets/template.xlsx").content
    market = stored(embedded_api, files={"workbook": ("template.xlsx", template)})
    assert len(price_in(embedded_api, market["id"])) == market["periods"]


def test_a_request_takes_tables_and_its_result_has_their_warnings(embedded_api):
    units = ("fleet.csv", b"name,firm,capacity,marginal_cost,Remarks\nNorth,North,100,10,old\nSouth,South,100,10,new\n")
    warnings = stored(embedded_api, files={"units": units}, data={"market": json.dumps(REST)})["warnings"]
    request = ("request.json", json.dumps({"model": "cournot", "market": REST}))
    result = embedded_api.http.post("/v1/solve?wait=180", files={"request": request, "units": units}).json()
    assert result["periods"]["price"] == pytest.approx([DUOPOLY_PRICE])
    assert warnings and result["warnings"] == warnings


def test_outputs_come_from_a_table_for_a_stored_market(embedded_api):
    request = {"model": "best_response", "market_id": stored(embedded_api, json=MARKET)["id"]}
    files = {"outputs": ("outputs.csv", b"North,South\n30,30\n")}
    response = embedded_api.http.post("/v1/solve?wait=180", files=files, data={"request": json.dumps(request)})
    assert response.json()["certificate"]["verified"]


@pytest.mark.parametrize(
    ("route", "files", "data", "words"),
    [
        ("markets", {"unit": UNITS}, {}, "Did you mean 'units'"),
        ("markets", {"units": UNITS}, {"market": ["{}", "{}"]}, "/market: This field is given twice"),
        ("markets", {"units": UNITS}, {"market": "[]"}, "/market: Must be a JSON object"),
        ("markets", {"units": UNITS}, {"firms": "firms.csv"}, "firms=@firms.csv"),
        ("markets", {"market": ("m.json", json.dumps(MARKET))}, {"timezone": "UTC"}, "the form has none"),
        ("markets", {"units": ("fleet.csv", b"name,capacity\nA,1\nB,?!\n")}, {"market": json.dumps(REST)}, "fleet.csv"),
        ("jobs", {"units": UNITS}, {}, "/request: This field is required"),
    ],
)
def test_a_bad_form_is_refused_with_its_cause(embedded_api, route, files, data, words):
    response = embedded_api.http.post(f"/v1/{route}", files=files, data=data)
    assert words in problem_in(response, 422, "invalid-request")["detail"]


def test_a_broken_form_is_a_problem(embedded_api):
    headers = {"Content-Type": "multipart/form-data"}
    problem_in(embedded_api.http.post("/v1/markets", content=b"units", headers=headers), 400)
