"""Jobs as their owner sees them: submitted, read, listed, cancelled and deleted."""

import uuid
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Row, Table, and_, delete, insert, or_, select, update
from sqlalchemy.exc import IntegrityError

from workers.database import Database
from workers.failures import Failure
from workers.tables import job_requests, job_results, jobs
from workers.tasks import CheckedRequest

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")

Position = tuple[datetime, str]
"""A place in the list of jobs: the creation time and id of the job before it."""


class KeyReusedError(Exception):
    """The idempotency key belongs to a job with another request."""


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

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED


JOB_COLUMNS = [jobs.c[field.name] for field in fields(StoredJob)]


class JobStore:
    """Every call names the owner, to whom the jobs of others do not exist."""

    def __init__(self, database: Database, default_time_limit: float) -> None:
        self._database = database
        self._default_time_limit = default_time_limit

    def submit(self, owner: str, request: CheckedRequest, key: str | None = None) -> StoredJob:
        """Stores a new job, or gives the one that already has this key."""
        while True:
            if key is not None and (job := self._find(jobs.c.owner == owner, jobs.c.idempotency_key == key)):
                if job.request_sha256 != request.sha256:
                    raise KeyReusedError
                return job
            try:
                with self._database.writing() as connection:
                    return self._insert(connection, owner, request, key)
            except IntegrityError:
                # The unique index settles a race for the key, and the loser looks again.
                if key is None:
                    raise

    def get(self, owner: str, job_id: str) -> StoredJob | None:
        return self._find(_owned(owner, job_id))

    def newest(
        self,
        owner: str,
        limit: int,
        after: Position | None = None,
        status: Status | None = None,
        model: str | None = None,
    ) -> list[StoredJob]:
        query = select(*JOB_COLUMNS).where(jobs.c.owner == owner)
        if after is not None:
            created_at, job_id = after
            query = query.where(
                jobs.c.created_at <= created_at, or_(jobs.c.created_at < created_at, jobs.c.id < job_id)
            )
        if status is not None:
            query = query.where(jobs.c.status == status)
        if model is not None:
            query = query.where(jobs.c.model == model)
        with self._database.reading() as connection:
            rows = connection.execute(query.order_by(jobs.c.created_at.desc(), jobs.c.id.desc()).limit(limit))
            return [_job_from(row) for row in rows]

    def packed_request(self, owner: str, job_id: str) -> bytes | None:
        return self._document(job_requests, owner, job_id)

    def packed_result(self, owner: str, job_id: str) -> bytes | None:
        return self._document(job_results, owner, job_id)

    def cancel(self, owner: str, job_id: str) -> StoredJob | None:
        """Ends an unfinished job, which its runner learns as it next renews its lease."""
        with self._database.writing() as connection:
            connection.execute(
                update(jobs)
                .where(_owned(owner, job_id), jobs.c.status.in_(UNFINISHED))
                .values(status="cancelled", finished_at=self._database.now(connection), lease_expires_at=None)
            )
        return self.get(owner, job_id)

    def delete(self, owner: str, job_id: str) -> bool:
        with self._database.writing() as connection:
            if not connection.execute(delete(jobs).where(_owned(owner, job_id))).rowcount:
                return False
            # SQLite's cascades stay off: they would empty these tables whenever a migration rebuilds `jobs`.
            for documents in (job_requests, job_results):
                connection.execute(delete(documents).where(documents.c.job_id == job_id))
        return True

    def _insert(self, connection: Connection, owner: str, request: CheckedRequest, key: str | None) -> StoredJob:
        values = {
            "id": uuid.uuid4().hex,
            "owner": owner,
            "idempotency_key": key,
            "request_sha256": request.sha256,
            "model": request.model,
            "time_limit": request.time_limit or self._default_time_limit,
            "status": "queued",
            "progress": 0.0,
            "attempts": 0,
            "crashes": 0,
            "created_at": self._database.now(connection),
        }
        connection.execute(insert(jobs), values)
        connection.execute(insert(job_requests), {"job_id": values["id"], "body": request.packed})
        return _job_from(connection.execute(select(*JOB_COLUMNS).where(jobs.c.id == values["id"])).one())

    def _find(self, *conditions: ColumnElement[bool]) -> StoredJob | None:
        with self._database.reading() as connection:
            row = connection.execute(select(*JOB_COLUMNS).where(*conditions)).first()
        return None if row is None else _job_from(row)

    def _document(self, documents: Table, owner: str, job_id: str) -> bytes | None:
        with self._database.reading() as connection:
            packed: bytes | None = connection.scalar(select(documents.c.body).join(jobs).where(_owned(owner, job_id)))
        return packed


def _owned(owner: str, job_id: str) -> ColumnElement[bool]:
    return and_(jobs.c.id == job_id, jobs.c.owner == owner)


def _job_from(row: Row[Any]) -> StoredJob:
    values = row._asdict()
    failure = values.pop("failure")
    return StoredJob(**values, failure=None if failure is None else Failure.model_validate_json(failure))
