"""Puts together the report of a study."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from schemas import VERSION
from schemas.comparison import Comparison
from schemas.limits import MOST_CASES
from schemas.market import Line, Market, Unit
from schemas.market_checks import checked_market
from service.reports.assumptions import (
    PREMISES,
    fingerprint,
    in_words,
    listing,
    market_facts,
    market_premises,
    settings_table,
)
from service.reports.fleet_premises import fleet_premises
from service.reports.page import Page, Story, Table
from service.reports.planning.premises import planning_premises
from service.reports.planning.scenarios import PlansSideBySide
from service.reports.side_by_side import SideBySide
from service.reports.subject import Document, Units
from solvers.study_grids import plan_behind

OTHER_DEMAND = (
    "Some scenarios have another demand curve than their baseline. Their consumer surplus and welfare are measured "
    "under it, so a change in those is no gain or loss to the same consumers."
)


def page_of_study(
    name: str | None, comparison: Comparison, requests: Sequence[Document], market: Document, warnings: Sequence[str]
) -> Page:
    checked = checked_market(market)
    kind = PlansSideBySide if "hydro_planning" in comparison.model else SideBySide
    study = kind(comparison, Units(checked.currency))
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
        **_scenarios_and_grid(changes, len(set(comparison.baseline))),
        "runs": [{"name": run, **fields} for run, fields in runs.items()],
    }
    listings = listing("The whole study", document)
    source = "the study below" if listings else "the market with these scenarios and runs"
    return Page(
        title=name or checked.name or "A study of scenarios",
        subtitle="nashgrid report · study",
        story=Story(study.finding(), study.figures(), list(study.exhibits())),
        verdict=study.verdict(),
        warnings=[*warnings, *study.warnings(), *[OTHER_DEMAND] * _changes_demand(comparison, changes)],
        assumptions=[
            *_premises_by_run(_with_additions(checked, changes), runs),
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


def _with_additions(market: Market, changes: Mapping[str, list[Document]]) -> Market:
    """A scenario's new unit or line may bring a rule that the market has not."""
    edits = [edit for own in changes.values() for edit in own]
    units = [Unit(**edit["unit"]) for edit in edits if edit["op"] == "add_unit"]
    lines = [Line.model_validate(edit["line"]) for edit in edits if edit["op"] == "add_line"]
    return market.model_copy(update={"units": [*market.units, *units], "lines": [*market.lines, *lines]})


def _premises_by_run(market: Market, runs: Mapping[str, Document]) -> list[str]:
    """Each premise once, led by its runs unless it holds for all."""
    holders = defaultdict[str, list[str]](list)
    for run, fields in runs.items():
        case = market, fields["model"], fields["options"]
        for premise in (*planning_premises(*case), *market_premises(*case), *fleet_premises(*case)):
            holders[premise].append(run)
    return [f"{', '.join(names)}: " * (len(names) < len(runs)) + premise for premise, names in holders.items()]


def _scenarios_and_grid(changes: Mapping[str, list[Document]], baselines: int) -> Document:
    """A list of every case would compare them all with the first, so a grid with several baselines stays a grid."""
    if baselines == 1:
        return {"scenarios": [{"name": scenario, "changes": edits} for scenario, edits in changes.items()]}
    return plan_behind(list(changes), list(changes.values()), baselines)._asdict()


def _changes_demand(comparison: Comparison, changes: Mapping[str, list[Document]]) -> bool:
    curves = {
        scenario: [each for each in edits if each["op"] == "elasticity" or each.get("what") == "load"]
        for scenario, edits in changes.items()
    }
    pairs = zip(comparison.scenario, comparison.baseline, strict=True)
    return any(curves[scenario] != curves.get(baseline, curves[scenario]) for scenario, baseline in pairs)
