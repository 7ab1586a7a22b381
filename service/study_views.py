"""Studies as the API shows them."""

from datetime import datetime
from typing import Any, Self, get_args

from schemas.fields import Output
from service.job_views import Job
from workers.store import Status, StoredJob
from workers.study_store import StoredStudy


def study_path(study_id: str) -> str:
    return f"/v1/studies/{study_id}"


class StudyLinks(Output):
    """Paths on this service."""

    self: str
    """GET gives the study, and DELETE removes it with its jobs."""
    comparison: str
    """GET gives the comparison. Add `.csv`, `.parquet` or `.xlsx` for a file."""
    report: str
    """GET gives the comparison as an HTML report."""
    cancel: str
    """POST stops the jobs that have not ended."""


class JobCounts(Output):
    """How many of a study's jobs stand where."""

    total: int
    """All its jobs."""
    queued: int
    """Jobs that wait."""
    running: int
    """Jobs that are being solved."""
    succeeded: int
    """Jobs that have a result."""
    failed: int
    """Jobs that failed."""
    cancelled: int
    """Jobs that were cancelled."""
    unverified: int
    """Jobs, among those that succeeded, whose result did not pass its certificate."""


class StudyEntry(Output):
    """A study, and how far it has come."""

    id: str
    """Identifier of the study."""
    name: str | None
    """Its title, if it has one."""
    currency: str | None
    """Currency of its prices and money, if a market names one."""
    status: Status
    """Once every job has ended: `cancelled` if any was, else `failed` if any did, else `succeeded`."""
    progress: float
    """Mean progress of its jobs, from 0 to 1. A job that has ended counts as 1."""
    counts: JobCounts
    """Its jobs by status."""
    created_at: datetime
    """When the study was stored."""
    finished_at: datetime | None
    """When its last job ended; null until then."""
    links: StudyLinks
    """Where to go from here."""

    @classmethod
    def of(cls, study: StoredStudy, **more: Any) -> Self:
        path, counts = study_path(study.id), {status: study.counts[status] for status in get_args(Status)}
        return cls(
            **{name: getattr(study, name) for name in StudyEntry.model_fields.keys() - {"counts", "links"}},
            counts=JobCounts(**counts, total=study.counts.total(), unverified=study.unverified),
            links=StudyLinks(
                self=path, comparison=f"{path}/comparison", report=f"{path}/report", cancel=f"{path}/cancel"
            ),
            **more,
        )


class Study(StudyEntry):
    """A study with its jobs."""

    jobs: list[Job]
    """One for each scenario and run, in the order of the comparison."""

    @classmethod
    def with_jobs(cls, study: StoredStudy, jobs: list[StoredJob]) -> Self:
        return cls.of(study, jobs=[Job.of(job) for job in jobs])


class StudyPage(Output):
    """Studies, newest first."""

    studies: list[StudyEntry]
    """The studies of this page."""
    next_cursor: str | None
    """Pass as `cursor` for the next page; null on the last."""
