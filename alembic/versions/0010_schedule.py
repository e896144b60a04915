"""The schedule keeps its missed dates, says what is cracked or stale, and counts how often each date has moved."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    filled = {"version": sa.Integer(), "urgent": sa.Boolean(), "condition": sa.Text()}
    for name, kind in (filled | {"deadlines": sa.Text()}).items():
        op.add_column("schedule", sa.Column(name, kind))
    op.execute("""
        UPDATE schedule s SET
            version = r.version,
            urgent = (r.plan::json ->> 'urgent')::boolean,
            condition = r.plan::json ->> 'condition'
        FROM results r WHERE r.pk = s.result_pk
    """)
    for name in filled:
        op.alter_column("schedule", name, nullable=False)

    op.add_column("bridge_standings", sa.Column("stale_plans", sa.Integer(), server_default="0", nullable=False))
    op.execute("""
        UPDATE bridge_standings b SET stale_plans = (
            SELECT count(*) FROM schedule s JOIN details d ON d.pk = s.detail_pk
            WHERE s.bridge_pk = b.bridge_pk AND s.version <> d.version)
    """)

    op.create_table(
        "due_revisions",
        sa.Column("detail_pk", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("bridge_pk", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.Integer(), server_default="0", nullable=False),
        sa.PrimaryKeyConstraint("detail_pk", name="due_revisions_pkey"),
    )
    op.create_index("due_revisions_bridge", "due_revisions", ["bridge_pk"])
    op.execute("INSERT INTO due_revisions (detail_pk, bridge_pk) SELECT detail_pk, bridge_pk FROM schedule")

    # An arrested or mended crack may now decide the verdict, so an edit evaluates its detail at once too.
    op.execute("""
        UPDATE details SET cracked = true WHERE pk IN (
            SELECT detail_pk FROM findings WHERE NOT withdrawn AND body ~ '"finding":"(arrested_)?crack"')
    """)
