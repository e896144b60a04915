"""A backup: a zip archive with each table in the text format of COPY, and the revision of the schema.

It does not depend on PostgreSQL's version, and a later release migrates it as it would the database.
"""

import json
import time
import zipfile
from datetime import UTC, datetime
from typing import IO, NamedTuple

import psycopg
import sqlalchemy
from alembic import command
from psycopg import sql
from pydantic import BaseModel
from sqlalchemy import Connection, Engine, exists, select, text

from app import __version__
from app.settings import SetupError
from app.store import tables
from app.store.database import Lock, driver_connection, lock, reading
from app.store.migrations import alembic_config, check_server, revision_of, revisions
from app.store.presence import try_to_be_alone

_FORMAT = 1
_MANIFEST = "spanlife-backup.json"
_PIECE_BYTES = 2**20
_LEAVING_SECONDS = 1  # the server takes a moment to notice that a client has left
_OWN_DATA = (
    tables.bridges,
    tables.entries,
    tables.defaults,
    tables.mappings,
    tables.jobs,
    tables.recurring_jobs,
    tables.api_keys,
)
# What the migrations make beside the declared tables, in an order in which it can be dropped.
_DROP_THE_REST = text("""
    WITH own AS (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
    SELECT 1, 'DROP TABLE ' || string_agg(oid::regclass::text, ', ') || ' CASCADE' FROM pg_class
    WHERE relnamespace IN (TABLE own) AND relkind = 'r'
        AND (starts_with(relname, 'procrastinate_') OR relname IN ('alembic_version', 'feed_writers'))
    UNION ALL
    SELECT 2, 'DROP ROUTINE IF EXISTS ' || quote_ident(proname) FROM pg_proc
    WHERE pronamespace IN (TABLE own) AND (starts_with(proname, 'procrastinate_') OR proname IN (
        'refuse_update', 'feed_note_writer', 'feed_stamp_bridges', 'feed_stamp_details', 'feed_stamp_standings',
        'feed_stamp_findings'
    ))
    UNION ALL
    SELECT 3, 'DROP TYPE IF EXISTS ' || string_agg(oid::regtype::text, ', ') FROM pg_type
    WHERE typnamespace IN (TABLE own) AND starts_with(typname, 'procrastinate_') AND typtype IN ('c', 'e')
    ORDER BY 1
""")


class _Origin(BaseModel):
    """What the manifest of any release holds."""

    format: int
    release: str
    revision: str


class _Manifest(_Origin):
    tables: dict[str, list[str]]
    rows: dict[str, int] = {}  # backups up to 0.1.1 have no counts


class Backup(NamedTuple):
    archive: zipfile.ZipFile
    manifest: _Manifest


def _columns(connection: Connection) -> dict[str, list[str]]:
    """Of our tables as they are now, each after those that it refers to."""
    inspector = sqlalchemy.inspect(connection)
    names = [table.name for table in tables.metadata.sorted_tables if inspector.has_table(table.name)]
    return {name: [column["name"] for column in inspector.get_columns(name)] for name in names}


def _copy(table: str, columns: list[str], direction: str) -> sql.Composed:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL("COPY {} ({}) {}").format(sql.Identifier(table), names, sql.SQL(direction))


def back_up(database: Engine, file: IO[bytes]) -> None:
    """Of one moment, while Spanlife goes on running."""
    with reading(database) as connection, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        revision = revision_of(connection)
        if revision is None:
            raise SetupError("This database has never held Spanlife's data. Check --data-dir or SPANLIFE_DATABASE_URL.")
        columns = _columns(connection)
        rows = dict.fromkeys(columns, 0)
        for table, names in columns.items():
            with (
                archive.open(f"{table}.tsv", "w", force_zip64=True) as part,
                driver_connection(connection).cursor().copy(_copy(table, names, "TO STDOUT")) as copy,
            ):
                for row in copy:
                    part.write(row)
                    rows[table] += 1
        about = {
            "format": _FORMAT,
            "release": __version__,
            "revision": revision,
            "made_at": datetime.now(UTC).isoformat(),
        }
        archive.writestr(_MANIFEST, json.dumps(about | {"tables": columns, "rows": rows}, indent=1))


def _damaged(cause: str) -> SetupError:
    return SetupError(f"That is not a whole backup of Spanlife ({cause}). Nothing was changed.")


def read_backup(file: IO[bytes]) -> Backup:
    """Checked to the last byte, before any database is touched."""
    try:
        archive = zipfile.ZipFile(file)
        written = archive.read(_MANIFEST)
        origin = _Origin.model_validate_json(written)
        if origin.format != _FORMAT or origin.revision not in revisions():
            raise SetupError(f"The backup is from Spanlife {origin.release}, which is newer. Upgrade, then restore.")
        manifest = _Manifest.model_validate_json(written)
        for table in manifest.tables:
            with archive.open(f"{table}.tsv") as part:
                while part.read(_PIECE_BYTES):  # the checksum is compared at the end
                    pass
    except SetupError:
        raise
    except Exception as error:  # a damaged archive can raise nearly anything in there
        raise _damaged(type(error).__name__) from None
    return Backup(archive, manifest)


def restore(connection: Connection, backup: Backup, *, overwrite: bool) -> None:
    """In the caller's transaction: all of it or none. The schema is built anew, so that each migration runs once."""
    check_server(connection)
    lock(connection, Lock.MIGRATIONS)
    _wait_to_be_alone(connection)
    if revision_of(connection) is not None:
        command.upgrade(alembic_config(connection), "head")  # so that it has the tables that we know
        if not overwrite and any(connection.scalar(select(exists().select_from(table))) for table in _OWN_DATA):
            raise SetupError(
                "This database already holds data. Restore into an empty one, or pass --overwrite to replace it."
            )
        drop_schema(connection)
    command.upgrade(alembic_config(connection), backup.manifest.revision)
    _load(connection, backup)
    command.upgrade(alembic_config(connection), "head")


def _wait_to_be_alone(connection: Connection) -> None:
    deadline = time.monotonic() + _LEAVING_SECONDS
    while not try_to_be_alone(connection):
        if time.monotonic() > deadline:
            raise SetupError("Spanlife is running on this database. Stop it and its workers, then restore.")
        time.sleep(0.1)


def drop_schema(connection: Connection) -> None:
    """All that the migrations have made, and nothing of anybody else's."""
    try:
        tables.metadata.drop_all(connection)
    except sqlalchemy.exc.InternalError as error:
        if not isinstance(error.orig, psycopg.errors.DependentObjectsStillExist):
            raise
        dependents = error.orig.diag.message_detail
        raise SetupError(f"Spanlife's tables cannot be replaced: {dependents}. Nothing was changed.") from None
    for _, statement in connection.execute(_DROP_THE_REST).all():
        connection.exec_driver_sql(statement)


def _load(connection: Connection, backup: Backup) -> None:
    expected, listed = _columns(connection), backup.manifest.tables
    for table in sorted(expected.keys() | listed.keys()):
        if sorted(expected.get(table, ())) != sorted(listed.get(table, ())):
            raise _damaged(f"its table {table} has other columns than its release had")
    cursor = driver_connection(connection).cursor()
    for table, columns in expected.items():
        try:
            with (
                backup.archive.open(f"{table}.tsv") as part,
                cursor.copy(_copy(table, listed[table], "FROM STDIN")) as copy,
            ):
                while piece := part.read(_PIECE_BYTES):
                    copy.write(piece)
        except (psycopg.DataError, psycopg.IntegrityError, psycopg.errors.ProgramLimitExceeded) as error:
            raise _damaged(f"{type(error).__name__} in its table {table}") from None
        if cursor.rowcount != backup.manifest.rows.get(table, cursor.rowcount):
            raise _damaged(f"its table {table} has {cursor.rowcount:,} of {backup.manifest.rows[table]:,} rows")
        for column in columns:
            if sequence := connection.scalar(select(sqlalchemy.func.pg_get_serial_sequence(table, column))):
                names = sql.Literal(sequence), sql.Identifier(column), sql.Identifier(table)
                cursor.execute(sql.SQL("SELECT setval({}, max({})) FROM {}").format(*names))
        cursor.execute(sql.SQL("ANALYZE {}").format(sql.Identifier(table)))
