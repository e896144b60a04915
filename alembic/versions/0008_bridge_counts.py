"""Each bridge's details by verdict, and those with a plan, so that the first page need not count the fleet."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for name in ("cracked", "unknown", "below_target", "below_target_by_horizon", "planned"):
        op.add_column("bridge_standings", sa.Column(name, sa.Integer(), server_default="0", nullable=False))
    op.execute("""
        UPDATE bridge_standings b SET
            (cracked, unknown, below_target, below_target_by_horizon) = (
                SELECT count(*) FILTER (WHERE verdict = 0), count(*) FILTER (WHERE verdict = 1),
                       count(*) FILTER (WHERE verdict = 2), count(*) FILTER (WHERE verdict = 3)
                FROM standings WHERE bridge_pk = b.bridge_pk),
            planned = (SELECT count(*) FROM schedule WHERE bridge_pk = b.bridge_pk)
    """)
