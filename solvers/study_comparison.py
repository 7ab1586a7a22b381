"""Keeps a few figures of each result, and sets them against their baselines."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from schemas.comparison import FIGURE_UNITS, Comparison, Digest, Figures
from schemas.models.hydro_planning import HydroPlanningRequest
from schemas.models.remedy import RemedyRequest, RemedyResult
from schemas.request import MarketRequest, Request
from schemas.result import Result
from schemas.series import SeriesReader
from schemas.summary_figures import SIZES_OF_A_REMEDY, SUMMARY_UNITS, summary_numbers
from solvers.old_digests import with_common_names
from solvers.registry import MODELS
from solvers.study_grids import baseline_count_by_name, baseline_names
from solvers.study_mergers import parts_after, profit_changes


@dataclass(frozen=True)
class Outcome:
    scenario: str
    run: str
    model: str
    status: str
    job_id: str | None
    error: str | None
    digest: Digest | None
    baseline: str | None = None
    """That of its case. Without it, the grid is read from the scenarios' names."""


def digest_of(request: Request, result: Result) -> Digest:
    # Imported on use, so that the API process loads no solver.
    from solvers.study_concentration import market_hhi

    summary, certificate = getattr(result, "summary", None), getattr(result, "certificate", None)
    figures = {name: getattr(summary, name, None) for name in FIGURE_UNITS}
    figures["mean_price"] = getattr(summary, "mean_retail_price", figures["mean_price"])
    firms = getattr(result, "firms", None) or {}
    technologies = getattr(result, "technologies", None) or {}
    others = {name: getattr(summary, name, None) for name in SUMMARY_UNITS}
    if isinstance(request, RemedyRequest) and isinstance(result, RemedyResult):
        request = request.remedied(result.remedy)
        others |= {name: getattr(result.remedy, name) for name in SIZES_OF_A_REMEDY if result.remedy.met}
    if isinstance(request, MarketRequest):
        market = request.changed_market()
        if figures["hhi"] is None and request.model != "long_run":
            figures["hhi"] = market_hhi(market, isinstance(request, HydroPlanningRequest))
        owners = (firm.name for firm in request.market.owners())
        figures["parts"] = parts_after(owners, (change.model_dump() for change in request.changes))
        figures["horizon_hours"] = float(SeriesReader(market).column(market.periods.hours).sum())
        figures["currency"] = market.currency
    return Digest(
        **figures,
        new_capacity={name: technology.new_capacity for name, technology in technologies.items()},
        others={name: value for name, value in others.items() if value is not None},
        standard_errors=getattr(result, "standard_errors", {}),
        profit={name: firm.profit for name, firm in firms.items() if hasattr(firm, "profit")},
        verified=certificate and certificate.verified,
        warnings=len(result.warnings),
        warning_text="\n".join(result.warnings) or None,
    )


def compare(outcomes: Sequence[Outcome]) -> Comparison:
    digests = [with_common_names(outcome.digest or Digest(), outcome.model) for outcome in outcomes]
    baselines = _baselines(outcomes)
    by_case = {(outcome.scenario, outcome.run): digest for outcome, digest in zip(outcomes, digests, strict=True)}
    bases = [by_case.get((name, outcome.run), Digest()) for name, outcome in zip(baselines, outcomes, strict=True)]

    figures: dict[str, Any] = {}
    for name in _figures_of({outcome.model for outcome in outcomes}):
        figures[name] = [_figure(digest, name) for digest in digests]
        pairs = zip(figures[name], (_figure(base, name) for base in bases), strict=True)
        figures[f"{name}_change"] = [None if value is None or base is None else value - base for value, base in pairs]
    sampled = dict.fromkeys(name for digest in digests for name in digest.standard_errors)
    errors = {name: [digest.standard_errors.get(name) for digest in digests] for name in sampled}
    for name in ("scenario", "run", "model", "status", "error", "job_id"):
        figures[name] = [getattr(outcome, name) for outcome in outcomes]
    firms = dict.fromkeys(firm for digest in digests for firm in digest.profit)
    profit = {firm: [digest.profit.get(firm) for digest in digests] for firm in firms}
    gains = list(map(profit_changes, digests, bases))
    caveats = [list(_caveats(digest, base)) for digest, base in zip(digests, bases, strict=True)]
    texts = [filter(None, [*own, digest.warning_text]) for digest, own in zip(digests, caveats, strict=True)]
    counts = zip(outcomes, caveats, strict=True)
    return Comparison(
        **figures,
        **_building(digests, bases),
        horizon_hours=_unlike_horizons(digests),
        baseline=baselines,
        standard_errors=errors or None,
        verified=[digest.verified for digest in digests],
        warning_text=["\n".join(lines) or None for lines in texts],
        profit=profit,
        profit_change={firm: [gain.get(firm) for gain in gains] for firm in firms},
        warnings=[outcome.digest.warnings + len(own) if outcome.digest else None for outcome, own in counts],
    )


def _caveats(row: Digest, baseline: Digest) -> Iterator[str]:
    """Where a row and its baseline measure unlike things."""
    if row.horizon_hours is None or baseline.horizon_hours is None:
        return
    if not math.isclose(row.horizon_hours, baseline.horizon_hours):
        yield (
            f"The horizon is {row.horizon_hours:,.10g} h, and the baseline's is {baseline.horizon_hours:,.10g} h. "
            "Changes in totals of money, energy and hours compare unlike spans. Compare means and shares."
        )
    if row.currency != baseline.currency:
        ours, theirs = (digest.currency or "not named" for digest in (row, baseline))
        yield f"The market's currency is {ours}, and the baseline's is {theirs}. They are taken to be the same."


def _unlike_horizons(digests: Sequence[Digest]) -> Figures | None:
    hours = [digest.horizon_hours for digest in digests]
    known = [each for each in hours if each is not None]
    return None if not known or math.isclose(min(known), max(known)) else hours


def _building(digests: Sequence[Digest], bases: Sequence[Digest]) -> dict[str, Any]:
    rows = [(digest.new_capacity, base.new_capacity) for digest, base in zip(digests, bases, strict=True)]
    names = dict.fromkeys(name for built, _ in rows for name in built)
    capacity = {name: [built.get(name, 0.0) if built else None for built, _ in rows] for name in names}
    change = {
        name: [built.get(name, 0.0) - base.get(name, 0.0) if built and base else None for built, base in rows]
        for name in names
    }
    return {"new_capacity": capacity or None, "new_capacity_change": change or None}


def _figures_of(models: set[str]) -> list[str]:
    """They follow the models and not the results, so that a table keeps its columns while its jobs run or fail."""
    given = {name for model in models & MODELS.keys() for name in summary_numbers(MODELS[model].result)}
    return [*FIGURE_UNITS, *(name for name in SUMMARY_UNITS if name in given)]


def _figure(digest: Digest, name: str) -> float | None:
    return getattr(digest, name) if name in FIGURE_UNITS else digest.others.get(name)


def _baselines(outcomes: Sequence[Outcome]) -> list[str]:
    by_run: dict[str, list[str]] = {}
    for outcome in outcomes:
        by_run.setdefault(outcome.run, []).append(outcome.scenario)
    by_name = {
        (name, run): baseline
        for run, names in by_run.items()
        for name, baseline in zip(names, baseline_names(names, baseline_count_by_name(names)), strict=True)
    }
    return [outcome.baseline or by_name[outcome.scenario, outcome.run] for outcome in outcomes]
