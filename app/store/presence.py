"""Whether Spanlife is running on a database. Each process shares a lock there, which a restore needs for itself."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection, Engine, text

from app.store.database import UNAVAILABLE

_KEY = {"key": int.from_bytes(b"SPANLIVE")}
_RENEW_SECONDS = 1
_SHARE = text("SELECT pg_try_advisory_lock_shared(:key)")
_TAKE = text("SELECT pg_try_advisory_xact_lock(:key)")
# Releases up to 0.1.1 hold no lock, and nor does a worker that has outlived its supervisor.
_NAMESAKES = text("""
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND pid <> pg_backend_pid()
        AND application_name IN ('spanlife', nullif(current_setting('application_name'), ''))
""")


@contextmanager
def present(database: Engine) -> Iterator[None]:
    """On a connection that is kept for it, and made anew after a restart of the database."""
    has_tried, leaving = threading.Event(), threading.Event()

    def stay() -> None:
        while not leaving.is_set():
            with suppress(*UNAVAILABLE), database.connect() as connection:
                connection.execution_options(isolation_level="AUTOCOMMIT")
                while not leaving.is_set():
                    connection.execute(_SHARE, _KEY)
                    has_tried.set()
                    leaving.wait(_RENEW_SECONDS)
                connection.invalidate()  # closed with its lock, and not put back in the pool
            has_tried.set()
            leaving.wait(_RENEW_SECONDS)

    thread = threading.Thread(target=stay, name="presence", daemon=True)
    thread.start()
    try:
        has_tried.wait(_RENEW_SECONDS)
        yield
    finally:
        leaving.set()
        thread.join(_RENEW_SECONDS)


def try_to_be_alone(connection: Connection) -> bool:
    """Whether no other Spanlife has the database open."""
    connection.exec_driver_sql("SELECT pg_stat_clear_snapshot()")
    return not connection.scalar(_NAMESAKES) and bool(connection.scalar(_TAKE, _KEY))
