"""What a measurement could change, and the interval at which a detail holds under a scenario.

Null means not known, so an earlier scenario's detail that misses its target does not hold.
"""

import sqlalchemy as sa
from alembic import op

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    for table in ("results", "standings"):
        op.add_column(table, sa.Column("chance_to_rise", sa.Double()))
        op.add_column(table, sa.Column("chance_to_fall", sa.Double()))
    op.add_column("outcomes", sa.Column("interval_days", sa.Double()))
