"""What every connection sets for itself, whatever the defaults of the server, the database or the role are.

It is done with SET, since poolers refuse most settings in a connection string. Two defaults are the operator's to
choose, and are left alone: `search_path`, and `default_transaction_read_only`.
"""

from typing import Any

import psycopg

LOCK_TIMEOUT_SECONDS = 30

_SETTINGS = {
    # First, so that it cannot cut the others short. A backup or a migration may take hours.
    "statement_timeout": "0",
    "idle_in_transaction_session_timeout": "0",
    "idle_session_timeout": "0",
    "lock_timeout": f"{LOCK_TIMEOUT_SECONDS}s",
    "default_transaction_isolation": "read committed",
    "default_transaction_deferrable": "off",
    "exit_on_error": "off",
    # How values are written and read.
    "DateStyle": "ISO, YMD",
    "IntervalStyle": "postgres",
    "TimeZone": "UTC",
    "extra_float_digits": "3",  # a page's cursor holds a number that must come back exactly
    "bytea_output": "hex",
    "standard_conforming_strings": "on",
    "array_nulls": "on",
    "transform_null_equals": "off",
    "quote_all_identifiers": "off",
    "gin_fuzzy_search_limit": "0",  # any other value leaves bridges out of a search by tag, at random
    # How queries are planned.
    "jit": "off",
    "random_page_cost": "1.1",
    # The server drops a client whose machine has vanished, and its locks with it, within a minute.
    "tcp_keepalives_idle": "15",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
    "tcp_user_timeout": "60s",
}
_FIRST_WITH_TRANSACTION_TIMEOUT = 170_000
# What was answered as stored must survive a crash. Every value but `off` sees to that, and may be there for a standby.
_DURABLE = "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"


def _statements(server_version: int) -> str:
    settings = dict(_SETTINGS)
    if server_version >= _FIRST_WITH_TRANSACTION_TIMEOUT:
        settings["transaction_timeout"] = "0"
    return "; ".join([*(f"SET {name} = '{value}'" for name, value in settings.items()), _DURABLE])


def configure(connection: psycopg.Connection[Any]) -> None:
    connection.execute(_statements(connection.info.server_version))
    connection.commit()


async def configure_async(connection: psycopg.AsyncConnection[Any]) -> None:
    """For the queue's own connections."""
    await connection.execute(_statements(connection.info.server_version))
    await connection.commit()
