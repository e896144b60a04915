"""The owner's defaults. The reference throughout is a detail that names the same itself."""

import itertools
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select

from app.definitions.defaults import DEFAULT_FIELDS, follows_default
from app.definitions.details import Detail
from app.edits.details import save_detail
from app.files.evaluating import evaluate_file
from app.store import defaults, tables
from app.store.database import open_database
from app.store.locking import ONE_BRIDGE, writing
from tests.api.test_screening import GIRDER
from tests.api.test_work import ENDLESS_PLAN
from tests.harness import bridge, command, detail, refusal, until
from tests.web.reading import Reader, text_of

URL, DETAILS = "/v1/defaults", "/v1/bridges/b/details"
KEEN, DULL = {"half_mm": 1, "exponent": 3}, {"half_mm": 60, "exponent": 2}
OWNERS = {
    "target": {"basis": "annual", "beta": 4.2},
    "uncertainty": "imam-base",
    "inspection": {"technique": KEEN, "max_interval_years": 4},
}
CLEAN = {"date": "2024-05-14", "finding": "no_crack"}
OPTIONS = {"method": "form"}
# Only a curve that is given by its intercept has a variable of this name.
CORRELATED = {
    "preset": "standard",
    "correlations": [{"between": ["intercept", "critical_damage"], "coefficient": 0.3}],
}
BY_STRENGTH = {"slope": 3, "strength_mpa": {"distribution": "lognormal", "mean": 100, "cov": 0.15}}
WAITING_FOR_WRITERS = """
    SELECT FROM pg_locks JOIN pg_database d ON d.oid = database
    WHERE locktype = 'advisory' AND NOT granted AND datname = current_database()
"""


def plain(range_mpa=30.0, **fields):
    """It names none of the three."""
    return {name: value for name, value in detail(range_mpa).items() if name != "uncertainty"} | fields


def stale(api):
    return sorted(item["detail_id"] for item in api.all("/v1/ranking") if item["stale"])


def results(api):
    return {item["detail_id"]: api.read(f"/v1/results/{item['result_id']}") for item in api.all("/v1/ranking")}


def figures(result):
    of_the_record = {"id", "job_id", "detail_id", "bridge_id", "created_at", "published", "stale", "failed"}
    return {name: value for name, value in result.items() if name not in of_the_record}


def techniques(api, detail_id="d"):
    return [item["technique"] for item in api.all(f"{DETAILS}/{detail_id}/inspections")][::-1]


def test_they_are_replaced_whole_under_an_etag(api):
    first = api.get(URL)
    assert first.json() == {}
    put = api.put(URL, json=OWNERS, headers={"If-Match": first.headers["ETag"]})
    assert (put.status_code, put.json(), api.read(URL)) == (200, OWNERS, OWNERS)
    assert api.get(URL, headers={"If-None-Match": put.headers["ETag"]}).status_code == 304
    assert api.put(URL, json={}, headers={"If-Match": first.headers["ETag"]}).status_code == 412
    assert api.ok("PUT", URL, {"uncertainty": {}, "target": None}) == api.read(URL) == {"uncertainty": {}}


def test_a_follower_is_assessed_everywhere_as_if_it_named_them(api):
    api.ok("PUT", URL, OWNERS)
    api.load(bridge("b", {"d": plain(inspections=[CLEAN]), "own": plain(**OWNERS, inspections=[CLEAN])}))
    api.evaluate_all(**OPTIONS)
    stored = results(api)
    assert (stored["d"]["target_basis"], stored["d"]["target_beta"]) == ("annual", 4.2)
    assert figures(stored["d"]) == figures(stored["own"])
    for route in ("evaluations", "inspection-plans", "staged-assessments"):
        follower, own = (api.ok("POST", f"{DETAILS}/{id_}/{route}", OPTIONS) for id_ in ("d", "own"))
        assert follower == own
    scenario = api.ok("POST", "/v1/scenarios", OPTIONS | {"load_scale": 1.1})["id"]
    api.finish(scenario)
    follower, own = (figures(item) for item in api.all(f"/v1/scenarios/{scenario}/details"))
    assert follower == own
    assert api.read(f"{DETAILS}/d") == plain(id="d", bridge_id="b")
    assert api.ok("POST", "/v1/evaluations", OPTIONS | {"detail": plain()})["target_beta"] == 3.7


def test_a_what_if_changes_a_part_of_a_default_or_takes_its_place(api):
    api.ok("PUT", URL, OWNERS)
    api.load(bridge("b", {"d": plain(), "own": plain(**OWNERS)}))

    def what_if(id_, changes, route="evaluations"):
        return api.ok("POST", f"{DETAILS}/{id_}/{route}", OPTIONS | {"changes": changes})

    changes = {"inspection": {"max_interval_years": 2}, "target": {"beta": 4.4}}
    assert what_if("d", changes, "inspection-plans") == what_if("own", changes, "inspection-plans")
    assert what_if("d", {"target_beta": 3.7}).items() >= {"target_basis": "from_new", "target_beta": 3.7}.items()
    assert what_if("own", {"uncertainty": None}) == what_if("d", {})


def test_a_change_makes_just_its_followers_stale_and_old_results_keep_their_input(api):
    own = {"target": {"target_beta": 3.7}, "uncertainty": {"uncertainty": "standard"}, "inspection": {"inspection": {}}}
    api.load(bridge("b", {"none": plain(), **{field: plain(**named) for field, named in own.items()}}))
    now = {}
    for field, value in OWNERS.items():
        api.evaluate_all(**OPTIONS)
        api.ok("PUT", URL, now)
        assert stale(api) == []
        now[field] = value
        api.ok("PUT", URL, now)
        assert stale(api) == sorted({"none", *own} - {field})
    api.evaluate_all(**OPTIONS)
    before = results(api)
    assert (before["target"]["target_basis"], before["target"]["target_beta"]) == ("from_new", 3.7)
    api.ok("PUT", URL, {})
    assert stale(api) == sorted(before)
    for result in before.values():
        again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{result['id']}/input"))
        assert again.items() <= result.items()


@pytest.mark.parametrize(
    ("path", "owners", "own", "entry", "change"),
    [
        ("targets", {"target": "ours"}, {"target_beta": 4}, OWNERS["target"], {"beta": 4.4}),
        ("uncertainty-presets", {"uncertainty": "ours"}, {"uncertainty": {}}, {}, {"volume_factor": 2}),
        ("inspection-techniques", {"inspection": {"technique": "ours"}}, {"inspection": {}}, KEEN, DULL),
    ],
)
def test_an_entry_that_they_name_counts_as_in_use(api, path, owners, own, entry, change):
    url = f"/v1/{path}/ours"
    assert "there is no" in "".join(refusal(api.put(URL, json=owners)).values())
    api.ok("PUT", url, entry)
    api.ok("PUT", URL, owners)
    refused = api.delete(url)
    assert (refused.status_code, f"the default {next(iter(owners))}" in refused.text) == (409, True)
    api.load(bridge("b", {"d": plain(inspections=[CLEAN | {"technique": DULL}]), "own": plain(**own)}))
    api.ok("POST", f"{DETAILS}/d/inspections", CLEAN | {"date": "2024-06-01", "technique": DULL})
    api.evaluate_all(**OPTIONS)
    api.ok("PUT", url, entry | change)
    assert stale(api) == ["d"]
    api.ok("PUT", URL, {})
    api.ok("DELETE", url)
    result = results(api)["d"]
    assert api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{result['id']}/input")).items() <= result.items()


def test_one_that_a_follower_cannot_take_is_refused_however_it_comes(api):
    api.ok("PUT", "/v1/uncertainty-presets/ours", {})
    api.ok("PUT", URL, {"uncertainty": "ours"})
    api.load(bridge("b", {"fits": plain(), "d": plain(curve=BY_STRENGTH), "own": detail(curve=BY_STRENGTH)}))
    cause = "'d' on 'b' follows this default, and cannot take it: 'intercept' is not a random variable"
    owners = {"uncertainty": CORRELATED}
    (words,) = [error["detail"] for error in api.put(URL, json=owners).json()["errors"]]
    assert words.startswith(cause)
    for dry_run in (True, False):
        answer = api.post("/v1/imports", json={"bridges": [], "defaults": owners}, params={"dry_run": dry_run})
        assert cause in refusal(answer)["/defaults/uncertainty/correlations"]
    by_import = api.post("/v1/imports", json={"bridges": [], "uncertainty_presets": [CORRELATED | {"id": "ours"}]})
    assert cause in by_import.text
    by_entry = api.put("/v1/uncertainty-presets/ours", json=CORRELATED)
    assert (by_entry.status_code, cause in by_entry.text) == (409, True)
    assert (api.read(URL), "correlations" in api.read("/v1/uncertainty-presets/ours")) == (
        {"uncertainty": "ours"},
        False,
    )

    api.load(bridge("b", {"d": plain()}), defaults=owners)  # the same file mends the detail
    misfit = plain(curve=BY_STRENGTH)
    assert "owner's default" in refusal(api.put(f"{DETAILS}/new", json=misfit))["/uncertainty/correlations"]
    assert "owner's default" in api.post("/v1/imports", json={"bridges": [bridge("c", {"d": misfit})]}).text


def test_a_screening_details_wider_scatter_survives_them(api):
    api.ok("PUT", "/v1/bridges/b", {"year_built": 1911, "structure": GIRDER})

    def stress_factors():
        api.evaluate_all(**OPTIONS, plan_inspections=False)
        result_id = results(api)["girder-midspan"]["id"]
        return api.read(f"/v1/results/{result_id}/input")["detail"]["uncertainty"]["stress_factors"]

    before = stress_factors()
    api.ok("PUT", URL, {"uncertainty": {}})
    assert "girder-midspan" in stale(api)
    assert (set(before), stress_factors()) == ({"model", "screening"}, {"screening": before["screening"]})
    narrow = {"stress_factors": {"screening": 1}}
    assert "screening details" in refusal(api.put(URL, json={"uncertainty": narrow}))["/uncertainty"]


def test_a_keener_default_adds_no_credit_to_past_inspections(api):
    api.load(bridge("b", {"d": plain(inspections=[CLEAN])}))
    api.ok("PUT", URL, {"inspection": {"technique": DULL}})
    second = CLEAN | {"date": "2024-06-01"}
    url = f"{DETAILS}/d/inspections/{api.ok('POST', f'{DETAILS}/d/inspections', second)['id']}"
    api.load(bridge("b", {"d": plain(inspections=[CLEAN | {"date": "2024-07-01"}])}))
    before = api.ok("POST", f"{DETAILS}/d/evaluations", OPTIONS)

    api.ok("PUT", URL, {"inspection": {"technique": KEEN}})
    api.ok("PUT", url, second | {"note": "Corrected."})
    assert "/technique" in refusal(api.put(url, json=second | {"supplementary": True}))
    api.load(bridge("b", {"d": plain(inspections=[CLEAN, second])}))
    assert techniques(api) == ["visual-moderate", DULL, DULL]
    assert api.ok("POST", f"{DETAILS}/d/evaluations", OPTIONS) == before


def test_an_inspection_of_the_whole_bridge_is_main_if_it_is_the_defaults(api):
    api.ok("PUT", URL, OWNERS)
    whole = {"date": "2024-05-14", "technique": KEEN}
    api.load(bridge("b", {"d": plain(), "own": plain(inspection={})}, inspections=[whole]))
    api.ok("POST", "/v1/bridges/b/inspections", whole | {"date": "2024-06-01"})
    for id_, is_supplementary in (("d", False), ("own", True)):
        found = api.all(f"{DETAILS}/{id_}/inspections")
        assert [item.get("supplementary", False) for item in found] == [is_supplementary] * 2


def test_writing_a_detail_back_changes_nothing_even_through_a_generated_client(api):
    api.ok("PUT", URL, OWNERS)
    api.load(bridge("b", {"d": plain(), "pinned": plain(target_beta=3.7, uncertainty="standard")}))
    api.evaluate_all(**OPTIONS)
    schema = api.read("/openapi.json")["components"]["schemas"]["StoredDetail"]["properties"]
    todays = {name: field["default"] for name, field in schema.items() if field.get("default") is not None}
    released = {name: todays[name] for name in ("damage_rule", "uncertainty", "target_beta", "consequence")}
    for id_, filled in itertools.product(("d", "pinned"), ({}, released, todays)):
        read = api.read(f"{DETAILS}/{id_}")
        assert api.ok("PUT", f"{DETAILS}/{id_}", filled | read | {"name": "Renamed"}) == read | {"name": "Renamed"}
    assert stale(api) == []
    meant = api.read(f"{DETAILS}/d") | {"target_beta": 3.7, "uncertainty": "standard"}
    assert api.ok("PUT", f"{DETAILS}/d", meant) == meant
    assert stale(api) == ["d"]


@pytest.mark.parametrize("format", ["json", "csv", "xlsx"])
def test_an_export_carries_them_and_who_follows_them(api, format):
    made = {
        "d": plain(inspections=[CLEAN]),
        "pinned": plain(target_beta=3.7, uncertainty="standard", inspection={}),
        "empty": plain(uncertainty={}),
    }
    owners = OWNERS | {"target": "ours"}
    report = api.load(bridge("b", made), defaults=owners, targets=[OWNERS["target"] | {"id": "ours"}])
    assert "changes the owner's defaults (target, uncertainty, inspection)" in report["notes"][0]
    assert techniques(api) == [KEEN]
    api.evaluate_all(**OPTIONS)
    stored, exported = results(api), api.get("/v1/network", params={"format": format}).content
    assert (api.ok("POST", "/v1/imports", content=exported)["notes"], stale(api)) == ([], [])
    offline = {item["detail_id"]: item["input_hash"] for item in evaluate_file(exported, OPTIONS)["items"]}
    assert offline == {id_: result["input_hash"] for id_, result in stored.items()}

    network = api.read("/v1/network")
    api.load(bridge("b", {"d": plain()}))
    assert api.read(URL) == owners  # a file that says nothing of them
    api.ok("PUT", URL, {})
    api.load(bridge("b", {id_: detail() for id_ in made}))
    api.ok("POST", "/v1/imports", content=exported, params={"dry_run": True})
    assert api.read(URL) == {}
    api.ok("POST", "/v1/imports", content=exported)
    assert api.read("/v1/network") == network


def test_a_change_during_a_job_leaves_its_results_stale(api, gate):
    api.load(bridge("b", {"d": plain(name=gate.name), "own": plain(target_beta=3.7)}))
    job_id = api.start(**OPTIONS)
    gate.held_worker()
    api.ok("PUT", URL, {"target": OWNERS["target"]})
    gate.open()
    api.finish(job_id)
    assert (stale(api), results(api)["d"]["target_beta"]) == (["d"], 3.7)


def test_a_detail_that_is_stored_while_a_change_waits_is_checked_too(api, server, sql):
    api.load(bridge("b", {"fits": plain()}))
    database = open_database(server.database_url)
    with ThreadPoolExecutor() as pool:
        with writing(database, ONE_BRIDGE) as connection:
            save_detail(connection, "b", "d", Detail.model_validate(plain(curve=BY_STRENGTH)))
            answer = pool.submit(api.put, URL, json={"uncertainty": CORRELATED})
            until(lambda: sql.execute(WAITING_FOR_WRITERS).fetchall())
        assert "'d' on 'b'" in refusal(answer.result())["/uncertainty/correlations"]
    database.dispose()


def test_one_that_would_leave_a_follower_without_a_plan_is_refused(api):
    api.load(bridge("b", {"d": {name: value for name, value in ENDLESS_PLAN.items() if name != "inspection"}}))
    words = refusal(api.put(URL, json={"inspection": ENDLESS_PLAN["inspection"]}))["/inspection"]
    assert ("'d' on 'b'" in words, "limit on the work" in words) == (True, True)


def test_a_backup_holds_them(api, server, database_url, database, tmp_path):
    api.ok("PUT", URL, OWNERS)
    command("backup", tmp_path / "backup.zip", database_url=server.database_url)
    command("restore", tmp_path / "backup.zip", database_url=database_url)
    with database.connect() as connection:
        assert defaults.read(connection).as_json() == OWNERS


def test_sql_and_python_agree_on_who_follows(api, server):
    ways = (
        [{}, {"target": None}, {"target_beta": 3.7}, {"target": "bruehwiler-kunz"}],
        [{}, {"uncertainty": {}}, {"uncertainty": "standard"}],
        [{}, {"inspection": None}, {"inspection": {}}],
    )
    made = {str(n): plain(**a, **b, **c) for n, (a, b, c) in enumerate(itertools.product(*ways))}
    api.load(bridge("b", made))
    database = open_database(server.database_url)
    with database.connect() as connection:
        for field in DEFAULT_FIELDS:
            found = set(connection.scalars(select(tables.details.c.id).where(defaults.followers_of([field]))))
            assert found == {id_ for id_, each in made.items() if follows_default(Detail.model_validate(each), field)}
    database.dispose()


def test_the_page_shows_todays_and_the_report_those_of_the_result(api):
    api.ok("PUT", URL, OWNERS)
    api.load(bridge("b", {"d": plain()}))
    api.evaluate_all(**OPTIONS)
    api.ok("PUT", URL, {"uncertainty": "hot-spot"})
    with Reader(api.base_url) as reader:
        page, report = (reader.open(path).source for path in ("/bridges/b/details/d", "/bridges/b/report"))

    def by_default(source):
        return [text_of(row) for row in re.findall(r"<tr><th.*</tr>", source) if "owner's default" in row]

    assert [row.partition(":")[0] for row in by_default(page)] == ["Uncertainty hot-spot"]
    uncertainty, target, inspection = by_default(report)
    assert ("imam-base" in uncertainty, "4.2" in target, "half (mm) 1" in inspection) == (True, True, True)
