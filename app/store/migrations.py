"""Bringing a database up to this release. Any number of processes may try at once."""

from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine

from app.assessment.results.reporting import ENGINE_VERSION
from app.settings import SetupError
from app.store import facts, lapses, screening
from app.store.current_ranking import mark_stale
from app.store.database import Lock, editing, lock
from app.store.tables import details

_OLDEST_POSTGRESQL = 15


def _scripts_folder() -> Path:
    in_wheel = Path(__file__).parent / "alembic"
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[2] / "alembic"


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_scripts_folder()).replace("%", "%%"))
    return config


@cache
def revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]


def is_migrated(connection: Connection) -> bool:
    return MigrationContext.configure(connection).get_current_revision() == revisions()[0]


def revision_of(connection: Connection) -> str | None:
    """None for an empty database. A newer release's is refused."""
    revision = MigrationContext.configure(connection).get_current_revision()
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
        revision_of(connection)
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
