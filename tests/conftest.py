import gc
import itertools
import math
import uuid
from collections import defaultdict
from contextlib import ExitStack

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from app.memory import collect_rarely
from app.settings import load_settings
from app.store.database import open_database
from app.store.embedded import EmbeddedServer
from app.store.migrations import migrate
from app.store.tables import facts, metadata
from tests.harness import Gate, Process, until

# Their tests are long, so that one of them would hold up the end. Each line goes first in one of pytest's processes.
LONG = (
    {"test_faults.py"},
    {"test_contract.py", "test_browser.py", "test_workbench_in_browser.py", "test_findings_properties.py"},
    {"test_full_disks.py", "test_cli.py", "test_webhooks.py", "test_waiting.py", "test_embedded.py"},
)
_OF_STARTS = {"store", "commands", "test_failed_starts.py", "test_containers.py"}
_EMPTYING = "; ".join(f"DELETE FROM {table.name}" for table in reversed(metadata.sorted_tables) if table is not facts)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped, as CI does")
    parser.addoption("--fewer-seeds", action="store_true", help="run a third of each test's seeds, as CI does")
    parser.addoption("--postgresql-url", help="a throwaway server to test on, in place of the embedded one")


def pytest_configure():
    collect_rarely()


def _first_seeds(items):
    """Of the runs of a test that differ only in their seed: the first third."""
    runs = defaultdict(list)
    for item in items:
        values = dict(item.callspec.params) if hasattr(item, "callspec") else {}
        is_seeded = values.pop("seed", None) is not None
        runs[(item.path, item.originalname, repr(values)) if is_seeded else item].append(item)
    kept = {item for alike in runs.values() for item in alike[: math.ceil(len(alike) / 3)]}
    return [item for item in items if item in kept]


def pytest_collection_modifyitems(config, items):
    """Each of the three processes begins with a third of the list, and takes from the others' ends once it is done."""
    if config.getoption("--fewer-seeds"):
        items[:] = _first_seeds(items)
    rest, ordered = [item for item in items if not any(item.path.name in names for names in LONG)], []
    for number, names in enumerate(LONG):
        first = [item for item in items if item.path.name in names]
        room = max((len(items) - len(ordered)) // (len(LONG) - number) - len(first), 0)
        ordered, rest = ordered + first + rest[:room], rest[room:]
    items[:] = ordered + rest


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks every library that a test imports


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    may_skip = item.get_closest_marker("outside_data") or item.get_closest_marker("privileged")
    if report.skipped and item.config.getoption("--no-skips") and not may_skip:
        report.outcome, report.longrepr = "failed", f"No test may be skipped here. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def postgresql_url(tmp_path_factory, pytestconfig):
    if own := pytestconfig.getoption("--postgresql-url"):
        yield own
        return
    with EmbeddedServer(tmp_path_factory.mktemp("postgresql"), load_settings().postgresql_bin_dir) as embedded:
        with psycopg.connect(embedded.url, autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET fsync = off")  # its data is thrown away, and flushing it is slow
            connection.execute("ALTER SYSTEM SET autovacuum = off")  # it would visit every test's database each minute
            connection.execute("SELECT pg_reload_conf()")
        yield embedded.url


def _new_database(postgresql_url, template="template1"):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(postgresql_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    return make_conninfo(postgresql_url, dbname=name)


@pytest.fixture(scope="session")
def migrated(postgresql_url):
    """The name of a database to copy, which is quicker than migrating each anew."""
    url = _new_database(postgresql_url)
    engine = open_database(url)
    migrate(engine)
    engine.dispose()
    return conninfo_to_dict(url)["dbname"]


@pytest.fixture
def database_url(request, postgresql_url, pytestconfig):
    """A database that holds nothing. It has its tables already where a test only wants a server on it."""
    is_pooled = pytestconfig.getoption("--postgresql-url")  # a pooler may keep a template open, so none can be copied
    if is_pooled or "spawn" not in request.fixturenames or _OF_STARTS & set(request.path.parts):
        return _new_database(postgresql_url)
    return _new_database(postgresql_url, request.getfixturevalue("migrated"))


@pytest.fixture
def database(database_url):
    engine = open_database(database_url)
    yield engine
    engine.dispose()


@pytest.fixture
def spawn(tmp_path):
    """Starts `spanlife` commands, and stops them after the test."""
    numbers = itertools.count()
    with ExitStack() as stack:

        def start(*arguments, **settings):
            process = Process(tmp_path / f"process-{next(numbers)}.log", *arguments, **settings)
            stack.callback(process.stop)
            return process

        yield start


@pytest.fixture(scope="session")
def server(postgresql_url, tmp_path_factory):
    """One `spanlife serve` with two workers, for the tests that need no process of their own."""
    url = _new_database(postgresql_url)
    process = Process(tmp_path_factory.mktemp("server") / "log", "serve", database_url=url, workers=2)
    process.database_url = url
    try:
        yield process.ready().says("worker ready", times=2)
    finally:
        process.stop()


@pytest.fixture
def sql(server):
    with psycopg.connect(server.database_url, autocommit=True) as connection:
        yield connection


@pytest.fixture
def api(server, sql):
    """A client of that server, which holds nothing yet."""
    sql.execute("DELETE FROM recurring_jobs")
    until(lambda: not sql.execute("SELECT FROM procrastinate_jobs").fetchall())
    sql.execute(_EMPTYING)
    sql.execute("DELETE FROM feed_writers")  # a new history, so that the server keeps nothing of the deleted rows
    sql.execute("ALTER TABLE jobs ALTER id RESTART; ALTER TABLE results ALTER pk RESTART")
    sql.execute("ALTER TABLE findings ALTER pk RESTART")
    return server.api


@pytest.fixture
def gate(tmp_path):
    gate = Gate(tmp_path / "gate")
    yield gate
    gate.open()
