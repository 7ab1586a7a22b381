"""Jobs as their owner sees them: submitted, read, listed, cancelled and deleted."""

import zlib
from dataclasses import dataclass, fields
from datetime import datetime
from functools import partial
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, Table, delete, func, insert, select, update

from workers.database import Database
from workers.databases.bounds import BULK, bounds_for
from workers.failures import Failure
from workers.market_store import free_if_unused, hold_market
from workers.records import Position, new_id, newest_first, owned, store_once
from workers.tables import NOT_RUNNING, job_digests, job_requests, job_results, jobs, market_bodies
from workers.tasks import CheckedRequest
from workers.totals import FACTS, add_to_totals_if_room
from workers.webhook_store import add_webhook

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")


class PartOfStudyError(Exception):
    """The job is deleted only with its study, whose id is the argument."""


class QueueFullError(Exception):
    """The new jobs would give their owner more queued jobs than are allowed."""

    def __init__(self, queued: int, added: int, most: int) -> None:
        super().__init__(queued, added, most)
        self.queued, self.added, self.most = queued, added, most


@dataclass(frozen=True)
class StoredJob:
    id: str
    model: str
    status: Status
    progress: float
    attempts: int
    time_limit: float
    request_sha256: str
    verified: bool | None
    failure: Failure | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    market_id: str | None
    study_id: str | None
    scenario: str | None
    run: str | None
    bound: float | None
    gap: float | None

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED


JOB_COLUMNS = [jobs.c[field.name] for field in fields(StoredJob)]


class JobStore:
    """Every call names the owner, to whom the jobs of others do not exist."""

    def __init__(self, database: Database, default_time_limit: float) -> None:
        self._database = database
        self._default_time_limit = default_time_limit

    def submit(
        self,
        owner: str,
        request: CheckedRequest,
        key: str | None = None,
        webhook: str | None = None,
        most_queued: int | None = None,
    ) -> StoredJob:
        """Stores a new job, or gives the one that already has this key."""
        add = partial(self._insert, owner=owner, request=request, key=key, webhook=webhook, most_queued=most_queued)
        read = partial(_job, owner=owner)
        return store_once(self._database, jobs, owner, key, request.sha256, add, read, bounds_for(request.packed))

    def get(self, owner: str, job_id: str) -> StoredJob | None:
        with self._database.reading() as connection:
            return _job(connection, job_id, owner)

    def newest(
        self,
        owner: str,
        limit: int,
        after: Position | None = None,
        status: Status | None = None,
        model: str | None = None,
    ) -> list[StoredJob]:
        query = newest_first(select(*JOB_COLUMNS), jobs, owner, limit, after)
        if status is not None:
            query = query.where(jobs.c.status == status)
        if model is not None:
            query = query.where(jobs.c.model == model)
        with self._database.reading() as connection:
            return [job_from(row) for row in connection.execute(query)]

    def packed_request(self, owner: str, job_id: str) -> bytes | None:
        return self._document(job_requests, owner, job_id)

    def packed_result(self, owner: str, job_id: str) -> bytes | None:
        return self._document(job_results, owner, job_id)

    def packed_market(self, owner: str, job_id: str) -> bytes | None:
        """The market of a job that names one by id, also after that market is deleted."""
        return self._document(market_bodies, owner, job_id, market_bodies.c.id == jobs.c.market_id)

    def cancel(self, owner: str, job_id: str) -> StoredJob | None:
        with self._database.writing() as connection:
            cancel_jobs(connection, owned(jobs, owner, job_id), self._database.now(connection))
        return self.get(owner, job_id)

    def delete(self, owner: str, job_id: str) -> bool:
        def deletion(connection: Connection) -> bool:
            if (job := _job(connection, job_id, owner)) is None:
                return False
            if job.study_id is not None:
                raise PartOfStudyError(job.study_id)
            deleted = delete_jobs(connection, jobs.c.id == job_id)
            if job.market_id is not None:
                free_if_unused(connection, job.market_id)
            return deleted

        return self._database.delete(deletion)

    def _insert(
        self,
        connection: Connection,
        owner: str,
        request: CheckedRequest,
        key: str | None,
        webhook: str | None,
        most_queued: int | None,
    ) -> StoredJob:
        if request.market_id is not None:
            hold_market(connection, owner, request.market_id)
        values = queued_job(owner, request, self._default_time_limit, self._database.now(connection))
        connection.execute(insert(jobs), values | {"idempotency_key": key})
        connection.execute(insert(job_requests), {"job_id": values["id"], "body": request.packed})
        if webhook is not None:
            add_webhook(connection, "job", values["id"], owner, webhook, values["created_at"])
        check_queue(connection, owner, 1, most_queued)
        return job_from(connection.execute(select(*JOB_COLUMNS).where(jobs.c.id == values["id"])).one())

    def _document(
        self, documents: Table, owner: str, job_id: str, link: ColumnElement[bool] | None = None
    ) -> bytes | None:
        query = select(documents.c.body).join(jobs, link).where(owned(jobs, owner, job_id))
        with self._database.reading(BULK) as connection:
            packed: bytes | None = connection.scalar(query)
        return packed


def queued_job(owner: str, request: CheckedRequest, default_time_limit: float, now: datetime) -> dict[str, Any]:
    """The row of a new job."""
    return {
        "id": new_id(),
        "owner": owner,
        "request_sha256": request.sha256,
        "model": request.model,
        "market_id": request.market_id,
        "import_warnings": request.import_warnings or None,
        "time_limit": request.time_limit or default_time_limit,
        "status": "queued",
        "progress": 0.0,
        "attempts": 0,
        "crashes": 0,
        "created_at": now,
    }


def check_queue(connection: Connection, owner: str, added: int, most: int | None) -> None:
    """Comes after the insert, so that a repeat which races for an idempotency key finds its job and no full queue."""
    if most is None:
        return
    if connection.dialect.name == "postgresql":
        # An owner's submissions take turns from here to their commit, or each would miss the others' jobs.
        connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(owner.encode()))))
    count = select(func.count()).where(jobs.c.status == "queued", jobs.c.owner == owner)
    if (queued := connection.execute(count).scalar_one()) > most:
        raise QueueFullError(queued - added, added, most)


def cancel_jobs(connection: Connection, chosen: ColumnElement[bool], now: datetime) -> None:
    """Ends those that are unfinished, which a runner learns as it next renews its lease."""
    connection.execute(
        update(jobs)
        .where(chosen, jobs.c.status.in_(UNFINISHED))
        .values(status="cancelled", finished_at=now, **NOT_RUNNING)
    )


def delete_jobs(connection: Connection, chosen: ColumnElement[bool]) -> bool:
    # SQLite's cascades stay off: they would empty these tables whenever a migration rebuilds `jobs`.
    if connection.dialect.name == "sqlite":
        for documents in (job_requests, job_results, job_digests):
            connection.execute(delete(documents).where(documents.c.job_id.in_(select(jobs.c.id).where(chosen))))
    deleted = connection.execute(delete(jobs).where(chosen).returning(jobs.c.counted, *FACTS)).all()
    add_to_totals_if_room(connection, [job for job in deleted if job.finished_at is not None and not job.counted])
    return bool(deleted)


def job_from(row: Row[Any]) -> StoredJob:
    values = {column.name: row._mapping[column] for column in JOB_COLUMNS}
    failure = values.pop("failure")
    return StoredJob(**values, failure=None if failure is None else Failure.model_validate_json(failure))


def _job(connection: Connection, job_id: str, owner: str) -> StoredJob | None:
    row = connection.execute(select(*JOB_COLUMNS).where(owned(jobs, owner, job_id))).first()
    return None if row is None else job_from(row)
