"""Headless Chromium, and a watch on what its pages log and load."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from tests.support.servers import MissingServerError

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
LOOPBACK = ("127.0.0.1", "localhost", "::1")


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if program is None:
        raise MissingServerError(f"Chromium is not installed: none of {', '.join(PROGRAMS)} is on PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--no-proxy-server"])
        try:
            yield browser
        finally:
            browser.close()


def is_local(url):
    parts = urlsplit(url)
    return parts.scheme in ("file", "data", "blob") or parts.hostname in LOOPBACK


class Watch:
    """Notes the faults of every tab of a browser context. A request to another host is stopped before it is sent."""

    def __init__(self, context):
        self.faults = []
        self._allowed = set()
        context.on("console", self._logged)
        context.on("weberror", lambda event: self.faults.append(f"Page error: {event.error}"))
        context.route(lambda url: not is_local(url), self._stop)

    def allow(self, *statuses):
        """Chromium logs each 4xx answer as an error. These are expected from now on."""
        self._allowed.update(statuses)

    def _logged(self, message):
        expected = any(f"responded with a status of {status} " in message.text for status in self._allowed)
        if message.type == "error" and not expected:
            self.faults.append(f"Console error: {message.text} ({message.location['url']})")

    def _stop(self, route):
        self.faults.append(f"Outside request: {route.request.url}")
        route.abort()
