"""Reports made from requests, without a service."""

from functools import cache

import orjson

from schemas.examples import EXAMPLES
from schemas.faults import InputError
from service.reports import job_report, study_report
from solvers.registry import solve, validate_request
from solvers.studies import Outcome, cases_of, compare, digest_of, parse_study
from tests.markets import duopoly
from workers.packing import unpack
from workers.submissions import checked_study

OFF_EQUILIBRIUM = {"model": "best_response", "market": duopoly(), "outputs": {"A1": 45, "B1": 30}}
HOSTILE = ["<script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "$a^{$ --> &amp;", "_{{ 7*7 }} 東京電力"]
SPILLED_TEXT = """() => [...document.querySelectorAll('svg text')].filter(text => {
    const inner = text.getBoundingClientRect(), outer = text.ownerSVGElement.getBoundingClientRect();
    return inner.left < outer.left - 3 || inner.right > outer.right + 3
        || inner.top < outer.top - 3 || inner.bottom > outer.bottom + 3;
}).map(text => text.textContent)"""


def solved(request):
    return orjson.loads(solve(validate_request(request)).to_json())


def report_of(request):
    return job_report(solved(request), request).decode()


def request_for(model):
    if model == "best_response":
        return OFF_EQUILIBRIUM
    if model == "competitive":
        return {"model": model, "market": EXAMPLES["chile-year"].request()["market"]}
    return next(example for example in EXAMPLES.values() if example.model == model).request()


@cache
def report_for(model):
    return report_of(request_for(model))


def outcomes_of(document):
    """Each case's outcome, and its request."""
    study = parse_study(orjson.dumps(document))
    for case in cases_of(study):
        small = case.request("stored")
        try:
            request = validate_request(small, lambda _: study.market)
            ending = "succeeded", None, None, digest_of(request, solve(request))
        except InputError as refusal:
            ending = "failed", None, str(refusal), None
        yield Outcome(case.scenario, case.run, case.model, *ending, case.baseline), small


def comparison_of(document):
    return compare([outcome for outcome, _ in outcomes_of(document)])


def report_of_study(document, edit=lambda outcome: outcome):
    comparison = compare([edit(outcome) for outcome, _ in outcomes_of(document)])
    study = checked_study(parse_study(orjson.dumps(document)))
    requests = [orjson.loads(unpack(case.request.packed)) for case in study.cases]
    markets = {market_id: orjson.loads(unpack(packed)) for market_id, packed in study.packed_markets.items()}
    return study_report(study.name, comparison, requests, markets, orjson.loads(unpack(study.packed_plan))).decode()


def rows_of(page, title):
    table = page.locator(".table", has=page.get_by_role("heading", name=title, exact=True))
    return [row.locator("td").all_text_contents() for row in table.locator("tbody tr").all()]


def chart(page, title):
    return page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))
