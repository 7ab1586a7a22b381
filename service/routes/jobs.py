"""Submitting jobs, following them, and fetching what they stored."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from schemas.faults import did_you_mean
from service.backend import Backend, Owner, TheBackend
from service.documents import document_response
from service.job_views import Job, JobPage, job_path
from service.openapi import REQUEST_BODY, content, path_header, problems
from service.paging import Paging
from service.problems import Problem, ProblemError, parameter_error
from service.routes.common import (
    BAD_PARAMETER,
    QUEUE_FULL,
    IdempotencyKey,
    Wait,
    WebhookUrl,
    found,
    not_found,
    refusals_of_the_store,
    well_formed,
)
from service.study_views import study_path
from solvers.registry import MODELS
from workers.store import PartOfStudyError, Status, StoredJob

router = APIRouter(prefix="/v1", tags=["jobs"])

NO_JOB = {404: "There is no such job."}
NO_RESULT = NO_JOB | {409: "The job has not ended, or was cancelled.", 422: "The job failed."}
LOCATION = path_header("Location", "Path of the job.")


class JobFilter(Paging):
    status: Status | None = Field(default=None, description="Only jobs with this status.")
    model: str | None = Field(default=None, description="Only jobs of this model.")


def _no_job(job_id: str) -> ProblemError:
    return not_found("job", job_id)


async def _job_id(job_id: Annotated[str, Path(description="The job's `id`.")]) -> str:
    return well_formed("job", job_id)


JobId = Annotated[str, Depends(_job_id)]


def _found(job: StoredJob | None, job_id: str) -> StoredJob:
    return found(job, "job", job_id)


async def _submit(request: Request, backend: Backend, owner: str, key: str | None, webhook: str | None) -> StoredJob:
    store = partial(backend.store.submit, owner, key=key, webhook=webhook, most_queued=backend.settings.max_queued_jobs)
    with refusals_of_the_store():
        job = await backend.intake.request(request, partial(backend.markets.packed, owner, key=key), store)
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
            | QUEUE_FULL
        ),
    },
)
async def solve(
    request: Request,
    backend: TheBackend,
    owner: Owner,
    webhook: WebhookUrl,
    wait: Wait = 30,
    key: IdempotencyKey = None,
) -> Response:
    """Stores a job and waits for its result."""
    job = await _submit(request, backend, owner, key, webhook)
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
    responses={
        202: {"description": "The job is stored.", **LOCATION},
        **problems({422: "The request is invalid."} | QUEUE_FULL),
    },
)
async def submit_job(
    request: Request, backend: TheBackend, owner: Owner, webhook: WebhookUrl, key: IdempotencyKey = None
) -> Response:
    """Stores a job and answers at once."""
    return _accepted(await _submit(request, backend, owner, key, webhook))


@router.get("/jobs", responses=problems(BAD_PARAMETER))
def list_jobs(backend: TheBackend, owner: Owner, wanted: Annotated[JobFilter, Query()]) -> JobPage:
    """Lists jobs, newest first."""
    if wanted.model is not None and wanted.model not in MODELS:
        raise parameter_error("model", f"Must be one of {', '.join(MODELS)}.{did_you_mean(wanted.model, MODELS)}")
    page, next_cursor = wanted.page(partial(backend.store.newest, owner, status=wanted.status, model=wanted.model))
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
    "/jobs/{job_id}/market",
    response_class=Response,
    responses={
        200: {"description": "The market.", **content("Market")},
        **problems({404: "There is no such job, or its request has no `market_id`."}),
    },
)
def get_job_market(job_id: JobId, request: Request, backend: TheBackend, owner: Owner) -> Response:
    """Gives the market that the request names by `market_id`, before its changes, also after it is deleted."""
    if _found(backend.store.get(owner, job_id), job_id).market_id is None:
        raise ProblemError(Problem.of_status(404, f"The job has no market_id. See {job_path(job_id)}/request."))
    return document_response(request, found(backend.store.packed_market(owner, job_id), "job", job_id))


@router.get(
    "/jobs/{job_id}/result",
    response_class=Response,
    responses={
        200: {"description": "The result.", **content("AnyResult")},
        **problems(NO_RESULT),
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


@router.delete("/jobs/{job_id}", status_code=204, responses=problems(NO_JOB | {409: "The job is part of a study."}))
def delete_job(job_id: JobId, backend: TheBackend, owner: Owner) -> None:
    """Stops a job if it runs, and removes it with its request and result."""
    try:
        if not backend.store.delete(owner, job_id):
            raise _no_job(job_id)
    except PartOfStudyError as error:
        detail = f"The comparison needs this job. Cancel it, or DELETE {study_path(error.args[0])} with all its jobs."
        raise ProblemError(Problem.of_kind("part-of-study", detail, instance=job_path(job_id))) from None
    backend.waiters.wake(job_id)
