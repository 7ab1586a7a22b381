"""Checks what is posted: a request, a market or a study, as JSON or with tables.

A check may run in a child process that has no database. When it meets a `market_id`, it answers `MarketWanted`, and
is called again with that market's bytes.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Generic, TypeVar

from schemas.faults import InputError
from schemas.limits import WIDEST, InputLimits, applying, limits_in_force
from schemas.market import Market
from schemas.market_checks import checked_market, extent_of
from schemas.parsing import read_json, validate
from schemas.study import StudyRequest
from schemas.tables import (
    ImportOptions,
    TableRead,
    Upload,
    market_workbook,
    read_market,
    template_workbook,
    with_tables,
)
from solvers.progress import Progress, unreported
from solvers.registry import MODELS, FindMarket, validate_request
from solvers.studies import Case, cases_of, parse_study
from solvers.study_checks import stored_market_ids
from solvers.study_grids import baseline_count
from workers.failures import Failure
from workers.packing import unpacked_size
from workers.records import new_id
from workers.tasks import CheckedRequest, checked_request, failure_from, storable, unpacked_market

Given = TypeVar("Given")
Checked = TypeVar("Checked")

MOST_CELLS_IN_A_THREAD = 5_000_000
MOST_CELLS_TO_CHANGE_IN_A_THREAD = 50_000
"""A change may write out a shared series for each unit."""
MOST_PARTS_IN_A_THREAD = 20_000
"""A unit or a line is checked again in each hydrology, however few the periods."""


class MarketWanted(Exception):
    """The check needs the stored markets whose ids are the arguments."""


class ChildWanted(Exception):
    """The request is small, but describes too much to check in a thread."""


@dataclass(frozen=True)
class Submission:
    body: bytes
    """JSON: the whole body, or the field of a form that holds it."""
    uploads: list[Upload] = field(default_factory=list)
    options: ImportOptions = field(default_factory=ImportOptions)
    packed_markets: dict[str, bytes | None] = field(default_factory=dict)
    """The markets that were looked up, with None for an id that has none."""
    is_in_thread: bool = False

    @property
    def size(self) -> int:
        """Bytes of JSON to parse."""
        return len(self.body) + sum(unpacked_size(packed) for packed in self.packed_markets.values() if packed)

    def find_market(self, market_id: str) -> Market | None:
        if market_id not in self.packed_markets:
            raise MarketWanted(market_id)
        return unpacked_market(self.packed_markets[market_id])


@dataclass(frozen=True)
class CheckedMarket:
    name: str | None
    periods: int
    units: int
    firms: int
    packed: bytes
    read: list[TableRead]
    warnings: list[str]


@dataclass(frozen=True)
class CheckedCase:
    scenario: str
    run: str
    request: CheckedRequest


@dataclass(frozen=True)
class CheckedStudy:
    name: str | None
    currency: str | None
    sha256: str
    packed_markets: dict[str, bytes | None]
    """By id, each market that came with the study and is to be kept, and None for each stored one."""
    cases: list[CheckedCase]
    baselines: int
    """How many of a run's first cases the others are compared with, in turn."""
    packed_plan: bytes
    """The study without what its jobs hold: the markets, and the scenarios' changes."""


@dataclass(frozen=True)
class Check(Generic[Given, Checked]):
    """One of the functions below as a task, which answers where they raise."""

    function: Callable[[Given], Checked]
    limits: InputLimits = WIDEST

    def __call__(
        self, given: Given, _progress: Progress = unreported
    ) -> Checked | MarketWanted | ChildWanted | Failure:
        try:
            with applying(self.limits):
                return self.function(given)
        except (MarketWanted, ChildWanted) as wanted:
            return wanted.with_traceback(None)
        except Exception as error:
            return failure_from(error)


def request_in(submission: Submission) -> CheckedRequest:
    document = read_json(submission.body)
    warnings: list[str] = []
    if submission.uploads and isinstance(document, dict):
        document, warnings = with_tables(document, submission.uploads, submission.options)
    find_market = cache(submission.find_market)
    if submission.is_in_thread and isinstance(document, dict):
        _leave_heavy_work_to_a_child(document, find_market)
    request = validate_request(document, find_market)
    _check_time_limit(request.time_limit)
    return replace(checked_request(request), import_warnings=warnings)


def market_in(submission: Submission) -> CheckedMarket:
    if submission.uploads:
        rest = read_json(submission.body) if submission.body else None
        if not isinstance(rest, dict | None):
            raise InputError.at("/market", "Must be a JSON object.")
        imported = read_market(submission.uploads, rest, submission.options)
        market, read, warnings = imported.market, imported.read, imported.warnings
    else:
        market, read, warnings = _market_of(read_json(submission.body)), [], []
    sizes = market.periods.count, len(market.units), len(market.owners())
    return CheckedMarket(market.name, *sizes, storable(_json_of(market)), read, warnings)


def study_in(submission: Submission) -> CheckedStudy:
    try:
        study = parse_study(submission.body, submission.find_market)
    except MarketWanted:
        # All at once, or the study would be read again for each.
        raise MarketWanted(*stored_market_ids(read_json(submission.body))) from None
    _check_time_limit(study.time_limit)
    return checked_study(study)


def checked_study(study: StudyRequest) -> CheckedStudy:
    shared = b"" if study.market is None or study.market_id else _json_of(study.market)
    # A market that several scenarios bring is kept once.
    new_ids, ids = defaultdict[bytes, str](new_id), []
    for scenario in study.scenarios:
        if scenario.market is None:
            ids.append(study.market_id or new_ids[shared])
        else:
            ids.append(scenario.market_id or new_ids[_json_of(scenario.market)])
    markets = [(study.market_of(scenario), each) for scenario, each in zip(study.scenarios, ids, strict=True)]
    cases = cases_of(study)
    rows_of_each = len(cases) // len(markets)
    stored = {index: {"market"} for index, scenario in enumerate(study.scenarios) if scenario.market_id}
    posted = study.model_dump_json(exclude_unset=True, exclude={"market": True, "scenarios": stored})
    plan = study.model_dump_json(
        exclude_unset=True,
        exclude={"market": True, "market_id": True, "scenarios": {"__all__": {"market", "market_id", "changes"}}},
    )
    return CheckedStudy(
        name=study.name,
        currency=next((market.currency for market, _ in markets if market.currency), None),
        sha256=hashlib.sha256(posted.encode() + shared).hexdigest(),
        packed_markets=dict.fromkeys(ids) | {each: storable(body) for body, each in new_ids.items()},
        cases=[
            CheckedCase(case.scenario, case.run, _request_of(case, *markets[row // rows_of_each]))
            for row, case in enumerate(cases)
        ],
        baselines=baseline_count(len(study.scenarios), len(cases) // len(study.runs)),
        packed_plan=storable(plan.encode()),
    )


def workbook_of(packed_market: bytes | None) -> bytes:
    """The template, if there is no market."""
    market = unpacked_market(packed_market)
    return template_workbook() if market is None else market_workbook(market)


def _leave_heavy_work_to_a_child(document: dict[str, Any], find_market: FindMarket) -> None:
    market = document.get("market")
    if market is None and isinstance(market_id := document.get("market_id"), str):
        market = find_market(market_id)
    periods, width = extent_of(market)
    most = MOST_CELLS_TO_CHANGE_IN_A_THREAD if document.get("changes") else MOST_CELLS_IN_A_THREAD
    if periods * max(width, 1) > most or width > MOST_PARTS_IN_A_THREAD:
        raise ChildWanted


def _check_time_limit(seconds: float | None) -> None:
    limits = limits_in_force()
    if seconds is not None and limits.max_time_limit is not None and seconds > limits.max_time_limit:
        raise InputError.at("/time_limit", f"{seconds:,.10g} s is over {limits.stated('max_time_limit')}.")


def _market_of(document: Any) -> Market:
    # A market has no field of this name, so one that is wrapped as in a request is understood.
    if isinstance(document, dict) and document.keys() == {"market"}:
        return checked_market(document["market"], at="/market")
    return checked_market(document)


def _json_of(market: Market) -> bytes:
    return market.model_dump_json(exclude_unset=True).encode()


def _request_of(case: Case, market: Market, market_id: str) -> CheckedRequest:
    """In the spelling that the result's provenance hashes. What the model makes of the market is left to the job."""
    document = {"model": case.model, "market": market, "market_id": market_id, **case.fields}
    return checked_request(validate(MODELS[case.model].request, document))
