"""Jobs as runners see them. A claim takes a lease, and every later write holds only for that attempt."""

import logging
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, GenerativeSelect, func, insert, select, update
from sqlalchemy.exc import IntegrityError

from solvers.progress import Standing
from workers.database import Database
from workers.databases.bounds import BULK, bounds_for
from workers.failures import Failure
from workers.settings import Settings
from workers.tables import NOT_RUNNING, job_digests, job_requests, job_results, jobs, market_bodies
from workers.tasks import Assignment, Solution
from workers.turns import Lane, Turns

Query = TypeVar("Query", bound=GenerativeSelect)

SILENT_WORKER = "The worker stopped answering, so it was probably killed or lost its database."


@dataclass(frozen=True)
class Lease:
    job_id: str
    attempt: int
    crashes: int
    time_limit: float

    def log(self, logger: logging.Logger, level: int, event: str) -> None:
        logger.log(level, "Job %s %s", self.job_id, event, extra={"job_id": self.job_id, "attempt": self.attempt})


LEASE_COLUMNS = (jobs.c.id, jobs.c.attempts, jobs.c.crashes, jobs.c.time_limit)
IN_STUDY = jobs.c.study_id.is_not(None)
LANES = (
    select(jobs.c.owner, IN_STUDY, jobs.c.status, func.count())
    .where(jobs.c.status.in_(("queued", "running")))
    .group_by(jobs.c.owner, IN_STUDY, jobs.c.status)
    .order_by(func.min(jobs.c.created_at))
)
ASSIGNMENT = (
    select(job_requests.c.body, market_bodies.c.body, jobs.c.import_warnings, IN_STUDY, jobs.c.time_limit)
    .join_from(jobs, job_requests)
    .outerjoin(market_bodies, market_bodies.c.id == jobs.c.market_id)
)
TWIN = jobs.alias("twin")
TWIN_SOLUTION = (
    select(job_results.c.body, TWIN.c.verified, job_digests.c.body)
    .join_from(jobs, TWIN, (TWIN.c.study_id == jobs.c.study_id) & (TWIN.c.request_sha256 == jobs.c.request_sha256))
    .join(job_results, job_results.c.job_id == TWIN.c.id)
    .join(job_digests, job_digests.c.job_id == TWIN.c.id)
    .limit(1)
)


class Leases:
    """A write answers False when its attempt is over: the job was cancelled, deleted or given to another runner."""

    def __init__(self, database: Database, settings: Settings, on_end: Callable[[str], None] | None = None) -> None:
        self._database = database
        self._max_attempts = settings.max_attempts
        self._on_end = on_end
        self._turns = Turns()
        self.length = timedelta(seconds=settings.lease_seconds)
        self.memory_limit_mb = settings.job_memory_mb

    def queued(self) -> list[str]:
        """Ids of the jobs that wait, oldest first."""
        query = select(jobs.c.id).where(jobs.c.status == "queued").order_by(jobs.c.created_at)
        with self._database.reading() as connection:
            return list(connection.scalars(query))

    def claim_next(self) -> Lease | None:
        """Claims the job whose turn it is. None if no job waits that is free to take."""
        with self._database.reading() as connection:
            rows = connection.execute(LANES).all()
        waiting = [Lane(owner, study) for owner, study, status, _ in rows if status == "queued"]
        running = Counter({Lane(owner, study): count for owner, study, status, count in rows if status == "running"})
        for lane in self._turns.in_order(waiting, running):
            if lease := self._claim(jobs.c.owner == lane.owner, IN_STUDY if lane.of_studies else ~IN_STUDY):
                self._turns.serve(lane, waiting)
                return lease
        return None

    def claim(self, job_id: str) -> Lease | None:
        """The lease, for the one runner that finds the job queued."""
        return self._claim(jobs.c.id == job_id)

    def assignment(self, lease: Lease) -> Assignment | None:
        """What to solve, or None if the job has been deleted.

        It is read apart from the claim: no timeout ends a transaction whose process freezes amid a large answer.
        """
        with self._database.reading(BULK) as connection:
            row = connection.execute(ASSIGNMENT.where(jobs.c.id == lease.job_id)).first()
        return None if row is None else Assignment(*row)

    def twin_solution(self, lease: Lease) -> Solution | None:
        """That of the same request in the same study, as where a grid sweeps an option that the model lacks."""
        with self._database.reading(BULK) as connection:
            row = connection.execute(TWIN_SOLUTION.where(jobs.c.id == lease.job_id)).first()
        return None if row is None else Solution(*row)

    def renew(self, lease: Lease, progress: float) -> bool:
        with self._database.writing() as connection:
            expires_at = self._database.now(connection) + self.length
            return _write(connection, lease, _advance(progress) | {"lease_expires_at": expires_at})

    def finish(self, lease: Lease, outcome: Solution | Failure) -> bool:
        documents = {}
        if isinstance(outcome, Solution):
            documents = {job_results: outcome.packed, job_digests: outcome.packed_digest}
        try:
            with self._database.writing(bounds_for(*documents.values())) as connection:
                # The job's row is locked last, for the reason that `assignment` gives.
                for table, body in documents.items():
                    if body is not None:
                        connection.execute(insert(table), {"job_id": lease.job_id, "body": body})
                if not (held := _write(connection, lease, _ending(outcome, self._database.now(connection)))):
                    connection.rollback()
        except IntegrityError:
            # The job is gone, or has its result.
            held = False
        self._announce_end(lease)
        return held

    def hand_back(self, lease: Lease) -> bool:
        """Queues the job again, through no fault of its own."""
        with self._database.writing() as connection:
            return _write(connection, lease, _requeuing())

    def record_crash(self, lease: Lease, cause: str) -> bool:
        """Queues the job again, or fails it at the cap on attempts."""
        with self._database.writing() as connection:
            held = self._record_crash(connection, lease, cause)
        self._announce_end(lease)
        return held

    def expire(self) -> list[str]:
        """Counts every lease that has run out as a crash, and gives the ids of their jobs."""
        with self._database.reading() as connection:
            overdue = jobs.c.lease_expires_at < self._database.now(connection)
            expired = select(*LEASE_COLUMNS).where(jobs.c.status == "running", overdue)
            if not connection.execute(expired.limit(1)).first():
                return []
        with self._database.writing() as connection:
            leases = [Lease(*row) for row in connection.execute(_unlocked(expired)).all()]
            for lease in leases:
                self._record_crash(connection, lease, SILENT_WORKER)
        for lease in leases:
            self._announce_end(lease)
        return [lease.job_id for lease in leases]

    def _claim(self, *conditions: ColumnElement[bool]) -> Lease | None:
        oldest = select(jobs.c.id).where(jobs.c.status == "queued", *conditions).order_by(jobs.c.created_at).limit(1)
        with self._database.writing() as connection:
            if (job_id := connection.scalar(_unlocked(oldest))) is None:
                return None
            now = self._database.now(connection)
            started = {"status": "running", "started_at": now, "lease_expires_at": now + self.length}
            claim = update(jobs).where(jobs.c.id == job_id).values(attempts=jobs.c.attempts + 1, **started)
            return Lease(*connection.execute(claim.returning(*LEASE_COLUMNS)).one())

    def _record_crash(self, connection: Connection, lease: Lease, cause: str) -> bool:
        crashes = lease.crashes + 1
        given_up = crashes >= self._max_attempts
        values = _ending(Failure.of_crash(cause, crashes), self._database.now(connection)) if given_up else _requeuing()
        return _write(connection, lease, values | {"crashes": crashes})

    def _announce_end(self, lease: Lease) -> None:
        if self._on_end is not None:
            self._on_end(lease.job_id)


def _unlocked(query: Query) -> Query:
    """Locks the rows, and passes over those that another transaction holds, whose process may be frozen."""
    return query.with_for_update(skip_locked=True, key_share=True)


def _write(connection: Connection, lease: Lease, values: dict[str, Any]) -> bool:
    held = (jobs.c.id == lease.job_id, jobs.c.attempts == lease.attempt, jobs.c.status == "running")
    return connection.execute(update(jobs).where(*held).values(values)).rowcount == 1


def _advance(progress: float) -> dict[str, Any]:
    if not isinstance(progress, Standing):
        return {"progress": progress}
    known = {"bound": progress.bound, "gap": progress.gap}
    return {"progress": float(progress)} | {name: each if math.isfinite(each) else None for name, each in known.items()}


def _requeuing() -> dict[str, Any]:
    return NOT_RUNNING | {"status": "queued", "progress": 0.0, "started_at": None}


def _ending(outcome: Solution | Failure, now: datetime) -> dict[str, Any]:
    ended = NOT_RUNNING | {"finished_at": now}
    if isinstance(outcome, Solution):
        return ended | {"status": "succeeded", "progress": 1.0, "verified": outcome.verified}
    return ended | {"status": "failed", "failure": outcome.model_dump_json()}
