"""A row of the schedule can still be written with the columns of 0.1.1 alone. Its plan is then stale."""

from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    for name, default in (("version", "0"), ("urgent", "false"), ("condition", "no_crack_recorded")):
        op.alter_column("schedule", name, server_default=default)
