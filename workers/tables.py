"""The database's tables, as the latest migration leaves them."""

from datetime import UTC, datetime

from sqlalchemy import (
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    TypeDecorator,
)


class UtcTime(TypeDecorator[datetime]):
    """A time in UTC, also on SQLite, which stores no offset."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


metadata = MetaData()

jobs = Table(
    "jobs",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(200), nullable=False),
    Column("idempotency_key", String(255)),
    Column("request_sha256", String(64), nullable=False),
    Column("model", String(64), nullable=False),
    Column("time_limit", Double, nullable=False),
    Column("status", String(16), nullable=False),
    Column("progress", Double, nullable=False),
    # Every start counts as an attempt. Only those that ended in a crash count towards the cap.
    Column("attempts", Integer, nullable=False),
    Column("crashes", Integer, nullable=False),
    Column("verified", Boolean),
    Column("failure", Text),
    Column("created_at", UtcTime, nullable=False),
    Column("started_at", UtcTime),
    Column("finished_at", UtcTime),
    Column("lease_expires_at", UtcTime),
    Index("jobs_by_key", "owner", "idempotency_key", unique=True),
    Index("jobs_by_owner", "owner", "created_at", "id"),
    Index("jobs_by_status", "status", "created_at"),
)


def _documents(name: str) -> Table:
    """Packed JSON is kept apart from `jobs`, because SQLite rewrites a whole row on each update."""
    return Table(
        name,
        metadata,
        Column("job_id", String(32), ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        Column("body", LargeBinary, nullable=False),
    )


job_requests = _documents("job_requests")
job_results = _documents("job_results")
