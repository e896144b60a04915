"""Bridges, details, jobs, results and the ranking."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "bridges",
        sa.Column("pk", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("route", sa.Text(), nullable=True),
        sa.Column("year_built", sa.Integer(), nullable=True),
        sa.Column("latitude", sa.Double(), nullable=True),
        sa.Column("longitude", sa.Double(), nullable=True),
        sa.Column("tags", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("deleted", sa.Boolean(), server_default="false", nullable=False),
        sa.PrimaryKeyConstraint("pk", name=op.f("bridges_pkey")),
        sa.UniqueConstraint("id", name=op.f("bridges_id_key")),
    )
    op.create_index("bridges_route", "bridges", ["route"], unique=False)
    op.create_index(
        "bridges_tags", "bridges", ["tags"], unique=False, postgresql_using="gin", postgresql_with={"fastupdate": "off"}
    )
    op.create_table(
        "documents",
        sa.Column("hash", sa.LargeBinary(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("hash", name=op.f("documents_pkey")),
    )
    op.create_table(
        "facts",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("facts_pkey")),
    )
    op.create_table(
        "idempotency_keys",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("answer", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("idempotency_keys_pkey")),
    )
    op.create_table(
        "jobs",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("request", sa.Text(), nullable=False),
        sa.Column("published", sa.Boolean(), nullable=False),
        sa.Column("total", sa.Integer(), nullable=False),
        sa.Column("done", sa.Integer(), server_default="0", nullable=False),
        sa.Column("failed", sa.Integer(), server_default="0", nullable=False),
        sa.Column("recurring_job_id", sa.Text(), nullable=True),
        sa.Column("pruned", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("jobs_pkey")),
    )
    op.create_table(
        "standings",
        sa.Column("detail_pk", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("bridge_pk", sa.BigInteger(), nullable=False),
        sa.Column("route", sa.Text(), nullable=True),
        sa.Column("result_pk", sa.BigInteger(), nullable=False),
        sa.Column("job_id", sa.BigInteger(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("verdict", sa.SmallInteger(), nullable=False),
        sa.Column("beta", sa.Double(), nullable=True),
        sa.Column("log_survival", sa.Double(), nullable=True),
        sa.Column("key_beta", sa.Double(), nullable=False),
        sa.Column("key_beta_annual", sa.Double(), nullable=False),
        sa.Column("key_margin", sa.Double(), nullable=False),
        sa.Column("key_remaining_life", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("detail_pk", name=op.f("standings_pkey")),
    )
    op.create_index("standings_bridge", "standings", ["bridge_pk"], unique=False)
    op.create_index(
        "standings_by_beta", "standings", ["key_beta", "detail_pk", "verdict", "route", "bridge_pk"], unique=False
    )
    op.create_index(
        "standings_by_beta_annual",
        "standings",
        ["key_beta_annual", "detail_pk", "verdict", "route", "bridge_pk"],
        unique=False,
    )
    op.create_index(
        "standings_by_margin", "standings", ["key_margin", "detail_pk", "verdict", "route", "bridge_pk"], unique=False
    )
    op.create_index(
        "standings_by_remaining_life",
        "standings",
        ["key_remaining_life", "detail_pk", "verdict", "route", "bridge_pk"],
        unique=False,
    )
    op.create_index("standings_route", "standings", ["route"], unique=False)
    op.create_table(
        "bridge_standings",
        sa.Column("bridge_pk", sa.BigInteger(), nullable=False),
        sa.Column("details", sa.Integer(), nullable=False),
        sa.Column("unevaluated", sa.Integer(), nullable=False),
        sa.Column("stale", sa.Integer(), nullable=False),
        sa.Column("worst_detail_pk", sa.BigInteger(), nullable=True),
        sa.Column("key_beta", sa.Double(), nullable=True),
        sa.Column("verdict", sa.SmallInteger(), nullable=True),
        sa.Column("beta", sa.Double(), nullable=True),
        sa.Column("log_survival", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["bridge_pk"], ["bridges.pk"], name=op.f("bridge_standings_bridge_pk_fkey")),
        sa.PrimaryKeyConstraint("bridge_pk", name=op.f("bridge_standings_pkey")),
    )
    op.create_index(
        "bridge_standings_behind",
        "bridge_standings",
        ["bridge_pk"],
        unique=False,
        postgresql_include=["unevaluated", "stale"],
        postgresql_where=sa.text("unevaluated > 0 OR stale > 0"),
    )
    op.create_index("bridge_standings_by_beta", "bridge_standings", ["key_beta", "bridge_pk"], unique=False)
    op.create_table(
        "chunks",
        sa.Column("job_id", sa.BigInteger(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("detail_pks", postgresql.ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("in_hand", sa.BigInteger(), nullable=True),
        sa.Column("crashes", postgresql.ARRAY(sa.BigInteger()), server_default="{}", nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name=op.f("chunks_job_id_fkey")),
        sa.PrimaryKeyConstraint("job_id", "number", name=op.f("chunks_pkey")),
    )
    op.create_table(
        "details",
        sa.Column("pk", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("bridge_pk", sa.BigInteger(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.Column("changed_after_job", sa.BigInteger(), server_default="0", nullable=False),
        sa.Column("deleted", sa.Boolean(), server_default="false", nullable=False),
        sa.ForeignKeyConstraint(["bridge_pk"], ["bridges.pk"], name=op.f("details_bridge_pk_fkey")),
        sa.ForeignKeyConstraint(["document"], ["documents.hash"], name=op.f("details_document_fkey")),
        sa.PrimaryKeyConstraint("pk", name=op.f("details_pkey")),
        sa.UniqueConstraint("bridge_pk", "id", name=op.f("details_bridge_pk_id_key")),
    )
    op.create_index("details_changed", "details", ["changed_after_job"])
    op.create_table(
        "entries",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["document"], ["documents.hash"], name=op.f("entries_document_fkey")),
        sa.PrimaryKeyConstraint("kind", "id", name=op.f("entries_pkey")),
    )
    op.create_table(
        "recurring_jobs",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("definition", sa.Text(), nullable=False),
        sa.Column("next_run_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("last_job_id", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["last_job_id"], ["jobs.id"], name=op.f("recurring_jobs_last_job_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("recurring_jobs_pkey")),
    )
    op.create_table(
        "results",
        sa.Column("pk", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("job_id", sa.BigInteger(), nullable=False),
        sa.Column("detail_pk", sa.BigInteger(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.Column("context", sa.Text(), nullable=False),
        sa.Column("failed", sa.Boolean(), nullable=False),
        sa.Column("verdict", sa.SmallInteger(), nullable=False),
        sa.Column("beta", sa.Double(), nullable=True),
        sa.Column("log_survival", sa.Double(), nullable=True),
        sa.Column("key_beta", sa.Double(), nullable=False),
        sa.Column("key_beta_annual", sa.Double(), nullable=False),
        sa.Column("key_margin", sa.Double(), nullable=False),
        sa.Column("key_remaining_life", sa.Double(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.ForeignKeyConstraint(["detail_pk"], ["details.pk"], name=op.f("results_detail_pk_fkey")),
        sa.ForeignKeyConstraint(["document"], ["documents.hash"], name=op.f("results_document_fkey")),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name=op.f("results_job_id_fkey")),
        sa.PrimaryKeyConstraint("pk", name=op.f("results_pkey")),
        sa.UniqueConstraint("detail_pk", "job_id", name=op.f("results_detail_pk_job_id_key")),
    )
    op.create_index("results_by_beta", "results", ["job_id", "key_beta", "detail_pk"], unique=False)
    op.create_index(
        "results_failed", "results", ["job_id", "detail_pk"], unique=False, postgresql_where=sa.text("failed")
    )
    op.create_index("results_never_current", "results", ["job_id"], postgresql_where=sa.text("version = 0"))
    op.create_table(
        "uses",
        sa.Column("detail_pk", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["detail_pk"], ["details.pk"], name=op.f("uses_detail_pk_fkey")),
        sa.PrimaryKeyConstraint("detail_pk", "kind", "id", name=op.f("uses_pkey")),
    )
    op.create_index("uses_entry", "uses", ["kind", "id"], unique=False)
    op.execute("""
        CREATE FUNCTION refuse_update() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            RAISE EXCEPTION 'rows of % are never changed', TG_TABLE_NAME;
        END $$
    """)
    for table in ("results", "documents"):
        op.execute(f"CREATE TRIGGER never_changed BEFORE UPDATE ON {table} EXECUTE FUNCTION refuse_update()")
        # Compressing a row of a few kB costs more than evaluating it.
        op.execute(f"ALTER TABLE {table} SET (toast_tuple_target = 8160)")
