"""Connections, locks, and the few things that SQLAlchemy leaves to the driver."""

import selectors
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, cast

import psycopg
import sqlalchemy
from psycopg import sql
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg_pool import ConnectionPool
from sqlalchemy import BigInteger, ColumnElement, Connection, Engine, Table, Text, any_, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.pool import ConnectionPoolEntry

from app.store.sessions import configure

UNAVAILABLE = (
    sqlalchemy.exc.OperationalError,
    sqlalchemy.exc.InterfaceError,
    sqlalchemy.exc.TimeoutError,
    psycopg.OperationalError,
)
_TRUSTED_SECONDS = 0.2  # a server that vanishes without a word is not replaced so soon
LOCK_CLASS = 0x5350414E  # "SPAN"


class Lock(IntEnum):
    MIGRATIONS = 1
    NETWORK = 2  # every writer shares it; `editing` holds it alone
    PRUNING = 3
    ENTRIES = 4  # entries name each other, so they are changed one at a time
    RECURRING_JOBS = 5
    SCREENING = 7  # whoever makes screening details shares it; a change to what they are made from holds it alone


def connection_string(url: str) -> str:
    # Without these a vanished server would hang a caller for many minutes.
    patience = {"connect_timeout": 5, "keepalives_idle": 15, "keepalives_interval": 5, "keepalives_count": 3}
    given: dict[str, Any] = {**patience, "application_name": "spanlife", **conninfo_to_dict(url)}
    return make_conninfo(**given | {"client_encoding": "utf8"})


def open_database(url: str) -> Engine:
    def connect() -> psycopg.Connection[Any]:
        # No prepared statements: a plan kept from a small table ruins a page of a large one.
        connection = psycopg.connect(connection_string(url), prepare_threshold=None)
        configure(connection)
        return connection

    engine = sqlalchemy.create_engine(
        "postgresql+psycopg://", creator=connect, pool_size=10, max_overflow=30, hide_parameters=True
    )
    sqlalchemy.event.listen(engine, "checkin", _note_return)
    sqlalchemy.event.listen(engine, "checkout", _check_alive)
    return engine


def _note_return(_: object, entry: ConnectionPoolEntry) -> None:
    entry.info["returned_at"] = time.monotonic()


def _check_alive(connection: psycopg.Connection[Any], entry: ConnectionPoolEntry, _: object) -> None:
    """As SQLAlchemy's `pool_pre_ping`, without the round trip for a connection that was in use a moment ago.

    A server that ends a connection says so first, and that can be seen without asking.
    """
    now = time.monotonic()
    idle_seconds = now - entry.info.get("returned_at", now)
    try:
        if idle_seconds > _TRUSTED_SECONDS or _has_message(connection):
            ConnectionPool.check_connection(connection)
    except psycopg.Error as error:
        raise sqlalchemy.exc.InvalidatePoolError from error  # the pool then connects anew


def _has_message(connection: psycopg.Connection[Any]) -> bool:
    with selectors.DefaultSelector() as selector:
        selector.register(connection, selectors.EVENT_READ)
        return bool(selector.select(0))


@contextmanager
def reading(database: Engine) -> Iterator[Connection]:
    """Every query in it sees the same moment."""
    with database.connect() as connection:
        yield connection.execution_options(isolation_level="REPEATABLE READ")


def is_reading(connection: Connection) -> bool:
    """Whether it comes from `reading`."""
    return connection.get_execution_options().get("isolation_level") == "REPEATABLE READ"


def moment_of(connection: Connection) -> str:
    """Which transactions it sees. Two readers with the same moment read the same in every table."""
    moment = "SELECT pg_postmaster_start_time() || ' ' || pg_current_snapshot()"
    return str(connection.exec_driver_sql(moment).scalar_one())


@contextmanager
def editing(database: Engine) -> Iterator[Connection]:
    """One transaction that keeps every other writer out, for an upgrade. Edits use `locking.writing`."""
    with database.begin() as connection:
        lock(connection, Lock.NETWORK)
        yield connection


def lock(connection: Connection, which: Lock, *, shared: bool = False) -> None:
    """Held until the transaction ends."""
    if which is Lock.MIGRATIONS:  # another process may be migrating a large database
        connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
    take = func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock
    connection.execute(select(take(LOCK_CLASS, int(which))))


def try_lock(connection: Connection, which: Lock, *, shared: bool = False) -> bool:
    take = func.pg_try_advisory_xact_lock_shared if shared else func.pg_try_advisory_xact_lock
    return bool(connection.scalar(select(take(LOCK_CLASS, int(which)))))


def driver_connection(connection: Connection) -> psycopg.Connection[Any]:
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


def copy_into(connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(sql.Identifier(table.name), names)
    with driver_connection(connection).cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def among(column: ColumnElement[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    """IN, with one array for a parameter, so that any number of values fits."""
    return column == any_(literal(list(values), ARRAY(column.type)))


def numbers(values: Iterable[int]) -> ColumnElement[Any]:
    return literal(list(values), ARRAY(BigInteger))


def texts(values: Iterable[str | None]) -> ColumnElement[Any]:
    return literal(list(values), ARRAY(Text))


def analyse(connection: Connection, *tables: Table) -> None:
    """After a bulk write the planner needs new statistics at once, not at the next autovacuum."""
    connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {', '.join(table.name for table in tables)}")
