"""Entries that name other entries: traffic names trains, and trains name vehicles."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "entry_uses",
        sa.Column("user_kind", sa.Text(), nullable=False),
        sa.Column("user_id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("user_kind", "user_id", "kind", "id", name=op.f("entry_uses_pkey")),
    )
    op.create_index("entry_uses_entry", "entry_uses", ["kind", "id"], unique=False)
