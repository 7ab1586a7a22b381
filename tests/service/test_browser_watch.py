"""The watch on the `page` fixture notices what it is there for."""

import pytest


@pytest.mark.parametrize(
    ("script", "fault"), [("console.error('Oops')", "Console error: Oops"), ("throw Error('Oops')", "Page error: Oops")]
)
def test_errors_are_noted(page, script, fault):
    page.goto(f"data:text/html,<script>{script}</script>")
    assert page.watch.faults.pop().startswith(fault)


def test_a_request_to_a_host_that_is_not_listed_is_stopped_and_noted(page, monkeypatch, embedded_api):
    monkeypatch.setattr("tests.support.browser.LOOPBACK", ())
    url = f"{embedded_api.url}/healthz"
    with page.expect_event("requestfailed"):
        page.set_content(f'<img src="{url}">')
    assert f"Outside request: {url}" in page.watch.faults
    page.close()
    page.watch.faults.clear()
