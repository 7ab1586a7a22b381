"""Each limit, on a service whose processes cannot hold what is refused."""

import gzip
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import httpx
import psutil
import pytest

from tests.support.problems import problem_in
from tests.support.processes import PATIENCE, Api, eventually
from tests.support.requests import DUOPOLY_PRICE, duopoly, over_hours
from tests.support.workbooks import padded, units_workbook

MB = 1 << 20
LIMIT_MB, MEMORY_CAP_MB = 32, 768
GZIP = {"Content-Encoding": "gzip"}
FORM = {"Content-Type": "multipart/form-data; boundary=cut"}
FILE_PART = b'--cut\r\nContent-Disposition: form-data; name="units"; filename="units.csv"\r\n\r\n'

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The memory cap is Linux's.")


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    limits = {"max_body_mb": LIMIT_MB, "max_nesting": 12, "max_cells": 1000, "max_study_jobs": 4}
    with Api(tmp_path_factory.mktemp("capped"), **limits) as api:
        # The children that check bodies start later, and inherit the cap.
        psutil.Process(api.popen.pid).rlimit(psutil.RLIMIT_DATA, (MEMORY_CAP_MB * MB,) * 2)
        yield api


def refused(response, status, variable):
    problem = problem_in(response, status, "invalid-request" if status == 422 else None)
    assert f"(NASHGRID_{variable})" in problem["detail"], problem
    return problem["detail"]


def connection_to(api):
    return closing(HTTPConnection("127.0.0.1", api.port, timeout=PATIENCE))


def start_post(connection, length):
    connection.putrequest("POST", "/v1/markets")
    connection.putheader("Content-Type", "application/json")
    connection.putheader("Content-Length", length)
    connection.endheaders()


def market_of_size(size):
    return json.dumps(duopoly()["market"]).encode().ljust(size)


def study(**fields):
    return {"market": duopoly()["market"], "runs": [{"model": "competitive"}]} | fields


def test_a_stated_length_is_refused_before_the_body_is_sent(capped):
    with connection_to(capped) as connection:
        start_post(connection, LIMIT_MB * MB + 1)
        response = connection.getresponse()
        assert response.status == 413
        assert "limit of 32 MB (NASHGRID_MAX_BODY_MB)" in json.load(response)["detail"]


@pytest.mark.parametrize("zipped", [False, True])
def test_a_body_of_just_the_limit_is_taken(capped, zipped):
    body = market_of_size(LIMIT_MB * MB)
    sent = {"content": gzip.compress(body, 1), "headers": GZIP} if zipped else {"content": body}
    assert capped.http.post("/v1/markets", **sent).status_code == 201


@pytest.mark.parametrize(("start", "headers"), [(b"{", {}), (FILE_PART, FORM)], ids=["json", "form"])
def test_a_chunked_body_is_counted(capped, start, headers):
    pieces = iter([start, *[b" " * MB] * LIMIT_MB])
    refused(capped.http.post("/v1/markets", content=pieces, headers=headers), 413, "MAX_BODY_MB")


def test_a_gzip_body_larger_than_the_memory_is_refused(capped):
    body = gzip.compress(b" " * 16 * MB) * (MEMORY_CAP_MB // 8)
    assert "Once unzipped" in refused(capped.http.post("/v1/jobs", content=body, headers=GZIP), 413, "MAX_BODY_MB")


def test_a_gzip_body_in_several_members_and_pieces_is_solved(capped):
    text = json.dumps(duopoly()).encode()
    pieces = (bytes([byte]) for byte in gzip.compress(text[:50]) + gzip.compress(text[50:]))
    result = capped.http.post("/v1/solve", params={"wait": PATIENCE}, content=pieces, headers=GZIP).json()
    assert result["periods"]["price"] == pytest.approx([DUOPOLY_PRICE])


@pytest.mark.parametrize(
    "body", [b"", b"{}", gzip.compress(b"{}", mtime=0)[:-1], gzip.compress(b"{}", mtime=0) + b"{}"]
)
def test_broken_gzip_is_400(capped, body):
    assert "gzip" in problem_in(capped.http.post("/v1/jobs", content=body, headers=GZIP), 400)["detail"]


@pytest.mark.parametrize(
    "workbook", [lambda: padded(LIMIT_MB), lambda: units_workbook(stray="XFD1048576")], ids=["unzipped", "sparse"]
)
def test_a_small_workbook_that_opens_large_is_refused(capped, workbook):
    response = capped.http.post("/v1/markets", files={"units": ("fleet.xlsx", workbook())})
    assert "fleet.xlsx" in refused(response, 422, "MAX_BODY_MB")


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/markets", "/v1/studies"])
def test_nesting(capped, path):
    refused(capped.http.post(path, content="[" * 13 + "]" * 13), 422, "MAX_NESTING")
    assert "JSON object" in capped.http.post(path, content="[" * 12 + "]" * 12).json()["detail"]


def test_cells_of_a_request_a_market_and_a_study(capped):
    request = over_hours(501)
    for path, body in {
        "jobs": request,
        "markets": request["market"],
        "studies": study(market=request["market"]),
    }.items():
        assert "501 periods × 2" in refused(capped.http.post(f"/v1/{path}", json=body), 422, "MAX_CELLS")


def test_cells_after_changes_to_a_stored_market(capped):
    market_id = capped.http.post("/v1/markets", json=over_hours(500)["market"]).json()["id"]
    changes = [{"op": "add_unit", "unit": {"name": "Third", "capacity": 1}}]
    job = {"model": "cournot", "market_id": market_id, "changes": changes}
    plan = {"market_id": market_id, "runs": [{"model": "cournot"}], "scenarios": [{"name": "more", "changes": changes}]}
    for path, body in {"/v1/jobs": job, "/v1/studies": plan}.items():
        assert "After the changes" in refused(capped.http.post(path, json=body), 422, "MAX_CELLS")


def test_jobs_of_a_study(capped):
    def swept(values, axes=1):
        return study(grid=[{"op": "scale", "what": "load", "by": list(range(1, values + 1))}] * axes)

    assert capped.http.post("/v1/studies", json=swept(4)).status_code == 202
    for plan in (swept(5), swept(100, axes=10), study(scenarios=[{"name": str(n)} for n in range(2001)])):
        refused(capped.http.post("/v1/studies", json=plan), 422, "MAX_STUDY_JOBS")


def test_others_are_served_in_the_middle_of_an_upload(capped):
    body = market_of_size(LIMIT_MB * MB)
    with connection_to(capped) as connection:
        start_post(connection, len(body))
        connection.send(body[:-1])
        assert capped.solve(duopoly()).status_code == 200
        connection.send(body[-1:])
        assert connection.getresponse().status == 201


def test_others_are_served_while_a_large_body_is_checked(capped):
    def post_large():
        url = f"{capped.url}/v1/markets"
        return httpx.post(url, content=market_of_size(8 * MB), timeout=PATIENCE, trust_env=False)

    def bytes_read(process):
        return process.io_counters().read_chars

    post_large()
    before = {child: bytes_read(child) for child in capped.children() if child not in capped.solvers()}
    post_large()
    (checker,) = [child for child, count in before.items() if bytes_read(child) - count >= 8 * MB]
    written = psutil.Process(capped.popen.pid).io_counters().write_chars
    with ThreadPoolExecutor() as pool:
        checker.suspend()
        try:
            upload = pool.submit(post_large)
            # The body has arrived once its copy is on disk.
            eventually(lambda: psutil.Process(capped.popen.pid).io_counters().write_chars - written >= 8 * MB)
            assert capped.solve(duopoly()).status_code == 200
            assert capped.http.post("/v1/studies", json=study()).status_code == 202
            assert not upload.done()
        finally:
            checker.resume()
        assert upload.result().status_code == 201


def test_others_are_served_in_the_middle_of_a_download(capped):
    # 24 MB, which is far more than the sockets between the two ends hold.
    market = over_hours(500)["market"] | {"series": {f"spare {n}": [1 / 3] * 500 for n in range(2500)}}
    stored = capped.http.post("/v1/markets", json=market)
    assert stored.status_code == 201, stored.text
    with connection_to(capped) as connection:
        connection.request("GET", stored.headers["Location"])
        response = connection.getresponse()
        start = response.read(100)
        assert capped.solve(duopoly()).status_code == 200
        assert json.loads(start + response.read())["series"] == market["series"]


def test_the_rate_is_counted_for_each_owner_and_only_under_v1(tmp_path):
    ann, bob = ({"Authorization": f"Bearer {letter * 32}"} for letter in "ab")
    with Api(tmp_path, max_requests_per_minute=3, api_keys=f"ann:{'a' * 32},bob:{'b' * 32}") as api:
        *allowed, last = (api.http.get("/v1/jobs", headers=ann) for _ in range(4))
        assert [response.status_code for response in allowed] == [200] * 3
        assert "limit of 3 requests" in refused(last, 429, "MAX_REQUESTS_PER_MINUTE")
        assert 1 <= int(last.headers["Retry-After"]) <= 60
        assert api.http.get("/v1/jobs", headers=bob).status_code == 200
        assert all(api.http.get("/healthz", headers=ann).is_success for _ in range(4))
