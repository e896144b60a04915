"""Targets through HTTP and real jobs: what is stored, ranked, scheduled and shown. All details are made up."""

import csv
import io
from collections import Counter
from datetime import date, timedelta

import icalendar
import pytest

from app.definitions.options import today
from app.store import lapses
from app.store.database import open_database
from tests.harness import bridge, refusal
from tests.made_up import detail, period

ANNUAL = "jcss-large-cost-large"
SCHEDULE = "/v1/inspection-schedule"
OF_A = "/v1/bridges/a/details"
CLEAN = {"date": str(today() - timedelta(days=3)), "finding": "no_crack"}


def rows(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


@pytest.fixture
def network(api):
    between = {"rule": "fixed", "interval_years": 3, "supplementary": {"technique": "visual-easy", "interval_years": 1}}
    details = {
        "seen": detail(period(35), target=ANNUAL, inspections=[CLEAN]),
        "unseen": detail(period(33), target=ANNUAL),
        "papers": detail(period(30), inspection=between, inspections=[CLEAN]),
    }
    api.load(bridge("a", details), bridge("b", {"weak": detail(period(55), inspections=[CLEAN])}))
    api.evaluate_all()
    return api


def test_the_catalogue_gives_each_targets_source_and_evidence(api):
    targets = {item["id"]: item for item in api.all("/v1/targets")}
    assert all(item["source"] and item["evidence"] for item in targets.values())
    by_basis = {
        basis: sorted(t["beta"] for t in targets.values() if t["basis"] == basis)
        for basis in ("from_new", "remaining", "annual")
    }
    assert by_basis == {
        "from_new": [3.7],
        "remaining": [2.3, 3.1],
        "annual": [3.1, 3.3, 3.7, 3.7, 4.2, 4.2, 4.4, 4.4, 4.7],
    }


def test_a_detail_follows_its_target_when_it_is_written_back_and_when_the_target_changes(api):
    api.ok("PUT", "/v1/targets/own", {"basis": "annual", "beta": 4.2})
    api.load(bridge("a", {"1": detail(period(20), target="own", target_beta=4.2)}))
    api.evaluate_all(plan_inspections=False)
    api.ok("PUT", f"{OF_A}/1", api.read(f"{OF_A}/1") | {"target_beta": 3.7})
    assert api.read("/v1/ranking")["stale"] == 0
    assert "/target_beta" in str(refusal(api.put(f"{OF_A}/1", json=detail(period(20), target="own", target_beta=4))))
    assert api.delete("/v1/targets/own").status_code == 409
    api.ok("PUT", "/v1/targets/own", {"basis": "annual", "beta": 4.4})
    assert api.evaluate_all(scope={"stale": True})["done"] == 1
    (ranked,) = api.all("/v1/ranking")
    assert (ranked["target_beta"], ranked["target_basis"]) == (4.4, "annual")
    again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{ranked['result_id']}/input"))
    assert again["input_hash"] == api.read(f"/v1/results/{ranked['result_id']}")["input_hash"]


def test_the_governing_index_comes_first_wherever_a_verdict_stands(network):
    assert network.ranked() == network.ranked(order_by="beta_governing") == ["weak", "unseen", "papers", "seen"]
    assert network.ranked(order_by="beta") == ["weak", "seen", "unseen", "papers"]
    seen = network.all("/v1/ranking")[-1]
    assert (seen["verdict"], seen["governing_basis"], seen["beta"] < 3.7) == ("holds", "annual", True)
    exported = rows(network.get("/exports/ranking?format=csv"))[-1]
    assert next(name for name in exported if name.startswith("beta")) == "beta_governing"
    assert (float(exported["beta_governing"]), exported["governing_basis"]) == (seen["beta_governing"], "annual")
    whole, unseen = network.all("/v1/ranking/bridges")[1], network.all("/v1/ranking")[1]
    assert (whole["worst_detail_id"], whole["beta_governing"]) == ("unseen", unseen["beta_governing"])

    staged = network.ok("POST", f"{OF_A}/seen/staged-assessments")
    studied = network.ok("POST", f"{OF_A}/seen/sensitivities")["base"]
    scenario = network.ok("POST", "/v1/scenarios", {"load_scale": 1.8})
    network.finish(scenario["id"])
    compared = {item["detail_id"]: item for item in network.all(f"/v1/scenarios/{scenario['id']}/details")}["seen"]
    for answer in (staged, studied):
        assert (answer["beta_governing"], answer["governing_basis"]) == (seen["beta_governing"], "annual")
    assert compared["beta_governing"] < compared["beta_governing_before"] == seen["beta_governing"]
    assert (compared["newly_below_target"], staged["verdict"]) == (True, "passed")
    for path in ("/", "/bridges/a", "/bridges/a/report", "/bridges/a/details/seen", f"/scenarios/{scenario['id']}"):
        assert '<small class="basis">annual</small>' in network.get(path).text, path


def test_the_admissible_load_is_where_the_governing_index_meets_the_target(network):
    scale = network.ok("POST", f"{OF_A}/seen/staged-assessments")["fatigue_load_scale"]
    verdicts = []
    for factor in (0.99, 1.01):
        scenario = network.ok("POST", "/v1/scenarios", {"load_scale": scale * factor, "scope": {"bridges": ["a"]}})
        network.finish(scenario["id"])
        items = network.all(f"/v1/scenarios/{scenario['id']}/details")
        verdicts += [item["verdict"] for item in items if item["detail_id"] == "seen"]
    assert verdicts == ["holds", "below_target_by_horizon"]
    assert network.ok("POST", f"{OF_A}/unseen/staged-assessments")["fatigue_load_scale"] == 0


def test_a_result_turns_stale_when_its_inspection_lapses(network, server, monkeypatch):
    database = open_database(server.database_url)
    last_day = date.fromisoformat(network.all("/v1/ranking")[-1]["survival_seen_until"])
    for day, stale in ((last_day, []), (last_day + timedelta(days=1), ["seen"])):
        monkeypatch.setattr(lapses, "today", lambda day=day: day)
        lapses.mark_lapsed(database)
        assert [item["detail_id"] for item in network.all("/v1/ranking") if item["stale"]] == stale
        assert network.read("/v1/ranking")["stale"] == network.read(SCHEDULE)["stale_plans"] == len(stale)
    database.dispose()
    assert network.evaluate_all(scope={"stale": True})["done"] == 1


def test_so_does_one_for_an_earlier_date(api):
    long_ago = today() - timedelta(days=2500)
    api.load(bridge("a", {"1": detail(period(35), target=ANNUAL, inspections=[CLEAN | {"date": str(long_ago)}])}))
    job = api.evaluate_all(as_of=str(long_ago), plan_inspections=False)
    ranking = api.read("/v1/ranking", job=job["id"])
    assert (ranking["items"][0]["governing_basis"], ranking["items"][0]["stale"], ranking["stale"]) == (
        "annual",
        True,
        1,
    )


def test_the_schedule_tells_a_decision_from_an_inspection(network):
    (weak,) = network.all(SCHEDULE, decision_due=True)
    days = timedelta(days=weak["fallback_interval_days"])
    assert (weak["next_due"], weak["fallback_due"]) == (str(today()), str(date.fromisoformat(CLEAN["date"]) + days))
    events = icalendar.Calendar.from_ical(network.get(f"{SCHEDULE}?format=ics").content).walk("vevent")
    (decision,) = [event for event in events if "Decide" in event["summary"]]
    assert (len(events), weak["fallback_due"] in decision["description"]) == (4, True)
    network.ok("POST", "/v1/bridges/b/details/weak/inspections", CLEAN | {"date": str(today())})
    (weak,) = network.all(SCHEDULE, decision_due=True)
    assert weak["fallback_due"] == network.read("/v1/bridges/b/details/weak/inspection-plan")["fallback_due"]
    assert (weak["next_due"], weak["fallback_due"]) == (str(today()), str(today() + days))


@pytest.mark.parametrize(("group_by", "counted"), [("detail", "detail_inspections"), ("bridge", "bridge_visits")])
def test_every_visit_between_two_dates_is_listed_as_the_workload_counts_it(network, group_by, counted):
    years = network.all(f"{SCHEDULE}/workload", years=7)
    span = {"from": f"{years[0]['year']}-01-01", "to": f"{years[-1]['year']}-12-31", "group_by": group_by}
    listed = network.all(SCHEDULE, limit=10, **span)
    dates = [item["next_due"] for item in listed]
    assert len(dates) > 20
    assert Counter(int(day[:4]) for day in dates) == {year["year"]: year[counted] for year in years if year[counted]}
    assert (
        [row["next_due"] for row in rows(network.get(SCHEDULE, params=span | {"format": "csv"}))]
        == dates
        == sorted(dates)
    )
    events = icalendar.Calendar.from_ical(network.get(SCHEDULE, params=span | {"format": "ics"}).content).walk("vevent")
    assert len({event["uid"] for event in events}) == len(dates)
    within = {"from": dates[10], "to": dates[20], "group_by": group_by}
    assert network.all(SCHEDULE, **within) == [item for item in listed if dates[10] <= item["next_due"] <= dates[20]]


def test_later_visits_have_their_own_kind_and_a_bad_range_is_refused(network):
    last = str(today() + timedelta(days=2200))
    visits = [item for item in network.all(SCHEDULE, to=last, bridge="a") if item["detail_id"] == "papers"]
    assert [item["technique"] for item in visits] == ["visual-easy", "visual-easy", "visual-moderate"] * 2
    assert "Every planned visit" in network.get("/schedule", params={"last": last}).text
    for span in ({"from": last}, {"from": last, "to": str(today())}):
        assert network.get(SCHEDULE, params=span).status_code == 422


def test_no_supplementary_inspection_is_left_out_of_the_list_and_no_main_one_comes_late(api):
    def between(years, **main):
        return main | {"supplementary": {"technique": "visual-easy", "interval_years": years}}

    close = detail(period(30), inspection=between(1, rule="fixed", interval_years=1.1), inspections=[CLEAN])
    api.load(bridge("a", {"close": close, "weak": detail(period(55), inspection=between(0.25), inspections=[CLEAN])}))
    api.evaluate_all()
    listed, last = api.all(SCHEDULE, to=str(today() + timedelta(days=2600))), date.fromisoformat(CLEAN["date"])
    weak, plan = [item for item in listed if item["detail_id"] == "weak"], api.read(f"{OF_A}/weak/inspection-plan")
    assert (plan["interval_days"], "supplementary inspection every 91 days" in plan["advice"]) == (None, True)
    assert (weak[0]["next_due"], weak[0]["next_kind"]) == (str(last + timedelta(days=91)), "supplementary")
    for name, latest in (("weak", plan["fallback_due"]), ("close", str(last + timedelta(days=401)))):
        assert (
            min(each["next_due"] for each in listed if (each["detail_id"], each["next_kind"]) == (name, "main"))
            <= latest
        )


def test_a_bridges_verdict_stands_beside_the_index_that_sets_it(api):
    soft = detail(period(35), target={"basis": "remaining", "beta": 2.3}, inspections=[CLEAN])
    api.load(bridge("a", {"soft": soft, "strict": detail(period(25), target_beta=4.7)}))
    api.evaluate_all()
    (whole,), (lowest, strict) = api.all("/v1/ranking/bridges"), api.all("/v1/ranking")
    assert (lowest["verdict"], whole["worst_detail_id"], whole["governing_detail_id"]) == ("holds", "soft", "strict")
    for name in ("verdict", "beta_governing", "governing_basis", "target_beta"):
        assert whole[name] == strict[name]
