"""Bringing a database up to this release. Any number of processes may try at once."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, Engine

from app.assessment.results.reporting import ENGINE_VERSION
from app.settings import SetupError
from app.store import facts, lapses, screening
from app.store.current_ranking import mark_stale
from app.store.database import Lock, editing, lock
from app.store.tables import details

if TYPE_CHECKING:
    from alembic.config import Config

_OLDEST_POSTGRESQL = 15


def _scripts_folder() -> Path:
    in_wheel = Path(__file__).parent / "alembic"
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[2] / "alembic"


def alembic_config(connection: Connection | None = None) -> "Config":
    from alembic.config import Config  # slow to import, and most starts have nothing to migrate

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_scripts_folder()).replace("%", "%%"))
    return config


@cache
def revisions() -> list[str]:
    """Newest first. Each begins the name of its file."""
    scripts = (_scripts_folder() / "versions").glob("[0-9]*.py")
    return sorted((script.name.partition("_")[0] for script in scripts), reverse=True)


def _stored_revision(connection: Connection) -> str | None:
    if connection.exec_driver_sql("SELECT to_regclass('alembic_version')").scalar() is None:
        return None
    return connection.exec_driver_sql("SELECT string_agg(version_num, ', ') FROM alembic_version").scalar()


def is_migrated(connection: Connection) -> bool:
    return _stored_revision(connection) == revisions()[0]


def revision_of(connection: Connection) -> str | None:
    """None for an empty database. A newer release's is refused."""
    revision = _stored_revision(connection)
    if revision is not None and revision not in revisions():
        raise SetupError(
            f"The database has the schema '{revision}', which this release does not know. It belongs to a newer "
            "Spanlife or to another program. Upgrade Spanlife, or restore an older backup into an empty database."
        )
    return revision


def migrate(database: Engine) -> None:
    with database.begin() as connection:
        check_server(connection)
        lock(connection, Lock.MIGRATIONS)
        if revision_of(connection) != revisions()[0]:
            from alembic import command

            command.upgrade(alembic_config(connection), "head")
        current = facts.read(connection, facts.ENGINE_VERSION) == ENGINE_VERSION
        has_lapsed = lapses.has_lapsed(connection)
    if not current:
        with editing(database) as connection:
            if facts.write(connection, facts.ENGINE_VERSION, ENGINE_VERSION):
                screening.follow_all(connection)  # the catalogue may have changed
                mark_stale(connection, ~details.c.deleted)
    if has_lapsed:
        lapses.mark_lapsed(database)


def check_server(connection: Connection) -> None:
    major = int(connection.exec_driver_sql("SHOW server_version_num").scalar_one()) // 10_000
    if major < _OLDEST_POSTGRESQL:
        raise SetupError(f"Spanlife needs PostgreSQL {_OLDEST_POSTGRESQL} or later, and the server is {major}.")
    encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
    if encoding != "UTF8":
        raise SetupError(f"The database's encoding is {encoding}. Create one with ENCODING 'UTF8'.")
