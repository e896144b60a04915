from alembic import command
from sqlalchemy import text

from app.store import spread
from app.store.backups import _load, read_backup
from app.store.current_ranking import sum_up
from app.store.migrations import alembic_config
from tests.harness import ROOT

SUMMARIES = text("SELECT bridge_pk, spread, expected_changes FROM bridge_standings ORDER BY bridge_pk")


def test_the_migration_counts_as_writers_do_and_two_writers_do_not_wait_for_each_other(database):
    with database.begin() as connection, (ROOT / "tests/releases/0.1.1/backup.zip").open("rb") as file:
        command.upgrade(alembic_config(connection), "0008")
        _load(connection, read_backup(file))
        command.upgrade(alembic_config(connection), "head")
        migrated = connection.execute(SUMMARIES).all()
        pks = [row.bridge_pk for row in migrated if row.spread]
        sum_up(connection, pks)
        assert connection.execute(SUMMARIES).all() == migrated
        assert len(pks) > 1

    def check():
        with database.connect() as connection:
            betas = connection.scalars(text("SELECT key_beta_governing FROM standings")).all()
            bands = [sum(beta >= edge for edge in spread.EDGES) if abs(beta) <= 1e6 else None for beta in betas]
            counted = [group["band"] for group in spread.groups(connection) for _ in range(group["count"])]
            assert sorted(counted, key=str) == sorted(bands, key=str)

    check()
    for beta in (0.2, 4.5):
        with database.begin() as one, database.begin() as other:
            for connection, pk in ((one, pks[0]), (other, pks[1])):
                connection.exec_driver_sql("SET LOCAL lock_timeout = '2s'")
                moved = text("UPDATE standings SET key_beta_governing = :beta, verdict = 0 WHERE bridge_pk = :pk")
                connection.execute(moved, {"beta": beta, "pk": pk})
                sum_up(connection, [pk])
        check()
