"""Opening the database, configured or embedded, and bringing it up to this release."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import psycopg
import sqlalchemy
from sqlalchemy import Engine

from app.disks import is_full_database
from app.settings import Settings, SetupError
from app.store.database import UNAVAILABLE, open_database
from app.store.migrations import migrate
from app.store.presence import present

_log = logging.getLogger(__name__)
_DATABASE_PATIENCE_SECONDS = 20
_RESTART_AFTER_SECONDS = 5  # longer than an operator's own restart takes


class Database(NamedTuple):
    url: str
    engine: Engine
    keep_alive: Callable[[], None]


@contextmanager
def opened_database(
    settings: Settings, prepare: Callable[[Engine], None] = migrate, *, to_restore: bool = False
) -> Iterator[Database]:
    """The configured database, or else the embedded one. While it is open, no other process can restore into it."""
    with ExitStack() as stack:
        if settings.database_url:
            url, keep_alive = settings.database_url.get_secret_value(), lambda: None
        else:
            from app.store.embedded import EmbeddedServer  # needs a POSIX system

            embedded = stack.enter_context(EmbeddedServer(settings.data_dir, settings.postgresql_bin_dir))
            url, keep_alive = embedded.url, _restarter(embedded.is_running, embedded.start)
        engine = open_database(url)
        stack.callback(engine.dispose)
        database = Database(url, engine, keep_alive)
        _when_up(database, prepare, "SPANLIFE_DATABASE_URL" if settings.database_url else f"in {settings.data_dir}")
        if not to_restore:
            stack.enter_context(present(engine))
        yield database


def as_it_is(engine: Engine) -> None:
    """In place of `migrate`: only see that the database answers."""
    engine.connect().close()


def _restarter(is_running: Callable[[], bool], start: Callable[[], None]) -> Callable[[], None]:
    last_seen = time.monotonic()

    def keep_alive() -> None:
        nonlocal last_seen
        try:
            if not is_running():
                if time.monotonic() - last_seen < _RESTART_AFTER_SECONDS:
                    return
                _log.warning("restarting the embedded database")
                start()
        except SetupError as error:
            _log.error(str(error))
        last_seen = time.monotonic()

    return keep_alive


def _when_up(database: Database, prepare: Callable[[Engine], None], name: str) -> None:
    deadline = time.monotonic() + _DATABASE_PATIENCE_SECONDS
    while True:
        try:
            return prepare(database.engine)
        except UNAVAILABLE as error:
            cause = cause_of(error)
            if is_full_database(error):
                raise SetupError(f"The disk of the database ({name}) is full: {cause}") from None
            refused = "FATAL" in cause and "the database system is" not in cause  # waiting will not help
            if refused or time.monotonic() > deadline:
                raise SetupError(f"The database ({name}) cannot be reached: {cause}") from None
            time.sleep(0.5)
            database.keep_alive()
        except (sqlalchemy.exc.DBAPIError, psycopg.Error) as error:
            raise SetupError(f"The database could not be migrated: {cause_of(error)}") from None


def cause_of(error: Exception) -> str:
    """The database's own words, without the statement."""
    return str(getattr(error, "orig", error)).partition("\n")[0]
