"""The home page in front of a service that asks for a key."""

import pytest
from playwright.sync_api import expect

from tests.support.home_page import (
    VERIFIED,
    downloaded,
    expect_status,
    newest_run,
    opened_report,
    run_example,
    run_workbook,
)
from tests.support.processes import Api

KEY = "right-key"


@pytest.fixture(scope="module")
def guarded_url(tmp_path_factory):
    with Api(tmp_path_factory.mktemp("keys"), api_keys=f"ana:{KEY}") as api:
        yield api.url


@pytest.fixture
def home(guarded_url, page):
    page.watch.allow(401)
    page.goto(guarded_url)
    expect(page.get_by_role("alert")).to_contain_text("This service needs an API key")
    return page


def enter_key(page, key):
    page.get_by_label("Your key").fill(key)
    page.get_by_role("button", name="Use key").click()


@pytest.mark.parametrize(("key", "words"), [("wrong-key", "was not accepted"), ("“right-key”", "cannot be sent")])
def test_a_bad_key_is_explained_and_can_be_mended(home, key, words):
    enter_key(home, key)
    expect(home.get_by_role("alert")).to_contain_text(words)
    enter_key(home, f" {KEY} ")
    expect(home.get_by_label("Example or study")).to_have_value("chile-april")
    assert home.get_by_role("alert").count() == 0


def test_the_key_goes_with_uploads_downloads_and_reports(home):
    enter_key(home, KEY)
    run = run_workbook(home, downloaded(home, "template workbook")[1])
    expect_status(run, VERIFIED)
    assert downloaded(run, "Result (Excel)")[1].startswith(b"PK")
    report = opened_report(run)
    assert report.url.startswith("blob:")
    assert "Two firms over four hours" in report.inner_text("body")
    # The blob inherits the home page's policy, which must let the report's styles through.
    assert report.evaluate("document.querySelector('style').sheet.cssRules.length") > 0


def test_after_a_reload_the_key_is_gone_and_runs_wait_for_it(home):
    enter_key(home, KEY)
    expect_status(run_example(home, "chile-april"), VERIFIED)
    assert KEY not in home.evaluate("JSON.stringify([sessionStorage, localStorage, document.cookie, location.href])")
    home.reload()
    expect(newest_run(home).get_by_role("status")).to_have_text("Waiting for a key…")
    enter_key(home, KEY)
    expect_status(newest_run(home), VERIFIED)
