"""A detail's row has its count, its group and their correlation, so that a query can find and count like details."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.add_column("details", sa.Column("location_count", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("details", sa.Column("group_name", sa.Text()))
    op.add_column("details", sa.Column("group_correlation", sa.Double(), nullable=False, server_default="0.5"))
    op.create_index("details_cracked", "details", ["bridge_pk", "group_name"], postgresql_where=sa.text("cracked"))
