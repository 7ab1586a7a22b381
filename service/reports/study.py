"""Puts together the report of a study."""

from collections.abc import Iterable, Sequence

from schemas import VERSION
from schemas.comparison import Comparison
from schemas.limits import MOST_CASES
from schemas.market_checks import checked_market
from service.reports.assumptions import (
    OF_EVERY_MARKET,
    PREMISES,
    fingerprint,
    in_words,
    listing,
    market_facts,
    settings_table,
)
from service.reports.page import Page, Story, Table
from service.reports.side_by_side import SideBySide
from service.reports.subject import Document, Units

OTHER_DEMAND = (
    "Some scenarios have another demand curve. Their consumer surplus and welfare are measured under it, "
    "so a change in those is no gain or loss to the same consumers."
)


def page_of_study(
    name: str | None, comparison: Comparison, requests: Sequence[Document], market: Document, warnings: Sequence[str]
) -> Page:
    checked = checked_market(market)
    study = SideBySide(comparison, Units(checked.currency))
    changes = {
        scenario: request.get("changes", []) for scenario, request in zip(comparison.scenario, requests, strict=True)
    }
    runs = {
        run: {"model": request["model"], "options": request.get("options", {})}
        for run, request in zip(comparison.run, requests, strict=True)
    }
    document = {
        "name": name,
        "market": market,
        "scenarios": [{"name": scenario, "changes": edits} for scenario, edits in changes.items()],
        "runs": [{"name": run, **fields} for run, fields in runs.items()],
    }
    listings = listing("The whole study", document)
    source = "the study below" if listings else "the market with these scenarios and runs"
    return Page(
        title=name or checked.name or "A study of scenarios",
        subtitle="nashgrid report · study",
        story=Story(study.finding(), study.figures(), list(study.exhibits())),
        verdict=study.verdict(),
        warnings=[*warnings, *study.warnings(), *[OTHER_DEMAND] * _changes_demand(changes.values())],
        assumptions=[
            OF_EVERY_MARKET,
            *(f"{model}: {' '.join(PREMISES[model])}" for model in dict.fromkeys(comparison.model)),
        ],
        inputs=[
            settings_table("The market, before any change", list(market_facts(checked))),
            Table(
                "Scenarios",
                ["Scenario", "Changes"],
                [[each, in_words(edits)] for each, edits in changes.items()],
                2,
                most_rows=MOST_CASES,
            ),
            Table(
                "Runs",
                ["Run", "Model", "Options"],
                [[run, fields["model"], in_words(fields["options"]) or "defaults"] for run, fields in runs.items()],
                3,
                most_rows=MOST_CASES,
            ),
        ],
        how_to_reproduce=f"Save {source} as study.json, and run: nashgrid solve study.json -o report.html",
        provenance={"Report made by": f"nashgrid {VERSION}", "Market SHA-256": fingerprint(market)},
        listings=listings,
    )


def _changes_demand(scenarios: Iterable[list[Document]]) -> bool:
    curves = [
        [each for each in changes if each["op"] == "elasticity" or each.get("what") == "load"] for changes in scenarios
    ]
    return any(curve != curves[0] for curve in curves)
