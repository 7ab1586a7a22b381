"""What the routes of jobs, markets and studies share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Header, Query, Request, Response

from schemas.faults import InputError, printable
from service.documents import document_response
from service.openapi import file_content
from service.problems import Problem, ProblemError, parameter_error
from workers.failures import Failure
from workers.market_store import MarketGoneError
from workers.records import ID, KeyReusedError
from workers.store import QueueFullError

Found = TypeVar("Found")

LONGEST_WAIT = 600
BAD_PARAMETER = {422: "A parameter is invalid."}
QUEUE_FULL = {429: "Too many of the caller's jobs are queued, or it calls too often. See `Retry-After`."}
QUEUE_RETRY_SECONDS = 10

HTML = "text/html; charset=utf-8"
REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
REPORT: dict[int | str, Any] = {200: {"description": "The report.", **file_content(HTML)}}

Wait = Annotated[float, Query(ge=0, le=LONGEST_WAIT, allow_inf_nan=False, description="Seconds to wait for the end.")]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text of your choice. Sent again with the same body, it gives the same job or study.",
    ),
]


async def _webhook(
    request: Request,
    webhook: Annotated[
        str | None,
        Query(max_length=2000, description="URL that gets a signed POST at the end. The operator must list its host."),
    ] = None,
) -> str | None:
    if webhook is not None and (refusal := request.app.state.webhook_policy.refusal(webhook)):
        raise parameter_error("webhook", refusal)
    return webhook


WebhookUrl = Annotated[str | None, Depends(_webhook)]


def not_found(kind: str, record_id: str) -> ProblemError:
    detail = f"There is no {kind} '{printable(record_id)}'. It may have been deleted."
    return ProblemError(Problem.of_status(404, detail))


def found(record: Found | None, kind: str, record_id: str) -> Found:
    if record is None:
        raise not_found(kind, record_id)
    return record


def well_formed(kind: str, record_id: str) -> str:
    if not re.fullmatch(ID, record_id):
        raise not_found(kind, record_id)
    return record_id


def download(content: bytes, media_type: str, filename: str) -> Response:
    return Response(content, 200, {"Content-Disposition": f'attachment; filename="{filename}"'}, media_type)


def shown_report(request: Request, packed: bytes, record_id: str) -> Response:
    """A report holds users' text and shares the API's origin, so the browser is told to run and fetch nothing."""
    response = document_response(request, packed, HTML)
    response.headers["Content-Disposition"] = f'inline; filename="{record_id[:8]}-report.html"'
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


@contextmanager
def refusals_of_the_store() -> Iterator[None]:
    try:
        yield
    except KeyReusedError:
        detail = "This key was first sent with a different request. Use a new key for a new request."
        raise parameter_error("Idempotency-Key", detail, "idempotency-key-reused") from None
    except QueueFullError as full:
        if full.added > full.most:
            detail = f"The study has {full.added:,} jobs, and at most {full.most:,} may be queued. Split it."
            raise ProblemError(Problem.of_failure(Failure.of_input(InputError.at("/scenarios", detail)))) from None
        detail = (
            f"You have {full.queued:,} queued jobs, and {full.added:,} more would pass the limit of {full.most:,} "
            "(NASHGRID_MAX_QUEUED_JOBS). Nothing was stored. Wait for some to start, or cancel some."
        )
        raise ProblemError(Problem.of_status(429, detail), QUEUE_RETRY_SECONDS) from None
    except MarketGoneError:
        refusal = InputError.at("/market_id", "The market has been deleted.")
        raise ProblemError(Problem.of_failure(Failure.of_input(refusal))) from None
