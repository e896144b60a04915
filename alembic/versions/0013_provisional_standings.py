"""A provisional result in the ranking remembers the verdict that it replaced."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.add_column("standings", sa.Column("verdict_before", sa.SmallInteger()))
