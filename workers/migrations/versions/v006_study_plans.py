"""A study's scenarios' names, grid and runs as they were posted. Null in the studies that exist already."""

import sqlalchemy as sa
from alembic import op

revision = "006"
down_revision = "005"


def upgrade() -> None:
    op.add_column("studies", sa.Column("plan", sa.LargeBinary))
