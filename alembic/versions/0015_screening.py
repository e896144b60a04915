"""A bridge's structure, and the mark of screening on details and on what is computed from them."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("bridges", sa.Column("structure", sa.Text()))
    op.add_column("bridges", sa.Column("out_of_scope", sa.Boolean(), nullable=False, server_default="false"))
    for table in ("details", "results", "standings", "outcomes"):
        op.add_column(table, sa.Column("screening", sa.Boolean(), nullable=False, server_default="false"))
    for name in ("screening", "holds_by_screening"):
        op.add_column("bridge_standings", sa.Column(name, sa.Integer(), nullable=False, server_default="0"))
    op.create_index(
        "bridge_standings_by_screening",
        "bridge_standings",
        ["bridge_pk"],
        postgresql_include=["holds_by_screening"],
        postgresql_where=sa.text("holds_by_screening > 0"),
    )
