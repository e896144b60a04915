"""A bridge that is unknown for want of results ranks as unknown, by its first unevaluated detail."""

from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    # The verdicts after 2 are below_target_by_horizon and holds, and -2e9 is the key of a detail with no answer.
    op.execute("""
        UPDATE bridge_standings b SET key_beta = -2e9, worst_detail_pk = (
            SELECT min(d.pk) FROM details d LEFT JOIN standings s ON s.detail_pk = d.pk
            WHERE d.bridge_pk = b.bridge_pk AND NOT d.deleted AND s.detail_pk IS NULL)
        WHERE unevaluated > 0 AND (verdict IS NULL OR verdict > 2)
    """)
