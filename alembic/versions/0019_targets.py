"""The order by the governing index, the day on which an inspection lapses, and the schedule's fallbacks."""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    for table in ("results", "standings"):
        # The default is the key of a result with no answer.
        op.add_column(table, sa.Column("key_beta_governing", sa.Double(), nullable=False, server_default="-2000000000"))
        op.add_column(table, sa.Column("survival_seen_until", sa.Date()))
        # Every target so far is from new. This fills the column without an UPDATE, which results refuse.
        op.alter_column(table, "key_beta_governing", type_=sa.Double(), postgresql_using="key_beta")
    op.create_index("results_by_beta_governing", "results", ["job_id", "key_beta_governing", "detail_pk"])
    op.create_index(
        "standings_by_beta_governing", "standings", ["key_beta_governing", "detail_pk", "verdict", "route", "bridge_pk"]
    )
    for table, columns in (("results", ["job_id", "survival_seen_until"]), ("standings", ["survival_seen_until"])):
        op.create_index(f"{table}_lapsing", table, columns, postgresql_where=sa.text("survival_seen_until IS NOT NULL"))

    op.add_column("schedule", sa.Column("decision_due", sa.Boolean(), nullable=False, server_default="false"))
    op.add_column("schedule", sa.Column("fallback_days", sa.Double()))
    op.add_column("schedule", sa.Column("fallback_due", sa.Date()))
    op.execute("""
        UPDATE schedule SET decision_due = true
        WHERE action_required AND (interval_days IS NULL OR urgent OR EXISTS (
            SELECT FROM results WHERE results.pk = schedule.result_pk AND strpos(plan, '"code":"due_without_crack"') > 0
        ))
    """)
