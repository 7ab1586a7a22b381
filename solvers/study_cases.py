"""Lists a study's cases."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from schemas.changes import AddUnit, Change
from schemas.editing import changed
from schemas.faults import Fault, InputError, did_you_mean, printable
from schemas.limits import MOST_CASES, limits_in_force
from schemas.market import Market
from schemas.market_checks import market_faults
from schemas.parsing import read_json, validate
from schemas.pooling import unpooled_network_faults, without_contract_nodes
from schemas.request import FleetOptions, MarketRequest, Options
from schemas.study import Run, Scenario, StudyRequest
from solvers.registry import MODELS, FindMarket, with_stored_market
from solvers.study_grids import SWEPT_FIELDS, baseline_count, baseline_names, label_of


@dataclass(frozen=True)
class Case:
    scenario: str
    run: str
    model: str
    fields: dict[str, Any]
    baseline: str | None = None
    """The scenario that it is compared with."""

    def request(self, market_id: str) -> dict[str, Any]:
        return {"model": self.model, "market_id": market_id, **self.fields}


def parse_study(body: bytes | str, find_market: FindMarket | None = None) -> StudyRequest:
    """Raises `InputError`. That a model cannot take some scenario is no fault of the study, and fails only that job."""
    document = read_json(body)
    if not isinstance(document, dict):
        raise InputError.at("", "A study must be a JSON object.")
    if isinstance(scenarios := document.get("scenarios"), list) and len(scenarios) > MOST_CASES:
        raise _too_many(f"at least {len(scenarios):,}")
    study = validate(StudyRequest, with_stored_market(document, find_market))
    if faults := [
        *market_faults(study.market),
        *_run_faults(study.runs, study.market),
        *_repeats("scenarios", [s.name for s in study.scenarios]),
    ]:
        raise InputError(faults)
    axes = _axes(study)
    count = len(study.scenarios) * len(study.runs) * math.prod(map(len, axes))
    if count > limits_in_force().max_study_jobs:
        raise _too_many(f"{count:,}")
    base = without_contract_nodes(study.market) if all(map(_pools, study.runs)) else study.market
    # The runs that no scenario so far could be solved by, with the reasons.
    refused: dict[int, list[Fault]] = {index: [] for index in range(len(study.runs))}
    for index, scenario in enumerate(study.scenarios):
        market = changed(base, scenario.changes, f"/scenarios/{index}/changes")
        changed(market, [axis[0][1] for axis in axes], "/grid")
        refused = {run: faults for run in refused if (faults := _unhonoured_faults(study.runs[run], market))}
    if refused:
        raise InputError(Fault(pointer=f"/runs/{run}/model", detail=f.detail) for run in refused for f in refused[run])
    return study


def cases_of(study: StudyRequest) -> list[Case]:
    cases, axes = [], _axes(study)
    is_implied = bool(axes) and "scenarios" not in study.model_fields_set
    cells = list(product(study.scenarios, product(*axes)))
    names = [
        ", ".join([*([] if is_implied else [scenario.name]), *(label for label, _ in points)])
        for scenario, points in cells
    ]
    baselines = baseline_names(names, baseline_count(len(study.scenarios), len(cells)))
    options = [_settled_options(run, study) for run in study.runs]
    for (scenario, points), name, baseline in zip(cells, names, baselines, strict=True):
        changes = [change.model_dump(exclude_unset=True) for change in (*scenario.changes, *(c for _, c in points))]
        for run, settled in zip(study.runs, options, strict=True):
            fields = {"options": settled, "changes": changes, "time_limit": study.time_limit}
            cases.append(Case(name, run.name or run.model, run.model, {k: v for k, v in fields.items() if v}, baseline))
    return cases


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


def _run_faults(runs: Sequence[Run], market: Market) -> Iterator[Fault]:
    usable = [
        name for name, model in MODELS.items() if issubclass(model.request, MarketRequest) and name != "best_response"
    ]
    for index, run in enumerate(runs):
        if run.model not in usable:
            detail = f"A study runs {', '.join(usable)}, not '{printable(run.model)}'." + did_you_mean(
                run.model, usable
            )
            yield Fault(pointer=f"/runs/{index}/model", detail=detail)
            continue
        try:
            _options_of(run)
        except InputError as refusal:
            yield from (Fault(pointer=f"/runs/{index}/options{f.pointer}", detail=f.detail) for f in refusal.faults)
        # No change adds or removes nodes, so every job of such a run would fail.
        yield from unpooled_network_faults(market, run.model, _pools(run), f"/runs/{index}/model")
    yield from _repeats("runs", [run.name or run.model for run in runs])


def _options_of(run: Run) -> Options:
    return validate(type(MODELS[run.model].request.model_fields["options"].default), run.options)


def _unhonoured_faults(run: Run, market: Market) -> list[Fault]:
    # Pooling is left to the job, since it changes no unit's rules.
    options = _options_of(run).model_copy(update={"pool_nodes": False})
    fields: dict[str, Any] = {"model": run.model, "market": market, "options": options}
    request = MODELS[run.model].request.model_construct(**fields)
    assert isinstance(request, MarketRequest)
    return list(request.with_changes_made().unhonoured_faults())


def _settled_options(run: Run, study: StudyRequest) -> dict[str, Any]:
    """The default of `commitment` follows the units, and must not differ between a scenario and its baseline."""
    added = (change.unit for scenario in study.scenarios for change in scenario.changes if isinstance(change, AddUnit))
    if not any(unit.needs_commitment for unit in (*study.market.units, *added)):
        return run.options
    options = _options_of(run)
    is_open = isinstance(options, FleetOptions) and options.commitment is None and not options.simplify
    return run.options | {"commitment": "continuous"} if is_open else run.options


def _pools(run: Run) -> bool:
    return bool(run.options.get("pool_nodes"))


def _axes(study: StudyRequest) -> list[list[tuple[str, Change]]]:
    """For each entry of the grid, a label and a change for each of its values."""
    axes = []
    for index, entry in enumerate(study.grid):
        op, at = entry.get("op"), f"/grid/{index}"
        if not isinstance(op, str) or op not in SWEPT_FIELDS:
            raise InputError.at(f"{at}/op", f"A grid sweeps {', '.join(SWEPT_FIELDS)}.")
        field = SWEPT_FIELDS[op]
        values = entry.get(field)
        is_list = isinstance(values, list) and 0 < len(values) <= MOST_CASES
        if not (values and is_list and all(type(value) in (int, float) for value in values)) or len({*values}) < len(
            values
        ):
            raise InputError.at(f"{at}/{field}", f"Give a list of up to {MOST_CASES:,} different numbers to sweep.")
        try:
            changes = [
                validate(Scenario, {"name": op, "changes": [entry | {field: value}]}).changes[0] for value in values
            ]
        except InputError as refusal:
            faults = (Fault(pointer=f.pointer.replace("/changes/0", at, 1), detail=f.detail) for f in refusal.faults)
            raise InputError(faults) from None
        axes.append([(label_of(change.model_dump()), change) for change in changes])
    return axes
