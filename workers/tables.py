"""The database's tables, as the latest migration leaves them."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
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
    false,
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
    Column("market_id", String(32)),
    Column("import_warnings", JSON(none_as_null=True)),
    Column("study_id", String(32)),
    Column("scenario", Text),
    Column("run", Text),
    # Whether the job is in `job_totals` yet.
    Column("counted", Boolean, nullable=False, server_default=false()),
    Column("bound", Double),
    Column("gap", Double),
    Index("jobs_to_count", "counted", "finished_at"),
    Index("jobs_by_market", "market_id"),
    Index("jobs_by_study", "study_id", "created_at"),
    Index("jobs_by_key", "owner", "idempotency_key", unique=True),
    Index("jobs_by_owner", "owner", "created_at", "id"),
    Index("jobs_by_status", "status", "created_at"),
)

NOT_RUNNING: dict[str, Any] = dict.fromkeys(("lease_expires_at", "bound", "gap"))
"""The columns that only a running job has. A search's last report is not its result, so it is not kept."""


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
job_digests = _documents("job_digests")

# A body outlives its row in `markets` while jobs refer to it. One that came inside a study never has such a row.
market_bodies = Table(
    "market_bodies",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("body", LargeBinary, nullable=False),
)

markets = Table(
    "markets",
    metadata,
    Column("id", String(32), ForeignKey("market_bodies.id"), primary_key=True),
    Column("owner", String(200), nullable=False),
    Column("name", Text),
    Column("periods", Integer, nullable=False),
    Column("units", Integer, nullable=False),
    Column("firms", Integer, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Index("markets_by_owner", "owner", "created_at", "id"),
)

studies = Table(
    "studies",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", String(200), nullable=False),
    Column("idempotency_key", String(255)),
    Column("request_sha256", String(64), nullable=False),
    Column("name", Text),
    # That of its first job. The others may have their own.
    Column("market_id", String(32), nullable=False),
    Column("currency", Text),
    Column("created_at", UtcTime, nullable=False),
    # How many of a run's first cases the others are compared with, in turn. Null in a study stored without it.
    Column("baselines", Integer),
    # Its scenarios' names, grid and runs as they were posted, packed. Null in a study stored without it.
    Column("plan", LargeBinary),
    Index("studies_by_key", "owner", "idempotency_key", unique=True),
    Index("studies_by_owner", "owner", "created_at", "id"),
)

webhooks = Table(
    "webhooks",
    metadata,
    Column("subject_id", String(32), primary_key=True),
    Column("kind", String(16), nullable=False),
    Column("owner", String(200), nullable=False),
    Column("url", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("due_at", UtcTime, nullable=False),
)

job_totals = Table(
    "job_totals",
    metadata,
    Column("measure", String(32), primary_key=True),
    Column("model", String(64), primary_key=True),
    Column("label", String(32), primary_key=True),
    Column("total", Double, nullable=False),
)
