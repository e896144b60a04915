"""The caller's metadata on bridges and details, and the source system's own id of a finding."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0024"
down_revision = "0023"


def upgrade() -> None:
    op.add_column("bridges", sa.Column("metadata", sa.Text()))
    op.add_column("details", sa.Column("metadata", JSONB()))
    op.create_index(
        "details_metadata",
        "details",
        ["metadata"],
        postgresql_using="gin",
        postgresql_ops={"metadata": "jsonb_path_ops"},
        postgresql_where=sa.text("metadata IS NOT NULL"),
    )
    op.add_column("findings", sa.Column("external_id", sa.Text()))
    op.add_column("findings", sa.Column("last_sent", sa.Text()))
    op.create_index(
        "findings_external_id",
        "findings",
        ["detail_pk", "external_id"],
        unique=True,
        postgresql_where=sa.text("external_id IS NOT NULL"),
    )
