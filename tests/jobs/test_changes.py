"""What a job changed, against the ranking and the schedule before and after it."""

import csv
import io
from datetime import timedelta

from alembic import command

from app.definitions.options import today
from app.jobs.housekeeping import tidy
from app.settings import Settings
from app.store.database import open_database
from app.store.migrations import alembic_config, migrate
from tests.harness import bridge, detail

CLEAN = {"date": str(today() - timedelta(days=30)), "finding": "no_crack"}


def every(years):
    return {"inspection": {"rule": "fixed", "interval_years": years}, "inspections": [CLEAN]}


def live(api):
    dues = {item["detail_id"]: item["next_due"] for item in api.all("/v1/inspection-schedule")}
    return {
        item["detail_id"]: (item["verdict"], dues.get(item["detail_id"]), item["beta_governing"], item["result_id"])
        for item in api.all("/v1/ranking")
    }


def changes(api, job_id, **filters):
    def side(item, name):
        return tuple(item[f"{field}_{name}"] for field in ("verdict", "next_due", "beta_governing", "result_id"))

    items = api.all(f"/v1/jobs/{job_id}/changes", limit=2, **filters)
    return {item["detail_id"]: (side(item, "before"), side(item, "after")) for item in items}


def test_a_job_lists_the_verdicts_and_dates_that_it_changed_and_no_others(api):
    api.load(bridge("a", {name: detail(**every(4)) for name in ("same", "worse", "sooner", "slightly")}))
    first, before = api.evaluate_all()["id"], live(api)
    assert changes(api, first) == {name: ((None,) * 4, state) for name, state in before.items()}
    assert changes(api, api.evaluate_all()["id"]) == {}
    before = live(api)
    edits = {"worse": detail(45, **every(4)), "sooner": detail(**every(1)), "slightly": detail(20.1, **every(4))}
    api.load(bridge("a", edits))
    unpublished = api.read(f"/v1/jobs/{api.evaluate_all(publish=False)['id']}/changes")
    assert unpublished == {"items": [], "next": None, "state": "succeeded", "published": False}
    job, after = api.evaluate_all()["id"], live(api)
    expected = {name: (before[name], after[name]) for name in ("worse", "sooner")}
    assert changes(api, job) == expected
    assert list(changes(api, job, below_target=True)) == ["worse"]
    assert changes(api, job, route="elsewhere") == {}
    rows = csv.DictReader(io.StringIO(api.get(f"/v1/jobs/{job}/changes?format=csv").text))
    assert {row["detail_id"]: row["next_due_after"] for row in rows} == {name: after[name][1] for name in expected}
    api.ok("PUT", "/v1/bridges/a/details/worse", detail())
    without_plans = changes(api, api.evaluate_all(plan_inspections=False)["id"])
    assert without_plans == {"worse": (after["worse"], live(api)["worse"])}
    assert changes(api, job) == expected


def test_a_cracks_own_job_tells_of_what_stood_before_its_provisional_result(api):
    api.load(bridge("a", {"found": detail(group="g"), "like": detail(5, group="g")}))
    api.evaluate_all(plan_inspections=False)
    before = live(api)
    api.ok("POST", "/v1/bridges/a/details/found/inspections", CLEAN | {"finding": "crack", "crack_length_mm": 12})
    after = live(api)
    assert (before["found"][0], after["found"][0]) == ("holds", "cracked")
    assert changes(api, 2) == {name: (before[name], after[name]) for name in after}


def test_a_job_with_no_record_of_its_changes_does_not_say_that_it_made_none(api, server, sql):
    api.load(bridge("a", {"1": detail()}))
    api.evaluate_all(plan_inspections=False)
    sql.execute("UPDATE jobs SET finished_at = now() - interval '100 days'")
    api.load(bridge("a", {"1": detail(45)}))
    api.evaluate_all(plan_inspections=False)
    cursor, database = api.read("/v1/ranking")["cursor"], open_database(server.database_url)
    tidy(database, Settings(prune_after_days=99))
    database.dispose()
    assert sql.execute("SELECT job_id FROM job_changes").fetchall() == [(2,)]
    assert changes(api, 2)["1"][0] == ("holds", None, None, None)
    assert api.read("/v1/ranking", changed_since=cursor)["items"] == []
    sql.execute("UPDATE jobs SET changes_kept = false")
    assert [api.get(f"/v1/jobs/{job}/changes").status_code for job in (1, 2, 3)] == [410, 410, 404]
    sql.execute("UPDATE jobs SET kind = 'scenario'")
    assert api.get("/v1/jobs/2/changes").status_code == 409


def test_an_upgrade_marks_the_jobs_that_had_published_results(database):
    with database.begin() as connection:
        command.upgrade(alembic_config(connection), "0022")
        connection.exec_driver_sql("""
            INSERT INTO jobs (state, request, published, total, done)
            VALUES ('succeeded', '{}', true, 1, 1), ('running', '{}', true, 2, 1), ('queued', '{}', true, 1, 0)
        """)
    migrate(database)
    with database.connect() as connection:
        kept = connection.exec_driver_sql("SELECT changes_kept FROM jobs ORDER BY id").scalars().all()
    assert kept == [False, False, True]
