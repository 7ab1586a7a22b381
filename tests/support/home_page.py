"""What a user does on the home page."""

import io

import openpyxl
from playwright.sync_api import expect

from tests.support.processes import PATIENCE

expect.set_options(timeout=PATIENCE * 1000)

VERIFIED = "Done, and verified by its certificate."


def newest_run(page):
    return page.get_by_role("article").first


def run_example(page, name):
    page.get_by_label("Example or study").select_option(name)
    page.get_by_role("button", name="Run example").click()
    return newest_run(page)


def run_workbook(page, content, model="cournot", name="market.xlsx"):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.get_by_label("Workbook", exact=True).set_input_files(file)
    page.get_by_label("Model", exact=True).select_option(model)
    page.get_by_role("button", name="Run workbook").click()
    return newest_run(page)


def expect_status(run, words):
    """Waits for the run to end, so that a wrong ending fails at once."""
    expect(run.get_by_role("progressbar")).to_be_hidden()
    assert run.get_by_role("status").inner_text() == words


def downloaded(place, link):
    """The name and bytes of the file behind the first link with this text."""
    page = getattr(place, "page", place)
    with page.expect_download() as started:
        place.get_by_role("link", name=link, exact=True).first.click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def opened_report(run, link="Open report"):
    with run.page.context.expect_page() as opened:
        run.get_by_role("link", name=link, exact=True).first.click()
    opened.value.wait_for_url(lambda url: url != "about:blank")
    return opened.value


def workbook_of(api, market):
    return api.http.get(api.http.post("/v1/markets", json=market).json()["links"]["workbook"]).content


def edited(workbook, sheet, **cells):
    book, file = openpyxl.load_workbook(io.BytesIO(workbook)), io.BytesIO()
    for cell, value in cells.items():
        book[sheet][cell] = value
    book.save(file)
    return file.getvalue()
