"""Keeps a few figures of each result, and sets them against their baselines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from schemas.comparison import FIGURE_UNITS, Comparison, Digest
from schemas.models.hydro_planning import HydroPlanningRequest
from schemas.request import MarketRequest, Request
from schemas.result import Result
from schemas.summary_figures import SUMMARY_UNITS, summary_numbers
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
    if figures["hhi"] is None and isinstance(request, MarketRequest) and request.model != "long_run":
        figures["hhi"] = market_hhi(request.changed_market(), isinstance(request, HydroPlanningRequest))
    firms = getattr(result, "firms", None) or {}
    parts = None
    if isinstance(request, MarketRequest):
        owners = (firm.name for firm in request.market.owners())
        parts = parts_after(owners, (change.model_dump() for change in request.changes))
    return Digest(
        **figures,
        parts=parts,
        others={name: value for name in SUMMARY_UNITS if (value := getattr(summary, name, None)) is not None},
        standard_errors=getattr(result, "standard_errors", {}),
        profit={name: firm.profit for name, firm in firms.items() if hasattr(firm, "profit")},
        verified=certificate and certificate.verified,
        warnings=len(result.warnings),
        warning_text="\n".join(result.warnings) or None,
    )


def compare(outcomes: Sequence[Outcome]) -> Comparison:
    digests, baselines = [outcome.digest or Digest() for outcome in outcomes], _baselines(outcomes)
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
    return Comparison(
        **figures,
        baseline=baselines,
        standard_errors=errors or None,
        verified=[digest.verified for digest in digests],
        warning_text=[digest.warning_text for digest in digests],
        profit=profit,
        profit_change={firm: [gain.get(firm) for gain in gains] for firm in firms},
        warnings=[outcome.digest.warnings if outcome.digest else None for outcome in outcomes],
    )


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
