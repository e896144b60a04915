"""Programmes of work, and a bridge's own costs."""

import sqlalchemy as sa
from alembic import op

revision = "0021"
down_revision = "0020"


def _of_job(table: str) -> sa.Column[int]:
    reference = sa.ForeignKey("jobs.id", name=f"{table}_job_id_fkey")
    return sa.Column("job_id", sa.BigInteger(), reference, primary_key=True, autoincrement=False)


def _create_list(table: str, *columns: sa.schema.SchemaItem) -> None:
    op.create_table(
        table,
        _of_job(table),
        sa.Column("position", sa.Integer(), primary_key=True),
        sa.Column(
            "detail_pk", sa.BigInteger(), sa.ForeignKey("details.pk", name=f"{table}_detail_pk_fkey"), nullable=False
        ),
        *columns,
    )


def upgrade() -> None:
    op.add_column("bridges", sa.Column("costs", sa.Text()))
    op.create_table(
        "programmes",
        _of_job("programmes"),
        sa.Column("request", sa.Text(), nullable=False),
        sa.Column("techniques", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("answer", sa.Text()),
    )
    op.create_table(
        "programme_units",
        _of_job("programme_units"),
        *(sa.Column(name, sa.BigInteger(), primary_key=True) for name in ("bridge_pk", "detail_pk", "number")),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("alternatives", sa.LargeBinary(), nullable=False),
        sa.Column("figures", sa.LargeBinary(), nullable=False),
    )
    _create_list(
        "programme_details",
        sa.Column("unfunded", sa.Boolean(), nullable=False),
        sa.Column("unresolved", sa.Boolean(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
    )
    _create_list(
        "programme_actions",
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("technique", sa.Text()),
        sa.Column("stress_scale", sa.Double()),
        sa.Column("locations", sa.Integer(), nullable=False),
        sa.Column("cost", sa.Double(), nullable=False),
        sa.Column("visit_cost", sa.Double(), nullable=False),
        sa.Column("screening", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
    )
