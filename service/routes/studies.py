"""Submitting studies, following them, and comparing their scenarios."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from schemas.comparison import Comparison
from schemas.fields import Output
from service.backend import Backend, Owner, TheBackend
from service.documents import document_response
from service.exports import MEDIA_TYPES, comparison_file
from service.exports.children import Order, TheExporter
from service.exports.report_tasks import StudyReport
from service.openapi import STUDY_BODY, file_content, path_header, problems
from service.paging import Paging
from service.problems import Problem, ProblemError
from service.routes.common import (
    BAD_PARAMETER,
    QUEUE_FULL,
    REPORT,
    IdempotencyKey,
    Wait,
    WebhookUrl,
    download,
    found,
    not_found,
    refusals_of_the_store,
    shown_report,
    well_formed,
)
from service.study_views import Study, StudyEntry, StudyPage, study_path
from workers.packing import pack
from workers.study_store import StoredStudy
from workers.submissions import Check

router = APIRouter(prefix="/v1", tags=["studies"])

NO_STUDY = {404: "There is no such study."}
NO_COMPARISON = problems(NO_STUDY | BAD_PARAMETER | {409: "The study has not ended."})


async def _study_id(study_id: Annotated[str, Path(description="The study's `id`.")]) -> str:
    return well_formed("study", study_id)


StudyId = Annotated[str, Depends(_study_id)]


def _study(study_id: StudyId, backend: TheBackend, owner: Owner) -> StoredStudy:
    return found(backend.studies.get(owner, study_id), "study", study_id)


TheStudy = Annotated[StoredStudy, Depends(_study)]


def _comparison(
    study: TheStudy,
    backend: TheBackend,
    owner: Owner,
    partial: Annotated[bool, Query(description="Answer also while jobs run, with nulls in their rows.")] = False,
) -> Comparison:
    path = study_path(study.id)
    if not (study.finished or partial):
        detail = (
            f"The study is {study.status}. GET {path}?wait=30 waits for it, and partial=true gives the rows so far."
        )
        raise ProblemError(Problem.of_kind("not-finished", detail, instance=path))
    return found(backend.studies.comparison(owner, study.id), "study", study.id)


TheComparison = Annotated[Comparison, Depends(_comparison)]


def _with_jobs(backend: Backend, owner: str, study: StoredStudy) -> Study:
    return Study.with_jobs(study, found(backend.studies.jobs(owner, study.id) or None, "study", study.id))


def _compressed(request: Request, answer: Output) -> Response:
    return document_response(request, pack(answer.model_dump_json().encode()))


@router.post(
    "/studies",
    status_code=202,
    openapi_extra=STUDY_BODY,
    responses={
        202: {"description": "The study and all its jobs are stored.", **path_header("Location", "Path of the study.")},
        **problems({422: "The study is invalid."} | QUEUE_FULL),
    },
)
async def submit_study(
    request: Request,
    response: Response,
    backend: TheBackend,
    owner: Owner,
    webhook: WebhookUrl,
    key: IdempotencyKey = None,
) -> Study:
    """Stores a job for each scenario and run, and answers at once."""
    most_queued = backend.settings.max_queued_jobs
    store = partial(backend.studies.submit, owner, key=key, webhook=webhook, most_queued=most_queued)
    with refusals_of_the_store():
        stored = await backend.intake.study(request, partial(backend.markets.packed, owner, key=key), store)
    study = await run_in_threadpool(_with_jobs, backend, owner, stored)
    for job in study.jobs:
        if job.status == "queued":
            backend.delivery.publish(job.id)
    response.headers["Location"] = study.links.self
    return study


@router.get("/studies", responses=problems(BAD_PARAMETER))
def list_studies(backend: TheBackend, owner: Owner, wanted: Annotated[Paging, Query()]) -> StudyPage:
    """Lists studies, newest first."""
    page, next_cursor = wanted.page(partial(backend.studies.newest, owner))
    return StudyPage(studies=[StudyEntry.of(study) for study in page], next_cursor=next_cursor)


@router.get("/studies/{study_id}", response_model=Study, responses=problems(NO_STUDY | BAD_PARAMETER))
async def get_study(study_id: StudyId, request: Request, backend: TheBackend, owner: Owner, wait: Wait = 0) -> Response:
    """Gives a study. With `wait`, the answer comes as soon as its last job ends, or when that time is up."""
    study = found(await backend.wait_for_study(owner, study_id, wait), "study", study_id)
    return await run_in_threadpool(lambda: _compressed(request, _with_jobs(backend, owner, study)))


@router.get("/studies/{study_id}/comparison", response_model=Comparison, responses=NO_COMPARISON)
def get_comparison(request: Request, comparison: TheComparison) -> Response:
    """Gives one table with a row for each scenario and run, and each figure's difference from the row's baseline."""
    return _compressed(request, comparison)


def _add_file_route(suffix: str, media_type: str) -> None:
    responses: dict[int | str, Any] = {200: {"description": "The table.", **file_content(media_type)}, **NO_COMPARISON}

    @router.get(
        f"/studies/{{study_id}}/comparison.{suffix}",
        name=f"get_comparison_{suffix}",
        description=f"Gives the comparison as a .{suffix} file.",
        response_class=Response,
        responses=responses,
    )
    async def get_file(
        study: TheStudy,
        comparison: TheComparison,
        exporter: TheExporter,
        units: Annotated[bool, Query(description="Whether the headers of a CSV file hold units.")] = True,
    ) -> Response:
        make = partial(comparison_file, suffix=suffix, units=units, currency=study.currency)
        content, content_type = await exporter.make(lambda: Order(Check(make), comparison))
        return download(content, content_type, f"comparison.{suffix}")


for _file_type in MEDIA_TYPES.items():
    _add_file_route(*_file_type)


@router.get("/studies/{study_id}/report", response_class=Response, responses=REPORT | NO_COMPARISON)
async def get_study_report(
    request: Request,
    study: TheStudy,
    comparison: TheComparison,
    backend: TheBackend,
    owner: Owner,
    exporter: TheExporter,
) -> Response:
    """Gives the scenarios side by side as one HTML file, which opens offline."""

    def order() -> Order:
        inputs = found(backend.studies.packed_inputs(owner, study.id), "study", study.id)
        documents = (*inputs.requests, *inputs.markets.values(), inputs.plan)
        return Order(StudyReport(study.name, inputs), comparison, documents)

    return shown_report(request, await exporter.make(order), study.id)


@router.post("/studies/{study_id}/cancel", responses=problems(NO_STUDY))
def cancel_study(study_id: StudyId, backend: TheBackend, owner: Owner) -> Study:
    """Stops the jobs that have not ended. The others keep their results."""
    return _with_jobs(backend, owner, found(backend.studies.cancel(owner, study_id), "study", study_id))


@router.delete("/studies/{study_id}", status_code=204, responses=problems(NO_STUDY))
def delete_study(study_id: StudyId, backend: TheBackend, owner: Owner) -> None:
    """Stops a study if it runs, and removes it with its jobs."""
    if not backend.studies.delete(owner, study_id):
        raise not_found("study", study_id)
