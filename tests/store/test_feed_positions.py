"""A cursor holds for one database's own history, and is refused by any other."""

import shutil
from contextlib import contextmanager

import pytest
from sqlalchemy import insert, select

from app.store.database import open_database, reading
from app.store.embedded import EmbeddedServer
from app.store.errors import Gone
from app.store.feed import positions
from app.store.migrations import migrate
from app.store.tables import bridges
from tests.harness import command


def add(database, bridge_id):
    with database.begin() as connection:
        connection.execute(insert(bridges).values(id=bridge_id, tags=[]))


def position_of(database):
    with reading(database) as connection:
        return positions.current(connection)


def added_since(database, position):
    with reading(database) as connection:
        is_new = positions.since(connection, position).is_new(bridges.c.changed_at)
        return set(connection.scalars(select(bridges.c.id).where(is_new)))


def test_another_database_and_a_restored_backup_refuse_a_cursor(api, server, database, database_url, tmp_path):
    migrate(database)
    empty = position_of(database)
    add(database, "a")
    assert added_since(database, empty) == {"a"}
    before = position_of(database)
    for foreign in (empty, before):
        response = api.get("/v1/bridges", params={"changed_since": str(foreign)})
        assert (response.status_code, "Read the whole list again" in response.json()["detail"]) == (410, True)
    database.dispose()
    command("backup", tmp_path / "backup.zip", database_url=database_url)
    command("restore", tmp_path / "backup.zip", "--overwrite", database_url=database_url)
    with pytest.raises(Gone, match="restored"):
        added_since(database, before)
    after = position_of(database)
    add(database, "b")
    assert added_since(database, after) == {"b"}


def test_the_writers_that_a_dump_brings_from_another_server_count_for_nothing(database):
    migrate(database)
    add(database, "a")
    with database.begin() as connection:
        connection.exec_driver_sql("UPDATE feed_writers SET cluster = 1, xid = xid + 1000000")
    position = position_of(database)
    add(database, "b")
    assert added_since(database, position) == {"b"}


def test_a_database_that_lost_a_late_commit_refuses_the_cursors_that_saw_it(database):
    """As after a failover to a standby that was behind."""
    migrate(database)
    with database.begin() as slow:
        slow.execute(insert(bridges).values(id="slow", tags=[]))
        add(database, "quick")
        before = position_of(database)
    after = position_of(database)
    assert after.last_xid == before.last_xid
    with database.begin() as connection:
        connection.exec_driver_sql("""
            WITH lost AS (DELETE FROM bridges WHERE id = 'slow' RETURNING changed_at)
            DELETE FROM feed_writers WHERE began_at IN (TABLE lost)
        """)
    assert added_since(database, before) == set()
    with pytest.raises(Gone):
        added_since(database, after)


def test_a_cursor_outlives_a_restart_but_not_an_older_copy_of_the_files(tmp_path):
    @contextmanager
    def running(folder):
        with EmbeddedServer(tmp_path / folder) as server:
            database = open_database(server.url)
            yield database
            database.dispose()

    with running("data") as database:
        migrate(database)
        add(database, "a")
        shared = position_of(database)
    shutil.copytree(tmp_path / "data", tmp_path / "copy")
    with running("data") as database:
        add(database, "lost")
        assert added_since(database, shared) == {"lost"}
        lost = position_of(database)
    with running("copy") as database:
        for bridge_id in "bcd":  # these take the lost writer's transaction id, and pass it
            add(database, bridge_id)
            with pytest.raises(Gone):
                added_since(database, lost)
        assert position_of(database).last_xid > lost.last_xid
        assert added_since(database, shared) == set("bcd")
