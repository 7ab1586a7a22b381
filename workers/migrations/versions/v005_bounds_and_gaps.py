"""The bound and the gap of a running search."""

import sqlalchemy as sa
from alembic import op

revision = "005"
down_revision = "004"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("bound", sa.Double))
    op.add_column("jobs", sa.Column("gap", sa.Double))
