"""Studies as their owner sees them. A study has no state of its own: it is read from its jobs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from sqlalchemy import Connection, Row, Select, delete, func, insert, select

from schemas.comparison import Comparison, Digest
from solvers.studies import Outcome, compare
from workers.database import Database
from workers.databases.bounds import BULK, bounds_for
from workers.market_store import free_if_unused, hold_market
from workers.packing import unpack
from workers.records import Position, new_id, newest_first, owned, store_once
from workers.store import (
    JOB_COLUMNS,
    UNFINISHED,
    Status,
    StoredJob,
    cancel_jobs,
    check_queue,
    delete_jobs,
    job_from,
    queued_job,
)
from workers.study_outcomes import PackedInputs, read_from_inputs, with_baselines
from workers.submissions import CheckedStudy
from workers.tables import job_digests, job_requests, jobs, market_bodies, studies
from workers.webhook_store import add_webhook

NO_DIGEST = "The result could not be summarised for the comparison. The worker's log has the cause."


@dataclass(frozen=True)
class StoredStudy:
    id: str
    name: str | None
    currency: str | None
    created_at: datetime
    counts: Counter[Status]
    progress: float
    unverified: int
    finished_at: datetime | None

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def status(self) -> Status:
        if self.counts["queued"] == self.counts.total():
            return "queued"
        if self.counts["queued"] or self.counts["running"]:
            return "running"
        if self.counts["cancelled"]:
            return "cancelled"
        return "failed" if self.counts["failed"] else "succeeded"


STUDIES = select(studies.c.id, studies.c.name, studies.c.currency, studies.c.created_at)


class StudyStore:
    """Every call names the owner, to whom the studies of others do not exist."""

    def __init__(self, database: Database, default_time_limit: float) -> None:
        self._database = database
        self._default_time_limit = default_time_limit

    def submit(
        self,
        owner: str,
        study: CheckedStudy,
        key: str | None = None,
        webhook: str | None = None,
        most_queued: int | None = None,
    ) -> StoredStudy:
        """Stores a new study with all its jobs, or gives the one that already has this key."""
        add = partial(self._insert, owner=owner, study=study, key=key, webhook=webhook, most_queued=most_queued)
        bounds = bounds_for(
            study.packed_plan, *study.packed_markets.values(), *(case.request.packed for case in study.cases)
        )
        return store_once(self._database, studies, owner, key, study.sha256, add, partial(_study, owner=owner), bounds)

    def get(self, owner: str, study_id: str) -> StoredStudy | None:
        with self._database.reading() as connection:
            return _study(connection, study_id, owner)

    def newest(self, owner: str, limit: int, after: Position | None = None) -> list[StoredStudy]:
        with self._database.reading() as connection:
            return _studies(connection, newest_first(STUDIES, studies, owner, limit, after))

    def jobs(self, owner: str, study_id: str) -> list[StoredJob]:
        """In the order of the comparison."""
        with self._database.reading() as connection:
            return [job_from(row) for row in connection.execute(_jobs_of(owner, study_id))]

    def comparison(self, owner: str, study_id: str) -> Comparison | None:
        query = _jobs_of(owner, study_id).add_columns(job_digests.c.body).outerjoin(job_digests)
        with self._database.reading() as connection:
            rows = connection.execute(query).all()
            baselines = connection.scalar(select(studies.c.baselines).where(owned(studies, owner, study_id)))
        # Parsing thousands of digests inside the transaction could pass its bound on idling.
        outcomes = [_outcome(job_from(row), row.body) for row in rows]
        if not outcomes:
            return None
        if baselines is not None:
            return compare(with_baselines(outcomes, baselines))
        # The study may have been deleted since the first query.
        inputs = self.packed_inputs(owner, study_id)
        return None if inputs is None else compare(read_from_inputs(outcomes, inputs))

    def packed_inputs(self, owner: str, study_id: str) -> PackedInputs | None:
        """It has the markets also after they are deleted."""
        own_jobs = _jobs_of(owner, study_id)
        requests = own_jobs.join(job_requests).with_only_columns(job_requests.c.body)
        used = own_jobs.with_only_columns(jobs.c.market_id).order_by(None)
        bodies = select(market_bodies.c.id, market_bodies.c.body).where(market_bodies.c.id.in_(used))
        with self._database.reading(BULK) as connection:
            plan = connection.scalar(select(studies.c.plan).where(owned(studies, owner, study_id)))
            packed_requests = list(connection.scalars(requests))
            # Last, so that finding them shows that the study was not deleted meanwhile.
            markets = {row.id: row.body for row in connection.execute(bodies)}
        return PackedInputs(packed_requests, markets, plan) if markets else None

    def cancel(self, owner: str, study_id: str) -> StoredStudy | None:
        """Ends the unfinished jobs. Those that have ended keep their results."""
        with self._database.writing() as connection:
            if _lock(connection, owner, study_id):
                cancel_jobs(connection, jobs.c.study_id == study_id, self._database.now(connection))
            return _study(connection, study_id, owner)

    def delete(self, owner: str, study_id: str) -> bool:
        def deletion(connection: Connection) -> bool:
            if not _lock(connection, owner, study_id):
                return False
            used = connection.scalars(select(jobs.c.market_id).where(jobs.c.study_id == study_id).distinct()).all()
            delete_jobs(connection, jobs.c.study_id == study_id)
            connection.execute(delete(studies).where(studies.c.id == study_id))
            # In one order, or two studies that share markets could deadlock.
            for market_id in sorted(used):
                free_if_unused(connection, market_id)
            return True

        return self._database.delete(deletion)

    def _insert(
        self,
        connection: Connection,
        owner: str,
        study: CheckedStudy,
        key: str | None,
        webhook: str | None,
        most_queued: int | None,
    ) -> StoredStudy:
        study_id, now = new_id(), self._database.now(connection)
        for market_id, packed in study.packed_markets.items():
            if packed is None:
                hold_market(connection, owner, market_id)
            else:
                connection.execute(insert(market_bodies), {"id": market_id, "body": packed})
        connection.execute(
            insert(studies).values(
                id=study_id,
                owner=owner,
                idempotency_key=key,
                request_sha256=study.sha256,
                name=study.name,
                currency=study.currency,
                market_id=study.cases[0].request.market_id,
                created_at=now,
                baselines=study.baselines,
                plan=study.packed_plan,
            )
        )
        # A microsecond between jobs keeps the study's order, in the queue and in every list.
        rows = [
            queued_job(owner, case.request, self._default_time_limit, now + timedelta(microseconds=position))
            | {"study_id": study_id, "scenario": case.scenario, "run": case.run}
            for position, case in enumerate(study.cases)
        ]
        connection.execute(insert(jobs), rows)
        requests = zip(rows, study.cases, strict=True)
        connection.execute(
            insert(job_requests), [{"job_id": row["id"], "body": case.request.packed} for row, case in requests]
        )
        if webhook is not None:
            add_webhook(connection, "study", study_id, owner, webhook, now)
        check_queue(connection, owner, len(rows), most_queued)
        return _studies(connection, STUDIES.where(studies.c.id == study_id))[0]


def _lock(connection: Connection, owner: str, study_id: str) -> bool:
    """Whether there is such a study. Writers of many jobs take turns here, or they could deadlock."""
    return connection.scalar(select(studies.c.id).where(owned(studies, owner, study_id)).with_for_update()) is not None


def _jobs_of(owner: str, study_id: str) -> Select[Any]:
    return select(*JOB_COLUMNS).where(jobs.c.study_id == study_id, jobs.c.owner == owner).order_by(jobs.c.created_at)


def _study(connection: Connection, study_id: str, owner: str) -> StoredStudy | None:
    return next(iter(_studies(connection, STUDIES.where(owned(studies, owner, study_id)))), None)


def _studies(connection: Connection, query: Select[Any]) -> list[StoredStudy]:
    rows = connection.execute(query).all()
    tallies: dict[str, list[Any]] = {row.id: [] for row in rows}
    kinds = (jobs.c.study_id, jobs.c.status, jobs.c.verified)
    totals = (
        func.count().label("jobs"),
        func.sum(jobs.c.progress).label("progress"),
        func.max(jobs.c.finished_at).label("finished_at"),
    )
    for tally in connection.execute(select(*kinds, *totals).where(jobs.c.study_id.in_(tallies)).group_by(*kinds)):
        tallies[tally.study_id].append(tally)
    # A study that has no jobs was deleted between the two queries.
    return [_study_from(row, tallies[row.id]) for row in rows if tallies[row.id]]


def _study_from(row: Row[Any], tallies: Sequence[Row[Any]]) -> StoredStudy:
    counts: Counter[Status] = Counter()
    for tally in tallies:
        counts[tally.status] += tally.jobs
    done = sum(tally.progress if tally.status in UNFINISHED else tally.jobs for tally in tallies)
    ends = [tally.finished_at for tally in tallies]
    return StoredStudy(
        **row._asdict(),
        counts=counts,
        progress=done / counts.total(),
        unverified=sum(tally.jobs for tally in tallies if tally.verified is False),
        finished_at=max(ends) if all(ends) else None,
    )


def _outcome(job: StoredJob, packed_digest: bytes | None) -> Outcome:
    digest = None if packed_digest is None else Digest.model_validate_json(unpack(packed_digest))
    error = None if job.failure is None else job.failure.detail
    if job.status == "succeeded" and digest is None:
        error = NO_DIGEST
    assert job.scenario is not None and job.run is not None
    return Outcome(
        scenario=job.scenario,
        run=job.run,
        model=job.model,
        status=job.status,
        job_id=job.id,
        error=error,
        digest=digest,
    )
