"""A backup: a zip archive with each table in the text format of COPY, and the revision of the schema.

It does not depend on PostgreSQL's version, and a later release migrates it as it would the database.
"""

import json
import zipfile
import zlib
from datetime import UTC, datetime
from typing import IO, Any

import psycopg
import sqlalchemy
from alembic import command
from psycopg import sql
from sqlalchemy import Connection, Engine, exists, select, text

from app import __version__
from app.settings import SetupError
from app.store import tables
from app.store.database import Lock, driver_connection, lock, reading
from app.store.migrations import alembic_config, revision_of, revisions

_FORMAT = 1
_MANIFEST = "spanlife-backup.json"
_QUEUE_REVISION = "0001"  # the last that holds none of our own tables
_OWN_DATA = (tables.bridges, tables.entries, tables.jobs, tables.recurring_jobs, tables.api_keys)
_OTHERS = text("""
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND application_name = 'spanlife' AND pid <> pg_backend_pid()
""")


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
        for table, names in columns.items():
            with (
                archive.open(f"{table}.tsv", "w", force_zip64=True) as part,
                driver_connection(connection).cursor().copy(_copy(table, names, "TO STDOUT")) as copy,
            ):
                for row in copy:
                    part.write(row)
        about = {
            "format": _FORMAT,
            "release": __version__,
            "revision": revision,
            "made_at": datetime.now(UTC).isoformat(),
        }
        archive.writestr(_MANIFEST, json.dumps(about | {"tables": columns}, indent=1))


def restore(connection: Connection, file: IO[bytes], *, overwrite: bool) -> None:
    """Into a migrated database, in the caller's transaction: all of it or none."""
    try:
        with zipfile.ZipFile(file) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format"] != _FORMAT or manifest["revision"] not in revisions():
                raise SetupError(
                    f"The backup is from Spanlife {manifest['release']}, which is newer. Upgrade, then restore."
                )
            _make_room(connection, overwrite)
            command.upgrade(alembic_config(connection), manifest["revision"])
            _load(connection, archive, manifest["tables"])
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        ValueError,
        psycopg.DataError,
        psycopg.IntegrityError,
    ) as error:
        raise SetupError(
            f"That is not a whole backup of Spanlife ({type(error).__name__}). Nothing was changed."
        ) from None
    command.upgrade(alembic_config(connection), "head")


def _make_room(connection: Connection, overwrite: bool) -> None:
    lock(connection, Lock.MIGRATIONS)
    if not overwrite and any(connection.scalar(select(exists().select_from(table))) for table in _OWN_DATA):
        raise SetupError(
            "This database already holds data. Restore into an empty one, or pass --overwrite to replace it."
        )
    if connection.scalar(_OTHERS):
        raise SetupError("Spanlife is running on this database. Stop it and its workers, then restore.")
    tables.metadata.drop_all(connection)
    connection.exec_driver_sql("DROP FUNCTION refuse_update; DELETE FROM procrastinate_jobs")
    command.stamp(alembic_config(connection), _QUEUE_REVISION)


def _load(connection: Connection, archive: zipfile.ZipFile, listed: dict[str, Any]) -> None:
    cursor = driver_connection(connection).cursor()
    for table, columns in _columns(connection).items():
        with archive.open(f"{table}.tsv") as part, cursor.copy(_copy(table, listed[table], "FROM STDIN")) as copy:
            while piece := part.read(2**20):
                copy.write(piece)
        for column in columns:
            if sequence := connection.scalar(select(sqlalchemy.func.pg_get_serial_sequence(table, column))):
                names = sql.Literal(sequence), sql.Identifier(column), sql.Identifier(table)
                cursor.execute(sql.SQL("SELECT setval({}, max({})) FROM {}").format(*names))
        cursor.execute(sql.SQL("ANALYZE {}").format(sql.Identifier(table)))
