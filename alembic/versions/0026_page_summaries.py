"""What lets the pages leave the details unread: the spread of β, where to measure, and indexes for their counts."""

import sqlalchemy as sa
from alembic import op

revision = "0026"
down_revision = "0025"

_SUM_UP = """
    UPDATE bridge_standings SET spread = summary.spread, expected_changes = summary.expected_changes
    FROM (
        SELECT d.bridge_pk,
            array_agg(
                s.verdict * 10000
                + CASE WHEN abs(s.key_beta_governing) <= 1e6 THEN width_bucket(
                    s.key_beta_governing, CAST(ARRAY[1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7] AS float8[])
                ) ELSE 99 END * 100
                + CASE WHEN s.version <> d.version THEN 10 ELSE 0 END + CASE WHEN s.screening THEN 1 ELSE 0 END
                ORDER BY d.pk
            ) AS spread,
            coalesce(sum(CAST(s.chance_to_rise + s.chance_to_fall AS numeric(13, 12))), 0) AS expected_changes
        FROM details d JOIN standings s ON s.detail_pk = d.pk WHERE NOT d.deleted GROUP BY d.bridge_pk
    ) AS summary
    WHERE summary.bridge_pk = bridge_standings.bridge_pk
"""


def upgrade() -> None:
    op.add_column("bridge_standings", sa.Column("spread", sa.ARRAY(sa.Integer)))
    op.add_column("bridge_standings", sa.Column("expected_changes", sa.Double))
    op.create_table(
        "spread_counts", sa.Column("cell", sa.Integer, nullable=False), sa.Column("details", sa.Integer, nullable=False)
    )
    op.execute(_SUM_UP)
    op.execute(
        "INSERT INTO spread_counts SELECT cell, count(*) FROM bridge_standings, unnest(spread) cell GROUP BY cell"
    )
    op.create_index("bridge_standings_to_measure", "bridge_standings", [sa.text("(- expected_changes)"), "bridge_pk"])
    op.create_index("bridges_placed", "bridges", ["pk"], postgresql_where=sa.text("latitude IS NOT NULL"))
    for name in ("action_required", "decision_due"):
        op.create_index(f"schedule_{name}", "schedule", ["due", "detail_pk"], postgresql_where=sa.text(name))
