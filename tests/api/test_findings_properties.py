"""Seeded, made-up details and sequences of findings, through HTTP and a real database."""

import copy
import random
from datetime import timedelta
from typing import get_args

import pytest

from app.definitions.options import today, year_of
from app.definitions.results import Verdict
from tests.harness import bridge

VERDICTS = get_args(Verdict)  # worst first
TECHNIQUES = ("visual-easy", "visual-moderate", "magnetic-particle")


def random_detail(rng):
    category = rng.choice([56, 71, 112])
    spectrum = {"kind": "constant", "range_mpa": round(category * rng.uniform(0.2, 0.65), 1)}
    inspection = {"technique": rng.choice(TECHNIQUES)} | rng.choice(
        [{}, {}, {"rule": "fixed", "interval_years": 2}, {"rule": "beta_threshold"}]
    )
    if rng.random() < 0.2:
        inspection["supplementary"] = {"technique": "visual-easy", "interval_years": 0.5}
    return {
        "curve": f"en1993-{category}",
        "loading": {"kind": "spectra", "periods": [{"from_year": 1930, "cycles_per_day": 300, "spectrum": spectrum}]},
        "crack": rng.choice([{}, {"critical_mm": 80}, {"geometry": {"kind": "constant", "factor": 1.5}}]),
        "inspection": inspection,
    }


def random_target(rng, basis):
    return {} if basis == "from_new" else {"target": {"basis": basis, "beta": rng.choice([2.3, 3.1, 3.7, 4.4])}}


def random_finding(rng, *kinds):
    kind = rng.choice(kinds or ("no_crack",) * 4 + ("crack", "arrested_crack", "repaired", "replaced"))
    # Few dates, so that findings often share one.
    finding = {"date": str(today() - timedelta(days=rng.choice([0, 20, 400, 3000]))), "finding": kind}
    if kind in ("crack", "arrested_crack"):
        finding |= {"crack_length_mm": rng.choice([1, 3, 8, 30, 90]), "cause": rng.choice(["fatigue", "other"])}
    return finding | ({"supplementary": True} if rng.random() < 0.1 else {})


def path_of(name):
    return f"/v1/bridges/a/details/{name}"


def stored(api):
    """Each detail's place in the ranking and in the schedule."""
    ranking = {item["detail_id"]: item for item in api.all("/v1/ranking")}
    return {item["detail_id"]: (ranking[item["detail_id"]], item) for item in api.all("/v1/inspection-schedule")}


def heavier(detail, rng):
    changed, year = copy.deepcopy(detail), year_of(today())
    (period,) = changed["loading"]["periods"]
    future = period | {"from_year": year, "load_scale": rng.choice([1.1, 1.5, 3])}
    changed["loading"]["periods"] = [period | {"to_year": year}, future]
    return changed


def bring_bad_news(api, name, detail, rng):
    """Returns what it was."""
    findings = sorted(api.all(f"{path_of(name)}/inspections"), key=lambda finding: (finding["date"], finding["id"]))
    clean = [finding for finding in findings if finding["finding"] == "no_crack"]
    last = findings[-1] if findings else {}
    news = rng.choice(
        ["load", "crack"] + ["withdrawal"] * 2 * bool(clean) + ["longer"] * 9 * ("crack_length_mm" in last)
    )
    if news == "load":
        api.ok("PUT", path_of(name), heavier(detail, rng))
    elif news == "withdrawal":
        api.ok("DELETE", f"{path_of(name)}/inspections/{rng.choice(clean)['id']}")
    elif news == "longer":
        longer = last | {"crack_length_mm": last["crack_length_mm"] * rng.choice([1.1, 3])}
        api.ok("PUT", f"{path_of(name)}/inspections/{last['id']}", longer)
    elif clean and last["finding"] == "no_crack":  # the same inspection, with another outcome
        api.ok(
            "PUT",
            f"{path_of(name)}/inspections/{last['id']}",
            last
            | random_finding(rng, "crack")
            | {"date": last["date"], "supplementary": last.get("supplementary", False)},
        )
    else:
        api.ok("POST", f"{path_of(name)}/inspections", random_finding(rng, "crack") | {"date": str(today())})
        return "inspection"
    return news


@pytest.mark.parametrize(("seed", "basis"), [(0, "from_new"), (7, "from_new"), (1, "annual"), (2, "remaining")])
def test_bad_news_never_improves_a_verdict_or_puts_a_date_later(api, seed, basis):
    rng = random.Random(seed)
    details = {str(n): random_detail(rng) | random_target(rng, basis) for n in range(50)}
    histories = {name: [random_finding(rng) for _ in range(rng.randrange(4))] for name in details}
    api.load(bridge("a", {name: detail | {"inspections": histories[name]} for name, detail in details.items()}))
    api.evaluate_all()
    before = stored(api)
    news = {name: bring_bad_news(api, name, detail, rng) for name, detail in details.items()}
    at_once = stored(api)
    api.evaluate_all(scope={"stale": True})
    assert len(set(news.values())) == 5
    for after in (at_once, stored(api)):
        for name, (result, plan) in after.items():
            (result_before, plan_before), case = before[name], (name, news[name], details[name], histories[name])
            assert VERDICTS.index(result["verdict"]) <= VERDICTS.index(result_before["verdict"]), case
            assert plan["holds_target"] <= plan_before["holds_target"], case
            assert plan["action_required"] >= plan_before["action_required"], case
            # An inspection that was due has been made, whatever it found; and a crack measured again is known anew.
            was_due = news[name] == "inspection" and plan_before["next_due"] <= str(today())
            is_measured = news[name] in ("inspection", "crack") and result_before["verdict"] == "cracked"
            if not (was_due or is_measured):
                assert plan["next_due"] <= plan_before["next_due"], case


def change_something(api, name, rng):
    """Returns whether a date that was missed may move."""
    path = f"{path_of(name)}/inspections"
    findings, step = api.all(path), rng.choice(["record", "record", "correct", "withdraw", "edit"])
    if step == "edit":
        api.ok("PUT", path_of(name), random_detail(rng))
        return False
    if step == "record" or not findings:
        api.ok("POST", path, random_finding(rng))
        return True
    chosen = rng.choice(findings)
    if step == "correct":
        api.ok("PUT", f"{path}/{chosen['id']}", random_finding(rng))
        return True
    api.ok("DELETE", f"{path}/{chosen['id']}")
    return "crack_length_mm" in chosen


@pytest.mark.parametrize("seed", range(1))
def test_what_is_stored_agrees_with_a_fresh_answer_or_says_that_it_is_stale(api, seed):
    rng, names = random.Random(seed), [str(n) for n in range(8)]
    bases = ["from_new", "annual", "remaining", "annual"] * 2
    aimed = {name: random_detail(rng) | random_target(rng, basis) for name, basis in zip(names, bases, strict=True)}
    api.load(bridge("a", aimed))
    api.evaluate_all()
    missed, compared = {}, 0
    for _ in range(8):
        for name in rng.choices(names, k=6):
            if change_something(api, name, rng):
                missed.pop(name, None)
        job = rng.choice([None, {"plan_inspections": False}, {"scope": {"stale": True}}, {"scope": {"stale": True}}])
        if job:
            api.evaluate_all(**job)
        now = stored(api)
        assert api.read("/v1/inspection-schedule")["stale_plans"] == sum(plan["stale"] for _, plan in now.values())
        for name, (result, plan) in now.items():
            assert not (job and result["stale"]), name
            assert not (job and "scope" in job and plan["stale"]), name
            assert plan["next_due"] <= missed.get(name, "9999"), name
            fresh = api.ok("POST", f"{path_of(name)}/evaluations")
            assert (result["verdict"] == "cracked") == (fresh["verdict"] == "cracked"), name
            if not result["stale"]:
                figures = (
                    "verdict",
                    "condition",
                    "beta_governing",
                    "beta",
                    "beta_annual",
                    "remaining_life_years",
                    "warnings",
                )
                assert [result[each] for each in figures] == [fresh[each] for each in figures], name
            if not plan["stale"]:
                compared += 1
                assert_plan_agrees(api, name, plan, api.read(f"/v1/results/{plan['result_id']}/input"))
                if plan["overdue"]:
                    missed[name] = plan["next_due"]
    assert compared > 10


def assert_plan_agrees(api, name, plan, request):
    fresh, alone = api.ok("POST", f"{path_of(name)}/inspection-plans"), api.ok("POST", "/v1/inspection-plans", request)
    for each in ("interval_days", "holds_target", "action_required", "urgent", "condition", "beta_rupture"):
        assert plan[each] == fresh[each] == alone[each], (name, each)
    assert plan["next_due"] == (fresh["overdue_since"] or fresh["next_due"]), name
    # The same input with no past knows nothing of a date that was missed, or of a finding that was withdrawn.
    due, has_past = alone["overdue_since"] or alone["next_due"], plan["overdue"] or was_revised(api, name)
    assert plan["next_due"] <= due if has_past else plan["next_due"] == due, name


def was_revised(api, name):
    path = f"{path_of(name)}/inspections"
    return api.all(path, withdrawn=True) or any(len(api.all(f"{path}/{f['id']}/history")) > 1 for f in api.all(path))
