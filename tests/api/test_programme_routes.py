"""Programmes through HTTP, on real workers."""

import csv
import io

import icalendar
import openpyxl
import pytest

from app.definitions.programmes import Programme, ProgrammeAction, ProgrammeDetail
from app.store import programme_reports, programmes
from app.store.bridges import BridgeFilter
from app.store.paging import Window
from tests.assessment.programmes.programmes import COSTS
from tests.harness import bridge, command, detail, refusal

REQUEST = {"years": 3, "budget_per_year": 40_000, "currency": "EUR", "costs": COSTS}
EYE = {"half_mm": 10, "exponent": 2, "blind_share": 0.02}


def start(api, **more):
    response = api.post("/v1/programmes", json=REQUEST | more)
    assert response.status_code == 202, response.text
    return response.headers["location"]


def finished(api, **more):
    path = start(api, **more)
    answer = api.read(path, wait=300)
    assert (answer["state"], answer.keys()) == ("succeeded", Programme.model_fields.keys())
    Programme.model_validate(answer)
    return path, answer


def test_a_programme_is_stored_listed_exported_backed_up_and_deleted(api, server, database_url, database, tmp_path):
    api.load(
        bridge("=B, 1", {"worn": detail(60), "sound": detail(10)}, route="Coast"),
        bridge("Brücke", {"worn": detail(55)}, route="Coast"),
        bridge("empty", {}, route="Coast"),
        bridge("elsewhere", {"worn": detail(60)}, route="Moor"),
    )
    path, answer = finished(api, scope={"route": "Coast"})
    assert (answer["total"], answer["done"], answer["stale"], answer["request"]["years"]) == (3, 3, False, 3)
    assert [warning["code"] for warning in answer["warnings"]] == ["bridges_without_details"]
    assert api.read(f"/v1/jobs/{answer['id']}")["kind"] == "programme"
    assert api.all("/v1/programmes") == [answer]
    assert api.ranked() == api.all("/v1/inspection-schedule") == []

    actions, details = api.all(f"{path}/actions", limit=2), api.all(f"{path}/details", limit=2)
    assert (actions[0].keys(), details[0].keys()) == (
        ProgrammeAction.model_fields.keys(),
        ProgrammeDetail.model_fields.keys(),
    )
    for year, spend in enumerate(answer["spend_per_year"], 1):
        assert sum(each["cost"] + each["visit_cost"] for each in api.all(f"{path}/actions", year=year)) == spend
    assert {each["action"] for each in api.all(f"{path}/actions", action="inspect", bridge="Brücke")} == {"inspect"}
    assert len(api.all(f"{path}/details", unfunded=True)) == answer["unfunded"]
    assert len(details) == 3

    rows = list(csv.DictReader(io.StringIO(api.get(f"{path}/actions?format=csv").text.lstrip("\ufeff"))))
    assert [(row["date"], row["reason"]) for row in rows] == [(each["date"], each["reason"]) for each in actions]
    sheet = openpyxl.load_workbook(io.BytesIO(api.get(f"{path}/actions?format=xlsx").content)).active
    assert sheet.max_row == len(actions) + 1
    assert all(cell.data_type != "f" for cell in sheet["A"])
    events = icalendar.Calendar.from_ical(api.get(f"{path}/actions?format=ics").content).walk("VEVENT")
    assert [str(event.start) for event in events] == [each["date"] for each in actions]
    assert len({event["uid"] for event in events}) == len(actions)
    assert any("=B, 1, worn" in event["summary"] for event in events)

    command("backup", tmp_path / "backup.zip", database_url=server.database_url)
    command("restore", tmp_path / "backup.zip", database_url=database_url)
    with database.connect() as connection:
        restored = programmes.get(connection, answer["id"])
        listed = programme_reports.Work(answer["id"], BridgeFilter()).page(connection, Window(1000)).items
    assert (restored["stale"], restored["expected_cost"], len(listed)) == (False, answer["expected_cost"], len(actions))

    assert api.delete(path).status_code == 204
    assert api.get(path).status_code == api.get(f"{path}/actions").status_code == 404


def test_it_says_when_its_inputs_have_changed(api, sql):
    api.ok("PUT", "/v1/inspection-techniques/eye", EYE)
    api.load(bridge("a", {"d": detail(10)}, route="Coast"), bridge("b", {"d": detail(10)}, route="Moor"))
    asked = {"scope": {"route": "Coast"}, "costs": COSTS | {"inspection": {"eye": 100}}}
    path, _ = finished(api, **asked)
    api.ok("PUT", "/v1/bridges/b/details/d", detail(11))
    api.ok("PUT", "/v1/bridges/a/details/d", detail(10, name="Renamed"))
    api.evaluate_all()
    assert not api.read(path)["stale"]
    changes = [
        ("PUT", "/v1/bridges/a", {"route": "Coast", "costs": {"visit": 1}}),
        ("PUT", "/v1/bridges/a/details/d", detail(10, costs={"renewal": 1})),
        ("PUT", "/v1/inspection-techniques/eye", EYE | {"half_mm": 20}),
        ("PUT", "/v1/bridges/b", {"route": "Coast"}),
        ("POST", "/v1/bridges/a/details/d/inspections", {"date": "2020-01-01", "finding": "no_crack"}),
        ("DELETE", "/v1/bridges/b", None),
    ]
    for number, change in enumerate(changes):
        assert api.request(change[0], change[1], json=change[2]).is_success
        answer = api.read(path)
        assert (answer["stale"], answer["warnings"][0]["code"]) == (True, "programme_stale"), change
        if number < 2:
            assert api.read("/v1/ranking")["stale"] == 0  # no result depends on a cost
        path = start(api, **asked)
        assert not api.ok("POST", f"{path}/cancel")["stale"]


def test_own_costs_come_before_the_programmes_and_read_back(api):
    crack = {"inspections": [{"date": "2026-01-01", "finding": "crack", "crack_length_mm": 60}]}
    own = {"visit": 7, "renewal": 100, "strengthening": []}
    api.load(bridge("a", {"d": detail(40, **crack), "e": detail(40, costs={"renewal": 0}, **crack)}, costs=own))
    path, answer = finished(api, years=1, budget_per_year=107)
    assert [(each["detail_id"], each["action"], each["cost"]) for each in api.all(f"{path}/actions")] == [
        ("d", "renew", 100),
        ("e", "renew", 0),
    ]
    assert answer["spend_per_year"] == [107]
    before = api.read("/v1/network")
    for format in ("csv", "xlsx"):
        file = api.get(f"/v1/network?format={format}").content
        api.ok("PUT", "/v1/bridges/a", {})
        assert api.post("/v1/imports", content=file).is_success
        assert api.read("/v1/network") == before
    assert before["bridges"][0]["costs"] == own


def test_screening_details_are_marked_and_one_that_lacks_its_span_is_unresolved(api):
    register = "bridge_id,year_built,bridge_type,span_m,rating,million_tonnes_per_year\n"
    register += "A,1925,plate-girder,12,1.0,12\nB,1925,plate-girder,,1.0,12\n"
    assert api.post("/v1/imports", content=register).is_success
    path, answer = finished(api, budget_per_year=1e6)
    details, actions = api.all(f"{path}/details"), api.all(f"{path}/actions")
    assert answer["screening"] == len(details)
    assert {"screening", "risk_unknown"} <= {warning["code"] for warning in answer["warnings"]}
    assert (details[0]["bridge_id"], details[0]["unresolved"], details[0]["expected_failures"]) == ("B", True, None)
    assert all(each["screening"] and each["advice"].startswith("Assess it before money") for each in details)
    assert all(each["screening"] and each["reason"].startswith("Assess it before money") for each in actions)
    assert {each["bridge_id"] for each in actions} == {"A", "B"}


def without(name, costs=COSTS):
    return {"costs": {key: value for key, value in costs.items() if key != name}}


@pytest.mark.parametrize(
    ("change", "pointer", "says"),
    [
        *((without(name), f"/costs/{name}", "required") for name in ("visit", "inspection", "renewal", "failure")),
        ({"costs": COSTS | {"failure": {"collapse": 1}}}, "/costs/failure/local", "required"),
        (
            {"costs": COSTS | {"inspection": {"visual-moderat": 1}}},
            "/costs/inspection/visual-moderat",
            "visual-moderate",
        ),
        ({"budget_per_year": -1}, "/budget_per_year", "at least 0"),
        ({"budget_per_year": [1, -1, 1]}, "/budget_per_year/1", "at least 0"),
        ({"budget_per_year": [1, 1]}, "/budget_per_year", "years is 3"),
        ({"scope": {"bridges": ["empty"]}}, "/scope", "selects no detail"),
        ({"scope": {"route": "Nowhere"}}, "/scope/route", "Nowhere"),
        ({"scope": {"bridges": ["typo"]}}, "/scope", "'typo' has a cost for 'eyes'"),
    ],
)
def test_a_bad_request_names_its_place_and_stores_nothing(api, change, pointer, says):
    api.load(bridge("a", {"d": detail()}), bridge("empty", {}))
    if change == {"scope": {"bridges": ["typo"]}}:
        api.load(bridge("typo", {"d": detail()}, costs={"inspection": {"eyes": 1}}))
    assert says in refusal(api.post("/v1/programmes", json=REQUEST | change))[pointer]
    assert api.all("/v1/jobs") == []


def test_until_it_has_succeeded_it_has_no_lists_and_a_cancelled_one_never_has(api, gate):
    api.load(bridge("a", {"d": detail(60, name=gate.name)}))
    path = start(api)
    gate.held_worker()
    running = api.read(path)
    assert (running["state"], running["holds_targets"], running["unfunded"]) == ("running", None, None)
    assert api.get(f"{path}/actions").status_code == api.delete(path).status_code == 409
    assert api.ok("POST", f"{path}/cancel")["state"] == "cancelled"
    gate.open()
    assert api.get(f"{path}/details").status_code == 409
    assert api.delete(path).status_code == 204
    assert api.post(f"/v1/programmes/{api.start()}/cancel").status_code == 404


def test_it_survives_a_worker_that_is_killed_during_the_search(api, gate, sql):
    api.load(bridge("a", {"d": detail(60)}))
    path = start(api, name=gate.name)
    gate.held_worker().kill()
    answer = api.read(path, wait=300)
    assert (answer["state"], answer["done"], len(api.all(f"{path}/details"))) == ("succeeded", 1, 1)
    assert sql.execute("SELECT count(*) FROM programme_units").fetchone() == (0,)
