import time

import psycopg
import pytest

from app.store.database import moment_of, reading


def moment(database):
    with reading(database) as connection:
        return moment_of(connection)


def test_a_commit_makes_a_new_moment_in_whichever_order_writers_end(database, database_url):
    with psycopg.connect(database_url) as first, psycopg.connect(database_url) as second:
        first.execute("CREATE TABLE a ()")
        second.execute("CREATE TABLE b ()")
        moments = [moment(database)]
        for writer in (second, first):
            writer.commit()
            moments.append(moment(database))
    assert len(set(moments)) == 3


@pytest.mark.parametrize("idle_seconds", [0, 0.3])
def test_a_connection_that_the_server_has_ended_is_replaced(database, database_url, idle_seconds, monkeypatch):
    monkeypatch.setattr("app.store.database._TRUSTED_SECONDS", 0.2 if idle_seconds else 60)
    with database.connect() as connection:
        pid = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar_one()
    with psycopg.connect(database_url) as other:
        other.execute("SELECT pg_terminate_backend(%s, 5000)", [pid])
    time.sleep(idle_seconds)
    with database.connect() as connection:
        assert connection.exec_driver_sql("SELECT pg_backend_pid()").scalar_one() != pid
