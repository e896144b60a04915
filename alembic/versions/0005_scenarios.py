"""Scenarios: jobs of their own kind, with each detail's outcome."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("kind", sa.Text(), server_default="evaluation", nullable=False))
    op.create_table(
        "scenarios",
        sa.Column("job_id", sa.BigInteger(), sa.ForeignKey("jobs.id"), primary_key=True, autoincrement=False),
        sa.Column("request", sa.Text(), nullable=False),
        sa.Column("change", sa.Text(), nullable=False),
        sa.Column("warnings", sa.Text(), nullable=False),
    )
    op.create_table(
        "outcomes",
        sa.Column("job_id", sa.BigInteger(), sa.ForeignKey("jobs.id"), primary_key=True),
        sa.Column("detail_pk", sa.BigInteger(), sa.ForeignKey("details.pk"), primary_key=True),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("failed", sa.Boolean(), nullable=False),
        sa.Column("verdict", sa.SmallInteger(), nullable=False),
        sa.Column("verdict_before", sa.SmallInteger(), nullable=False),
        sa.Column("life", sa.Double()),
        sa.Column("life_before", sa.Double()),
        sa.Column("key_remaining_life", sa.Double(), nullable=False),
        sa.Column("key_life_lost", sa.Double(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
    )
    op.create_index("outcomes_by_remaining_life", "outcomes", ["job_id", "key_remaining_life", "detail_pk"])
    op.create_index("outcomes_by_life_lost", "outcomes", ["job_id", "key_life_lost", "detail_pk"])
