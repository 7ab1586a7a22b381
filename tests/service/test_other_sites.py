"""A service without keys, and other sites in the same browser."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from starlette.datastructures import Headers

from service.other_sites import OtherSites
from tests.support.problems import problem_in
from tests.support.requests import duopoly
from workers.settings import Settings


def is_refused(method, headers):
    guard = OtherSites(Settings(allowed_hosts="Grid.example, lab.example:8443"))
    return guard.reason_to_refuse(method, Headers({"Host": "127.0.0.1:8000"} | headers)) is not None


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Host": "LOCALHOST:8000"},
        {"Host": "[::1]:8000"},
        {"Host": "[::1]"},
        {"Host": "192.0.2.1"},
        {"Host": "grid.example:8000"},
        {"Host": "lab.example", "Origin": "https://lab.example:8443"},
        {"Origin": "http://127.0.0.1:8000", "Sec-Fetch-Site": "same-origin"},
        {"Origin": "https://grid.example"},
        {"Sec-Fetch-Site": "none"},
    ],
)
def test_plain_clients_own_pages_and_listed_names_pass(headers):
    assert not is_refused("POST", headers)


@pytest.mark.parametrize("method", ["GET", "POST"])
@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example:8000", "Origin": "http://other.example:8000", "Sec-Fetch-Site": "same-origin"},
        {"Host": "localhost.other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Origin": "http://127.0.0.1:8001"},
        {"Origin": "https://grid.example:444"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
    ],
)
def test_other_names_and_origins_are_refused(method, headers):
    assert is_refused(method, headers)


def test_another_site_may_link_but_not_post_a_form():
    navigation = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert not is_refused("GET", navigation)
    assert is_refused("POST", navigation)


def test_an_unlisted_name_reaches_the_probe_and_no_data(embedded_api):
    headers = {"Host": "other.example"}
    assert embedded_api.http.get("/healthz", headers=headers).status_code == 200
    for path in ("/v1/jobs", "/metrics"):
        assert "NASHGRID_ALLOWED_HOSTS" in problem_in(embedded_api.http.get(path, headers=headers), 403)["detail"]


@pytest.fixture
def other_site(tmp_path):
    (tmp_path / "index.html").write_text('<!doctype html><link rel="icon" href="data:,"><title>Other</title>')
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_page_of_another_site_can_neither_post_nor_read(embedded_api, other_site, page):
    url = f"{embedded_api.url}/v1/jobs"

    def job_ids():
        return [job["id"] for job in embedded_api.http.get(url).json()["jobs"]]

    before = job_ids()
    page.goto(other_site)
    for options in ({"method": "POST", "body": json.dumps(duopoly())}, {"method": "GET"}):
        with page.expect_response(url) as answer:
            page.evaluate("([url, options]) => { fetch(url, {...options, mode: 'no-cors'}) }", [url, options])
        assert answer.value.status == 403
    assert page.evaluate("url => fetch(url).then(answer => answer.text(), () => 'blocked')", url) == "blocked"
    assert job_ids() == before

    with page.expect_navigation() as link:
        page.evaluate("url => { location.href = url }", url)
    assert link.value.status == 200
    # Chromium logs each refusal as an error.
    page.watch.faults[:] = [fault for fault in page.watch.faults if url not in fault]
