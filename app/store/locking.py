"""How writers keep out of each other's way.

A writer locks the row of each bridge whose details, findings or results it changes, and shares the rows of the entries
that it names. One that changes an entry locks that entry's row, and then the bridges that use it. So no input can
change between a result's check for staleness and its commit.

A writer that finds a lock taken does not stand in line, since it would hold up others with the locks that it has. It
rolls back, pauses, and tries again. That also ends every deadlock.
"""

import random
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import psycopg
from sqlalchemy import ColumnElement, Connection, Engine, Text, func, literal, select, text, true, tuple_
from sqlalchemy.dialects.postgresql import ARRAY, insert

from app.definitions.references import Reference
from app.store.database import LOCK_CLASS, Lock, among, texts
from app.store.errors import Busy
from app.store.tables import bridges, entries

_Done = TypeVar("_Done")


class Timeouts(NamedTuple):
    lock_ms: int  # the wait for one lock, before the transaction gives way
    idle_seconds: int  # a process that is silent for this long is taken for frozen, and loses its transaction


ONE_BRIDGE = Timeouts(lock_ms=20, idle_seconds=60)
MANY_BRIDGES = Timeouts(lock_ms=250, idle_seconds=300)  # long enough to outwait a chunk that is being stored
WORKER = Timeouts(lock_ms=100, idle_seconds=10)

PATIENCE_SECONDS = 30  # for all the attempts of one write
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.01, 1.0
_FROZEN_SECONDS = 15

_BEGIN = text(f"""
    SELECT set_config('lock_timeout', :lock, true), set_config('idle_in_transaction_session_timeout', :idle, true),
        pg_advisory_xact_lock_shared({LOCK_CLASS}, {Lock.NETWORK:d})
""")
# PostgreSQL has no timeout for a client that freezes halfway through a COPY.
_END_FROZEN = text(f"""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user AND state = 'active' AND wait_event_type = 'Client'
        AND query_start < now() - make_interval(secs => :seconds)
        AND pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND classid = {LOCK_CLASS}
            AND objid = {Lock.NETWORK:d} AND granted)
""")


def begin_writing(connection: Connection, timeouts: Timeouts) -> None:
    """For the rest of this transaction."""
    connection.execute(_BEGIN, {"lock": f"{timeouts.lock_ms}ms", "idle": f"{timeouts.idle_seconds}s"})


def give_up_if_frozen(connection: Connection, timeouts: Timeouts) -> None:
    """For a short transaction that may wait for its locks, but must not keep them if its process freezes."""
    connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = '{timeouts.idle_seconds:d}s'")


@contextmanager
def writing(database: Engine, timeouts: Timeouts) -> Iterator[Connection]:
    """One attempt at a transaction that locks what it touches."""
    with database.begin() as connection:
        begin_writing(connection, timeouts)
        yield connection


def lock_bridges(connection: Connection, which: ColumnElement[bool]) -> dict[str, int]:
    """Their keys, by id. Deleted ones are among them."""
    query = select(bridges.c.id, bridges.c.pk).where(which).order_by(bridges.c.pk)
    return {row.id: row.pk for row in connection.execute(query.with_for_update(key_share=True))}


def claim_bridges(connection: Connection, bridge_ids: Collection[str]) -> dict[str, int]:
    """As `lock_bridges`, for bridges that may be new. Those get a row to lock, as if they had been deleted."""
    known = set(connection.scalars(select(bridges.c.id).where(among(bridges.c.id, bridge_ids))))
    if new := [bridge_id for bridge_id in bridge_ids if bridge_id not in known]:
        rows = select(func.unnest(texts(new)), literal([], ARRAY(Text)), true())
        connection.execute(insert(bridges).from_select(["id", "tags", "deleted"], rows).on_conflict_do_nothing())
    return lock_bridges(connection, among(bridges.c.id, bridge_ids))


def are_entries(references: Collection[Reference]) -> ColumnElement[bool]:
    named = select(*(func.unnest(texts(part)) for part in ([r.kind for r in references], [r.id for r in references])))
    return tuple_(entries.c.kind, entries.c.id).in_(named)


def share_entries(connection: Connection, references: Iterable[Reference]) -> None:
    """Nobody can change or delete them until this transaction ends."""
    if named := set(references):
        connection.execute(select(entries.c.id).where(are_entries(named)).with_for_update(read=True))


def gave_way(error: BaseException) -> bool:
    """Whether it met another writer's lock. The driver's error may be wrapped by SQLAlchemy or by the queue."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, psycopg.errors.LockNotAvailable | psycopg.errors.DeadlockDetected):
            return True
        cause = cause.__cause__
    return False


def busy() -> Busy:
    return Busy("Another change, such as an import, is under way on what this touches. Nothing was stored. Try again.")


class Waiting:
    """The pauses between one write's attempts."""

    def __init__(self, patience_seconds: float = PATIENCE_SECONDS) -> None:
        self._began, self._patience_seconds = time.monotonic(), patience_seconds
        self._pause_seconds = _FIRST_PAUSE_SECONDS

    def next_pause_seconds(self) -> float:
        """Raises Busy when its patience is at an end."""
        if time.monotonic() - self._began > self._patience_seconds:
            raise busy()
        self._pause_seconds = min(self._pause_seconds * 1.5, _LONGEST_PAUSE_SECONDS)
        return self._pause_seconds * random.uniform(0.5, 1)  # so that two who met do not meet again

    @property
    def is_long(self) -> bool:
        """Long enough to suspect that the other writer is frozen."""
        return time.monotonic() - self._began > _FROZEN_SECONDS


def end_frozen_writers(database: Engine, seconds: float = _FROZEN_SECONDS) -> None:
    """Spanlife's own only. Their transactions are rolled back, and their locks are free."""
    with database.connect() as connection:
        connection.execute(_END_FROZEN, {"seconds": seconds})


def retried(database: Engine, attempt: Callable[[], _Done], patience_seconds: float = PATIENCE_SECONDS) -> _Done:
    """`attempt` must leave nothing behind when it fails. Raises Busy if it never gets its locks."""
    waiting = Waiting(patience_seconds)
    while True:
        try:
            return attempt()
        except Exception as error:
            if not gave_way(error):
                raise
        if waiting.is_long:
            end_frozen_writers(database)
        time.sleep(waiting.next_pause_seconds())
