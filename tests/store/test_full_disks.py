"""Disks that really fill up: small ones in memory, which only the server's own namespace sees."""

import contextlib
import io
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from psycopg.conninfo import make_conninfo

from app.api.access import Doorkeeper
from app.api.service import Service
from app.files.sheets import write_xlsx
from app.main import create_app
from app.settings import load_settings
from app.store.database import UNAVAILABLE, open_database
from tests.api.test_operation import metrics
from tests.harness import bridge, detail, fleet, unshare, until

MOUNT = 'mount -t tmpfs -o size=128m none "$1" && mount -t tmpfs -o size=4m none "$2" && export TMPDIR="$2"'


def fill(folder):
    with contextlib.suppress(OSError), (folder / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(bytes(2**20))
    return folder / "filler"


def assert_shown(api, disk, words):
    ready = api.get("/ready")
    assert (ready.status_code, ready.json()["detail"]) == (503, words)
    seen = metrics(api)
    assert [name for name in ("database", "temporary") if seen["spanlife_disk_full", name]] == [disk]
    assert seen["spanlife_disk_full_errors_total", disk] >= 1


@pytest.mark.privileged
@pytest.mark.slow
def test_a_full_disk_is_answered_with_507_shown_and_got_over(spawn, tmp_path):
    folders = tmp_path / "data", tmp_path / "temporary"
    for folder in folders:
        folder.mkdir()
    within = [*unshare("--mount"), "sh", "-c", f'{MOUNT} && shift 2 && exec "$@"', "sh", *folders]
    server = spawn("serve", "--data-dir", folders[0], within=within, workers=1).ready().says("worker ready")
    api, (data, temporary) = server.api, (Path(f"/proc/{server.popen.pid}/root{folder}") for folder in folders)
    api.load(bridge("a", {"1": detail()}))
    network = {"bridges": fleet(600)}
    workbook = io.BytesIO()
    write_xlsx(workbook, ["bridge_id"], [{"bridge_id": f"{'long' * 20}{n}"} for n in range(9000)])

    filler = fill(temporary)
    answers = [api.post("/v1/imports", json=network), *(api.get(f"/v1/network?format={f}") for f in ("csv", "xlsx"))]
    assert [answer.status_code for answer in answers] == [507] * 3
    assert_shown(api, "temporary", "The disk for temporary files is full.")
    with filler.open("r+b") as shortened:
        shortened.truncate(2**22 - 2**18)  # room for the workbook, but not for its sheet unpacked
    assert api.post("/v1/imports", content=workbook.getvalue()).status_code == 507
    filler.unlink()
    assert api.get("/ready").is_success

    filler = fill(data)
    assert api.post("/v1/imports", json=network).status_code == 507
    assert_shown(api, "database", "The database's disk is full.")
    # The same server as somebody else's, whose disk Spanlife cannot see.
    with contextlib.chdir(data / "postgresql"):
        url = make_conninfo(host="/proc/self/cwd", port=5432, user="spanlife", dbname="postgres")
        settings, database = load_settings(database_url=url), open_database(url)
        app = create_app(Service(settings, database, Doorkeeper(database, settings)))
        outside = TestClient(app, "http://127.0.0.1", client=("127.0.0.1", 1))
        assert outside.post("/v1/imports", json=network).status_code == 507
        assert_shown(outside, "database", "The database's disk is full.")
        # With no room for the next file of its log, PostgreSQL stops.
        with contextlib.suppress(*UNAVAILABLE), database.connect() as connection:
            connection.exec_driver_sql("SELECT pg_logical_emit_message(true, 'filler', repeat('x', 40000000))")
        database.dispose()
    # Whether it can start again without room depends on where in that file it stopped.
    until(lambda: "did not start, as the disk of" in server.log.read_text() or metrics(api)["spanlife_database_up",])
    assert api.post("/v1/imports", json=network).status_code == 507
    assert_shown(api, "database", "The database's disk is full.")

    filler.unlink()
    until(lambda: api.get("/ready").is_success)
    assert [item["id"] for item in api.all("/v1/bridges")] == ["a"]
    api.load(*network["bridges"])
    assert api.evaluate_all()["done"] == 601
    assert metrics(api)["spanlife_disk_full", "database"] == 0
