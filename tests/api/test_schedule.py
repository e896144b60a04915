"""Findings and the schedule, through HTTP and real jobs."""

import csv
import io
import math
from datetime import date, timedelta
from itertools import pairwise

import icalendar
import openpyxl
import pytest

from app.assessment.inputs.inspection_history import InspectionHistory, history_of
from app.assessment.inspections.appointments import after_finding, after_plan
from app.definitions import examples
from app.definitions.inspections import Finding
from app.definitions.options import today
from tests.assessment.inspections.plans import found, plan_of
from tests.harness import bridge, detail, refusal

OF_A = "/v1/bridges/a/details"
EVERY_TWO_YEARS = {"rule": "fixed", "interval_years": 2}


def ago(days):
    return str(today() - timedelta(days=days))


def finding(kind, days_ago=0, **more):
    return {"date": ago(days_ago), "finding": kind} | more


def schedule(api, **params):
    return {item["detail_id"]: item for item in api.all("/v1/inspection-schedule", **params)}


def events(api, **params):
    response = api.get("/v1/inspection-schedule", params={"format": "ics"} | params)
    assert response.headers["content-type"].startswith("text/calendar")
    return {str(event["uid"]): event for event in icalendar.Calendar.from_ical(response.content).walk("vevent")}


@pytest.fixture
def network(api):
    late = detail(inspection=EVERY_TWO_YEARS, inspections=[finding("no_crack", 1000)])
    fresh = detail(inspection=EVERY_TWO_YEARS, inspections=[finding("no_crack", 30)])
    api.load(
        bridge("a", {"late": late, "sound": detail(10), "weak": detail(60)}, route="North", name="=Mill, Lane\n<b>"),
        bridge("b", {"fresh": fresh}),
    )
    assert api.read("/v1/inspection-schedule")["unplanned"] == 4
    api.evaluate_all()
    return api


def test_the_schedule_by_date_with_its_filters(network):
    due = schedule(network, limit=1)
    assert [(name, item["next_due"], item["overdue"]) for name, item in due.items()] == [
        ("late", ago(270), True),
        ("weak", ago(0), False),
        ("fresh", ago(-700), False),
        ("sound", ago(-2191), False),
    ]
    assert list(schedule(network, overdue=True)) == ["late"]
    assert list(schedule(network, action_required=True)) == ["weak"]
    assert list(schedule(network, due_before=ago(-701), bridge="b")) == ["fresh"]
    assert list(schedule(network, due_before=ago(-701), route="North")) == ["late", "weak"]
    visits = network.all("/v1/inspection-schedule", group_by="bridge", limit=1)
    assert [(visit["next_due"], visit["detail_ids"]) for visit in visits] == [
        (ago(270), ["late", "weak", "sound"]),
        (ago(-700), ["fresh"]),
    ]
    (visit,) = network.all("/v1/inspection-schedule", group_by="bridge", overdue=True)
    assert visit["detail_ids"] == ["late"]


def test_the_workload_counts_each_repeat(network):
    dates = [today() + timedelta(days=700 + 730.5 * n) for n in range(10)]
    years = network.all("/v1/inspection-schedule/workload", bridge="b", years=8)
    expected = [sum(day.year == year["year"] for day in dates) for year in years]
    assert [year["inspections"] for year in years] == [year["bridge_visits"] for year in years] == expected
    days_left = (date(today().year + 1, 1, 1) - today()).days
    fallbacks = math.ceil(days_left / schedule(network)["weak"]["fallback_interval_days"])
    this_year, next_year = network.all("/v1/inspection-schedule/workload", bridge="a", years=2)
    assert [this_year[name] for name in ("inspections", "bridge_visits", "decision_due")] == [
        1 + fallbacks,
        fallbacks,
        1,
    ]
    assert next_year["decision_due"] == 0 < next_year["inspections"]


def test_only_a_finding_clears_an_overdue_inspection(network):
    network.ok("PUT", f"{OF_A}/late", detail(inspection={"rule": "fixed", "interval_years": 6}))
    network.evaluate_all()
    assert schedule(network)["late"]["next_due"] == ago(270)
    assert network.read(f"{OF_A}/late/inspection-plan")["overdue_since"] == ago(270)
    network.ok("POST", f"{OF_A}/late/inspections", finding("no_crack", 1))
    assert (schedule(network)["late"]["next_due"], schedule(network)["late"]["stale"]) == (ago(-2190), True)
    assert network.evaluate_all(scope={"stale": True})["total"] == 1
    assert (schedule(network)["late"]["next_due"], schedule(network)["late"]["stale"]) == (ago(-2190), False)


@pytest.mark.parametrize(
    ("range_mpa", "due"), [(10, date(2032, 12, 31)), (35, date(2027, 1, 1)), (60, date(2027, 1, 1))]
)
def test_planning_again_year_after_year_does_not_put_off_a_first_inspection(range_mpa, due):
    appointment = None
    for year in (2027, 2028, 2032, 2040):
        appointment = after_plan(appointment, plan_of(detail(range_mpa), as_of=f"{year}-01-01"), InspectionHistory())
        assert appointment.due == due


@pytest.mark.parametrize("days_ago", [0, 400])
def test_the_date_moves_on_once_an_urgent_crack_is_replaced_even_on_its_own_day(api, days_ago):
    api.load(bridge("a", {"1": detail(30)}))
    api.evaluate_all()
    api.ok("POST", f"{OF_A}/1/inspections", finding("crack", days_ago, crack_length_mm=80))
    assert (schedule(api)["1"]["next_due"], schedule(api)["1"]["interval_days"]) == (ago(days_ago), None)
    api.evaluate_all()
    api.ok("POST", f"{OF_A}/1/inspections", finding("replaced", days_ago))
    for _ in range(2):
        assert (schedule(api)["1"]["next_due"], schedule(api)["1"]["overdue"]) == (ago(days_ago - 2191), False)
        api.evaluate_all()


def test_a_cracks_date_ends_with_its_repair_also_where_no_interval_holds(api):
    api.load(bridge("a", {"1": detail(60, inspections=[finding("crack", 400, crack_length_mm=3)])}))
    assert schedule(api)["1"]["overdue"]
    api.ok("POST", f"{OF_A}/1/inspections", finding("repaired", 400))
    assert (schedule(api)["1"]["next_due"], schedule(api)["1"]["interval_days"]) == (ago(0), None)


def test_a_missed_date_comes_back_when_the_finding_that_met_it_is_withdrawn(network):
    network.ok("PUT", f"{OF_A}/late", detail(inspection={"rule": "fixed", "interval_years": 6}))
    network.evaluate_all()
    path = network.post(f"{OF_A}/late/inspections", json=finding("no_crack")).headers["Location"]
    network.evaluate_all()
    network.ok("DELETE", path)
    for _ in range(2):
        assert schedule(network)["late"]["next_due"] == ago(270)
        network.evaluate_all()


def test_neither_a_repeated_entry_nor_a_longer_old_crack_clears_a_missed_date(api):
    past = [
        finding("crack", 5000, crack_length_mm=3, cause="other"),
        finding("repaired", 4990),
        finding("no_crack", 1000),
    ]
    api.load(bridge("a", {"1": detail(inspection=EVERY_TWO_YEARS, inspections=past)}))
    api.ok("PUT", f"{OF_A}/1", detail(inspection={"rule": "fixed", "interval_years": 6}))
    api.ok("PUT", f"{OF_A}/1/inspections/1", past[0] | {"crack_length_mm": 4})
    api.ok("POST", f"{OF_A}/1/inspections", past[2] | {"note": "entered again"})
    api.evaluate_all()
    assert schedule(api)["1"]["next_due"] == ago(270)


def test_a_date_that_a_mistaken_crack_set_goes_with_it(network):
    crack = finding("crack", 50, crack_length_mm=80)
    path = network.post(f"{OF_A}/sound/inspections", json=crack).headers["Location"]
    network.evaluate_all()
    assert schedule(network)["sound"]["next_due"] == ago(50)
    network.ok("DELETE", path)
    assert schedule(network)["sound"]["next_due"] == ago(-2191)


def appointment_after(before, made, as_of, *findings):
    history = history_of([Finding.model_validate(each) for each in findings])
    return after_plan(
        before and after_finding(before, history, date.fromisoformat(as_of)),
        plan_of(made, *findings, as_of=as_of),
        history,
    )


def test_a_detail_with_no_interval_is_overdue_until_it_is_inspected_or_mended():
    first = appointment_after(None, detail(60), "2027-01-01")
    for findings, due in (
        ([], date(2027, 1, 1)),
        ([found("no_crack", 2020)], date(2027, 1, 1)),
        ([found("no_crack", "2027-05-01")], date(2027, 6, 1)),
        ([found("replaced", "2026-12-01", curve="en1993-160")], date(2032, 11, 30)),
    ):
        assert appointment_after(first, detail(60), "2027-06-01", *findings).due == due


@pytest.mark.parametrize(
    ("findings", "due"),
    [([found("no_crack", 2024)], date(2026, 1, 1)), ([found("replaced", 2026)], date(2032, 1, 1))],
    ids=["missed", "stuck"],
)
def test_a_date_from_release_0_1_1_stays_missed_unless_it_was_stuck(findings, due):
    old = appointment_after(None, detail(10), "2026-01-01", *findings)._replace(due=date(2026, 1, 1), deadlines=None)
    history = history_of([Finding.model_validate(each) for each in findings])
    assert after_plan(old, plan_of(detail(10), *findings), history).due == due


def test_a_visit_shows_its_worst_detail_in_every_format(network):
    network.ok("POST", f"{OF_A}/sound/inspections", finding("crack", crack_length_mm=80))
    visits = network.all("/v1/inspection-schedule", group_by="bridge")
    assert [(visit["urgent"], visit["condition"]) for visit in visits] == [
        (True, "cracked"),
        (False, "no_crack_recorded"),
    ]
    row = next(csv.DictReader(io.StringIO(network.get("/v1/inspection-schedule?format=csv&group_by=bridge").text)))
    assert (row["urgent"], row["condition"]) == ("true", "cracked")
    assert next(iter(events(network, group_by="bridge").values()))["summary"].startswith("URGENT: CRACKED: ")
    assert "Cracked" in network.get("/schedule?group_by=bridge").text


def test_a_plan_that_a_job_without_plans_left_behind_is_counted_and_renewed(network):
    network.ok("PUT", f"{OF_A}/sound", detail(60))
    network.evaluate_all(plan_inspections=False)
    assert (network.read("/v1/ranking")["stale"], network.read("/v1/inspection-schedule")["stale_plans"]) == (0, 1)
    assert "Stale plan" in network.get("/").text
    assert network.evaluate_all(scope={"stale": True}, plan_inspections=False)["total"] == 0
    assert network.evaluate_all(scope={"stale": True})["total"] == 1
    assert (schedule(network)["sound"]["holds_target"], schedule(network)["sound"]["stale"]) == (False, False)


def test_jobs_without_plans_or_for_another_date_leave_the_schedule(network):
    before = schedule(network)
    network.evaluate_all(plan_inspections=False)
    network.evaluate_all(as_of="2060-01-01")
    assert schedule(network) == before
    plans = [result["inspection_plan"] for result in network.all(f"{OF_A}/late/results")]
    assert [plan and plan["as_of"] for plan in plans] == ["2060-01-01", None, ago(0)]


def test_a_detail_that_cannot_be_evaluated_asks_for_action_and_its_crack_stands(api):
    api.load(bridge("a", {"1": detail(name="raise", inspections=[finding("crack", crack_length_mm=5)])}))
    assert api.evaluate_all()["failed"] == 1
    assert [(item["action_required"], item["urgent"]) for item in schedule(api).values()] == [(True, True)]
    assert [item["verdict"] for item in api.all("/v1/ranking")] == ["cracked"]


def test_a_crack_is_first_at_once_with_no_worker_running(spawn, database_url):
    api = spawn("serve", database_url=database_url, workers=0).ready().api
    api.load(bridge("a", {"small": detail(), "large": detail(10), "other": detail(60)}))
    for name, length in (("small", 8), ("large", 80)):
        assert api.post(f"{OF_A}/{name}/inspections", json=finding("crack", crack_length_mm=length)).status_code == 201
    large, small = api.all("/v1/ranking", below_target=True, order_by="remaining_life")
    assert (large["detail_id"], large["verdict"], large["remaining_life_years"]) == ("large", "cracked", 0)
    assert (small["condition"], small["remaining_life_years"] > 0) == ("cracked", True)
    assert api.all("/v1/ranking/bridges")[0]["verdict"] == "cracked"
    assert schedule(api)["large"]["urgent"]
    api.ok("DELETE", f"{OF_A}/large")
    assert (api.ranked(), list(schedule(api))) == (["small"], ["small"])
    api.ok("PUT", f"{OF_A}/large", detail(10))
    assert api.ranked() == ["large", "small"]


def test_a_job_under_way_does_not_hide_a_crack_recorded_meanwhile(api, gate):
    api.load(bridge("a", {"held": detail(60, name=gate.name), "1": detail(10)}))
    job_id = api.start()
    gate.held_worker()
    api.ok("POST", f"{OF_A}/1/inspections", finding("crack", crack_length_mm=80))
    gate.open()
    api.finish(job_id)
    for order in ("beta", "beta_annual", "margin", "remaining_life"):
        assert api.ranked(order_by=order) == ["1", "held"]
    assert schedule(api)["1"]["urgent"]


def test_a_mistake_is_corrected_or_withdrawn_with_its_history(network):
    path = network.post(f"{OF_A}/sound/inspections", json=finding("crack", crack_length_mm=90)).headers["Location"]
    network.ok("PUT", path, network.read(path) | {"crack_length_mm": 9}, params={"reason": "a typing error"})
    assert (network.ranked()[0], schedule(network)["sound"]["urgent"]) == ("sound", False)
    network.ok("DELETE", path)
    assert network.ranked()[-1] == "sound"
    history = network.all(f"{path}/history")
    assert [(each["change"], each["crack_length_mm"], each["reason"]) for each in history] == [
        ("recorded", 90, None),
        ("corrected", 9, "a typing error"),
        ("withdrawn", 9, None),
    ]
    again = network.load(bridge("a", {"sound": detail(10, inspections=[finding("crack", crack_length_mm=90)])}))
    assert (again["created"]["inspections"], network.all(f"{OF_A}/sound/inspections")) == (0, [])
    assert len(network.all("/v1/inspections", withdrawn=True)) == 1


@pytest.mark.parametrize(
    ("body", "pointer", "cause"),
    [
        (finding("no_crack", -2), "/date", "future"),
        ({"date": "1890-01-01", "finding": "no_crack"}, "/date", "first traffic"),
        (finding("crack"), "/crack_length_mm", "required"),
        (finding("no_crack", technique="x-ray"), "/technique", "no technique"),
        (finding("repaired", curve="nothing"), "/curve", "no curve"),
    ],
)
def test_a_bad_finding_is_refused(api, body, pointer, cause):
    api.load(bridge("a", {"1": detail()}))
    assert cause in refusal(api.post(f"{OF_A}/1/inspections", json=body))[pointer]
    imported = api.post("/v1/imports", json={"bridges": [bridge("a", {"1": detail(inspections=[body])})]})
    assert cause in refusal(imported)[f"/bridges/0/details/0/inspections/0{pointer}"]
    assert api.all("/v1/inspections") == []


def test_a_finding_keeps_its_technique_and_its_result_can_be_recomputed(api):
    api.ok("PUT", "/v1/inspection-techniques/own", examples.TECHNIQUE)
    api.load(bridge("a", {"1": detail(40, inspection={"technique": "own"}, inspections=[finding("no_crack", 9)])}))
    api.ok("PUT", f"{OF_A}/1", detail(40, inspection={"technique": "ultrasonic"}))
    assert api.all(f"{OF_A}/1/inspections")[0]["technique"] == "own"
    assert api.delete("/v1/inspection-techniques/own").status_code == 409
    api.evaluate_all()
    api.ok("PUT", "/v1/inspection-techniques/own", examples.TECHNIQUE | {"max": 0.5})
    (result,) = api.all(f"{OF_A}/1/results")
    request = api.read(f"/v1/results/{result['id']}/input")
    assert result["stale"]
    assert api.ok("POST", "/v1/evaluations", request).items() <= result.items()
    plan = api.ok("POST", "/v1/inspection-plans", request)
    assert plan["beta_rupture"] == result["inspection_plan"]["beta_rupture"]
    assert api.ok("POST", f"{OF_A}/1/inspection-plans")["beta_uninspected"] < plan["beta_uninspected"]


def test_the_calendar_keeps_its_ids_when_dates_move(network):
    before = events(network)
    uid, first = next(iter(before.items()))
    assert (str(first.start), first["summary"]) == (ago(270), "OVERDUE: Inspect =Mill, Lane\n<b>, late")
    network.ok("POST", f"{OF_A}/late/inspections", finding("no_crack"))
    network.evaluate_all()
    after = events(network)
    assert (after.keys(), str(after[uid].start)) == (before.keys(), ago(-730))
    assert {key: event["sequence"] for key, event in after.items()} == dict.fromkeys(before, 0) | {uid: 1}
    assert (len(before), len(events(network, group_by="bridge"))) == (4, 2)


def test_a_visits_sequence_rises_however_its_date_moves(network):
    def visit():
        (event,) = events(network, group_by="bridge", bridge="a").values()
        return event.start, event["sequence"]

    seen = [visit()]
    for method, path, body in (
        ("POST", "late/inspections", finding("no_crack")),
        ("DELETE", "weak", None),
        ("PUT", "new", detail(60)),
    ):
        network.ok(method, f"{OF_A}/{path}", body)
        network.evaluate_all()
        seen.append(visit())
    assert all(earlier[0] != later[0] and earlier[1] < later[1] for earlier, later in pairwise(seen))


def test_a_calendar_has_a_component_when_empty_and_keeps_a_backslash(api):
    empty = icalendar.Calendar.from_ical(api.get("/v1/inspection-schedule?format=ics").content)
    assert [part.name for part in empty.subcomponents] == ["VTIMEZONE"]
    api.load(bridge("a", {"1": detail(10)}, name=r"Up\North; \n, ß"))
    api.evaluate_all()
    assert r"SUMMARY:Inspect Up\\North\; \\n\, ß\, 1" in api.get("/v1/inspection-schedule?format=ics").text


def test_the_schedule_as_csv_and_xlsx_keeps_text_as_text(network):
    rows = list(csv.DictReader(io.StringIO(network.get("/v1/inspection-schedule?format=csv&limit=1").text)))
    assert [row["detail_id"] for row in rows] == list(schedule(network))
    assert (rows[0]["bridge_name"], rows[0]["next_due"], rows[0]["overdue"]) == ("'=Mill, Lane\n<b>", ago(270), "true")
    sheet = openpyxl.load_workbook(io.BytesIO(network.get("/v1/inspection-schedule?format=xlsx").content)).active
    first = dict(zip((cell.value for cell in sheet[1]), sheet[2], strict=True))
    assert (first["bridge_name"].value, first["bridge_name"].data_type) == ("=Mill, Lane\n<b>", "s")
    assert (str(first["next_due"].value.date()), sheet.max_row) == (ago(270), 5)
