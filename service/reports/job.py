"""Puts together the report of one result."""

from dataclasses import replace

from schemas.market_checks import checked_market
from schemas.models.remedy import Remedy, RemedyRequest
from schemas.parsing import validate
from schemas.request import MarketRequest, Request
from schemas.simplifying import uses_in
from service.reports.assumptions import (
    POOLED,
    PREMISES,
    fingerprint,
    in_words,
    listing,
    market_facts,
    market_premises,
    settings_table,
)
from service.reports.fleet_premises import fleet_premises
from service.reports.old_results import with_common_names
from service.reports.page import CHECKS, Page, Table, Verdict, no_certificate
from service.reports.planning.premises import planning_premises
from service.reports.stories import STORIES
from service.reports.subject import Document, Subject
from service.reports.wording import number
from solvers.registry import MODELS, validate_request

SCOPE = "That holds for the game as stated; it does not show that the game describes the real market."


def page_of_job(result: Document, request: Document, stored_market: Document | None) -> Page:
    checked = validate_request(request, lambda _: checked_market(stored_market))
    asked = checked
    if isinstance(checked, RemedyRequest):
        checked = checked.remedied(validate(Remedy, result["remedy"]))
    subject, model = Subject(with_common_names(result), checked.with_changes_made()), MODELS[result["model"]]
    story = STORIES[model.name](subject)
    verdict = story.verdict or _verdict(subject)
    if stand_in := subject.part("stand_in"):
        story = replace(story, finding=f"For a stand-in of {len(stand_in['firms'])} equal firms: {story.finding}")
    premises, is_simplified = list[str](), False
    if isinstance(checked, MarketRequest):
        premises += planning_premises(subject.market, checked.model, dict(checked.options))
        # Its nodes as they were given, since pooling takes them away.
        premises += market_premises(checked.market, checked.model, dict(checked.options))
        premises += fleet_premises(subject.market, checked.model, dict(checked.options))
        is_simplified = checked.options.simplify and any(
            not use.rule.stand_in for use in uses_in(checked.changed_market())
        )
    if is_simplified:
        story = replace(story, finding=f"For a simplified market, not the real fleet: {story.finding}")
    if POOLED in premises:
        story = replace(story, finding=f"With all nodes pooled into one: {story.finding}")
    if verdict.kind == "failed" and model.name != "best_response":
        story = replace(story, finding=f"Not verified, so do not rely on this: {story.finding}")
    whole = {name: part for name, part in request.items() if name != "market_id"}
    whole |= {"market": stored_market} if request.get("market_id") else {}
    listings, provenance = listing("The whole request", whole), result["provenance"]
    remedying = subject.part("remedy").get("changes")
    source = "the request below" if listings else "the job's request, which is too large to list here,"
    return Page(
        title=(subject.has_market and subject.market.name) or model.question,
        subtitle=f"nashgrid report · {model.name}",
        story=story,
        verdict=verdict,
        warnings=result["warnings"],
        assumptions=[
            *(line for name in dict.fromkeys([model.name, checked.model]) for line in PREMISES[name]),
            *premises,
        ],
        inputs=_inputs(subject, request, asked, POOLED in premises, is_simplified),
        how_to_reproduce=(
            f"Save {source} as request.json, and run this version: nashgrid solve request.json -o report.html"
        ),
        provenance={
            "Version": f"nashgrid {provenance['version']}",
            "Method": provenance["method"],
            "Time to solve": f"{number(round(provenance['seconds'], 4))} s",
            "Request SHA-256": provenance["request_sha256"],
        }
        | (
            {"Stored market": request["market_id"], "Market SHA-256": fingerprint(stored_market)}
            if request.get("market_id")
            else {}
        ),
        listings=listings | (listing("The remedy, as further changes", remedying) if remedying else {}),
    )


def _verdict(subject: Subject) -> Verdict:
    if not (certificate := subject.part("certificate")):
        return no_certificate()
    measured = (
        f"The largest gain is {certificate['max_relative_gain']:.2g} of turnover, and the worst breach of a limit is "
        f"{certificate['max_violation']:.2g} of the market's size. Up to {certificate['tolerance']:.2g} is accepted."
    )
    if not subject.has_own_size_checks:
        measured += " No period, firm or unit was judged by its own size: solve the request again for that."
    if failed := certificate.get("failed_checks"):
        measured = f"What failed: {'; '.join(CHECKS[check] for check in failed)}. {measured}"
    if not certificate["verified"]:
        return Verdict("failed", "Not verified", f"These numbers are not shown to be an equilibrium. {measured}")
    where = ""
    if certificate.get("game") == "stand_in":
        where = ", among the stand-in's equal firms and not the real ones"
    elif certificate.get("game") == "fitted" and not subject.has_own_size_checks:
        where = ", on fitted cost curves without capacity limits"
    where += ", with each unit's on and off hours held fixed" if subject.part("commitment") else ""
    claim = f"An independent check found that the market clears and nobody gains by deviating alone{where}."
    return Verdict("passed", "Verified", f"{claim} {measured} {SCOPE}")


def _inputs(subject: Subject, request: Document, asked: Request, is_pooled: bool, is_simplified: bool) -> list[Table]:
    if subject.has_market:
        facts = list(market_facts(subject.market))
    else:
        facts = [[name, in_words(value)] for name, value in (request.get("game") or request["observations"]).items()]
    changes = [[f"Change {place}", in_words(change)] for place, change in enumerate(request.get("changes", ()), 1)]
    options = [[name, in_words(value)] for name, value in asked.options.model_dump().items()]
    is_remedied = bool(subject.part("remedy").get("changes"))
    steps = " and ".join(
        ["the changes"] * bool(changes)
        + ["the remedy"] * is_remedied
        + ["pooling the nodes"] * is_pooled
        + ["simplifying"] * is_simplified
    )
    return [
        settings_table(f"Inputs, after {steps}" if steps else "Inputs", facts + changes),
        settings_table("Options", options),
    ]
