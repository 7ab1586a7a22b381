"""Tables and workbooks from a running service."""

import io

import openpyxl
import pandas as pd
import psutil
import pytest
from pytest import approx

from tests.support.problems import problem_in
from tests.support.processes import Api
from tests.support.requests import duopoly, infeasible, long_solve, over_hours

TAILS = ["tables", "tables/periods.csv", "tables/periods.parquet", "result.xlsx"]


def test_every_listed_table_can_be_fetched(api):
    answer = api.solve(over_hours(3))
    listed = api.http.get(answer.headers["Content-Location"] + "/tables").json()
    for table in listed["tables"]:
        names = [column["name"] for column in table["columns"]]
        from_csv = pd.read_csv(io.BytesIO(api.http.get(table["csv"], params={"units": False}).content))
        from_parquet = pd.read_parquet(io.BytesIO(api.http.get(table["parquet"]).content))
        assert list(from_csv) == list(from_parquet) == names and len(from_csv) == len(from_parquet) == table["rows"]
    workbook = api.http.get(listed["workbook"])
    assert workbook.headers["Content-Disposition"].endswith('-result.xlsx"')
    prices = [cell.value for cell in openpyxl.load_workbook(io.BytesIO(workbook.content))["periods"]["C"]]
    assert prices[1:] == approx(answer.json()["periods"]["price"])


def test_tables_keep_their_stamps_after_the_stored_market_is_deleted(embedded_api):
    market = duopoly()["market"] | {"currency": "CLP", "periods": {"count": 1, "start": "2030-05-01T00:00:00Z"}}
    market_id = embedded_api.http.post("/v1/markets", json=market).json()["id"]
    path = embedded_api.solve({"model": "cournot", "market_id": market_id}).headers["Content-Location"]
    assert embedded_api.http.delete(f"/v1/markets/{market_id}").is_success
    text = embedded_api.http.get(f"{path}/tables/periods.csv").text
    assert "price (CLP/MWh)" in text and "2030-05-01T00:00:00+00:00" in text


def test_a_missing_table_is_answered_with_those_that_exist(embedded_api):
    path = embedded_api.solve(duopoly()).headers["Content-Location"]
    response = embedded_api.http.get(f"{path}/tables/firm.csv")
    assert "Did you mean 'firms'?" in problem_in(response, 404)["detail"]


def test_a_job_without_a_result_has_no_tables(embedded_api):
    failed, cancelled = embedded_api.solve(infeasible()).json()["instance"], embedded_api.submit(long_solve())
    embedded_api.http.post(f"{cancelled}/cancel")
    unknown = "/v1/jobs/" + "0" * 32
    for path, status, kind in [(failed, 422, "infeasible-market"), (cancelled, 409, "cancelled"), (unknown, 404, None)]:
        for tail in TAILS:
            problem_in(embedded_api.http.get(f"{path}/{tail}"), status, kind)


def test_large_answers_are_compressed_as_the_client_accepts(embedded_api):
    path = embedded_api.solve(over_hours(3000)).headers["Content-Location"]
    for tail in ("result", "tables/firms_by_period.csv"):
        plain = embedded_api.http.get(f"{path}/{tail}", headers={"Accept-Encoding": "identity"})
        for accepted, coding in [("gzip, deflate", "gzip"), ("gzip, zstd", "zstd"), ("gzip;q=0", None)]:
            response = embedded_api.http.get(f"{path}/{tail}", headers={"Accept-Encoding": accepted})
            assert response.headers.get("Content-Encoding") == coding and response.content == plain.content
            assert (response.num_bytes_downloaded < len(plain.content) / 2) == bool(coding)


@pytest.mark.skipif(not psutil.LINUX, reason="Reads a process's memory map")
def test_the_api_process_makes_no_file_itself(tmp_path):
    with Api(tmp_path) as api:
        path = api.solve(duopoly()).headers["Content-Location"]
        assert all(api.http.get(f"{path}/{tail}").is_success for tail in TAILS)
        assert not any("libarrow" in region.path for region in psutil.Process(api.popen.pid).memory_maps())
