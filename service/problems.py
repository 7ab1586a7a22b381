"""Every error is an RFC 9457 problem document."""

import errno
import logging
from collections.abc import Mapping
from http import HTTPMethod, HTTPStatus
from typing import Any, Self

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from schemas.faults import MOST_FAULTS, Fault, printable
from schemas.fields import Output, omitted_if_none
from workers.database import UNAVAILABLE, is_disk_full
from workers.failures import Failure

logger = logging.getLogger(__name__)

UNEXPECTED = "The service met an unexpected error. Its log has more."
MEDIA_TYPE = "application/problem+json"

KINDS = {
    "invalid-request": (422, "The request is invalid"),
    "infeasible-market": (422, "The market is infeasible"),
    "invalid-parameter": (422, "A parameter is invalid"),
    "idempotency-key-reused": (422, "The idempotency key belongs to another request"),
    "time-limit": (422, "The time limit was reached"),
    "too-large": (422, "The market is too large"),
    "solver-failed": (422, "The solver failed"),
    "solver-crashed": (422, "The solver crashed"),
    "not-finished": (409, "The job has not finished"),
    "part-of-study": (409, "The job is part of a study"),
    "cancelled": (409, "The job was cancelled"),
    "database-unavailable": (503, "The database is unavailable"),
    "disk-full": (507, "The disk is full"),
}


class ParameterFault(Output):
    """One thing that is wrong with a query parameter or a header."""

    parameter: str
    """Name of the parameter or header."""
    detail: str
    """What is wrong with it."""


class Problem(Output):
    """An error, as RFC 9457 describes."""

    type: str
    """`urn:nashgrid:problem:` and the kind of error, or `about:blank` when the status says it all."""
    title: str
    """The kind of error in words."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong in this case."""
    instance: str | None = omitted_if_none()
    """Path of the job or study that the problem is about."""
    errors: list[Fault | ParameterFault] = Field(default=[], exclude_if=lambda errors: not errors)
    """Each place in the input that is wrong."""
    errors_omitted: int | None = omitted_if_none()
    """How many more errors were found than are listed. The search stops at about 300."""

    @classmethod
    def of_kind(cls, kind: str, detail: str, **members: Any) -> Self:
        status, title = KINDS[kind]
        return cls(type=f"urn:nashgrid:problem:{kind}", title=title, status=status, detail=detail, **members)

    @classmethod
    def of_status(cls, status: int, detail: str) -> Self:
        return cls(type="about:blank", title=HTTPStatus(status).phrase, status=status, detail=detail)

    @classmethod
    def of_failure(cls, failure: Failure, instance: str | None = None) -> Self:
        return cls.of_kind(
            failure.kind,
            failure.detail,
            instance=instance,
            errors=failure.errors,
            errors_omitted=failure.omitted or None,
        )

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        return Response(self.model_dump_json(), self.status, headers, MEDIA_TYPE)


class ProblemError(Exception):
    """Ends a request with a problem."""

    def __init__(self, problem: Problem, retry_after: int | None = None) -> None:
        super().__init__(problem.detail)
        self.problem = problem
        self.headers = None if retry_after is None else {"Retry-After": str(retry_after)}


def parameter_error(name: str, detail: str, kind: str = "invalid-parameter") -> ProblemError:
    fault = ParameterFault(parameter=name, detail=detail)
    return ProblemError(Problem.of_kind(kind, f"{name}: {detail}", errors=[fault]))


def answer_errors_with_problems(app: FastAPI) -> None:
    @app.exception_handler(ProblemError)
    async def raised(_request: Request, error: ProblemError) -> Response:
        return error.problem.response(error.headers)

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        path = printable(request.scope["path"])
        details = {404: f"There is nothing at {path}. See /docs.", 405: f"{path} does not take {request.method}."}
        detail = details.get(error.status_code, error.detail)
        headers = {"Allow": _allowed_methods(request)} if error.status_code == 405 else error.headers
        return Problem.of_status(error.status_code, detail).response(headers)

    @app.exception_handler(RequestValidationError)
    async def bad_parameters(_request: Request, invalid: RequestValidationError) -> Response:
        faults = [_parameter_fault(error) for error in invalid.errors()[:MOST_FAULTS]]
        detail = f"{faults[0].parameter}: {faults[0].detail}"
        return Problem.of_kind("invalid-parameter", detail, errors=faults).response()

    @app.exception_handler(ClientDisconnect)
    async def cut_off(_request: Request, _error: ClientDisconnect) -> Response:
        return Problem.of_status(400, "The connection closed before the whole body had arrived.").response()

    async def no_database(_request: Request, error: Exception) -> Response:
        if is_disk_full(error):
            return _no_room(error, "The database's disk is full. Delete jobs, studies or markets, or have space added.")
        logger.error("The database is unavailable: %s", error)
        problem = Problem.of_kind("database-unavailable", "The database did not answer. Try again shortly.")
        return problem.response({"Retry-After": "5"})

    for error_type in UNAVAILABLE:
        app.add_exception_handler(error_type, no_database)

    @app.exception_handler(OSError)
    async def no_resource(_request: Request, error: OSError) -> Response:
        if is_disk_full(error):
            return _no_room(error, "The disk on which bodies wait to be checked is full.")
        if error.errno not in (errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EAGAIN):
            raise error
        return await no_memory(_request, error)

    @app.exception_handler(MemoryError)
    async def no_memory(_request: Request, error: Exception) -> Response:
        logger.error("The machine is short of memory, processes or open files: %r", error)
        detail = "The service is short of memory, processes or open files. Try again shortly."
        return Problem.of_status(503, detail).response({"Retry-After": "5"})

    @app.exception_handler(Exception)
    async def unexpected(_request: Request, _error: Exception) -> Response:
        return Problem.of_status(500, UNEXPECTED).response()


def _no_room(error: Exception, detail: str) -> Response:
    logger.error("A disk is full: %s", error)
    return Problem.of_kind("disk-full", f"{detail} Nothing was stored.").response({"Retry-After": "60"})


def _allowed_methods(request: Request) -> str:
    """Starlette names those of the first route with this path only."""
    return ", ".join(
        method
        for method in sorted(HTTPMethod)
        if any(route.matches({**request.scope, "method": method})[0] == Match.FULL for route in request.app.routes)
    )


def _parameter_fault(error: Mapping[str, Any]) -> ParameterFault:
    unknown = error["type"] == "extra_forbidden"
    detail = "Unknown parameter." if unknown else error["msg"].replace("Input should", "Must") + "."
    return ParameterFault(parameter=printable(str(error["loc"][-1])), detail=detail)
