"""A client that follows `changed_since` ends with exactly what the server lists."""

import csv
import io
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import psycopg
import pytest

from app.definitions.options import today
from app.store import facts, lapses, results
from app.store.database import open_database, reading
from app.store.feed import changed, positions
from app.store.migrations import migrate
from app.store.paging import Window
from app.store.ranking import Selection
from tests.harness import Api, bridge, detail, refusal

KEYS = {
    "/v1/bridges": ("id",),
    "/v1/details": ("bridge_id", "id"),
    "/v1/inspections": ("id",),
    "/v1/ranking": ("bridge_id", "detail_id"),
    "/v1/ranking/bridges": ("bridge_id",),
}
CLEAN = {"date": str(today() - timedelta(days=3)), "finding": "no_crack"}
CRACK = CLEAN | {"finding": "crack", "crack_length_mm": 12}
QUICK = {"method": "form", "plan_inspections": False}


def curve(mean):
    return {"slope": 3, "intercept": {"distribution": "lognormal", "mean": mean, "cov": 0.58}}


class Copy:
    """A client's copy of one list."""

    def __init__(self, api, path, **filters):
        self.api, self.path, self.filters, self.rows, self.cursor = api, path, filters, {}, None
        self.pull()

    def key(self, item):
        return "/".join(str(item[name]) for name in KEYS[self.path])

    def take(self, page):
        told = {self.key(item): "item" for item in page["items"]}
        self.rows |= {self.key(item): item for item in page["items"]}
        for gone in page["deleted"]:
            told[self.key(gone)] = gone["reason"]
            self.rows.pop(self.key(gone), None)
        self.cursor = page["cursor"]
        return told

    def pull(self):
        """What it was told."""
        page = self.api.read(self.path, **self.filters, **({"changed_since": self.cursor} if self.cursor else {}))
        told = self.take(page)
        while page["next"]:
            told |= self.take(page := self.api.read(page["next"]))
        return told

    def catch_up(self):
        told, whole = self.pull(), self.api.all(self.path, **self.filters | {"limit": 1000})
        assert self.rows == {self.key(item): item for item in whole}, (self.path, self.filters)
        return told


@pytest.fixture
def network(api):
    api.ok("PUT", "/v1/curves/own", curve(1e13))
    api.load(
        bridge("a", {"1": detail(curve="own"), "2": detail(45)}, route="north", tags=["riveted"]),
        bridge("b", {"1": detail(group="g"), "2": detail(group="g", inspections=[CLEAN])}, route="south"),
    )
    api.evaluate_all(**QUICK)
    return api


@pytest.fixture
def engine(server):
    database = open_database(server.database_url)
    yield database
    database.dispose()


def test_the_networks_details_take_the_rankings_filters(network):
    network.ok("PUT", "/v1/bridges/a/details/0", detail())

    def listed(**filters):
        return [f"{item['bridge_id']}/{item['id']}" for item in network.all("/v1/details", limit=2, **filters)]

    assert listed() == ["a/0", "a/1", "a/2", "b/1", "b/2"]
    assert listed(route="south") == listed(bridge="b") == ["b/1", "b/2"]
    assert listed(tag="riveted", verdict="holds") == ["a/1"]
    assert (listed(below_target=True), listed(verdict="unknown")) == (["a/0", "a/2"], ["a/0"])
    assert listed(screening=True) == []
    assert network.all("/v1/details", bridge="a") == network.all("/v1/bridges/a/details")
    rows = csv.DictReader(io.StringIO(network.get("/v1/details?format=csv&limit=1").text))
    assert [f"{row['bridge_id']}/{row['id']}" for row in rows] == listed()
    assert network.get("/v1/details?format=xlsx").content.startswith(b"PK")


def test_each_list_tells_of_its_own_changes_and_of_no_others(network):
    copies = [Copy(network, path) for path in KEYS]

    def told():
        return [copy.catch_up() for copy in copies]

    cursors = [copy.cursor for copy in copies]
    network.ok("PUT", "/v1/bridges/a", network.read("/v1/bridges/a"))
    network.ok("PUT", "/v1/bridges/a/details/2", detail(45))
    assert told() == [{}] * 5
    network.ok("PUT", "/v1/bridges/a/details/2", detail(46))
    assert told() == [{}, {"a/2": "item"}, {}, {"a/2": "item"}, {"a": "item"}]
    network.ok("PUT", "/v1/bridges/a", {"name": "Mill Lane"})
    assert told() == [{"a": "item"}, {}, {}, {"a/1": "item", "a/2": "item"}, {"a": "item"}]
    network.ok("PUT", "/v1/bridges/a/details/3", detail())
    assert told() == [{}, {"a/3": "item"}, {}, {}, {"a": "item"}]
    network.ok("POST", "/v1/bridges/a/details/1/inspections", CLEAN)
    assert told() == [{}, {}, {"2": "item"}, {"a/1": "item"}, {"a": "item"}]
    network.ok("DELETE", "/v1/bridges/a/details/1/inspections/2")
    assert told()[2] == {"2": "withdrawn"}
    network.ok("DELETE", "/v1/bridges/b")
    both = {"b/1": "deleted", "b/2": "deleted"}
    assert told() == [{"b": "deleted"}, both, {"1": "deleted"}, both, {"b": "deleted"}]
    assert len(network.read("/v1/bridges/b/details", changed_since=cursors[1])["deleted"]) == 2
    assert len(network.read("/v1/bridges/a/details/1/inspections", changed_since=cursors[2])["deleted"]) == 1
    network.ok("DELETE", "/v1/bridges/a/details/2")
    network.ok("PUT", "/v1/bridges/a/details/2", detail(46))
    assert told()[1::2] == [{"a/2": "item"}, {"a/2": "unevaluated"}]
    assert told() == [{}] * 5


def test_a_row_that_leaves_a_filter_is_named_and_one_that_stays_outside_is_not(network):
    north, weak = Copy(network, "/v1/ranking", route="north"), Copy(network, "/v1/ranking", below_target=True)
    weak_details = Copy(network, "/v1/details", below_target=True)
    network.load(bridge("b", {"3": detail()}, name="Renamed"), bridge("c", {"1": detail()}, route="south"))
    assert north.catch_up() == weak.catch_up() == {}
    assert weak_details.catch_up() == {"b/3": "item", "c/1": "item"}
    network.ok("PUT", "/v1/bridges/a/details/2", detail())
    network.evaluate_all(**QUICK)
    assert weak.catch_up() == {"a/2": "left_filter"}
    assert weak_details.catch_up() == dict.fromkeys(("a/2", "b/3", "c/1"), "left_filter")
    network.load(bridge("a", {}, route="south"), bridge("c", {}, route="north"))
    assert north.catch_up() == {"a/1": "left_filter", "a/2": "left_filter", "c/1": "item"}


def test_a_filter_on_metadata_follows_the_details_own_and_its_bridges(network):
    copies = [Copy(network, path, metadata="owner:x") for path in KEYS]
    for path, owner, held in (
        ("a/details/1", "x", [0, 1, 0, 1, 1]),
        ("b", "x", [1, 3, 1, 3, 2]),
        ("a/details/1", "y", [1, 2, 1, 2, 1]),
        ("b", "y", [0, 0, 0, 0, 0]),
    ):
        network.ok("PATCH", f"/v1/bridges/{path}", {"metadata": {"owner": owner}})
        for copy in copies:
            copy.catch_up()
        assert [len(copy.rows) for copy in copies] == held


def test_the_ranking_tells_of_each_indirect_change(network, engine):
    follower = {name: value for name, value in detail().items() if name != "uncertainty"}
    network.ok("PUT", "/v1/bridges/a/details/2", follower)
    network.evaluate_all(**QUICK)
    ranking = Copy(network, "/v1/ranking")

    def upgrade():
        with engine.begin() as connection:
            facts.write(connection, facts.ENGINE_VERSION, "earlier")
        migrate(engine)

    for change, stale in (
        (lambda: network.ok("PUT", "/v1/curves/own", curve(2e13)), {"a/1"}),
        (lambda: network.ok("PUT", "/v1/defaults", {"uncertainty": "hot-spot"}), {"a/2"}),
        (lambda: network.load(bridge("b", {}, year_built=1890)), {"b/1", "b/2"}),
        (upgrade, {"a/1", "a/2", "b/1", "b/2"}),
        (lambda: network.ok("POST", "/v1/bridges/b/details/2/inspections", CRACK), {"b/1", "b/2"}),
    ):
        change()
        assert set(ranking.catch_up()) == stale
        assert {key for key, row in ranking.rows.items() if row["stale"]} == stale
        network.evaluate_all(scope={"stale": True}, **QUICK)
        assert set(ranking.catch_up()) == stale


def test_a_result_that_lapses_at_midnight_is_a_change_before_any_worker_notices(api, engine, monkeypatch):
    api.load(bridge("a", {"seen": detail(target="jcss-large-cost-large", inspections=[CLEAN]), "other": detail()}))
    api.evaluate_all(plan_inspections=False)
    ranking = Copy(api, "/v1/ranking")
    last_day = date.fromisoformat(ranking.rows["a/seen"]["survival_seen_until"])
    for day, expected in ((last_day, []), (last_day + timedelta(days=1), [("seen", True)])):
        monkeypatch.setattr(changed, "today", lambda day=day: day)
        monkeypatch.setattr(results.HAS_LAPSED.right, "callable", lambda day=day: day)
        with reading(engine) as connection:
            since = positions.since(connection, positions.Position.read(ranking.cursor))
            items = changed.of_ranking(connection, Selection(), "beta", since, Window(10)).items
        assert [(item["detail_id"], item["stale"]) for item in items] == expected
    monkeypatch.setattr(lapses, "today", lambda: last_day + timedelta(days=1))
    lapses.mark_lapsed(engine)
    assert ranking.catch_up() == {"a/seen": "item"}


def test_a_writer_that_began_first_and_commits_last_is_not_missed_and_holds_up_no_other(network, server):
    bridges = Copy(network, "/v1/bridges")
    with psycopg.connect(server.database_url) as slow:
        slow.execute("UPDATE bridges SET name = 'slow' WHERE id = 'a'")
        for name in ("first", "second"):
            network.ok("PUT", "/v1/bridges/b", {"name": name})
            assert bridges.catch_up() == {"b": "item"}
        assert bridges.catch_up() == {}
    assert bridges.catch_up() == {"a": "item"}
    assert bridges.catch_up() == {}


@pytest.mark.parametrize("is_first_round", [True, False])
def test_a_change_to_a_page_that_was_read_already_comes_in_the_next_round(api, is_first_round):
    copy = Copy(api, "/v1/bridges", limit=1)
    api.load(*(bridge(name, {}) for name in "abc"))
    page = api.read("/v1/bridges", limit=1, **({} if is_first_round else {"changed_since": copy.cursor}))
    copy.take(page)
    api.ok("DELETE", "/v1/bridges/a")
    while page["next"]:
        copy.take(page := api.read(page["next"]))
    assert copy.catch_up() == {"a": "deleted"}


def test_the_cursor_of_a_page_in_the_middle_goes_on_after_that_page(api):
    copy = Copy(api, "/v1/bridges")
    api.load(*(bridge(name, {}) for name in "abc"))
    told = [copy.take(api.read("/v1/bridges", limit=2, changed_since=copy.cursor))]
    assert "/changed_since" in refusal(api.get("/v1/details", params={"changed_since": copy.cursor}))
    api.ok("DELETE", "/v1/bridges/a")
    told += [copy.take(api.read("/v1/bridges", limit=2, changed_since=copy.cursor)) for _ in range(3)]
    assert told == [{"a": "item", "b": "item"}, {"c": "item"}, {"a": "deleted"}, {}]


def test_a_file_has_its_cursor_in_a_header_and_its_deletions_in_a_column(network):
    whole = network.get("/v1/ranking?format=csv")
    network.ok("DELETE", "/v1/bridges/a/details/1")
    network.ok("PUT", "/v1/bridges/a/details/2", detail())
    since = {"changed_since": whole.headers["Spanlife-Cursor"]}
    changes = network.get("/v1/ranking", params=since | {"format": "csv"})
    assert changes.text.splitlines()[0] == whole.text.splitlines()[0] + ",deleted"
    rows = [(row["detail_id"], row["stale"], row["deleted"]) for row in csv.DictReader(io.StringIO(changes.text))]
    assert rows == [("2", "true", ""), ("1", "", "deleted")]
    assert network.read("/v1/ranking", changed_since=changes.headers["Spanlife-Cursor"])["items"] == []
    assert "/format" in refusal(network.get("/v1/ranking", params=since | {"format": "geojson"}))


def test_what_is_no_cursor_is_refused_with_the_way_to_get_one(network):
    cursor = network.read("/v1/bridges")["cursor"]
    for wrong in ("", "0", "2027-01-01T00:00:00Z", f"{cursor}.", f"{cursor}.list_bridges.x", cursor[1:]):
        assert (
            "without changed_since" in refusal(network.get("/v1/bridges", params={"changed_since": wrong})).popitem()[1]
        )
    assert network.get("/v1/bridges", params={"changed_since": f"{cursor}0"}).status_code == 410
    assert "changed_since" in refusal(network.get("/v1/bridges", params={"cursor": cursor}))["/cursor"]
    assert "live" in refusal(network.get("/v1/ranking", params={"job": 1, "changed_since": cursor}))["/changed_since"]


def write_at_random(url, seed, steps):
    """Returns the kinds of write that were accepted. Others meet a bridge or a detail that has just been deleted."""
    chance, accepted = random.Random(seed), set()
    with Api(url) as api:
        for _ in range(steps):
            name, own = chance.choice("abcd"), detail(chance.choice((20, 45)), curve="own")
            on_detail = f"/v1/bridges/{name}/details/{chance.randrange(3)}"
            own["metadata"] = {"owner": chance.choice("xy")}
            fields = {"route": chance.choice(("north", "south")), "tags": chance.choice(([], ["riveted"]))}
            fields["metadata"] = {"owner": chance.choice("xyz")}
            writes = {
                "import": ("POST", "/v1/imports", {"bridges": [bridge(name, dict.fromkeys("012", own), **fields)]}),
                "bridge": ("PUT", f"/v1/bridges/{name}", fields),
                "detail": ("PUT", on_detail, own),
                "curve": ("PUT", "/v1/curves/own", curve(chance.choice((1e13, 1e12)))),
                "finding": ("POST", f"{on_detail}/inspections", CLEAN),
                "job": ("POST", "/v1/jobs", QUICK),
                "deletion": ("DELETE", chance.choice((on_detail, on_detail, f"/v1/bridges/{name}")), None),
            }
            kind = chance.choice(list(writes))
            method, path, body = writes[kind]
            response = api.request(method, path, json=body)
            assert response.is_success or response.status_code == 404, response.text
            if response.is_success:
                accepted.add(kind)
            if kind == "finding" and response.is_success and chance.random() < 0.4:
                api.delete(response.headers["location"])
    return accepted


@pytest.mark.parametrize("seed", range(3))
def test_clients_that_follow_while_others_write_and_jobs_run_end_with_the_servers_state(network, seed):
    copies = [
        *(Copy(network, path, limit=3) for path in KEYS),
        *(Copy(network, path, limit=3, route="north") for path in KEYS),
        *(Copy(network, path, limit=3, metadata="owner:x") for path in KEYS),
        *(Copy(network, path, limit=3, below_target=True) for path in ("/v1/details", "/v1/ranking")),
        Copy(network, "/v1/ranking", limit=3, verdict="holds", tag="riveted"),
        Copy(network, "/v1/ranking/bridges", limit=3, verdict="holds"),
        Copy(network, "/v1/inspections", limit=3, withdrawn=True),
    ]
    accepted = set()
    for part in range(10):  # a later change to the same row would hide a missed one, so compare more than once
        with ThreadPoolExecutor() as pool:
            writers = [pool.submit(write_at_random, network.base_url, f"{seed} {part} {n}", 12) for n in range(3)]
            while not all(writer.done() for writer in writers):
                random.choice(copies).pull()
        accepted = accepted.union(*(writer.result() for writer in writers))
        for job in network.all("/v1/jobs", state=["queued", "running"]):
            network.finish(job["id"])
        for copy in copies:
            copy.catch_up()
        if part and len(accepted) == 7:  # which writes meet a deletion depends on their timing
            break
    assert len(accepted) == 7
