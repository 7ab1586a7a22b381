"""Stored markets, and studies with the digests of their jobs."""

import sqlalchemy as sa
from alembic import op

revision = "002"
down_revision = "001"


def upgrade() -> None:
    op.create_table(
        "market_bodies",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "markets",
        sa.Column("id", sa.String(32), sa.ForeignKey("market_bodies.id"), primary_key=True),
        sa.Column("owner", sa.String(200), nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("periods", sa.Integer, nullable=False),
        sa.Column("units", sa.Integer, nullable=False),
        sa.Column("firms", sa.Integer, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_index("markets_by_owner", "markets", ["owner", "created_at", "id"])
    op.create_table(
        "studies",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("owner", sa.String(200), nullable=False),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("request_sha256", sa.String(64), nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("market_id", sa.String(32), nullable=False),
        sa.Column("currency", sa.Text),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_index("studies_by_key", "studies", ["owner", "idempotency_key"], unique=True)
    op.create_index("studies_by_owner", "studies", ["owner", "created_at", "id"])
    op.create_table(
        "job_digests",
        sa.Column("job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.add_column("jobs", sa.Column("market_id", sa.String(32)))
    op.add_column("jobs", sa.Column("import_warnings", sa.JSON(none_as_null=True)))
    op.add_column("jobs", sa.Column("study_id", sa.String(32)))
    op.add_column("jobs", sa.Column("scenario", sa.Text))
    op.add_column("jobs", sa.Column("run", sa.Text))
    op.create_index("jobs_by_market", "jobs", ["market_id"])
    op.create_index("jobs_by_study", "jobs", ["study_id", "created_at"])
    if op.get_bind().dialect.name == "postgresql":
        # The bodies are compressed already.
        op.execute("ALTER TABLE market_bodies ALTER COLUMN body SET STORAGE EXTERNAL")
