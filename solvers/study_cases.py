"""Lists a study's cases: one for each scenario, point of the grid and run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from schemas.changes import AddUnit, Set
from schemas.coupling_checks import COMMITMENT_FIELDS
from schemas.market import Market
from schemas.request import FleetOptions
from schemas.study import Run, StudyRequest
from solvers.study_axes import Axis, Point, axes_of, changes_at
from solvers.study_grids import baseline_count, baseline_names
from solvers.study_runs import game_of, options_of, with_options


@dataclass(frozen=True)
class Case:
    scenario: str
    run: str
    model: str
    fields: dict[str, Any]
    baseline: str | None = None
    """The scenario that it is compared with."""
    market: Market | None = None
    """Its scenario's own market, if that has one."""
    market_id: str | None = None
    """The id of that market, if it is a stored one."""

    def request(self, market_id: str) -> dict[str, Any]:
        """`market_id` stands for the study's market, which a scenario's own replaces."""
        if self.market is None or self.market_id:
            return {"model": self.model, "market_id": self.market_id or market_id, **self.fields}
        return {"model": self.model, "market": self.market.model_dump(mode="json", exclude_unset=True), **self.fields}


def cases_of(study: StudyRequest) -> list[Case]:
    cases, axes = [], axes_of(study.grid)
    names = names_of(study, axes)
    baselines = baseline_names(names, baseline_count(len(study.scenarios), len(names)))
    has_starts = any(_starts_in(study, axes))
    for (scenario, point), name, baseline in zip(
        product(study.scenarios, product(*axes)), names, baselines, strict=True
    ):
        changes = [change.model_dump(exclude_unset=True) for change in (*scenario.changes, *changes_at(point))]
        for run in (run_at(each, point) for each in study.runs):
            options = _with_settled_commitment(run) if has_starts else run.options
            fields = {"options": options, "changes": changes, "time_limit": study.time_limit}
            given = {field: value for field, value in fields.items() if value}
            cases.append(
                Case(name, run.name or run.model, run.model, given, baseline, scenario.market, scenario.market_id)
            )
    return cases


def names_of(study: StudyRequest, axes: Sequence[Axis]) -> list[str]:
    """Of each scenario at each point."""
    is_implied = bool(axes) and "scenarios" not in study.model_fields_set
    return [
        ", ".join([*([] if is_implied else [scenario.name]), *(step.label for step in point)])
        for scenario, point in product(study.scenarios, product(*axes))
    ]


def run_at(run: Run, point: Point) -> Run:
    swept = {name: value for step in point for name, value in step.options.items()}
    return with_options(run, swept) if swept else run


def _starts_in(study: StudyRequest, axes: Sequence[Axis]) -> Iterator[bool]:
    """For each unit and change of the study, whether it may bring a start cost, a no-load cost or a minimum time."""
    markets = {id(market): market for market in map(study.market_of, study.scenarios)}
    yield from (unit.needs_commitment for market in markets.values() for unit in market.units)
    for changes in (*(scenario.changes for scenario in study.scenarios), *map(changes_at, axes)):
        for change in changes:
            if isinstance(change, AddUnit):
                yield change.unit.needs_commitment
            elif isinstance(change, Set):
                yield change.field in COMMITMENT_FIELDS and bool(change.value)


def _with_settled_commitment(run: Run) -> dict[str, Any]:
    """The default of `commitment` follows the units, and must not differ between a scenario and its baseline."""
    options = options_of(game_of(run))
    is_open = isinstance(options, FleetOptions) and options.commitment is None and not options.simplify
    return with_options(run, {"commitment": "continuous"}).options if is_open else run.options
