"""When each listed row changed, the transactions that changed any, and what each job changed.

Triggers keep the stamps, so that no way of writing can forget them. No stamp has an index, which writers would pay for.
"""

import sqlalchemy as sa
from alembic import op

revision = "0025"
down_revision = "0024"

_ALWAYS_STAMPED = {
    "bridges": ("changed_at",),
    "details": ("changed_at", "redefined_at"),
    "standings": ("changed_at", "created_at"),
    "findings": ("changed_at",),
}
_SOMETIMES_STAMPED = {"bridges": "moved_at", "details": "deleted_or_revived_at", "standings": "reclassified_at"}
_FURTHER_STAMPS = {
    "bridges": """
        IF NOT OLD.deleted AND (
            NEW.deleted OR (OLD.route, OLD.tags, OLD.metadata) IS DISTINCT FROM (NEW.route, NEW.tags, NEW.metadata)
        )
        THEN NEW.moved_at := now(); END IF;
    """,
    "details": """
        IF (OLD.document, OLD.deleted) <> (NEW.document, NEW.deleted) THEN NEW.redefined_at := now(); END IF;
        IF OLD.deleted <> NEW.deleted THEN NEW.deleted_or_revived_at := now(); END IF;
    """,
    "standings": """
        IF (OLD.verdict, OLD.screening) <> (NEW.verdict, NEW.screening) THEN NEW.reclassified_at := now(); END IF;
    """,
    "findings": "",
}


def _create_writers() -> None:
    op.create_table(
        "feed_writers",
        sa.Column("cluster", sa.BigInteger(), nullable=False),
        sa.Column("xid", sa.BigInteger(), nullable=False),
        sa.Column("oldest_running_xid", sa.BigInteger(), nullable=False),
        sa.Column("began_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("xid", "began_at", name="feed_writers_pkey"),
    )
    op.create_index("feed_writers_began", "feed_writers", ["began_at"])
    op.execute("""
        CREATE FUNCTION feed_note_writer() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            INSERT INTO feed_writers
            SELECT system_identifier, pg_current_xact_id()::text::bigint,
                pg_snapshot_xmin(pg_current_snapshot())::text::bigint, now()
            FROM pg_control_system() ON CONFLICT DO NOTHING;
            PERFORM set_config('spanlife.writer_noted', 'yes', true);
            RETURN NULL;
        END $$
    """)


def _stamp(table: str) -> None:
    for name in _ALWAYS_STAMPED[table]:
        op.add_column(table, sa.Column(name, sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()))
    if table in _SOMETIMES_STAMPED:
        op.add_column(table, sa.Column(_SOMETIMES_STAMPED[table], sa.DateTime(timezone=True)))
    op.execute(f"""
        CREATE FUNCTION feed_stamp_{table}() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            IF OLD *<> NEW THEN NEW.changed_at := now(); END IF;
            {_FURTHER_STAMPS[table]}
            RETURN NEW;
        END $$
    """)
    op.execute(f"CREATE TRIGGER stamp BEFORE UPDATE ON {table} FOR EACH ROW EXECUTE FUNCTION feed_stamp_{table}()")
    op.execute(f"""
        CREATE TRIGGER note_writer BEFORE INSERT OR UPDATE ON {table}
        WHEN (current_setting('spanlife.writer_noted', true) IS DISTINCT FROM 'yes') EXECUTE FUNCTION feed_note_writer()
    """)


def _create_job_changes() -> None:
    op.add_column("jobs", sa.Column("changes_kept", sa.Boolean(), nullable=False, server_default="true"))
    op.execute("UPDATE jobs SET changes_kept = false WHERE published AND done + failed > 0")
    op.create_table(
        "job_changes",
        sa.Column("job_id", sa.BigInteger(), primary_key=True),
        sa.Column("detail_pk", sa.BigInteger(), primary_key=True),
        sa.Column("result_before", sa.BigInteger()),
        sa.Column("result_after", sa.BigInteger(), nullable=False),
        sa.Column("due_before", sa.Date()),
        sa.Column("due_after", sa.Date()),
        sa.Column("verdict_before", sa.SmallInteger()),
        sa.Column("verdict_after", sa.SmallInteger(), nullable=False),
    )


def upgrade() -> None:
    _create_writers()
    for table in _ALWAYS_STAMPED:
        _stamp(table)
    _create_job_changes()
