"""Reads a study, and refuses it for what is wrong with its markets, its changes, its grid or its runs."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any

from schemas.changes import Change
from schemas.editing import changed
from schemas.edits.named_series import scales_a_series
from schemas.faults import Fault, InputError, did_you_mean, printable, under
from schemas.limits import MOST_CASES, limits_in_force
from schemas.market import Market
from schemas.market_checks import extent_of, market_faults
from schemas.parsing import read_json, validate
from schemas.pooling import unpooled_network_faults, without_contract_nodes
from schemas.request import MarketRequest
from schemas.study import Run, Scenario, StudyRequest
from solvers.registry import MODELS, FindMarket, with_stored_market
from solvers.study_axes import Axis, Point, axes_of, changes_at
from solvers.study_cases import names_of, run_at
from solvers.study_runs import game_of, option_names, options_of

MOST_CELLS_CHECKED = 500_000_000
"""Over all scenarios and points of the grid. It takes a few seconds."""
CELLS_FOR_A_PART = 10_000
"""Checking a unit, a node or a line at all takes as long as checking that many of its periods."""


def parse_study(body: bytes | str, find_market: FindMarket | None = None) -> StudyRequest:
    """Raises `InputError`. That a model cannot take some scenario is no fault of the study, and fails only that job."""
    document = read_json(body)
    if not isinstance(document, dict):
        raise InputError.at("", "A study must be a JSON object.")
    if isinstance(scenarios := document.get("scenarios"), list) and len(scenarios) > MOST_CASES:
        raise _too_many(f"at least {len(scenarios):,}")
    study = validate(StudyRequest, _with_stored_markets(document, find_market and cache(find_market)))
    if faults := [
        *_market_faults(study),
        *_run_faults(study.runs),
        *_repeats("scenarios", [scenario.name for scenario in study.scenarios]),
    ]:
        raise InputError(faults)
    axes = axes_of(study.grid)
    count = len(study.scenarios) * len(study.runs) * math.prod(map(len, axes))
    if count > limits_in_force().max_study_jobs:
        raise _too_many(f"{count:,}")
    variants = _variants_of_runs(study.runs, [axis for axis in axes if axis[0].options])
    _check_cases(study, [axis for axis in axes if axis[0].change], variants)
    if twice := [name for name, uses in Counter(names_of(study, axes)).items() if uses > 1]:
        raise InputError.at("/grid", f"Two rows would be named '{printable(twice[0])}'. Rename a scenario.")
    return study


def stored_market_ids(document: dict[str, Any]) -> list[str]:
    """Those that a study names, before it is checked."""
    scenarios = document.get("scenarios")
    holders = [document, *(scenarios if isinstance(scenarios, list) else ())]
    named = (holder.get("market_id") for holder in holders if isinstance(holder, dict))
    return list(dict.fromkeys(each for each in named if isinstance(each, str)))


def _with_stored_markets(document: dict[str, Any], find_market: FindMarket | None) -> dict[str, Any]:
    document = with_stored_market(document, find_market)
    if not isinstance(document.get("scenarios"), list):
        return document
    scenarios = []
    for index, scenario in enumerate(document["scenarios"]):
        try:
            scenarios.append(with_stored_market(scenario, find_market) if isinstance(scenario, dict) else scenario)
        except InputError as refusal:
            raise InputError(under(f"/scenarios/{index}", refusal.faults)) from None
    return document | {"scenarios": scenarios}


def _too_many(jobs: str) -> InputError:
    limit = limits_in_force().stated("max_study_jobs")
    return InputError.at("/scenarios", f"That is {jobs} jobs, which is over {limit} for a study. Split it.")


def _repeats(field: str, names: Sequence[str]) -> Iterator[Fault]:
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        seen[name] += 1
        if seen[name] == 2:
            yield Fault(
                pointer=f"/{field}/{index}/name", detail=f"Two {field} are named '{printable(name)}'. Rename one."
            )


def _market_faults(study: StudyRequest) -> Iterator[Fault]:
    lacking = [index for index, scenario in enumerate(study.scenarios) if scenario.market is None]
    if study.market is None and len(lacking) == len(study.scenarios):
        yield Fault(pointer="/market", detail="This field is required, unless every scenario has a market.")
    elif study.market is None:
        detail = "Give this scenario a market or a market_id, or give the study one."
        yield from (Fault(pointer=f"/scenarios/{index}/market", detail=detail) for index in lacking)
    holders: dict[str, StudyRequest | Scenario] = {"": study}
    holders |= {f"/scenarios/{index}": scenario for index, scenario in enumerate(study.scenarios)}
    checked, currency = set(), None
    for at, holder in holders.items():
        if (market := holder.market) is None or id(market) in checked:
            continue
        checked.add(id(market))
        if faults := list(market_faults(market, f"{at}/market")):
            yield from faults
            return
        if holder is study and not lacking:
            continue
        currency = currency or market.currency
        if market.currency not in (None, currency):
            detail = (
                f"This market is in {market.currency}, but an earlier one is in {currency}, and a study subtracts "
                "their prices and money. Convert one of them, or post a study for each currency."
            )
            yield Fault(pointer=f"{at}/market_id" if holder.market_id else f"{at}/market/currency", detail=detail)


def _run_faults(runs: Sequence[Run]) -> Iterator[Fault]:
    usable = [
        name for name, model in MODELS.items() if issubclass(model.request, MarketRequest) and name != "best_response"
    ]
    for index, run in enumerate(runs):
        if run.model not in usable:
            detail = f"A study runs {', '.join(usable)}, not '{printable(run.model)}'."
            yield Fault(pointer=f"/runs/{index}/model", detail=detail + did_you_mean(run.model, usable))
            continue
        try:
            options_of(run)
        except InputError as refusal:
            yield from under(f"/runs/{index}/options", refusal.faults)
    yield from _repeats("runs", [run.name or run.model for run in runs])


def _variants_of_runs(runs: Sequence[Run], axes: Sequence[Axis]) -> list[list[Run]]:
    """Each run's game under each combination of the options that these axes sweep. Raises `InputError`."""
    known = dict.fromkeys(name for run in runs for name in option_names(run))
    for first, *_ in axes:
        if (option := next(iter(first.options))) not in known:
            detail = f"No run's model has an option '{printable(option)}'.{did_you_mean(option, known)}"
            raise InputError.at(f"{first.at}/option", f"{detail} Choose from {', '.join(known)}.")
    return [[_game_at(run, point) for point in product(*axes)] for run in runs]


def _game_at(run: Run, point: Point) -> Run:
    try:
        return game_of(run_at(run, point))
    except InputError as refusal:
        fault = refusal.faults[0]
        named = (step for step in point for option in step.options if option in fault.pointer.split("/"))
        step = next(named, point[0])
        raise InputError.at(f"{step.at}/value", f"{run.name or run.model} with {step.label}: {fault.detail}") from None


def _check_cases(study: StudyRequest, axes: Sequence[Axis], variants: list[list[Run]]) -> None:
    """Makes the changes, and refuses a run that none of its jobs could be solved by."""
    is_pooled = all(_pools(variant) for of_run in variants for variant in of_run)
    points = _points_to_check(study, axes)
    refused: dict[int, list[Fault]] = {run: [] for run in range(len(variants))}
    for index, scenario in enumerate(study.scenarios):
        given = without_contract_nodes(study.market_of(scenario)) if is_pooled else study.market_of(scenario)
        market = changed(given, scenario.changes, f"/scenarios/{index}/changes")
        for point in points:
            # A scaled series reaches into the scenario's own changes, so they are then made again.
            start, earlier = (given, scenario.changes) if any(map(scales_a_series, changes_at(point))) else (market, [])
            swept = _changed_at(start, earlier, point, scenario.name if len(study.scenarios) > 1 else None)
            refused = {run: faults for run in refused if (faults := _faults_of_every(variants[run], swept))}
    if refused:
        raise InputError(Fault(pointer=f"/runs/{run}/model", detail=f.detail) for run in refused for f in refused[run])


def _points_to_check(study: StudyRequest, axes: Sequence[Axis]) -> Sequence[Point]:
    """All if that is cheap, or else the ends of each list, or else the first. A job checks its own point anyway."""
    extents = map(extent_of, map(study.market_of, study.scenarios))
    affordable = MOST_CELLS_CHECKED // sum((periods + CELLS_FOR_A_PART) * (width + 1) for periods, width in extents)
    every, ends = list(product(*axes)), list(product(*(axis[:1] + axis[1:][-1:] for axis in axes)))
    return next((points for points in (every, ends) if len(points) <= affordable), every[:1])


def _changed_at(market: Market, earlier: Sequence[Change], point: Point, scenario: str | None) -> Market:
    try:
        return changed(market, [*earlier, *changes_at(point)], "")
    except InputError as refusal:
        case = ", ".join(filter(None, [scenario, *(step.label for step in point)]))
        faults = []
        for fault in refusal.faults:
            place, slash, rest = fault.pointer[1:].partition("/")
            step = int(place) - len(earlier) if place else -1
            at = point[step].at + slash + rest if step >= 0 else point[0].at if len(point) == 1 else "/grid"
            faults.append(Fault(pointer=at, detail=f"In '{case}': {fault.detail}"))
        raise InputError(faults) from None


def _faults_of_every(variants: Sequence[Run], market: Market) -> list[Fault]:
    """Those of the first variant, unless one of them has none."""
    first = _unhonoured_faults(variants[0], market)
    return first if first and all(_unhonoured_faults(other, market) for other in variants[1:]) else []


def _unhonoured_faults(run: Run, market: Market) -> list[Fault]:
    if faults := list(unpooled_network_faults(market, run.model, _pools(run), "")):
        return faults
    # Pooling is left to the job, since it changes no unit's rules.
    options = options_of(run).model_copy(update={"pool_nodes": False})
    fields: dict[str, Any] = {"model": run.model, "market": market, "options": options}
    request = MODELS[run.model].request.model_construct(**fields)
    assert isinstance(request, MarketRequest)
    return list(request.with_changes_made().unhonoured_faults())


def _pools(run: Run) -> bool:
    return bool(run.options.get("pool_nodes"))
