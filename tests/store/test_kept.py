"""What is kept of the network is never older than what its reader sees."""

import itertools
import random
from datetime import timedelta

import pytest
from sqlalchemy import func, insert, select, update

from app.definitions.options import today
from app.store import schedule, searching
from app.store import tables as t
from app.store.bridges import BridgeFilter
from app.store.current_ranking import sum_up
from app.store.database import reading
from app.store.feed import positions
from app.store.kept import Kept
from app.store.migrations import migrate
from app.store.paging import Window

NAMES = ["Älvbron ÖST", "İzmir 100%", "a_b\\c", 'Straße "7"', None]
SEARCHES = ["ÄLV öst", "älv", "izmir", "0%", "%", "_", "\\", '"7', "STRASSE", "b1 D2", "north b3", "b1d", "none"]


@pytest.fixture
def network(database):
    """Twenty made-up bridges of three details, many of which are due on the same day."""
    migrate(database)
    rng = random.Random(1)
    with database.begin() as connection:
        connection.execute(insert(t.documents).values(hash=b"x", body="{}"))
        rows = [
            {"id": f"B{n}", "name": rng.choice(NAMES), "route": ("North", None)[n % 2], "tags": []} for n in range(20)
        ]
        connection.execute(insert(t.bridges), rows)
        places = list(enumerate(((bridge, n) for n in range(3) for bridge in range(1, 21)), start=1))
        rows = [{"bridge_pk": at, "id": f"d{n}", "name": rng.choice(NAMES), "document": b"x"} for _, (at, n) in places]
        connection.execute(insert(t.details), rows)
        keys = [{"detail_pk": pk, "bridge_pk": at} for pk, (at, _) in places]
        connection.execute(insert(t.due_revisions), keys)
        plan = {"result_pk": 0, "job_id": 0, "kind": "main", "planned_since": today(), "action_required": False}
        connection.execute(
            insert(t.schedule), [key | plan | {"due": today() + timedelta(rng.randint(-2, 3))} for key in keys]
        )
        sum_up(connection, range(1, 21))
    return database


def rename(connection, table, pk):
    connection.execute(update(table).where(table.c.pk == pk).values(name="new"))


@pytest.mark.parametrize("outlasts_jobs", [False, True])
def test_an_answer_is_read_again_after_any_edit_in_whichever_order_they_commit(network, outlasts_jobs, monkeypatch):
    kept, readings = Kept(1, outlasts_jobs=outlasts_jobs), itertools.count(1)

    def renamed(connection):
        counts = (select(func.count()).where(table.c.name == "new") for table in (t.bridges, t.details))
        return kept.get(connection, None, lambda: (sum(map(connection.scalar, counts)), next(readings)))

    def now():
        with reading(network) as connection:
            return renamed(connection)

    assert now() == now() == (0, 1)
    with reading(network) as early:
        assert renamed(early) == (0, 1)
        with network.begin() as slow:
            rename(slow, t.details, 1)
            assert renamed(slow) == (1, 2)  # its own write is not kept for others
            assert now() == (0, 1)
            with network.begin() as quick:
                rename(quick, t.bridges, 2)
            assert now() == (1, 3)
        assert now() == now() == (2, 4)
        assert renamed(early) == (0, 5)
    assert now() == (2, 6)
    with network.begin() as job:
        job.execute(update(t.standings).values(job_id=2))
    assert now() == (2, 6 if outlasts_jobs else 7)
    monkeypatch.setattr(positions, "today", lambda: today() + timedelta(1))
    assert now() == (2, 7 if outlasts_jobs else 8)


def test_a_search_in_memory_finds_what_the_database_does(network, monkeypatch):
    def check():
        for searched, keys in (
            (searching.DETAILS, select(t.details.c.pk).join(t.bridges)),
            (searching.BRIDGES, select(t.bridges.c.pk)),
        ):
            with reading(network) as connection:
                for search in [*SEARCHES, "new"]:
                    expected = sorted(connection.scalars(keys.where(*searched.conditions(search))))
                    assert sorted(searched.few(connection, search)) == expected, search

    check()
    with network.begin() as connection:
        rename(connection, t.bridges, 3)
    check()
    monkeypatch.setattr(searching, "MOST_COUNTED", 3)
    with reading(network) as connection:
        assert len(searching.DETAILS.few(connection, "new")) == 3
        assert searching.DETAILS.few(connection, "d1") is None


@pytest.mark.parametrize("due", [schedule.Due(), schedule.Due(BridgeFilter(routes=("North",)), overdue=False)])
def test_the_pages_of_visits_have_each_bridge_once_at_its_first_date(network, due):
    with reading(network) as connection:
        firsts = select(t.bridges.c.id, func.min(t.schedule.c.due)).where(t.bridges.c.pk == t.schedule.c.bridge_pk)
        expected = connection.execute(firsts.where(*due.conditions()).group_by(t.bridges.c.id)).all()
        pages = [schedule.by_bridge(connection, due, Window(3))]
        while pages[-1].next_cursor:
            pages.append(schedule.by_bridge(connection, due, Window(3, pages[-1].next_cursor)))
        back = schedule.by_bridge(connection, due, Window(3, pages[1].next_cursor, backward=True))
    listed = [(visit["bridge_id"], visit["next_due"]) for page in pages for visit in page.items]
    assert sorted(listed) == sorted(map(tuple, expected))
    assert listed == sorted(listed, key=lambda visit: visit[1])
    assert back == pages[1]._replace(next_cursor=pages[0].next_cursor)
