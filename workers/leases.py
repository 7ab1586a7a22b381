"""Jobs as runners see them. A claim takes a lease, and every later write holds only for that attempt."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, insert, select, update

from workers.database import Database
from workers.failures import Failure
from workers.settings import Settings
from workers.tables import job_digests, job_requests, job_results, jobs, market_bodies
from workers.tasks import Assignment, Solution

SILENT_WORKER = "The worker stopped answering, so it was probably killed or lost its database."


@dataclass(frozen=True)
class Lease:
    job_id: str
    attempt: int
    crashes: int
    time_limit: float


LEASE_COLUMNS = (jobs.c.id, jobs.c.attempts, jobs.c.crashes, jobs.c.time_limit)
CLAIMED = (
    select(*LEASE_COLUMNS, job_requests.c.body, market_bodies.c.body, jobs.c.import_warnings, jobs.c.study_id)
    .join_from(jobs, job_requests)
    .outerjoin(market_bodies, market_bodies.c.id == jobs.c.market_id)
)


class Leases:
    """A write answers False when its attempt is over: the job was cancelled, deleted or given to another runner."""

    def __init__(self, database: Database, settings: Settings, on_end: Callable[[str], None] | None = None) -> None:
        self._database = database
        self._max_attempts = settings.max_attempts
        self._on_end = on_end
        self.length = timedelta(seconds=settings.lease_seconds)
        self.memory_limit_mb = settings.job_memory_mb

    def queued(self, limit: int | None = None) -> list[str]:
        """Ids of the jobs that wait, in turn: those outside a study first, and then the oldest."""
        turn = (jobs.c.study_id.is_not(None), jobs.c.created_at)
        query = select(jobs.c.id).where(jobs.c.status == "queued").order_by(*turn).limit(limit)
        with self._database.reading() as connection:
            return list(connection.scalars(query))

    def claim_next(self) -> tuple[Lease, Assignment] | None:
        """Claims the job whose turn it is, or the one after if another runner is quicker. None if no job waits."""
        while queued := self.queued(limit=1):
            if claim := self.claim(queued[0]):
                return claim
        return None

    def claim(self, job_id: str) -> tuple[Lease, Assignment] | None:
        """The lease and what to solve, for the one runner that finds the job queued."""
        with self._database.writing() as connection:
            now = self._database.now(connection)
            claimed = connection.execute(
                update(jobs)
                .where(jobs.c.id == job_id, jobs.c.status == "queued")
                .values(
                    status="running", attempts=jobs.c.attempts + 1, started_at=now, lease_expires_at=now + self.length
                )
            )
            if not claimed.rowcount:
                return None
            *lease, request, market, warnings, study_id = connection.execute(CLAIMED.where(jobs.c.id == job_id)).one()
        return Lease(*lease), Assignment(request, market, warnings, in_study=study_id is not None)

    def renew(self, lease: Lease, progress: float) -> bool:
        with self._database.writing() as connection:
            expires_at = self._database.now(connection) + self.length
            return _write(connection, lease, {"progress": progress, "lease_expires_at": expires_at})

    def finish(self, lease: Lease, outcome: Solution | Failure) -> bool:
        with self._database.writing() as connection:
            held = _write(connection, lease, _ending(outcome, self._database.now(connection)))
            if held and isinstance(outcome, Solution):
                connection.execute(insert(job_results), {"job_id": lease.job_id, "body": outcome.packed})
                if outcome.packed_digest is not None:
                    connection.execute(insert(job_digests), {"job_id": lease.job_id, "body": outcome.packed_digest})
        self._announce_end(lease)
        return held

    def hand_back(self, lease: Lease) -> bool:
        """Queues the job again, through no fault of its own."""
        with self._database.writing() as connection:
            return _write(connection, lease, _requeuing())

    def record_crash(self, lease: Lease, cause: str, *conditions: ColumnElement[bool]) -> bool:
        """Queues the job again, or fails it at the cap on attempts."""
        crashes = lease.crashes + 1
        given_up = crashes >= self._max_attempts
        with self._database.writing() as connection:
            now = self._database.now(connection)
            values = _ending(Failure.of_crash(cause, crashes), now) if given_up else _requeuing()
            held = _write(connection, lease, values | {"crashes": crashes}, *conditions)
        if given_up:
            self._announce_end(lease)
        return held

    def expire(self) -> list[str]:
        """Counts every lease that has run out as a crash, and gives the ids of their jobs."""
        with self._database.reading() as connection:
            overdue = jobs.c.lease_expires_at < self._database.now(connection)
            rows = connection.execute(select(*LEASE_COLUMNS).where(jobs.c.status == "running", overdue)).all()
        leases = [Lease(*row) for row in rows]
        return [lease.job_id for lease in leases if self.record_crash(lease, SILENT_WORKER, overdue)]

    def _announce_end(self, lease: Lease) -> None:
        if self._on_end is not None:
            self._on_end(lease.job_id)


def _write(connection: Connection, lease: Lease, values: dict[str, Any], *conditions: ColumnElement[bool]) -> bool:
    held = (jobs.c.id == lease.job_id, jobs.c.attempts == lease.attempt, jobs.c.status == "running")
    return connection.execute(update(jobs).where(*held, *conditions).values(values)).rowcount == 1


def _requeuing() -> dict[str, Any]:
    return {"status": "queued", "progress": 0.0, "started_at": None, "lease_expires_at": None}


def _ending(outcome: Solution | Failure, now: datetime) -> dict[str, Any]:
    ended = {"finished_at": now, "lease_expires_at": None}
    if isinstance(outcome, Solution):
        return ended | {"status": "succeeded", "progress": 1.0, "verified": outcome.verified}
    return ended | {"status": "failed", "failure": outcome.model_dump_json()}
