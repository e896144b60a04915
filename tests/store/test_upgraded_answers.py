"""What an earlier release left out or left unchecked is not safe after the upgrade."""

from alembic import command
from fastapi.testclient import TestClient

from app.api.access import Doorkeeper
from app.api.service import Service
from app.definitions.scenarios import ScenarioReport
from app.main import create_app
from app.settings import load_settings
from app.store.backups import _load, read_backup
from app.store.migrations import alembic_config
from tests.harness import ROOT

# The backup has a result for every detail. This takes away one bridge's, and sums it up as 0.1.1 did.
FORGET = """
    DELETE FROM standings WHERE bridge_pk = (SELECT pk FROM bridges WHERE id = 'Brücke 7/A');
    UPDATE bridge_standings SET unevaluated = details, stale = 0, worst_detail_pk = NULL, key_beta = NULL,
        verdict = NULL, beta = NULL, log_survival = NULL
    WHERE bridge_pk = (SELECT pk FROM bridges WHERE id = 'Brücke 7/A');
"""
GIVE_CAPACITY = """
    INSERT INTO documents VALUES ('x', '{"capacity":{"resistance":1300,"action_effect":1000}}');
    UPDATE details SET document = 'x' WHERE pk = (SELECT min(detail_pk) FROM outcomes);
"""


def test_a_bridge_with_no_result_and_a_scenario_with_a_capacity_from_0_1_1(database):
    with database.begin() as connection, (ROOT / "tests/releases/0.1.1/backup.zip").open("rb") as file:
        command.upgrade(alembic_config(connection), "0008")
        _load(connection, read_backup(file))
        connection.exec_driver_sql(FORGET + GIVE_CAPACITY)
        command.upgrade(alembic_config(connection), "head")
    settings = load_settings()
    app = create_app(Service(settings, database, Doorkeeper(database, settings)))
    client = TestClient(app, "http://127.0.0.1", client=("127.0.0.1", 1))

    items = client.get("/v1/ranking/bridges").json()["items"]
    first = next(item for item in items if item["verdict"] != "cracked")
    assert (first["bridge_id"], first["verdict"], first["worst_detail_id"]) == ("Brücke 7/A", "unknown", "1")

    ranked = client.get("/v1/ranking?order_by=beta").json()["items"]
    assert client.get("/v1/ranking?order_by=beta_governing").json()["items"] == ranked
    assert len({item["beta"] for item in ranked}) > 2
    assert all((item["beta_governing"], item["governing_basis"]) == (item["beta"], "from_new") for item in ranked)
    due = client.get("/v1/inspection-schedule").json()["items"]
    assert all(item["decision_due"] for item in due if item["interval_days"] is None)

    path = f"/scenarios/{client.get('/v1/scenarios').json()['items'][0]['id']}"
    report = ScenarioReport.model_validate(client.get(f"/v1{path}").json())
    assert [warning.code for warning in report.warnings] == ["capacity_not_checked"]
    assert client.get(f"/v1{path}/details?format=csv").text.count("did not check the capacity") == 1
    details = client.get(f"/v1{path}/details").json()["items"]
    unchecked = [item for item in details if "capacity_not_checked" in [each["code"] for each in item["warnings"]]]
    short = [item for item in details if item["verdict"] != "holds"]
    assert not {item["outcome"] for item in unchecked + short} & {"holds", "holds_with_inspections"}
    assert report.outcome not in ("holds", "holds_with_inspections")
    measured = client.get("/v1/ranking/measurements").json()["items"]
    assert {item["details"] - item["details_without_chance"] for item in measured} == {0}
    for item in client.get("/v1/ranking").json()["items"]:
        itself = f"/results/{item['result_id']}/comparison?with={item['result_id']}"
        assert (client.get(f"/v1{itself}").json()["changes"], client.get(itself).status_code) == ([], 200)
    assert "1 not checked" in client.get(path).text
