"""An Idempotency-Key belongs to its caller."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("idempotency_keys", sa.Column("caller", sa.Text(), server_default="", nullable=False))
    # A key was stored in the same transaction as its entry in the log of changes, so both carry the same time.
    op.execute("""
        UPDATE idempotency_keys k SET caller = coalesce(c.key_id::text, c.key_name, '')
        FROM changes c WHERE c.created_at = k.created_at
    """)
    op.alter_column("idempotency_keys", "caller", server_default=None)
    op.drop_constraint("idempotency_keys_pkey", "idempotency_keys")
    op.create_primary_key("idempotency_keys_pkey", "idempotency_keys", ["caller", "key"])
