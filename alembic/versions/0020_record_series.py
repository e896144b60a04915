"""What each record of a series adds to it, so that the sum is made anew without reading every record."""

import sqlalchemy as sa
from alembic import op

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.create_table(
        "series_records",
        sa.Column("id", sa.Text(), primary_key=True),
        sa.Column("series", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("counts", sa.LargeBinary(), nullable=False),
        sa.Column("repeating_counts", sa.LargeBinary(), nullable=False),
    )
    op.create_index("series_records_series", "series_records", ["series"])
