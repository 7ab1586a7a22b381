"""The memory, the child processes and the time that one caller's imports and exports may take."""

import gzip
import json
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import httpx
import psutil
import pytest

from schemas.edits.arithmetic import MOST_TERMS
from tests.conftest import skipping_if_missing
from tests.support.problems import problem_in
from tests.support.processes import PATIENCE, Api, eventually, is_alive
from tests.support.requests import duopoly, merger_study, over_hours
from tests.support.servers import Redis

MB = 1 << 20
BUDGET_MB = 256
ANA, BEN = ({"Authorization": f"Bearer {key}"} for key in ("key-a", "key-b"))
KEYS = "ana:key-a,ben:key-b"
GZIP = {"Content-Encoding": "gzip"}

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Reads Linux's peak of memory.")


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with skipping_if_missing(), Redis(tmp_path_factory.mktemp("broker")) as server:
        yield server


@pytest.fixture(scope="module")
def service(tmp_path_factory, broker):
    """With a broker and no worker, its only children are those that check and export."""
    settings = {"api_keys": KEYS, "intake_memory_mb": BUDGET_MB, "max_time_limit": 60}
    with Api(tmp_path_factory.mktemp("intake"), broker_url=broker.url, **settings) as api:
        api.http.headers.update(ANA)
        yield api


def zeros(megabytes):
    """A sound market that takes 30 times its size to check."""
    market = over_hours(1000)["market"] | {"series": {str(n): [0] * 1000 for n in range(int(500 * megabytes))}}
    return json.dumps(market, separators=(",", ":")).encode()


def slow_form():
    """Headers are compared in pairs, so this small table takes minutes."""
    rows = [",".join(f"c{number}" for number in range(60_000)), ",".join("1" * 60_000)]
    market = {key: value for key, value in duopoly()["market"].items() if key != "periods"}
    return {"data": {"market": json.dumps(market)}, "files": {"series": ("wide.csv", "\n".join(rows))}}


def peak_mb(api):
    status = Path(f"/proc/{api.popen.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) / 1024


def busy_children(api):
    def is_busy(child):
        with suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_RUNNING and sum(child.cpu_times()[:2]) > used.get(child.pid, 0) + 2

    used = api.cpu_before
    return list(filter(is_busy, api.children()))


@contextmanager
def hogging(api, count):
    """Slow imports of Ana's, whose caller goes when the block ends."""
    api.cpu_before = {child.pid: sum(child.cpu_times()[:2]) for child in api.children()}
    request = httpx.Request("POST", api.url, headers=ANA, **slow_form())
    with ExitStack() as open_connections:
        for _ in range(count):
            connection = open_connections.enter_context(
                closing(HTTPConnection("127.0.0.1", api.port, timeout=PATIENCE))
            )
            connection.request("POST", "/v1/markets", request.read(), dict(request.headers))
        yield


def test_ten_small_gzip_bodies_that_could_never_fit_are_refused_unparsed(service):
    body = gzip.compress(b'{"series":{"a":[' + b"0," * 4 * MB) + gzip.compress(b"0," * 4 * MB) * 30
    before = peak_mb(service)
    with ThreadPoolExecutor(10) as callers:
        answers = list(callers.map(lambda _: service.http.post("/v1/markets", content=body, headers=GZIP), range(10)))
    for answer in answers:
        assert "limit of 256 MB (NASHGRID_INTAKE_MEMORY_MB)" in problem_in(answer, 413)["detail"]
    assert peak_mb(service) < before + 50


def test_a_stated_length_that_could_never_fit_is_refused_unread(service):
    with closing(HTTPConnection("127.0.0.1", service.port, timeout=PATIENCE)) as connection:
        connection.request("POST", "/v1/markets", headers=ANA | {"Content-Length": str(100 * MB)})
        response = connection.getresponse()
        assert response.status == 413 and b"NASHGRID_INTAKE_MEMORY_MB" in response.read()


def test_bodies_that_fit_only_one_at_a_time_take_turns(service):
    body, most_at_once = zeros(6), 0

    def post(headers):
        while (answer := service.http.post("/v1/markets", content=body, headers=headers)).status_code == 503:
            assert "Retry-After" in answer.headers
        return answer.status_code

    def is_checking(child):
        with suppress(psutil.NoSuchProcess):
            return child.memory_info().rss > 190 * MB and child.status() == psutil.STATUS_RUNNING

    with ThreadPoolExecutor(3) as callers:
        posts = [callers.submit(post, headers) for headers in (ANA, BEN, ANA)]
        while not all(post.done() for post in posts):
            most_at_once = max(most_at_once, sum(map(bool, map(is_checking, service.children()))))
            time.sleep(0.02)
    assert [post.result() for post in posts] == [201] * 3
    assert most_at_once == 1


def test_work_that_outgrows_the_budget_is_stopped(service):
    # So long a sum is written out for each of the units: 30 million numbers from 1 MB.
    taxes = dict.fromkeys(map(str, range(MOST_TERMS)), 1)
    request = over_hours(20_000) | {"changes": [{"op": "shift", "what": "marginal_cost", "by": {"sum": taxes}}]}
    request["market"] |= {
        "demand": duopoly()["market"]["demand"],
        "series": {name: [1, 2] * 10_000 for name in ("cost", *taxes)},
        "units": [{"name": str(number), "capacity": 1, "marginal_cost": "cost"} for number in range(1500)],
    }
    before = peak_mb(service)
    assert "NASHGRID_INTAKE_MEMORY_MB" in problem_in(service.http.post("/v1/jobs", json=request), 413)["detail"]
    assert peak_mb(service) < before + 50


def test_short_rows_under_a_wide_header_are_refused_before_they_are_filled_out(service):
    table = ",".join(f"c{number}" for number in range(20_000)) + "\n" + "1,1\n" * 20_000
    answer = service.http.post("/v1/markets", files={"series": ("wide.csv", table)})
    detail = problem_in(answer, 422, "invalid-request")["detail"]
    assert "wide.csv" in detail and "400,000,000 cells" in detail and "NASHGRID_MAX_CELLS" in detail


def test_one_owners_imports_hold_up_no_other_owner_and_stop_when_their_caller_goes(service):
    with hogging(service, 6):
        hogs = eventually(lambda: busy_children(service))
        assert service.http.post("/v1/studies", json=merger_study(), headers=BEN).status_code == 202
        assert service.http.get("/v1/markets/template.xlsx", headers=BEN).status_code == 200
        assert service.http.post("/v1/jobs", json=duopoly()).status_code == 202
        assert all(map(is_alive, hogs))
    eventually(lambda: not any(map(is_alive, hogs)))
    eventually(lambda: service.log.read_text().count("POST /v1/markets 400") == 6)
    assert service.http.post("/v1/studies", json=merger_study()).status_code == 202


def test_work_has_a_deadline(tmp_path, broker):
    with Api(tmp_path, broker_url=broker.url, intake_seconds=2) as api:
        problem = problem_in(api.http.post("/v1/markets", **slow_form()), 422, "too-large")
        assert "limit of 2 s (NASHGRID_INTAKE_SECONDS)" in problem["detail"]
        assert api.children() == []


@pytest.mark.parametrize(("route", "body"), [("jobs", duopoly), ("solve", duopoly), ("studies", merger_study)])
def test_a_time_limit_above_the_ceiling_is_refused(service, route, body):
    problem = problem_in(service.http.post(f"/v1/{route}", json=body(time_limit=61)), 422, "invalid-request")
    assert problem["errors"] == [
        {"pointer": "/time_limit", "detail": "61 s is over the limit of 60 s (NASHGRID_MAX_TIME_LIMIT)."}
    ]


def test_a_request_with_no_time_limit_gets_no_more_than_the_ceiling(service):
    for request in (duopoly(), duopoly(time_limit=60)):
        assert service.http.post("/v1/jobs", json=request).json()["time_limit"] == 60
