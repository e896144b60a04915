"""Indexes for the bridges that have some metadata, and for one year of a programme's work."""

import sqlalchemy as sa
from alembic import op

revision = "0027"
down_revision = "0026"


def upgrade() -> None:
    op.create_index(
        "bridges_metadata",
        "bridges",
        [sa.text("(metadata::jsonb)")],
        postgresql_using="gin",
        postgresql_where=sa.text("metadata IS NOT NULL"),
    )
    op.create_index("programme_actions_by_year", "programme_actions", ["job_id", "year", "position"])
