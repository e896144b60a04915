"""Who waits for whom. Real processes are held at a known point, and others must get through meanwhile."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import psycopg
import pytest

from app.definitions import examples
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.inspections import Finding
from app.definitions.references import CURVE, Reference
from app.edits.findings import record
from app.jobs.at_once import editing_details
from app.settings import Settings
from app.store import bridges, details, entries, locking
from app.store.database import driver_connection, open_database
from app.store.errors import Busy
from tests.harness import Process, bridge, detail, refusal, until

CRACK = {"date": "2024-05-14", "finding": "crack", "crack_length_mm": 12}
REPAIR = {"date": "2024-06-01", "finding": "repaired"}


@pytest.fixture(scope="module")
def second_server(server, tmp_path_factory):
    """Another API on the same database, which can be held."""
    log = tmp_path_factory.mktemp("second") / "log"
    process = Process(log, "serve", sabotaged=True, database_url=server.database_url, workers=0)
    try:
        yield process.ready()
    finally:
        process.stop()


@pytest.fixture
def other(api, second_server):
    return second_server.api


@pytest.fixture
def meanwhile():
    pool = ThreadPoolExecutor(50)
    yield pool.submit
    pool.shutdown(wait=False)


@pytest.fixture
def engine(server):
    engine = open_database(server.database_url)
    yield engine
    engine.dispose()


def report(api, bridge_id, finding, detail_id="1"):
    return api.ok("POST", f"/v1/bridges/{bridge_id}/details/{detail_id}/inspections", finding)


def verdicts(api):
    return {(item["bridge_id"], item["detail_id"]): item["verdict"] for item in api.all("/v1/ranking")}


def new_detail(definition):
    return details.NewDetail.of("1", Detail.model_validate(definition))


@contextmanager
def held_while_writing(server, sql, definition):
    """An import of this detail stops with its bridges locked. Yields a function that waits until one has."""
    with psycopg.connect(server.database_url) as connection:
        connection.execute("INSERT INTO documents VALUES (%s, %s)", new_detail(definition).document)
        waiter = "SELECT FROM pg_stat_activity WHERE %s = ANY(pg_blocking_pids(pid))"
        yield lambda: until(lambda: sql.execute(waiter, [connection.info.backend_pid]).fetchall())
        connection.rollback()


@pytest.mark.parametrize("dry_run", [True, False])
def test_an_import_holds_no_lock_while_it_reads_and_checks(api, other, gate, meanwhile, dry_run):
    api.load(bridge("a", {"1": detail()}))
    network = {"bridges": [bridge("a", {"1": detail(30, inspections=[CRACK])}), bridge("b", {}, name=gate.name)]}
    importing = meanwhile(other.ok, "POST", "/v1/imports", network, params={"dry_run": dry_run})
    gate.held_worker()
    report(other, "a", CRACK)
    assert verdicts(other) == {("a", "1"): "cracked"}
    gate.open()
    assert importing.result()["created"]["inspections"] == (1 if dry_run else 0)  # it had been entered meanwhile
    assert len(api.all("/v1/inspections")) == 1


def test_a_table_is_merged_with_an_edit_that_came_while_it_was_read(api, other, gate, meanwhile):
    api.load(bridge("a", {"1": detail()}), bridge("b", {"1": detail()}))
    table = f"bridge_id,bridge_name,detail_id,target_beta\na,,1,4\nb,,1,4\nc,{gate.name},,\n"
    importing = meanwhile(other.ok, "POST", "/v1/imports", content=table)
    gate.held_worker()
    api.ok("PUT", "/v1/bridges/a/details/1", detail(55))
    api.ok("PUT", "/v1/bridges/c", {"route": "North"})
    gate.open()
    assert (importing.result()["updated"]["details"], importing.result()["updated"]["bridges"]) == (2, 1)
    assert api.read("/v1/bridges/a/details/1") == {"id": "1", "bridge_id": "a", **detail(55, target_beta=4)}
    assert api.read("/v1/bridges/b/details/1")["target_beta"] == 4
    assert api.read("/v1/bridges/c").items() >= {"name": gate.name, "route": "North"}.items()


def test_an_import_whose_curve_is_deleted_meanwhile_stores_nothing(api, other, gate, meanwhile):
    api.ok("PUT", "/v1/curves/own", examples.CURVE)
    network = {"bridges": [bridge("a", {"1": detail()}), bridge("b", {"1": detail(curve="own")}, name=gate.name)]}
    importing = meanwhile(other.post, "/v1/imports", json=network)
    gate.held_worker()
    api.ok("DELETE", "/v1/curves/own")
    gate.open()
    assert list(refusal(importing.result())) == ["/bridges/1/details/0/curve"]
    assert api.all("/v1/bridges") == []


def test_while_an_import_writes_only_the_bridges_that_it_changes_wait(api, server, sql, meanwhile):
    changing = [f"b{n}" for n in range(45)]
    own = {"curves": [{"id": "own", **examples.CURVE}]}
    api.load(*(bridge(name, {"1": detail(curve="own")}) for name in (*changing, "listed", "unlisted")), **own)
    network = [*(bridge(name, {"1": detail(31)}) for name in changing), bridge("listed", {"1": detail(curve="own")})]
    with held_while_writing(server, sql, detail(31)) as until_held:
        importing = meanwhile(api.load, *network, curves=[own["curves"][0] | {"slope": 4}])
        until_held()
        edits = [meanwhile(api.put, f"/v1/bridges/{name}/details/2", json=detail()) for name in changing]
        job_id = api.start()
        report(api, "listed", CRACK)
        report(api, "unlisted", CRACK)
        api.load(bridge("small", {"1": detail(inspections=[CRACK])}))
        assert api.get("/ready").is_success
        assert verdicts(api) == {(name, "1"): "cracked" for name in ("listed", "unlisted", "small")}
        assert not any(each.done() for each in (importing, *edits))
    assert importing.result()["updated"]["details"] == 45
    assert {each.result().status_code for each in edits} == {201}
    api.finish(job_id)
    assert_current_results_are_true(api)
    of_the_job = api.read("/v1/ranking", job=job_id)
    assert of_the_job["stale"] == sum(item["stale"] for item in of_the_job["items"])


def test_a_slow_plan_holds_up_no_other_crack_and_a_worker_can_finish_it(api, other, sql, gate, meanwhile):
    api.load(bridge("a", {"1": detail(40, name=gate.name, inspections=[CRACK]), "2": detail()}))  # `api` is never held
    api.load(bridge("b", {"1": detail()}))
    repairing = meanwhile(report, other, "a", REPAIR)
    gate.held_worker()
    report(other, "a", CRACK, "2")
    report(other, "b", CRACK)
    assert verdicts(api) == {("a", "1"): "unknown", ("a", "2"): "cracked", ("b", "1"): "cracked"}
    sql.execute("UPDATE procrastinate_jobs SET scheduled_at = now()")  # as if that API had died a while ago
    until(lambda: verdicts(api)["a", "1"] == "below_target")
    gate.open()
    repairing.result()
    results = api.all("/v1/bridges/a/details/1/results")
    assert [(each["verdict"], each["stale"]) for each in results] == [("below_target", True), ("cracked", True)]


def test_a_crack_is_first_before_its_evaluation_ends_and_if_that_fails(api, other, gate, meanwhile):
    api.load(bridge("a", {"raising": detail(name="raise"), "slow": detail(name=gate.name)}))
    reporting = meanwhile(report, other, "a", CRACK, "slow")
    gate.held_worker()
    first = api.all("/v1/ranking")[0]
    assert (first["detail_id"], first["verdict"], first["beta"]) == ("slow", "cracked", None)
    assert [warning["code"] for warning in first["warnings"]] == ["evaluation_pending"]
    report(other, "a", CRACK, "raising")
    gate.open()
    reporting.result()
    assert verdicts(api) == {("a", "raising"): "cracked", ("a", "slow"): "cracked"}
    assert [entry["action"][:4] for entry in api.all("/v1/changes")] == ["POST"] * 3  # an import and two findings


def test_a_newer_job_that_read_a_detail_before_its_crack_does_not_hide_it(api, sql, gate):
    api.load(bridge("a", {"held": detail(name=gate.name), "1": detail()}))
    sql.execute("ALTER TABLE jobs ALTER id RESTART 100")
    job_id = api.start()
    gate.held_worker()
    sql.execute("ALTER TABLE jobs ALTER id RESTART 50")  # as if the crack's job had its number first
    report(api, "a", CRACK)
    gate.open()
    api.finish(job_id)
    assert verdicts(api)["a", "1"] == "cracked"
    assert api.read("/v1/bridges/a/details/1/inspection-plan")["condition"] == "cracked"


def test_a_frozen_worker_loses_its_locks(api, gate):
    api.load(bridge("a", {"1": detail(name=gate.name.replace("hold:", "freeze:"))}), bridge("b", {"1": detail()}))
    job_id = api.start(scope={"bridges": ["a"]})
    worker = gate.held_worker()
    try:
        report(api, "b", CRACK)
        report(api, "a", CRACK)
    finally:
        worker.resume()
    assert api.finish(job_id)["done"] == 1
    assert set(verdicts(api).values()) == {"cracked"}


def test_a_writer_that_freezes_within_a_copy_is_ended_and_patience_has_an_end(api, engine):
    api.load(bridge("a", {}))

    def attempt():
        with locking.writing(engine, locking.ONE_BRIDGE) as connection:
            return bridges.lock(connection, "a").id

    with engine.connect() as frozen:
        locking.begin_writing(frozen, locking.WORKER)
        bridges.lock(frozen, "a")
        driver_connection(frozen).pgconn.exec_(b"COPY uses FROM STDIN")
        with pytest.raises(Busy, match="Nothing was stored"):
            locking.retried(engine, attempt, patience_seconds=0.1)
        locking.end_frozen_writers(engine, seconds=0)
        assert locking.retried(engine, attempt) == "a"
        frozen.invalidate()


def test_a_curve_cannot_change_unseen_by_a_detail_that_is_about_to_name_it(api, engine):
    api.load(bridge("a", {}), curves=[{"id": "own", **examples.CURVE}])
    name, steeper = Reference(CURVE, "own"), Curve.model_validate(examples.CURVE | {"slope": 4})

    def change_curve():
        with locking.writing(engine, locking.ONE_BRIDGE) as connection:
            entries.write(connection, name, steeper)

    with locking.writing(engine, locking.ONE_BRIDGE) as connection:
        entries.library_for(connection, [name], locking=True)
        details.write(connection, [(bridges.lock(connection, "a").pk, new_detail(detail(curve="own")))])
        with pytest.raises(Busy):
            locking.retried(engine, change_curve, patience_seconds=0)


def assert_current_results_are_true(api):
    """Returns how many are current."""
    page = api.read("/v1/ranking", limit=1000)
    assert page["stale"] == sum(item["stale"] for item in page["items"])
    current = [item for item in page["items"] if not item["stale"]]
    for item in current:
        path = f"/v1/bridges/{item['bridge_id']}/details/{item['detail_id']}"
        stored = api.read(f"/v1/results/{item['result_id']}")
        fresh = api.ok("POST", f"{path}/evaluations", {"method": stored["method"]})
        assert (stored["input_hash"], stored["verdict"]) == (fresh["input_hash"], fresh["verdict"]), path
    for item in api.all("/v1/ranking/bridges"):
        own = [each for each in page["items"] if each["bridge_id"] == item["bridge_id"]]
        assert item["stale"] == sum(each["stale"] for each in own)
    return len(current)


@pytest.mark.slow
def test_no_result_is_current_after_its_input_changed_while_all_write_at_once(api, other, meanwhile):
    generator, names, curves = random.Random(1), ["a", "b", "c", "d"], ["x", "y", "z"]

    def a_curve():
        return examples.CURVE | {"slope": generator.uniform(3, 5)}

    def a_detail():
        return detail(generator.uniform(20, 40), curve=generator.choice(curves))

    def a_request():
        path, day = f"/v1/bridges/{generator.choice(names)}", f"20{generator.randint(10, 24)}-01-01"
        listed = [bridge(name, {"2": a_detail()}) for name in generator.sample(names, 2)]
        return generator.choice(
            [
                ("PUT", f"/v1/curves/{generator.choice(curves)}", a_curve()),
                ("PUT", path, {"year_built": generator.randint(1850, 1900)}),
                ("PUT", f"{path}/details/{generator.choice('12')}", a_detail()),
                ("POST", f"{path}/details/1/inspections", {"date": day, "finding": "no_crack"}),
                ("POST", f"{path}/details/3/inspections", generator.choice([CRACK, REPAIR]) | {"date": day}),
                ("POST", "/v1/imports", {"bridges": listed, "curves": [{"id": generator.choice(curves), **a_curve()}]}),
            ]
        )

    network = [bridge(name, {number: a_detail() for number in "123"}) for name in names]
    api.load(*network, curves=[{"id": name, **a_curve()} for name in curves])
    job = ("POST", "/v1/jobs", {"method": "form", "plan_inspections": False})
    current = 0
    for _ in range(8):
        requests = [job, *(a_request() for _ in range(6)), job]
        sent = [meanwhile(partial(generator.choice([api, other]).ok, *request)) for request in requests]
        for answer in [each.result() for each in sent]:
            if "state" in answer:
                api.finish(answer["id"])
        current += assert_current_results_are_true(api)
    assert current > 0


def test_a_provisional_result_neither_hides_a_fall_from_the_webhook_nor_repeats_one(api, engine, sql):
    api.load(bridge("a", {"1": detail(40)}))
    api.evaluate_all()
    settings = Settings(webhook_url="http://127.0.0.1/never-sent", webhook_secret="made up for this test only")

    def announced(finding):
        with editing_details(engine, settings) as connection:
            record(connection, "a", "1", Finding.model_validate(finding))
        queued = sql.execute("DELETE FROM procrastinate_jobs WHERE task_name = 'webhooks' RETURNING args").fetchall()
        events = [json.loads(args["body"]) for (args,) in queued]
        return {event["type"]: event["data"]["details"][0] for event in events if event["type"] != "job.ended"}

    assert announced(CRACK | {"finding": "arrested_crack"}) == {}  # it was below its target before
    assert announced(CRACK)["details.cracked"]["beta"] == api.all("/v1/ranking")[0]["beta"]
    assert announced(CRACK | {"crack_length_mm": 13}) == {}
