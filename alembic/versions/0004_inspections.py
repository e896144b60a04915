"""Findings with their revisions, each result's plan, and the inspection schedule."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("details", sa.Column("cracked", sa.Boolean(), server_default="false", nullable=False))
    op.add_column("details", sa.Column("unsettled", sa.Boolean(), server_default="false", nullable=False))
    op.create_index("details_unsettled", "details", ["pk"], postgresql_where=sa.text("unsettled"))
    op.add_column("results", sa.Column("plan", sa.Text()))
    op.create_table(
        "findings",
        sa.Column("pk", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("detail_pk", sa.BigInteger(), sa.ForeignKey("details.pk"), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), server_default="false", nullable=False),
    )
    op.create_index("findings_detail", "findings", ["detail_pk"])
    op.create_table(
        "finding_revisions",
        sa.Column("pk", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("finding_pk", sa.BigInteger(), sa.ForeignKey("findings.pk"), nullable=False),
        sa.Column("change", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text()),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
    )
    op.create_index("finding_revisions_finding", "finding_revisions", ["finding_pk"])
    op.execute("CREATE TRIGGER never_changed BEFORE UPDATE ON finding_revisions EXECUTE FUNCTION refuse_update()")
    op.create_table(
        "schedule",
        sa.Column("detail_pk", sa.BigInteger(), primary_key=True, autoincrement=False),
        sa.Column("bridge_pk", sa.BigInteger(), nullable=False),
        sa.Column("result_pk", sa.BigInteger(), nullable=False),
        sa.Column("job_id", sa.BigInteger(), nullable=False),
        sa.Column("due", sa.Date(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("planned_since", sa.Date(), nullable=False),
        sa.Column("last_main", sa.Date()),
        sa.Column("last", sa.Date()),
        sa.Column("interval_days", sa.Double()),
        sa.Column("supplementary_days", sa.Double()),
        sa.Column("action_required", sa.Boolean(), nullable=False),
    )
    op.create_index("schedule_bridge", "schedule", ["bridge_pk"])
    op.create_index("schedule_by_due", "schedule", ["due", "detail_pk"])
