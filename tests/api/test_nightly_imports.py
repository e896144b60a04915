"""Imports that merge or retire, and findings under their source system's ids."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.edits import imports
from app.files.merging_file import MergingFile
from app.files.sheets import write_xlsx
from app.store.database import open_database
from tests.harness import bridge, detail, refusal

ONE = "/v1/bridges/a/details/1"
FINDINGS = f"{ONE}/inspections"
CRACK = {"date": "2024-05-01", "finding": "crack", "crack_length_mm": 8}
CLEAN = {"date": "2023-05-01", "finding": "no_crack"}
REPAIR = {"date": "2024-06-01", "finding": "repaired"}
STRUCTURE = {"type": "plate-girder", "span_m": 12, "million_tonnes_per_year": 10}
ENGINEERS = {
    "uncertainty": {"preset": "standard", "stress_factors": {"corroded": 1.2}},
    "inspection": {"rule": "fixed", "interval_years": 2},
}
SOURCES = {name: value for name, value in detail(30, curve="en1993-71").items() if name != "uncertainty"}
TABLE = (
    "bridge_id,route,bridge_name,detail_id,curve,from_year,range_mpa,cycles_per_day,uncertainty,inspection\n"
    "a,North,,1,en1993-71,1900,30,300,,\n"
)


def workbook(text):
    rows, file = csv.DictReader(io.StringIO(text)), io.BytesIO()
    write_xlsx(file, rows.fieldnames, ({name: cell or None for name, cell in row.items()} for row in rows))
    return file.getvalue()


def send(api, file, **options):
    body = {"json": {"bridges": file}} if isinstance(file, list) else {"content": file}
    response = api.post("/v1/imports", params=options, **body)
    assert response.is_success, response.text
    return response.json()


def noted(report, *words):
    return any(all(word in note for word in words) for note in report["notes"])


def retired(report):
    return [(each["bridge_id"], each["id"]) for each in report["changes"] if each["change"] == "retired"]


def stored(api):
    network = api.read("/v1/network")["bridges"]
    return {each["id"]: sorted(own["id"] for own in each["details"]) for each in network}


@pytest.mark.parametrize(
    "nightly", [[bridge("a", {"1": SOURCES}, route="North")], TABLE, workbook(TABLE)], ids=["json", "csv", "xlsx"]
)
def test_a_nightly_file_erases_an_engineers_stress_factor_and_interval_quietly_no_more(api, nightly):
    def beta():
        return api.ok("POST", f"{ONE}/evaluations", {"method": "form"})["beta"]

    send(api, nightly)
    without = beta()
    engineers = api.ok("PATCH", ONE, ENGINEERS)
    api.ok("PATCH", "/v1/bridges/a", {"name": "Mill Lane"})
    assert beta() < without - 0.5
    report = send(api, nightly, merge=True)
    assert (report["unchanged"]["details"], report["unchanged"]["bridges"], report["notes"]) == (1, 1, [])
    assert api.read(ONE) == engineers
    for dry_run in (True, False):
        words = "uncertainty/stress_factors", "inspection/interval_years", "'1' on 'a'", "merge=true"
        assert noted(send(api, nightly, dry_run=dry_run), *words)
    assert beta() == without


def test_a_merge_patches_bridges_and_details_and_creates_the_new(api):
    own = {"metadata": {"x": 1, "y": 2}}
    api.load(bridge("a", {"1": detail(**ENGINEERS, **own)}, tags=["t"], year_built=1900, structure=STRUCTURE, **own))
    patch = {"metadata": {"x": None, "z": 3}}
    details = {"1": patch | {"inspection": {"interval_years": 3}}, "2": detail(name=None)}
    report = send(api, [bridge("a", details, tags=None, structure={"span_m": 14}, **patch)], merge=True)
    now = api.read("/v1/bridges/a")
    assert (now["tags"], now["structure"], now["metadata"]) == ([], STRUCTURE | {"span_m": 14}, {"y": 2, "z": 3})
    assert api.read(ONE)["inspection"] == {"rule": "fixed", "interval_years": 3}
    assert (api.read(ONE)["metadata"], report["created"]["details"]) == (now["metadata"], 1)
    send(api, 'bridge_id,metadata,span_m,tracks\na,"{""w"":4}",,2\n', merge=True)
    send(api, 'bridge_id,detail_id,inspection\na,1,"{""max_interval_years"":4}"\n', merge=True)
    now = api.read("/v1/bridges/a")
    assert (now["structure"], now["metadata"]) == (STRUCTURE | {"span_m": 14, "tracks": 2}, {"y": 2, "z": 3, "w": 4})
    assert api.read(ONE)["inspection"] == {"rule": "fixed", "interval_years": 3, "max_interval_years": 4}
    faulty = [bridge("a", {"3": {"curve": "en1993-71"}, "1": {"crak": None}}), 7, {"id": "\x00"}]
    assert set(refusal(api.post("/v1/imports?merge=true", json={"bridges": faulty}))) == {
        *("/bridges/0/details/0/loading", "/bridges/0/details/1/crak", "/bridges/1", "/bridges/2/id")
    }


def test_a_merge_says_what_another_kind_or_an_id_replaces(api):
    traffic = {"periods": [{"from_year": 1950, "trains": [{"train": "en1991-2-type-1", "per_day": 10}]}]}
    line = {"kind": "points", "positions_m": [0, 4, 10], "stress_mpa_per_kn": [0, 0.25, 0]}
    loading = {"kind": "traffic", "traffic": traffic, "influence_line": line, "dynamic_factor": 1.1}
    api.load(bridge("a", {"1": detail(loading=loading, **ENGINEERS)}))
    report = send(api, [bridge("a", {"1": detail()})], merge=True)
    assert api.read(ONE)["loading"] == detail()["loading"]
    assert noted(report, "loading/influence_line", "uncertainty/stress_factors")


def test_a_merged_period_with_a_blank_end_runs_on(api):
    header = "bridge_id,detail_id,curve,from_year,to_year,range_mpa,cycles_per_day,load_scale\n"
    send(api, f"{header}a,1,en1993-71,1900,1970,30,300,1.2\n")
    send(api, f"{header}a,1,,1900,,30,300,\n", merge=True)
    (period,) = api.read(ONE)["loading"]["periods"]
    assert (period.get("to_year"), period["load_scale"]) == (None, 1.2)


def test_a_merged_register_screens_and_a_whole_detail_takes_no_assumption(api):
    register = (
        "bridge_id,route,bridge_type,span_m,year_built,million_tonnes_per_year\na,North,plate-girder,12,1930,10\n"
    )
    send(api, register + "b,North,,,,\n", merge=True)
    assert stored(api) == {"a": ["girder-curtailment", "girder-midspan"], "b": ["structure"]}
    assert send(api, register.replace("plate-girder,12", ","), merge=True)["unchanged"]["bridges"] == 1
    own = [bridge("a", {"girder-midspan": detail()})]
    assert not noted(send(api, own, merge=True), "erased")
    assert api.read("/v1/bridges/a/details/girder-midspan").keys() == {"id", "bridge_id", *detail()}
    assert retired(send(api, register, retire_missing=True)) == [(None, "b"), ("b", "structure")]
    report = send(api, [bridge("a", {"other": detail()}, route="North")], retire_missing=True)
    assert retired(report) == [("a", "girder-midspan")]
    assert api.read("/v1/bridges/a/details/girder-midspan")["screening"]


def test_what_the_file_lacks_is_retired_on_the_routes_that_it_names(api):
    two = {"1": detail(), "2": detail()}
    routes = {"a": "North", "gone": "North", "bare": "North", "moved": "North", "far": "South", "none": None}
    api.load(*(bridge(id_, two, route=route) for id_, route in routes.items()))
    before, one = stored(api), {"1": detail()}
    file = [bridge("a", one, route="North"), {"id": "bare"}, bridge("moved", two, route="East"), bridge("none", one)]
    whole = [(None, "gone"), ("gone", "1"), ("gone", "2")]
    assert retired(send(api, file, retire_missing=True, merge=True, dry_run=True)) == whole
    planned = send(api, file, retire_missing=True, dry_run=True)
    assert (set(retired(planned)), planned["changes"][0]["id"]) == ({*whole, ("a", "2")}, "gone")
    assert (planned["retired"]["bridges"], planned["retired"]["details"], planned["bridges"]) == (1, 3, 4)
    assert noted(planned, "no route", "'none'")
    for empty in ([], "bridge_id,route\n", [{"id": "a"}]):
        assert noted(send(api, empty, retire_missing=True), "Nothing is retired")
    for cut in ("", '{"bridges": [{"id": "a", "route": "North"}', "bridge_id,route,year_built\na,North,1900\nbare,Nor"):
        assert api.post("/v1/imports?retire_missing=true", content=cut).status_code == 422
    assert noted(send(api, "bridge_id,route\na,North\n", retire_missing=True, dry_run=True), "cut short")
    findings = "bridge_id,route,detail_id,inspection_date,finding\nfar,South,1,2020-01-01,no_crack\n"
    assert retired(send(api, findings, retire_missing=True)) == []
    assert stored(api) == before
    assert send(api, file, retire_missing=True) == planned | {"dry_run": False}
    assert stored(api) == {id_: own for id_, own in before.items() if id_ != "gone"} | {"a": ["1"]}


@pytest.mark.parametrize("merge", [False, True])
def test_an_open_crack_stays_with_its_bridge(api, merge):
    mended = detail(inspections=[CRACK, REPAIR], group="g")
    api.load(
        bridge("a", {"1": detail(inspections=[CRACK]), "2": mended}, route="North"),
        bridge("b", {"1": mended}, route="North"),
    )
    report = send(api, [{"id": "c", "route": "North"}], retire_missing=True, merge=merge)
    assert stored(api) == {"a": ["1", "2"] if merge else ["1"], "c": []}
    assert noted(report, "'1' on 'a'", "open crack")
    assert noted(report, "group 'g' on 'a'") != merge
    assert api.all("/v1/ranking")[0]["verdict"] == "cracked"


def test_edits_between_the_plan_and_its_locks_are_not_lost(api, server, monkeypatch):
    api.load(bridge("a", {"1": detail()}, route="North"), bridge("b", {"1": detail()}, route="North"))
    carry_out = imports._carry_out

    def after_others(*arguments):
        api.ok("PATCH", ONE, ENGINEERS)
        api.ok("POST", FINDINGS, CLEAN | {"external_id": "x"})
        api.ok("POST", "/v1/bridges/b/details/1/inspections", CRACK)
        return carry_out(*arguments)

    monkeypatch.setattr(imports, "_carry_out", after_others)
    patch = {"name": "Renamed", "inspections": [CLEAN | {"external_id": "x"}]}
    file = MergingFile(json.dumps({"bridges": [bridge("a", {"1": patch}, route="North")]}).encode())
    engine = open_database(server.database_url)
    with engine.begin() as connection:
        imports._import(connection, file, dry_run=False, retire_missing=True)
    engine.dispose()
    assert api.read(ONE).items() >= (ENGINEERS | {"name": "Renamed"}).items()
    assert (stored(api), len(api.all(FINDINGS))) == ({"a": ["1"], "b": ["1"]}, 1)


def test_a_retired_bridge_comes_back_with_its_engineers_work(api):
    api.load(bridge("a", {"1": SOURCES | ENGINEERS, "2": detail()}, route="North", year_built=1900))
    send(api, [{"id": "b", "route": "North"}], merge=True, retire_missing=True)
    assert noted(send(api, TABLE, dry_run=True), "erased", "inspection/interval_years", "year_built")
    report = send(api, TABLE, merge=True)
    assert (api.read(ONE)["inspection"], api.read("/v1/bridges/a")["year_built"]) == (ENGINEERS["inspection"], 1900)
    assert noted(report, "without its former details '2'")
    send(api, [bridge("a", {"2": {}})], merge=True)
    assert stored(api)["a"] == ["1", "2"]


def by_post(api, finding):
    api.ok("POST", FINDINGS, finding)


def by_json(api, finding):
    send(api, [bridge("a", {"1": {"inspections": [finding]}})], merge=True)


def by_table(api, finding):
    send(api, f"bridge_id,detail_id,{','.join(finding)}\na,1,{','.join(map(str, finding.values()))}\n")


@pytest.mark.parametrize("sending", [by_post, by_json, by_table])
def test_new_values_correct_a_finding_and_the_last_sent_leave_an_engineers_decision(api, sending):
    def lengths():
        return [each["crack_length_mm"] for each in api.all(FINDINGS)]

    api.load(bridge("a", {"1": detail()}))
    first, second = (CRACK | {"external_id": "R/7", "crack_length_mm": length} for length in (8, 9))
    for finding, length in ((first, 8), (first, 8), (second, 9), (first, 8)):
        sending(api, finding)
        assert lengths() == [length]
    path = f"{FINDINGS}/{api.all(FINDINGS)[0]['id']}"
    assert api.ok("PUT", path, CRACK | {"crack_length_mm": 12})["external_id"] == "R/7"
    for format in ("json", "csv"):  # an export does not speak for the source
        assert send(api, api.get("/v1/network", params={"format": format}).content)["changes"] == []
    sending(api, first)
    assert lengths() == [12]
    api.ok("DELETE", path)
    sending(api, first)
    assert lengths() == []
    sending(api, second)
    assert (lengths(), api.all("/v1/ranking")[0]["verdict"]) == ([9], "cracked")
    assert len(api.all(f"{path}/history")) == 6


def test_an_external_id_is_unique_within_its_detail_even_when_sent_at_once(api):
    api.load(bridge("a", {"1": detail(), "2": detail(inspections=[CLEAN | {"external_id": "x"}])}))
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda sending: sending(api, CLEAN | {"external_id": "x"}), [by_json, by_table, by_post] * 2))
    assert len(api.all(FINDINGS)) == 1
    answers = [api.post(FINDINGS, json=CLEAN | {"external_id": id_}) for id_ in "xy"]
    assert [each.status_code for each in answers] == [200, 201]
    assert api.put(answers[1].headers["location"], json=CLEAN | {"external_id": "x"}).status_code == 409
    twice = bridge("a", {"1": detail(inspections=[CLEAN | {"external_id": "z"}, CRACK | {"external_id": "z"}])})
    assert list(refusal(api.post("/v1/imports", json={"bridges": [twice]}))) == [
        "/bridges/0/details/0/inspections/1/external_id"
    ]


def test_a_source_that_begins_to_send_ids_doubles_no_finding(api):
    api.load(bridge("a", {"1": detail(inspections=[CLEAN, CRACK])}))
    api.ok("DELETE", f"{FINDINGS}/{api.all(FINDINGS)[0]['id']}")
    file = [bridge("a", {"1": detail(inspections=[CLEAN | {"external_id": "1"}, CRACK | {"external_id": "2"}])})]
    assert send(api, file)["updated"]["inspections"] == 2
    assert send(api, file)["unchanged"]["inspections"] == 2
    assert [each["external_id"] for each in api.all(FINDINGS)] == ["1"]
    file[0]["details"][0]["inspections"][1]["crack_length_mm"] = 9
    assert noted(send(api, file), "'2' of '1' on 'a'", "withdrawn")


def test_a_column_of_the_details_own_external_ids_is_not_taken_for_the_findings(api):
    api.load(bridge("a", {"1": detail()}))
    table = "bridge_id,detail_id,external_id,date,finding\na,1,D7,,\na,1,D7,2020-01-01,no_crack\n"
    assert send(api, table)["unused_columns"] == ["external_id"]


LOSS = {"stress_factors": {"loss": 1.05}}


def patch_by(api, way, patch):
    if way == "patch":
        api.ok("PATCH", ONE, patch)
    elif way == "json":
        send(api, [bridge("a", {"1": patch})], merge=True)
    else:
        cells = ['"' + json.dumps(value).replace('"', '""') + '"' for value in patch.values()]
        send(api, f"bridge_id,detail_id,{','.join(patch)}\na,1,{','.join(cells)}\n", merge=True)
    return api.read(ONE)


@pytest.mark.parametrize("way", ["patch", "json", "table"])
def test_a_patch_that_adds_a_stress_factor_keeps_the_scatter_in_force(api, way):
    def beta():
        return api.ok("POST", f"{ONE}/evaluations", {"method": "form"})["beta"]

    send(api, [bridge("a", {"1": SOURCES})])
    before = beta()
    assert patch_by(api, way, {"uncertainty": LOSS})["uncertainty"] == {"preset": "standard", **LOSS}
    assert beta() < before
    api.ok("PUT", ONE, SOURCES | {"uncertainty": "hot-spot"})
    assert patch_by(api, way, {"uncertainty": LOSS})["uncertainty"] == {"preset": "hot-spot", **LOSS}
    api.ok("PUT", ONE, SOURCES)
    assert patch_by(api, way, {"uncertainty": {"preset": None, **LOSS}})["uncertainty"] == LOSS
    api.ok("PUT", ONE, SOURCES)
    owners = {"uncertainty": {"preset": "hot-spot"}, "inspection": {"technique": "visual-difficult"}}
    api.ok("PUT", "/v1/defaults", owners)
    after = patch_by(api, way, {"uncertainty": LOSS, "inspection": ENGINEERS["inspection"]})
    assert after["uncertainty"] == owners["uncertainty"] | LOSS
    assert after["inspection"] == owners["inspection"] | ENGINEERS["inspection"]


def test_a_merged_column_of_intervals_keeps_the_owners_technique_and_a_new_detail_is_as_sent(api):
    send(api, [bridge("a", {"1": SOURCES})])
    api.ok("PUT", "/v1/defaults", {"inspection": {"technique": "visual-difficult"}})
    send(api, "bridge_id,detail_id,inspection_rule,interval_years\na,1,fixed,2\n", merge=True)
    assert api.read(ONE)["inspection"] == {"technique": "visual-difficult", **ENGINEERS["inspection"]}
    send(api, [bridge("a", {"2": SOURCES | {"uncertainty": LOSS}})], merge=True)
    assert api.read("/v1/bridges/a/details/2")["uncertainty"] == LOSS


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        (CRACK | {"date": "2024-07-01"}, CRACK, "had an open crack"),
        (CRACK | {"date": "2024-07-01", "finding": "arrested_crack"}, CLEAN, "was an arrested crack"),
        (CRACK, CRACK | {"cause": "other"}, "no longer put down to fatigue"),
    ],
)
def test_a_correction_that_makes_less_of_a_crack_is_noted(api, before, after, words):
    def sent(finding):
        return [bridge("a", {"1": SOURCES | {"inspections": [REPAIR, finding | {"external_id": "R-1"}]}})]

    send(api, sent(before))
    assert noted(send(api, sent(after), dry_run=True), "'R-1'", words)
