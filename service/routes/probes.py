"""What a load balancer and Prometheus ask."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Response
from prometheus_client import generate_latest
from sqlalchemy import select

from schemas.fields import Output
from service.backend import TheBackend
from service.chores import doing_chores
from service.openapi import file_content, problems
from service.problems import Problem
from workers.database import Database
from workers.metrics import JobMetrics
from workers.tables import jobs

router = APIRouter(tags=["service"], lifespan=doing_chores)

METRICS = "text/plain; version=0.0.4; charset=utf-8"
READY_SECONDS = 5


class Readiness(Output):
    """The service can take jobs."""

    status: Literal["ready"]
    """Always `ready`."""


@router.get("/readyz", response_model=Readiness, responses=problems({503: "The database does not answer."}))
async def readiness(backend: TheBackend) -> Readiness | Response:
    """Answers 200 while the database does. The broker is not asked, since jobs are safely taken without it."""
    try:
        await asyncio.wait_for(asyncio.to_thread(_read_a_job, backend.database), READY_SECONDS)
    except TimeoutError:
        problem = Problem.of_kind("database-unavailable", f"The database did not answer within {READY_SECONDS} s.")
        return problem.response({"Retry-After": "5"})
    return Readiness(status="ready")


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"description": "The metrics.", **file_content(METRICS)}, **problems({})},
)
def metrics(backend: TheBackend) -> Response:
    """Gives the whole service's queue, times, failures and unverified results in Prometheus's text format."""
    return Response(generate_latest(JobMetrics(backend.database)), media_type=METRICS)


def _read_a_job(database: Database) -> None:
    with database.reading() as connection:
        connection.execute(select(jobs.c.id).limit(1)).all()
