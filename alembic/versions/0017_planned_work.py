"""A result knows the year of the planned work that it counts on."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.add_column("results", sa.Column("planned_work_year", sa.Double()))
    planned = sa.text("planned_work_year IS NOT NULL")
    op.create_index("results_planned_work", "results", ["planned_work_year"], postgresql_where=planned)
