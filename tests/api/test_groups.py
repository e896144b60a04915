"""Made-up groups of like details, through HTTP and a real database."""

import pytest
from scipy import special

from app.definitions.options import today
from app.files.evaluating import evaluate_file
from tests.harness import bridge, detail
from tests.web.reading import Reader

CRACK = {"date": "2025-03-01", "finding": "crack", "crack_length_mm": 6}
CLEAN = {"date": "2024-03-01", "finding": "no_crack"}
FIGURES = ("verdict", "beta", "beta_any", "beta_group", "beta_governing", "beta_annual", "remaining_life_years")


def like(range_mpa=24, **fields):
    return detail(range_mpa, **{"group": "stringers", "count": 4} | fields)


def path(name):
    return f"/v1/bridges/a/details/{name}"


def ranked(api):
    return {item["detail_id"]: item for item in api.all("/v1/ranking")}


def stale(api):
    return {name for name, item in ranked(api).items() if item["stale"]}


def load(api, **more):
    group = {"cracking": like(26), "sibling": like(), "seen": like(inspections=[CLEAN]), "unlike": like(group="other")}
    api.load(bridge("a", group | more), bridge("b", {"elsewhere": like()}))


def test_a_crack_reaches_its_group_at_once_by_every_way_that_it_comes_and_goes(api):
    load(api)
    api.evaluate_all()
    findings, number = f"{path('cracking')}/inspections", 2
    table = "bridge_id,detail_id,date,finding,crack_length_mm\na,cracking,2025-04-01,crack,7\n"
    steps = [
        (lambda: api.ok("POST", findings, CRACK), "below_target"),
        (lambda: api.ok("PUT", f"{findings}/{number}", CRACK | {"cause": "other"}), "holds"),
        (lambda: api.ok("PUT", f"{findings}/{number}", CRACK), "below_target"),
        (lambda: api.ok("DELETE", f"{findings}/{number}"), "holds"),
        (lambda: api.ok("POST", "/v1/imports", content=table), "below_target"),
        (lambda: api.ok("PUT", path("cracking"), like(26, group=None)), "holds"),
        (lambda: api.load(bridge("a", {"cracking": like(26)})), "below_target"),
        (lambda: api.ok("DELETE", path("cracking")), "holds"),
        (lambda: api.ok("PUT", path("cracking"), like(26)), "below_target"),
        (
            lambda: api.ok("POST", findings, {"date": "2025-06-01", "finding": "replaced", "locations": 4}),
            "below_target",
        ),
        (lambda: api.ok("POST", "/v1/bridges/a/inherited-findings/withdraw"), "holds"),
    ]
    for step, (change, verdict) in enumerate(steps):
        change()
        now, plan = ranked(api), api.read(f"{path('sibling')}/inspection-plan")
        assert now["sibling"]["verdict"] == verdict, step
        assert stale(api) - {"cracking"} == {"sibling", "seen"}, step
        assert (plan["next_due"] == str(today())) == (verdict == "below_target"), step
        api.evaluate_all(scope={"stale": True}, plan_inspections=True)


def test_any_change_to_a_group_makes_it_stale_only_once_it_has_had_a_crack(api):
    curve = detail()["curve"]
    api.ok("PUT", "/v1/curves/own", curve)
    load(api, seen=like(curve="own", inspections=[CLEAN]))
    changes = [
        lambda n: api.ok("POST", f"{path('seen')}/inspections", CLEAN | {"date": f"2025-0{n}-01"}),
        lambda n: api.ok("PUT", path("seen"), like(curve="own", count=10 * n)),
        lambda n: api.ok("PUT", "/v1/curves/own", curve | {"knee_cycles": n * 1e9}),
    ]
    for n, expected in ((1, {"seen"}), (2, {"cracking", "sibling", "seen"})):
        for change in changes:
            api.evaluate_all(plan_inspections=False)
            change(n)
            assert stale(api) == expected
        api.ok("POST", f"{path('cracking')}/inspections", CRACK)
    api.evaluate_all(plan_inspections=False)
    api.ok("PUT", path("seen"), like(curve="own", count=20, name="Only a name"))
    assert stale(api) == set()
    api.ok("DELETE", path("seen"))
    assert stale(api) == {"cracking", "sibling"}
    api.ok("PUT", path("unlike"), like())
    assert ranked(api)["unlike"]["verdict"] == "below_target"


def test_a_job_that_read_the_group_before_its_crack_does_not_clear_the_siblings(api, gate, sql):
    load(api, held=detail(name=gate.name))
    job_id = api.start()
    gate.held_worker()
    sql.execute("ALTER TABLE jobs ALTER id SET MINVALUE -1 RESTART -1")  # as if the crack's job had begun first
    try:
        api.ok("POST", f"{path('cracking')}/inspections", CRACK)
    finally:
        sql.execute("ALTER TABLE jobs ALTER id RESTART 100 SET MINVALUE 1")
        gate.open()
    api.finish(job_id)
    now = ranked(api)
    assert [now[name]["verdict"] for name in ("cracking", "sibling", "unlike")] == ["cracked", "below_target", "holds"]


def test_a_siblings_result_is_the_same_wherever_it_is_computed(api):
    mended = [CRACK, {"date": "2025-06-01", "finding": "replaced", "locations": 1}]
    load(
        api, cracking=like(26, inspections=mended), second=like(27, inspections=[CLEAN, CRACK | {"date": "2025-09-01"}])
    )
    api.evaluate_all()
    stored, names = ranked(api), ("cracking", "second", "sibling", "seen")
    from_files = [
        evaluate_file(api.get("/v1/network", params={"format": f}).content, {})["items"] for f in ("json", "csv")
    ]
    scenario = api.ok("POST", "/v1/scenarios", {"load_scale": 1.1})["id"]
    api.read(f"/v1/scenarios/{scenario}", wait=170)
    outcomes = {item["detail_id"]: item for item in api.all(f"/v1/scenarios/{scenario}/details")}
    for name in names:
        result = api.read(f"/v1/results/{stored[name]['result_id']}")
        request = api.read(f"/v1/results/{result['id']}/input")
        others = [api.ok("POST", f"{path(name)}/evaluations"), api.ok("POST", "/v1/evaluations", request)]
        others += [item for items in from_files for item in items if item["detail_id"] == name]
        assert (result["beta_group"] < result["beta"], len(others)) == (True, 4)
        for other in others:
            for field in (*FIGURES, "input_hash", "warnings"):
                assert other[field] == result[field], (name, field)
        assert api.ok("POST", "/v1/inspection-plans", request) == result["inspection_plan"]
        assert outcomes[name]["verdict_before"] == result["verdict"] != "holds"
    api.ok("PUT", path("sibling"), like(count=5))
    assert api.ok("POST", f"{path('unlike')}/evaluations", {"changes": {"group": "stringers"}})["beta_group"]
    assert api.ok("POST", f"{path('sibling')}/evaluations", {"changes": {"group": None}})["beta_group"] is None


def test_an_import_notes_groups_whose_names_look_alike(api):
    (note,) = api.load(bridge("a", {"1": like(), "2": like(group="Stringers")}))["notes"]
    assert "'stringers' and 'Stringers'" in note


def test_a_count_that_is_raised_later_renews_no_more_than_was_renewed(api):
    replaced = {"date": "2020-01-01", "finding": "replaced"}
    api.load(bridge("a", {"1": detail(40, inspections=[replaced]), "never": detail(40)}))
    api.ok("PUT", path("1"), detail(40, count=8))
    api.evaluate_all(plan_inspections=False)
    now = ranked(api)
    assert now["1"]["beta"] == now["never"]["beta"]
    again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{now['1']['result_id']}/input"))
    assert again["input_hash"] == api.read(f"/v1/results/{now['1']['result_id']}")["input_hash"]
    assert api.ok("POST", "/v1/imports", content=api.get("/v1/network").content)["changes"] == []
    assert "locations" in api.post(f"{path('1')}/inspections", json=replaced).text


def test_a_bridge_and_the_workload_count_locations(api):
    api.load(
        bridge("apart", {"1": detail(30, count=6, group_correlation=0), "2": detail(30)}),
        bridge("alike", {"1": like(30, count=6), "2": like(30, count=1)}),
        bridge("one", {"1": detail(30, count=7)}),
    )
    api.evaluate_all()
    bridges, (one,) = {b["bridge_id"]: b for b in api.all("/v1/ranking/bridges")}, api.all("/v1/ranking", bridge="one")
    independent = special.ndtri(special.ndtr(one["beta"]) ** 7)
    assert [each["beta_lower_bound"] for each in bridges.values()] == pytest.approx([independent] * 3)
    assert bridges["apart"]["beta_system"] == pytest.approx(independent)
    assert bridges["alike"]["beta_system"] == pytest.approx(one["beta_any"]) == bridges["one"]["beta_system"]
    assert independent < one["beta_any"] < one["beta"]
    years = api.read("/v1/inspection-schedule/workload", bridge="one")["items"]
    assert [year["inspections"] for year in years] == [7 * year["detail_inspections"] for year in years]
    assert sum(year["detail_inspections"] for year in years) == sum(year["bridge_visits"] for year in years) > 0
    assert [item["locations"] for item in api.all("/v1/inspection-schedule", bridge="one")] == [7]
    api.ok("PUT", "/v1/bridges/one/details/2", detail())
    assert api.all("/v1/ranking/bridges", bridge="one")[0]["beta_system"] is None


def test_the_pages_show_the_group_and_take_the_locations_of_a_repair(api):
    load(api, cracking=like(26, inspections=[CRACK]))
    with Reader(api.base_url) as reader:
        form = {"date": "2025-06-01", "finding": "repaired"}
        assert "say how many" in reader.submit("/bridges/a/details/cracking/inspections", **form).text
        assert "Locations: 1." in reader.submit("/bridges/a/details/cracking/inspections", **form, locations="1").text
        for page in ("/bridges/a/details/sibling", "/bridges/a/report"):
            text = reader.open(page).text
            assert all(
                words in text for words in ("β given its group", "β of any location", "'cracking' on 2025-03-01")
            )
