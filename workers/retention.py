"""Deletes the jobs and studies that ended long enough ago. Stored markets are never deleted."""

import logging
from datetime import timedelta

from sqlalchemy import exists, or_, select

from workers.database import Database
from workers.store import JobStore
from workers.study_store import StudyStore
from workers.tables import jobs, studies, webhooks

logger = logging.getLogger(__name__)

BATCH = 200


def delete_expired(database: Database, job_store: JobStore, study_store: StudyStore, days: float) -> bool:
    """Deletes one batch, and tells whether more may be left. What has ended never starts again, so no lock is held."""
    with database.reading() as connection:
        cutoff = database.now(connection) - timedelta(days=days)
        to_announce = select(webhooks.c.subject_id)
        old_jobs = select(jobs.c.owner, jobs.c.id).where(
            jobs.c.study_id.is_(None), jobs.c.finished_at < cutoff, jobs.c.id.not_in(to_announce)
        )
        recent = or_(jobs.c.finished_at.is_(None), jobs.c.finished_at >= cutoff)
        old_studies = select(studies.c.owner, studies.c.id).where(
            studies.c.created_at < cutoff,
            ~exists().where(jobs.c.study_id == studies.c.id, recent),
            studies.c.id.not_in(to_announce),
        )
        job_rows = connection.execute(old_jobs.limit(BATCH)).all()
        study_rows = connection.execute(old_studies.limit(BATCH)).all()
    deleted = sum(job_store.delete(*row) for row in job_rows), sum(study_store.delete(*row) for row in study_rows)
    if any(deleted):
        logger.info("Deleted %d jobs and %d studies that ended over %g days ago", *deleted, days)
    return BATCH in (len(job_rows), len(study_rows))
