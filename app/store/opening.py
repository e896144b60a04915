"""Opening the database, configured or embedded, and bringing it up to this release."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import sqlalchemy
from sqlalchemy import Engine

from app.settings import Settings, SetupError
from app.store.database import UNAVAILABLE, open_database
from app.store.migrations import migrate

_log = logging.getLogger(__name__)
_DATABASE_PATIENCE_SECONDS = 20
_RESTART_AFTER_SECONDS = 5  # longer than an operator's own restart takes


class Database(NamedTuple):
    url: str
    engine: Engine
    keep_alive: Callable[[], None]


@contextmanager
def opened_database(settings: Settings, prepare: Callable[[Engine], None] = migrate) -> Iterator[Database]:
    """The configured database, or else the embedded one."""
    with ExitStack() as stack:
        if settings.database_url:
            url, keep_alive = settings.database_url.get_secret_value(), lambda: None
        else:
            from app.store.embedded import EmbeddedServer  # needs a POSIX system

            embedded = stack.enter_context(EmbeddedServer(settings.data_dir))
            url, keep_alive = embedded.url, _restarter(embedded.is_running, embedded.start)
        engine = open_database(url)
        stack.callback(engine.dispose)
        _when_up(engine, prepare)
        yield Database(url, engine, keep_alive)


def _restarter(is_running: Callable[[], bool], start: Callable[[], None]) -> Callable[[], None]:
    last_seen = time.monotonic()

    def keep_alive() -> None:
        nonlocal last_seen
        if not is_running():
            if time.monotonic() - last_seen < _RESTART_AFTER_SECONDS:
                return
            _log.warning("restarting the embedded database")
            try:
                start()
            except SetupError as error:
                _log.error(str(error))
        last_seen = time.monotonic()

    return keep_alive


def _when_up(engine: Engine, prepare: Callable[[Engine], None]) -> None:
    deadline = time.monotonic() + _DATABASE_PATIENCE_SECONDS
    while True:
        try:
            return prepare(engine)
        except UNAVAILABLE as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            refused = "FATAL" in cause and "the database system is" not in cause  # waiting will not help
            if refused or time.monotonic() > deadline:
                raise SetupError(f"The database (SPANLIFE_DATABASE_URL) cannot be reached: {cause}") from None
            time.sleep(0.5)
        except sqlalchemy.exc.ProgrammingError as error:
            raise SetupError(f"The database could not be migrated: {error.orig}") from None
