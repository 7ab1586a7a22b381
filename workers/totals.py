"""Running totals of the jobs that have ended. Each job is added once, and stays in them after it is deleted."""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import orjson
from sqlalchemy import Connection, Row, false, select, update
from sqlalchemy.dialects import postgresql, sqlite

from workers.database import UNAVAILABLE, Database, is_disk_full
from workers.tables import job_totals, jobs

logger = logging.getLogger(__name__)

BOUNDS = ("0.01", "0.05", "0.25", "1.0", "5.0", "15.0", "60.0", "300.0", "900.0", "3600.0", "14400.0", "+Inf")
"""Upper ends of the histograms' buckets in seconds. They are stored as labels, so none may be dropped."""
BATCH = 2000
FACTS = [jobs.c[name] for name in ("model", "status", "verified", "failure", "created_at", "started_at", "finished_at")]


def count_ended_jobs(database: Database) -> None:
    """Brings the totals up to date. A job that another transaction holds is left for that one, or for next time."""
    waiting = select(jobs.c.id).where(jobs.c.counted == false(), jobs.c.finished_at.is_not(None)).limit(BATCH)
    while True:
        with database.writing() as connection:
            job_ids = connection.scalars(waiting.with_for_update(skip_locked=True)).all()
            marked = update(jobs).where(jobs.c.id.in_(job_ids)).values(counted=True)
            add_to_totals(connection, connection.execute(marked.returning(*FACTS)).all())
        if len(job_ids) < BATCH:
            return


def add_to_totals(connection: Connection, ended: Iterable[Row[Any]]) -> None:
    amounts: dict[tuple[str, str, str], float] = defaultdict(float)
    for job in ended:
        for measure, label, amount in _amounts(job):
            amounts[measure, job.model, label] += amount
    new = sqlite.insert(job_totals) if connection.dialect.name == "sqlite" else postgresql.insert(job_totals)
    add = new.on_conflict_do_update(
        index_elements=list(job_totals.primary_key), set_={"total": job_totals.c.total + new.excluded.total}
    )
    # Every writer takes the rows in one order, or two could deadlock.
    for (measure, model, label), amount in sorted(amounts.items()):
        connection.execute(add, {"measure": measure, "model": model, "label": label, "total": amount})


def add_to_totals_if_room(connection: Connection, ended: list[Row[Any]]) -> None:
    """For a deletion, which matters more than the totals. Only PostgreSQL lacks room for them even then."""
    if connection.dialect.name == "sqlite" or not ended:
        add_to_totals(connection, ended)
        return
    try:
        with connection.begin_nested():
            add_to_totals(connection, ended)
    except UNAVAILABLE as error:
        if not is_disk_full(error):
            raise
        logger.warning("%d deleted jobs are left out of the metrics, since the disk is full", len(ended))


def _amounts(job: Row[Any]) -> Iterator[tuple[str, str, float]]:
    yield "ended", job.status, 1
    if job.failure is not None:
        yield "failures", orjson.loads(job.failure)["kind"], 1
    if job.verified is False:
        yield "unverified", "", 1
    if job.started_at is None:
        return
    spans = {"wait": job.started_at - job.created_at}
    if job.status != "cancelled":
        spans["solve"] = job.finished_at - job.started_at
    for measure, span in spans.items():
        seconds = max(span.total_seconds(), 0)
        yield measure, BOUNDS[bisect_left(BOUNDS, seconds, key=float)], 1
        yield measure, "sum", seconds
