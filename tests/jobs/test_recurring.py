from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from app.definitions.jobs import RecurringJob
from tests.harness import bridge, detail, refusal, until

PATH = "/v1/recurring-jobs/yearly"
YEARLY = {"cron": "0 2 1 1 *", "timezone": "Europe/Oslo", "job": {"method": "form"}}


def runs(cron, start, count):
    schedule, moment = RecurringJob(cron=cron, timezone="Europe/Zurich"), datetime.fromisoformat(start)
    return [f"{(moment := schedule.next_run_after(moment)):%d %H:%M}" for _ in range(count)]


def test_a_time_that_spring_skips_runs_once_that_night():
    assert runs("30 2 * * *", "2027-03-27T00:00Z", 3) == ["27 01:30", "28 01:00", "29 00:30"]


def test_a_time_that_autumn_repeats_runs_once():
    assert runs("30 2 * * *", "2027-10-30T00:00Z", 3) == ["30 00:30", "31 00:30", "01 01:30"]
    assert runs("30 2 * * *", "2027-10-31T01:10Z", 1) == ["01 01:30"]  # from within the repeated hour


@pytest.mark.parametrize("start", ["2027-03-27T00:00Z", "2027-10-30T00:00Z", "2027-10-31T01:10Z"])
@pytest.mark.parametrize("cron", ["30 2 * * *", "0 2,3 * * *", "59 1 * * *", "0 * * * *"])
def test_a_field_for_seconds_skips_and_doubles_no_run(cron, start):
    five = runs(cron, start, 60)
    assert runs(f"0 {cron}", start, 60) == five
    twice = runs(f"15,45 {cron}", start.replace("0Z", "0:50Z"), 120)
    assert (twice[::2], twice[1::2]) == (five, five)


def test_an_hourly_job_runs_through_the_repeated_hour():
    assert runs("0 * * * *", "2027-10-30T23:30Z", 3) == ["31 00:00", "31 01:00", "31 02:00"]


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"cron": "daily"}, "/cron"),
        ({"cron": "0 0 30 2 *"}, "/cron"),
        ({"timezone": "Europe/Zurch"}, "/timezone"),
        ({"job": {"scope": {"bridges": ["none"]}}}, "/job/scope/bridges/0"),
    ],
)
def test_a_bad_schedule_is_refused(api, change, pointer):
    assert pointer in refusal(api.put(PATH, json=YEARLY | change))


def make_overdue(sql):
    sql.execute("UPDATE recurring_jobs SET next_run_at = now() - interval '3 years'")


def ticks_pass(api):
    """Waits until the workers have looked at the schedules a few more times."""
    api.ok("PUT", "/v1/recurring-jobs/clock", {"cron": "* * * * * *", "job": {"scope": {"route": "empty"}}})
    until(lambda: sum(job["recurring_job_id"] == "clock" for job in api.all("/v1/jobs")) >= 3)
    api.ok("DELETE", "/v1/recurring-jobs/clock")
    return [job for job in api.all("/v1/jobs") if job["recurring_job_id"] == "yearly"]


def test_missed_runs_are_made_up_once_however_many_workers_run(api, sql):
    api.load(bridge("a", {"1": detail()}), bridge("b", {}, route="empty"))
    stored = api.ok("PUT", PATH, YEARLY)
    local = datetime.fromisoformat(stored["next_run_at"]).astimezone(ZoneInfo("Europe/Oslo"))
    assert (f"{local:%m-%d %H:%M}", stored["last_job_id"]) == ("01-01 02:00", None)
    make_overdue(sql)
    (job,) = ticks_pass(api)
    assert api.read(PATH) == stored | {"last_job_id": job["id"]}
    assert api.finish(job["id"])["as_of"] == str(datetime.now(UTC).date())
    assert api.all("/v1/ranking")[0]["method"] == "form"


def test_runs_never_pile_up(api, sql, gate):
    api.load(bridge("a", {"1": detail(name=gate.name)}), bridge("b", {}, route="empty"))
    api.ok("PUT", PATH, YEARLY)
    make_overdue(sql)
    gate.held_worker()
    make_overdue(sql)
    assert len(ticks_pass(api)) == 1
    gate.open()
    until(lambda: len(ticks_pass(api)) == 2)
