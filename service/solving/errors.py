"""Why `nashgrid solve` has no result."""

from typing import Any

from workers.failures import Failure


class SolveError(Exception):
    """There is no result. The message says why."""


def refusal(problem: Failure | dict[str, Any]) -> SolveError:
    """The error for a failure here, or for a service's problem document."""
    fields = problem.model_dump() if isinstance(problem, Failure) else problem
    lines = [
        f"{error['pointer']}: {error['detail']}" if error.get("pointer") else error["detail"]
        for error in fields.get("errors", [])
    ]
    if omitted := fields.get("omitted") or fields.get("errors_omitted"):
        lines.append(f"{omitted} more errors are not shown.")
    return SolveError("\n".join(lines) or fields.get("detail", "The request failed."))
