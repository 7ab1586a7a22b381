"""Jobs as the API shows them."""

from datetime import datetime
from typing import Self

from schemas.fields import Output
from service.problems import Problem
from workers.store import Status, StoredJob


def job_path(job_id: str) -> str:
    return f"/v1/jobs/{job_id}"


class JobLinks(Output):
    """Paths on this service."""

    self: str
    """GET gives the job, and DELETE removes it."""
    request: str
    """GET gives the stored request."""
    result: str
    """GET gives the result, once there is one."""
    report: str
    """GET gives the result as an HTML report, once there is one."""
    cancel: str
    """POST stops the job."""


class Job(Output):
    """A stored request, and how far it has come."""

    id: str
    """Identifier of the job."""
    model: str
    """Name of the model."""
    market_id: str | None
    """The market that the request names by id; null if the request holds its own."""
    study_id: str | None
    """The study that the job is part of, if any."""
    scenario: str | None
    """Name of its scenario in that study."""
    run: str | None
    """Name of its run in that study."""
    status: Status
    """`succeeded`, `failed` and `cancelled` are final."""
    progress: float
    """Share of the solve that is done, from 0 to 1."""
    attempts: int
    """How many times a worker has started the job."""
    time_limit: float
    """Longest that the solve may take, in seconds."""
    verified: bool | None
    """Whether the result passed its certificate; null without a result, or without a certificate."""
    created_at: datetime
    """When the job was stored."""
    started_at: datetime | None
    """When its latest attempt began; null while it is queued."""
    finished_at: datetime | None
    """When it ended; null until then."""
    error: Problem | None
    """Why it failed; null unless it did."""
    links: JobLinks
    """Where to go from here."""
    bound: float | None = None
    """While `hydro_planning` runs: no policy has a lower `objective` than this, in money. Otherwise null."""
    gap: float | None = None
    """While `hydro_planning` runs: a rough estimate of its policy's gap, as a share of turnover. Otherwise null."""

    @classmethod
    def of(cls, job: StoredJob) -> Self:
        path = job_path(job.id)
        return cls(
            **{name: getattr(job, name) for name in cls.model_fields.keys() - {"error", "links"}},
            error=None if job.failure is None else Problem.of_failure(job.failure, path),
            links=JobLinks(
                self=path,
                request=f"{path}/request",
                result=f"{path}/result",
                report=f"{path}/report",
                cancel=f"{path}/cancel",
            ),
        )


class JobPage(Output):
    """Jobs, newest first."""

    jobs: list[Job]
    """The jobs of this page."""
    next_cursor: str | None
    """Pass as `cursor`, with the same filters, for the next page; null on the last."""
