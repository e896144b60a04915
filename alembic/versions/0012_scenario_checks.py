"""A scenario checks each detail's capacity, and the tonnage of its traffic."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    for name in ("capacity_exceeded", "capacity_exceeded_before"):
        op.add_column("outcomes", sa.Column(name, sa.Boolean()))
    for name in ("capacity_not_checked", "traffic_reduced"):
        op.add_column("outcomes", sa.Column(name, sa.Boolean(), server_default="false", nullable=False))
    op.execute("""
        UPDATE outcomes o SET
            capacity_not_checked = true,
            body = jsonb_insert(o.body::jsonb, '{warnings, 0}', jsonb_build_object(
                'code', 'capacity_not_checked',
                'message', 'The release that ran this scenario did not check the capacity. Run it again.'))::text
        FROM details d JOIN documents ON documents.hash = d.document
        WHERE d.pk = o.detail_pk AND documents.body ~ '"capacity": ?[{]'
    """)
