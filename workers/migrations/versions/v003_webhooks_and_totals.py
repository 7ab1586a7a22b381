"""Webhooks that are still to be called, and the running totals behind the metrics."""

import sqlalchemy as sa
from alembic import op

revision = "003"
down_revision = "002"


def upgrade() -> None:
    op.create_table(
        "webhooks",
        sa.Column("subject_id", sa.String(32), primary_key=True),
        sa.Column("kind", sa.String(16), nullable=False),
        sa.Column("owner", sa.String(200), nullable=False),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_table(
        "job_totals",
        sa.Column("measure", sa.String(32), primary_key=True),
        sa.Column("model", sa.String(64), primary_key=True),
        sa.Column("label", sa.String(32), primary_key=True),
        sa.Column("total", sa.Double, nullable=False),
    )
    op.add_column("jobs", sa.Column("counted", sa.Boolean, nullable=False, server_default=sa.false()))
    op.create_index("jobs_to_count", "jobs", ["counted", "finished_at"])
