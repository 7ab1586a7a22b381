"""How many of a study's cases are baselines. It is null in the studies that exist already."""

import sqlalchemy as sa
from alembic import op

revision = "004"
down_revision = "003"


def upgrade() -> None:
    op.add_column("studies", sa.Column("baselines", sa.Integer))
