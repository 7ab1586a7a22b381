"""Submitting jobs, following them, and fetching what they stored."""

import re
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ConfigDict, Field

from schemas.faults import did_you_mean, printable
from service.backend import Backend, Owner, TheBackend
from service.documents import document_response
from service.job_views import JOB_ID, Job, JobPage, cursor_after, job_path, position_of
from service.openapi import REQUEST_BODY, content, path_header, problems
from service.problems import Problem, ProblemError, parameter_error
from solvers.registry import MODELS
from workers.store import KeyReusedError, Status, StoredJob

router = APIRouter(prefix="/v1", tags=["jobs"])

LONGEST_WAIT = 600
NO_JOB = {404: "There is no such job."}
BAD_PARAMETER = {422: "A parameter is invalid."}
LOCATION = path_header("Location", "Path of the job.")


class JobFilter(BaseModel):
    # A misspelt filter would otherwise list every job.
    model_config = ConfigDict(extra="forbid")

    status: Status | None = Field(default=None, description="Only jobs with this status.")
    model: str | None = Field(default=None, description="Only jobs of this model.")
    limit: int = Field(default=50, ge=1, le=500, description="Most jobs on a page.")
    cursor: str | None = Field(default=None, description="The `next_cursor` of the page before.")


def _no_job(job_id: str) -> ProblemError:
    return ProblemError(Problem.of_status(404, f"There is no job '{printable(job_id)}'. It may have been deleted."))


async def _job_id(job_id: Annotated[str, Path(description="The job's `id`.")]) -> str:
    if not re.fullmatch(JOB_ID, job_id):
        raise _no_job(job_id)
    return job_id


JobId = Annotated[str, Depends(_job_id)]
Wait = Annotated[
    float, Query(ge=0, le=LONGEST_WAIT, allow_inf_nan=False, description="Seconds to wait for the job to end.")
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text of your choice. Sent again with the same request, it gives the same job.",
    ),
]


def _found(job: StoredJob | None, job_id: str) -> StoredJob:
    if job is None:
        raise _no_job(job_id)
    return job


async def _submit(request: Request, backend: Backend, owner: str, key: str | None) -> StoredJob:
    checked = await backend.intake.read(request)
    try:
        job = await run_in_threadpool(backend.store.submit, owner, checked, key)
    except KeyReusedError:
        detail = "This key was first sent with a different request. Use a new key for a new request."
        raise parameter_error("Idempotency-Key", detail, "idempotency-key-reused") from None
    if job.status == "queued":
        backend.delivery.publish(job.id)
    return job


def _accepted(job: StoredJob) -> Response:
    return Response(Job.of(job).model_dump_json(), 202, {"Location": job_path(job.id)}, "application/json")


def _result(request: Request, backend: Backend, owner: str, job: StoredJob) -> Response:
    path = job_path(job.id)
    if job.failure is not None:
        raise ProblemError(Problem.of_failure(job.failure, path))
    if job.status == "cancelled":
        raise ProblemError(Problem.of_kind("cancelled", "A cancelled job has no result.", instance=path))
    if not job.finished:
        detail = f"The job is {job.status}. GET {path}?wait=30 waits for it to end."
        raise ProblemError(Problem.of_kind("not-finished", detail, instance=path))
    if (packed := backend.store.packed_result(owner, job.id)) is None:
        raise _no_job(job.id)
    return document_response(request, packed)


@router.post(
    "/solve",
    openapi_extra=REQUEST_BODY,
    response_class=Response,
    responses={
        200: {"description": "The result.", **content("AnyResult"), **path_header("Content-Location", "The job.")},
        202: {"description": "The job, which has not ended yet.", **content("Job"), **LOCATION},
        **problems(
            {
                404: "The job was deleted meanwhile.",
                409: "The job was cancelled meanwhile.",
                422: "The request is invalid, or the job failed.",
            }
        ),
    },
)
async def solve(
    request: Request, backend: TheBackend, owner: Owner, wait: Wait = 30, key: IdempotencyKey = None
) -> Response:
    """Stores a job and waits for its result."""
    job = await _submit(request, backend, owner, key)
    job = _found(await backend.wait_for(owner, job.id, wait), job.id)
    if not job.finished:
        return _accepted(job)
    response = await run_in_threadpool(_result, request, backend, owner, job)
    response.headers["Content-Location"] = job_path(job.id)
    return response


@router.post(
    "/jobs",
    status_code=202,
    openapi_extra=REQUEST_BODY,
    response_model=Job,
    responses={202: {"description": "The job is stored.", **LOCATION}, **problems({422: "The request is invalid."})},
)
async def submit_job(request: Request, backend: TheBackend, owner: Owner, key: IdempotencyKey = None) -> Response:
    """Stores a job and answers at once."""
    return _accepted(await _submit(request, backend, owner, key))


@router.get("/jobs", responses=problems(BAD_PARAMETER))
def list_jobs(backend: TheBackend, owner: Owner, wanted: Annotated[JobFilter, Query()]) -> JobPage:
    """Lists jobs, newest first."""
    if wanted.model is not None and wanted.model not in MODELS:
        raise parameter_error("model", f"Must be one of {', '.join(MODELS)}.{did_you_mean(wanted.model, MODELS)}")
    after = None if wanted.cursor is None else position_of(wanted.cursor)
    found = backend.store.newest(owner, wanted.limit + 1, after, wanted.status, wanted.model)
    page = found[: wanted.limit]
    next_cursor = cursor_after(page[-1]) if len(found) > len(page) else None
    return JobPage(jobs=[Job.of(job) for job in page], next_cursor=next_cursor)


@router.get("/jobs/{job_id}", responses=problems(NO_JOB | BAD_PARAMETER))
async def get_job(job_id: JobId, backend: TheBackend, owner: Owner, wait: Wait = 0) -> Job:
    """Gives a job. With `wait`, the answer comes as soon as the job ends, or when that time is up."""
    return Job.of(_found(await backend.wait_for(owner, job_id, wait), job_id))


@router.get(
    "/jobs/{job_id}/request",
    response_class=Response,
    responses={200: {"description": "The request.", **content("AnyRequest")}, **problems(NO_JOB)},
)
def get_request(job_id: JobId, request: Request, backend: TheBackend, owner: Owner) -> Response:
    """Gives the stored request, whose SHA-256 is the result's `provenance.request_sha256`."""
    if (packed := backend.store.packed_request(owner, job_id)) is None:
        raise _no_job(job_id)
    return document_response(request, packed)


@router.get(
    "/jobs/{job_id}/result",
    response_class=Response,
    responses={
        200: {"description": "The result.", **content("AnyResult")},
        **problems(NO_JOB | {409: "The job has not ended, or was cancelled.", 422: "The job failed."}),
    },
)
def get_result(job_id: JobId, request: Request, backend: TheBackend, owner: Owner) -> Response:
    """Gives the result of a job that succeeded, or the problem of one that failed."""
    return _result(request, backend, owner, _found(backend.store.get(owner, job_id), job_id))


@router.post("/jobs/{job_id}/cancel", responses=problems(NO_JOB))
def cancel_job(job_id: JobId, backend: TheBackend, owner: Owner) -> Job:
    """Stops a job. One that has ended already stays as it is."""
    job = _found(backend.store.cancel(owner, job_id), job_id)
    backend.waiters.wake(job_id)
    return Job.of(job)


@router.delete("/jobs/{job_id}", status_code=204, responses=problems(NO_JOB))
def delete_job(job_id: JobId, backend: TheBackend, owner: Owner) -> None:
    """Stops a job if it runs, and removes it with its request and result."""
    if not backend.store.delete(owner, job_id):
        raise _no_job(job_id)
    backend.waiters.wake(job_id)
