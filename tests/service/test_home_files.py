"""The API reference, and how the pages' files are served."""

import pytest
from playwright.sync_api import expect

from tests.support.processes import PATIENCE


def test_the_reference_opens_and_calls_the_service_with_no_other_host(page, embedded_api):
    page.goto(f"{embedded_api.url}/docs")
    page.get_by_text("/v1/solve", exact=True).click()
    page.get_by_text("Request body", exact=True).wait_for()
    page.get_by_text("/healthz", exact=True).click()
    probe = page.locator("#operations-service-health")
    probe.get_by_role("button", name="Try it out").click()
    probe.get_by_role("button", name="Execute").click()
    expect(probe.locator(".live-responses-table")).to_contain_text('"ok"', timeout=PATIENCE * 1000)


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_pages_forbid_other_hosts_and_inline_scripts(embedded_api, path):
    policy = embedded_api.http.get(path).headers["Content-Security-Policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "connect-src 'self'"} <= set(policy)


def test_an_unchanged_file_is_not_sent_again(embedded_api):
    path = "/assets/swagger-ui-bundle.js"
    tag = embedded_api.http.get(path).headers["ETag"]
    assert embedded_api.http.get(path, headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize("name", ["missing.js", "__init__.py", "..%2Fapp.py"])
def test_only_the_pages_files_are_served(embedded_api, name):
    assert embedded_api.http.get(f"/assets/{name}").json()["status"] == 404
