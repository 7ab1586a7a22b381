"""Puts together the report of a study."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import orjson

from schemas import VERSION
from schemas.comparison import Comparison
from schemas.market import Line, Market, Unit
from schemas.simplifying import RAMPS, STARTS
from schemas.study import Run
from schemas.varying import named_series
from service.reports.assumptions import PREMISES, fingerprint, listing, market_premises
from service.reports.fleet_premises import fleet_premises
from service.reports.page import Page, Story
from service.reports.planning.premises import planning_premises
from service.reports.planning.scenarios import PlansSideBySide
from service.reports.side_by_side import SideBySide
from service.reports.study_inputs import StudyInputs
from service.reports.subject import Document, Units
from service.reports.wording import in_prose
from solvers.study_runs import game_of

FIELDS_WITH_PREMISES = (*RAMPS.fields, *STARTS.fields, "can_stop", "downstream")
OTHER_DEMAND = (
    "Some scenarios have another demand curve than their baseline. Their consumer surplus and welfare are measured "
    "under it, so a change in those is no gain or loss to the same consumers."
)
OTHER_CAP = (
    "Some scenarios have another price cap than their baseline. Load is valued up to the cap, so consumer surplus and "
    "welfare move with it even where no price does."
)


def page_of_study(
    name: str | None,
    comparison: Comparison,
    requests: Sequence[Document],
    markets: Mapping[str, Document],
    plan: Document | None,
    warnings: Sequence[str],
) -> Page:
    inputs = StudyInputs(comparison, requests, markets, plan)
    first, *others = checked = inputs.markets.values()
    kind = PlansSideBySide if "hydro_planning" in comparison.model else SideBySide
    study = kind(comparison, Units(next((market.currency for market in checked if market.currency), None)))
    games = (game_of(Run(model=each["model"], options=each.get("options", {}))).model for each in requests)
    listings = listing("The whole study", {"name": name} | inputs.document())
    source = "the study below" if listings else f"the market{'s' * bool(others)} with these scenarios and runs"
    return Page(
        title=name or (None if others else first.name) or "A study of scenarios",
        subtitle="nashgrid report · study",
        story=Story(study.finding(), study.figures(), list(study.exhibits())),
        verdict=study.verdict(),
        warnings=[*warnings, *study.warnings(), *_warnings_on_surplus(comparison, inputs)],
        assumptions=[
            *_premises(comparison, inputs),
            *(f"{model}: {' '.join(PREMISES[model])}" for model in dict.fromkeys([*comparison.model, *games])),
        ],
        inputs=list(inputs.tables()),
        how_to_reproduce=f"Save {source} as study.json, and run: nashgrid solve study.json -o report.html",
        provenance={
            "Report made by": f"nashgrid {VERSION}",
            **{f"{title} SHA-256": fingerprint(markets[market_id]) for market_id, title in inputs.titles.items()},
        },
        listings=listings,
    )


def _with_additions(market: Market, edits: Sequence[Document]) -> Market:
    """A scenario's new unit, line or value may bring a rule that the market has not."""
    units = [Unit(**edit["unit"]) for edit in edits if edit["op"] == "add_unit"]
    values = {(edit["field"], edit["value"]) for edit in edits if edit.get("field") in FIELDS_WITH_PREMISES}
    units += [unit.model_copy(update={field: value}) for unit in market.units[:1] for field, value in values]
    lines = [Line.model_validate(edit["line"]) for edit in edits if edit["op"] == "add_line"]
    return market.model_copy(update={"units": [*market.units, *units], "lines": [*market.lines, *lines]})


def _premises(comparison: Comparison, inputs: StudyInputs) -> Iterator[str]:
    """Each premise once, led by its runs and scenarios unless it holds for all."""
    edits = defaultdict[str, list[Document]](list)
    for request in inputs.by_scenario.values():
        edits[request["market_id"]] += request.get("changes", [])
    markets = {market_id: _with_additions(market, edits[market_id]) for market_id, market in inputs.markets.items()}
    alike = defaultdict[tuple[str, str, bytes], list[int]](list)
    for row, request in enumerate(inputs.requests):
        alike[request["market_id"], request["model"], orjson.dumps(request.get("options", {}))].append(row)
    holders = defaultdict[str, list[int]](list)
    for (market_id, model, options), rows in alike.items():
        game = game_of(Run(model=model, options=orjson.loads(options)))
        case = markets[market_id], game.model, game.options
        for premise in (*planning_premises(*case), *market_premises(*case), *fleet_premises(*case)):
            holders[premise] += rows
    return (_where(comparison, sorted(rows)) + premise for premise, rows in holders.items())


def _where(comparison: Comparison, rows: Sequence[int]) -> str:
    if len(rows) == len(comparison.run):
        return ""
    by_run, everywhere = defaultdict[str, list[str]](list), len(set(comparison.scenario))
    for row in rows:
        by_run[comparison.run[row]].append(f"'{comparison.scenario[row]}'")
    places = (run + f" in {in_prose(names)}" * (len(names) < everywhere) for run, names in by_run.items())
    return ", ".join(places) + ": "


def _warnings_on_surplus(comparison: Comparison, inputs: StudyInputs) -> Iterator[str]:
    curves = {market_id: _demand_of(market) for market_id, market in inputs.markets.items()}
    demands, caps = {}, {}
    for scenario, request in inputs.by_scenario.items():
        market, edits = inputs.markets[request["market_id"]], request.get("changes", [])
        curve, names = curves[request["market_id"]]
        demands[scenario] = curve, [edit for edit in edits if _moves_demand(edit, names)]
        cap = [market.price_cap, *(edit["value"] for edit in edits if edit["op"] == "price_cap")][-1]
        caps[scenario] = (
            cap if any(each.kind in ("fixed", "isoelastic") for each in market.demands().values()) else None
        )
    pairs = set(zip(comparison.scenario, comparison.baseline, strict=True))
    for warning, given in ((OTHER_DEMAND, demands), (OTHER_CAP, caps)):
        if any(given[scenario] != given.get(baseline, given[scenario]) for scenario, baseline in pairs):
            yield warning


def _demand_of(market: Market) -> tuple[str, set[str]]:
    """A fingerprint of its demand, and the series that this names."""
    demands = market.demands()
    names = {name for demand in demands.values() for _, name in named_series(demand)}
    histories = (market.series, *(hydrology.series for hydrology in market.hydrologies))
    series = [own for each in histories if (own := {name: each[name] for name in names & each.keys()})]
    return fingerprint([[demand.model_dump() for demand in demands.values()], series]), names


def _moves_demand(edit: Document, names: set[str]) -> bool:
    what = edit.get("what")
    return edit["op"] == "elasticity" or what == "load" or (what == "series" and edit["name"] in names)
