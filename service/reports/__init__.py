"""Self-contained HTML reports. The charting library and the solvers' arrays load on first use."""

from collections.abc import Mapping, Sequence
from typing import Any

from schemas.comparison import Comparison


def job_report(result: dict[str, Any], request: dict[str, Any], stored_market: dict[str, Any] | None = None) -> bytes:
    """Takes plain JSON. `stored_market` is the market that the request's `market_id` names."""
    from service.reports.job import page_of_job

    return page_of_job(result, request, stored_market).rendered()


def study_report(
    name: str | None,
    comparison: Comparison,
    requests: Sequence[dict[str, Any]],
    markets: Mapping[str, dict[str, Any]],
    plan: dict[str, Any] | None = None,
    warnings: Sequence[str] = (),
) -> bytes:
    """`requests` holds that of each row of the comparison, and `markets` what their `market_id` names.

    `plan` has the study's scenarios' names, grid and runs as posted. Without it, the grid is read from the rows.
    """
    from service.reports.study import page_of_study

    return page_of_study(name, comparison, requests, markets, plan, warnings).rendered()
