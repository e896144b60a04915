"""A register's bridges through HTTP. All of them are made up."""

import csv
import io
import json

import pytest
from sqlalchemy import text

from app.definitions import examples
from app.definitions.network import Bridge
from app.definitions.references import BRIDGE_TYPE, Reference
from app.definitions.screening import BridgeType
from app.edits import imports
from app.edits.bridges import save_bridge
from app.edits.entries import save_entry
from app.files.evaluating import evaluate_file
from app.store import facts
from app.store.database import open_database
from app.store.locking import ONE_BRIDGE, gave_way, writing
from app.store.migrations import migrate
from app.store.tables import metadata
from tests.harness import detail

HEADER = "bridge_id,year_built,bridge_type,span_m,tracks,joints,rating,million_tonnes_per_year,line_speed_kmh\n"
UNTIDY = HEADER + (
    "girder,1911,Plate Girder,14.2,1,riveted,,7,120\n"
    "strong,1990,rolled-beam,12,,,4,1,\n"
    "arch,1850,masonry,,,,,,\n"
    "coded,1930,PG,10,,,,7,\n"
    "no-span,1930,truss,,,,,7,\n"
    "blank,,,,,,,,\n"
)
GIRDER = {"type": "plate-girder", "span_m": 14.2, "million_tonnes_per_year": 7}
MEMBERS = ["girder-curtailment", "girder-midspan"]
MIDSPAN = "/v1/bridges/a/details/girder-midspan"
CLEAN = {"date": "2024-05-14", "finding": "no_crack"}
CRACK = {"date": "2024-05-14", "finding": "crack", "crack_length_mm": 8}
QUICK = {"method": "form", "plan_inspections": False}


@pytest.fixture
def engine(server):
    engine = open_database(server.database_url)
    yield engine
    engine.dispose()


def send(api, table, **options):
    response = api.post("/v1/imports", content=table, params=options)
    assert response.is_success, response.text
    return response.json()


def put(api, year_built=1911, **structure):
    return api.ok("PUT", "/v1/bridges/a", {"year_built": year_built, "structure": GIRDER | structure})


def details(api, bridge_id="a"):
    return {item["id"]: item for item in api.all(f"/v1/bridges/{bridge_id}/details")}


def stale(api):
    return sorted(item["detail_id"] for item in api.all("/v1/ranking") if item["stale"])


def test_an_untidy_register_is_ranked_and_no_row_vanishes(api):
    tried = send(api, UNTIDY, dry_run=True)
    assert tried["unknown_bridge_types"] == [{"code": "PG", "bridges": 1}]
    assert (tried["created"]["details"], tried["unused_columns"], api.all("/v1/bridges")) == (6, [], [])
    send(api, UNTIDY)
    assert send(api, UNTIDY)["unchanged"]["details"] == 6
    assert api.evaluate_all()["failed"] == 0
    ranking = api.read("/v1/ranking/bridges")
    assert [(item["bridge_id"], item["verdict"], item["screening"]) for item in ranking["items"]] == [
        *((id_, "unknown", True) for id_ in ("coded", "no-span", "blank")),
        ("girder", "below_target", True),
        ("strong", "holds", True),
    ]
    assert [ranking[name] for name in ("out_of_scope", "bridges_without_details", "holds_by_screening")] == [1, 0, 1]
    reasons = {item["bridge_id"]: item["reason"] for item in api.all("/v1/ranking", verdict="unknown")}
    assert "'PG' is not known" in reasons["coded"]
    assert reasons["no-span"] == "Screening needs the bridge's span (span_m)."
    assert all(name in reasons["blank"] for name in ("bridge_type", "span_m", "year_built", "million_tonnes"))
    without_database = evaluate_file(UNTIDY.encode(), {})["items"]
    assert [item["beta"] for item in without_database] == [item["beta"] for item in api.all("/v1/ranking")]


def test_screening_is_told_apart_wherever_a_verdict_appears(api):
    send(api, HEADER + "a,1990,rolled-beam,12,,,4,1,\narch,1850,masonry,,,,,,\n")
    api.load({"id": "own", "details": [{"id": "d", **detail(5)}]})
    job = api.evaluate_all()["id"]
    for path in ("/v1/ranking", "/v1/ranking/bridges", "/v1/inspection-schedule", f"/v1/ranking?job={job}"):
        assert {item["bridge_id"]: item["screening"] for item in api.all(path)} == {"a": True, "own": False}
    assert [api.ranked(screening=wanted) for wanted in (True, False)] == [["girder-midspan"], ["d"]]
    (result,) = api.all(f"{MIDSPAN}/results")
    assert result["screening"]
    assert any("rating of 4" in sentence for sentence in result["assumed"])
    again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{result['id']}/input"))
    assert [again[name] for name in ("beta", "input_hash", "screening")] == [result["beta"], result["input_hash"], True]
    rows = csv.DictReader(io.StringIO(api.get("/v1/ranking?format=csv").text))
    assert sorted(row["screening"] for row in rows) == ["false", "true"]
    staged = api.ok("POST", "/v1/bridges/a/staged-assessments", {})
    assert (staged["verdict"], staged["items"][0]["verdict"]) == ("passed_by_screening",) * 2
    assert "is verified" not in json.dumps(staged)
    scenario = api.ok("POST", "/v1/scenarios", {"from_year": 2030, "load_scale": 1.01})["id"]
    report = api.read(f"/v1/scenarios/{scenario}", wait=100)
    assert [report[name]["holds_by_screening"] for name in ("detail_counts", "bridge_counts")] == [1, 1]
    metrics = api.get("/metrics").text
    assert all(f'spanlife_details{{verdict="{name}"}} 1.0' in metrics for name in ("holds", "holds_by_screening"))
    for page in ("/?show=holds_by_screening", "/overview", "/bridges/a", "/bridges/a/report", MIDSPAN[3:]):
        shown = api.get(page).text
        assert "Holds by screening" in shown, page
        assert "badge good" not in shown, page
    assert "girder-midspan" not in api.get("/?show=holds").text
    assert "out of scope" in api.get("/bridges/arch").text


def test_an_unreadable_cell_refuses_the_file_unless_it_may_be_taken_as_empty(api):
    table = HEADER + "a,c. 1890,truss,40,,,,7,\nb,1930,truss,40,,mixed,85,7,\n"
    errors = api.post("/v1/imports", content=table).json()["errors"]
    cells = [(2, "year_built"), (3, "joints"), (3, "rating")]
    assert sorted((error["row"], error["column"]) for error in errors) == cells
    listed = send(api, table, unreadable_as_empty=True)["unreadable_cells"]
    assert sorted((cell["row"], cell["column"]) for cell in listed) == cells
    assert listed[0]["text"] == "c. 1890"
    assert [len(details(api, id_)) for id_ in "ab"] == [1, 5]
    of_a_detail = "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day\na,d,en1993-71,1950,high,9\n"
    assert api.post("/v1/imports?unreadable_as_empty=true", content=of_a_detail).status_code == 422


def test_a_table_changes_only_the_columns_that_it_has(api):
    send(api, "No,Built,Kind,Length,Tonnage\na,1911,plate-girder,14.2,7\n", map=[
        "bridge_id:No", "bridge_type:Kind", "span_m:Length", "million_tonnes_per_year:Tonnage"
    ])  # fmt: skip
    report = send(api, "bridge_id,rating\na,0.9\nb,0.8\n")
    assert "no column bridge_type" in report["notes"][0]
    assert [item.get("structure") for item in api.all("/v1/bridges")] == [GIRDER | {"rating": 0.9}, None]
    send(api, "bridge_id,traffic\na,en1991-2-light\n")
    assert details(api)["girder-midspan"]["loading"]["traffic"] == "en1991-2-light"
    in_feet = api.post("/v1/imports", content="bridge_id,Span (ft)\na,40\n", params={"map": "span_m:Span (ft)"})
    assert (in_feet.status_code, "scale=span_m:0.3048" in in_feet.text) == (422, True)
    stray = "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day,tracks\nb,d,en1993-71,1950,30,9,both\n"
    assert send(api, stray)["unused_columns"] == ["tracks"]


def test_screening_details_follow_their_bridge_and_every_entry_that_they_come_from(api):
    put(api, type="PG")
    api.ok("PUT", "/v1/bridges/a/details/own", detail(20))
    assert sorted(details(api)) == ["own", "structure"]
    api.ok("PUT", "/v1/bridge-types/ours", examples.BRIDGE_TYPE)
    assert sorted(details(api)) == [*MEMBERS, "own"]
    assert api.delete("/v1/bridge-types/ours").status_code == 409
    assert api.put("/v1/bridge-types/other", json={"based_on": "truss", "aliases": ["pg"]}).status_code == 422
    for change in (
        lambda: put(api, span_m=15),
        lambda: send(api, "bridge_id,rating\na,0.9\n"),
        lambda: api.ok("PUT", "/v1/design-rules/default", examples.DESIGN_RULES),
        lambda: api.load(traffic_histories=[{"id": "default", **examples.TRAFFIC_HISTORY}]),
        lambda: api.ok("DELETE", "/v1/design-rules/default"),
    ):
        api.evaluate_all(**QUICK)
        before = api.read("/v1/ranking", screening=True)["items"][0]["beta"]
        change()
        assert stale(api) == MEMBERS
        api.evaluate_all(**QUICK)
        assert api.read("/v1/ranking", screening=True)["items"][0]["beta"] != before
    api.load({"id": "a", "name": "Renamed"}, bridge_types=[{"id": "unused", "based_on": "truss"}])
    assert stale(api) == []
    put(api, traffic="line", million_tonnes_per_year=None)
    assert details(api)["girder-midspan"]["missing"] == ["There is no traffic model 'line'."]
    api.ok("PUT", "/v1/traffic/line", examples.TRAFFIC)
    assert details(api)["girder-curtailment"]["loading"]["traffic"] == "line"
    assert api.delete("/v1/traffic/line").status_code == 409
    api.ok("PUT", "/v1/bridges/a", {})
    assert list(details(api)) == ["own"]


def test_an_own_detail_replaces_a_screening_detail_which_comes_back_and_the_findings_stay(api):
    put(api)
    api.ok("POST", f"{MIDSPAN}/inspections", CLEAN)
    screening, recorded = api.read(MIDSPAN), api.all(f"{MIDSPAN}/inspections")
    assert api.ok("PUT", MIDSPAN, screening) == screening
    assert api.put(MIDSPAN, json=screening | {"curve": "en1993-160"}).json()["errors"][0]["pointer"] == "/screening"
    assert api.delete(MIDSPAN).status_code == 409
    api.evaluate_all(**QUICK)
    refined = api.read(MIDSPAN)
    del refined["loading"]["influence_line"]["sized_by"]
    refined["loading"]["influence_line"]["section_modulus_m3"] = 0.2
    assert api.ok("PUT", MIDSPAN, refined).keys().isdisjoint({"screening", "screening_cov"})
    assert api.ranked(screening=False) == []  # its stored result is still screening's
    put(api, span_m=20)
    api.evaluate_all(**QUICK)
    assert api.ranked(screening=False, verdict="holds") == ["girder-midspan"]
    assert api.all(f"{MIDSPAN}/inspections") == recorded
    api.ok("DELETE", MIDSPAN)
    assert api.read(MIDSPAN)["loading"]["influence_line"]["spans_m"] == [20]
    assert api.all(f"{MIDSPAN}/inspections") == recorded
    assert (api.ranked(screening=False), stale(api)) == ([], ["girder-midspan"])


def test_a_table_replaces_a_screening_detail_only_with_stresses_of_its_own(api):
    put(api)
    assert "was not taken" in send(api, "bridge_id,detail_id,target_beta\na,girder-midspan,1\n")["notes"][0]
    send(api, "bridge_id,detail_id,date,finding\na,girder-midspan,2024-05-14,no crack\n")
    assert (api.read(MIDSPAN)["screening"], "target_beta" in api.read(MIDSPAN)) == (True, False)
    send(api, "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day\na,girder-midspan,en1993-71,1911,30,9\n")
    assert "screening" not in api.read(MIDSPAN)
    assert len(api.all(f"{MIDSPAN}/inspections")) == 1


def test_a_refined_detail_says_what_is_still_assumed_until_that_is_replaced_or_confirmed(api):
    def evaluated():
        result = api.ok("POST", f"{MIDSPAN}/evaluations", {"method": "form"})
        warned = "screening_assumptions_kept" in [warning["code"] for warning in result["warnings"]]
        return result["screening"], warned, [" ".join(sentence.split()[:3]) for sentence in result["assumed"]]

    put(api)
    send(api, "bridge_id,detail_id,section_modulus_m3\na,girder-midspan,0.06\n")
    assert evaluated() == (False, True, ["Its traffic is", "The line speed", "Its S-N curve", "Its permanent stress"])
    for format in ("json", "csv"):
        assert send(api, api.get("/v1/network", params={"format": format}).content)["changes"] == []
    own = "bridge_id,detail_id,curve,traffic,line_speed_kmh,dynamic_factor\n"
    send(api, own + "a,girder-midspan,en1993-71,en1991-2-light,80,1.1\n")
    assert evaluated() == (False, True, ["Its permanent stress"])
    send(api, "bridge_id,detail_id,screening_assumed\na,girder-midspan,\n")
    assert evaluated() == (False, False, [])


def test_a_screening_detail_gains_nothing_by_losing_its_mark(api):
    def beta():
        return api.ok("POST", f"{MIDSPAN}/evaluations", {"method": "form"})["beta"]

    put(api, rating=1.5)
    before = beta()
    send(api, "bridge_id,detail_id,screening\na,girder-midspan,\n")
    assert api.read(MIDSPAN)["screening"]
    send(api, "bridge_id,detail_id,screening\na,girder-midspan,false\n")
    assert ("screening" in api.read(MIDSPAN), beta()) == (False, pytest.approx(before))
    corrosion = "corrosion_from_year,corrosion_loss_share,corrosion_measured_year,section_year"
    send(api, f"bridge_id,detail_id,{corrosion}\na,girder-midspan,1950,0.03,2020,1911\n")
    assert beta() < before


@pytest.mark.parametrize("by_import", [False, True])
def test_a_register_that_forgets_a_track_does_not_turn_a_partial_renewal_into_a_whole_one(api, by_import):
    put(api, tracks=2)
    api.ok("POST", f"{MIDSPAN}/inspections", {"date": "2020-01-01", "finding": "replaced", "locations": 2})
    send(api, "bridge_id,tracks\na,\n") if by_import else put(api)
    assert {id_: item["count"] for id_, item in details(api).items()} == {"girder-midspan": 4, "girder-curtailment": 4}
    result = api.ok("POST", f"{MIDSPAN}/evaluations", {"method": "form"})
    assert "partly_renewed" in [warning["code"] for warning in result["warnings"]]
    assert send(api, api.get("/v1/network", params={"format": "csv"}).content)["changes"] == []


def test_a_section_alone_cannot_refine_an_unknown_detail(api):
    put(api, span_m=None)
    refused = api.post("/v1/imports", content="bridge_id,detail_id,section_modulus_m3\na,girder-midspan,0.06\n")
    assert "Complete its bridge's row" in refused.json()["errors"][0]["detail"]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("rating", "good"),
        ("rating", "85"),
        ("tracks", "two"),
        ("Span (ft)", "80"),
        ("bridge_material", "brick"),
        ("traffic,million_tonnes_per_year", "mixed,7"),
    ],
)
def test_a_structures_column_is_the_owners_own_for_a_bridge_that_has_no_structure(api, titles, cells):
    table = f"bridge_id,year_built,{titles}\na,1911,{cells}\n"
    assert "no column bridge_type" in send(api, table)["notes"][0]
    assert api.read("/v1/bridges/a").get("structure") is None
    put(api)
    assert api.post("/v1/imports", content=table).status_code == 422


def test_a_column_that_only_shares_a_fields_title_is_not_used(api):
    spectra = "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day"
    titles = ["corrosion", "costs", "target", "screening", "stress_scale", "measured_year", "section_year"]
    table = f"{spectra},{','.join(titles)}\na,d,en1993-71,1950,30,9,light,1000,3.8,2019,0.5,2019,unknown\n"
    assert send(api, table)["unused_columns"] == titles
    findings = "bridge_id,detail_id,date,finding,group,thickness_mm,locations\na,d,2024-05-14,no crack,Team B,9,north\n"
    report = send(api, findings)
    assert (report["unused_columns"], report["updated"]["details"]) == (["group", "thickness_mm", "locations"], 0)
    assert send(api, "bridge_id,costs,group\na,12,x\n")["unused_columns"] == ["costs", "group"]
    one_bad = f"{spectra},thickness_mm\na,d,en1993-71,1950,30,9,40\na,e,en1993-71,1950,30,9,thick\n"
    assert api.post("/v1/imports", content=one_bad).status_code == 422


@pytest.mark.parametrize("by_import", [False, True])
def test_a_change_of_type_never_drops_a_detail_with_findings(api, by_import):
    put(api)
    api.ok("POST", f"{MIDSPAN}/inspections", CRACK)
    send(api, "bridge_id,bridge_type\na,masonry\n") if by_import else put(api, type="masonry")
    (kept,) = details(api).values()
    assert "kept for its findings" in kept["missing"][0]
    ranking = api.read("/v1/ranking/bridges")
    assert (ranking["items"][0]["verdict"], ranking["out_of_scope"]) == ("cracked", 0)
    put(api)
    assert "missing" not in api.read(MIDSPAN)
    put(api, type="masonry")
    api.ok("DELETE", MIDSPAN)
    assert api.read("/v1/ranking/bridges")["out_of_scope"] == 1


def test_an_unknown_detail_takes_findings_and_cannot_be_made_to_hold(api):
    put(api, span_m=None)
    send(api, "bridge_id,detail_id,date,finding\na,girder-midspan,2024-05-14,no crack\n")
    assert api.put(MIDSPAN, json=api.read(MIDSPAN) | {"screening": False}).status_code == 422
    put(api)
    assert (sorted(details(api)), len(api.all(f"{MIDSPAN}/inspections"))) == (MEMBERS, 1)


def test_an_inspection_of_a_whole_bridge_does_not_keep_it_unknown(api):
    put(api, type="PG")
    visit = {"date": "2024-05-14", "technique": "visual-moderate"}
    assert len(api.ok("POST", "/v1/bridges/a/inspections", visit)["left_out"]) == 1
    api.load({"id": "a", "structure": GIRDER, "inspections": [visit]})
    assert (sorted(details(api)), len(api.all(f"{MIDSPAN}/inspections"))) == (MEMBERS, 1)


def test_the_owners_defaults_apply_and_the_wider_scatter_stays(api):
    put(api)
    api.ok("PUT", "/v1/defaults", {"uncertainty": "hot-spot", "target": {"basis": "from_new", "beta": 4.2}})
    api.evaluate_all(**QUICK)
    (result,) = api.all(f"{MIDSPAN}/results")
    assert result["target_beta"] == 4.2
    assert {"concentration", "screening"} <= result["importance"].keys()


@pytest.mark.parametrize("format", ["json", "csv", "xlsx"])
def test_an_export_reads_back_with_its_screening_details_as_they_were(api, sql, format):
    send(api, UNTIDY + "a,1911,DG,14.2,2,,0.9,7,\nchanged,1930,plate-girder,9,,,,7,\nbare,1930,truss,,,,,7,\n")
    api.load({"id": "bare", "structure": None}, bridge_types=[{"id": "ours", "based_on": "truss", "aliases": ["DG"]}])
    api.ok("PUT", "/v1/bridges/a/details/hanger", detail(20))
    for path in ("a/details/stringer", "changed/details/girder-midspan", "blank/details/structure"):
        api.ok("POST", f"/v1/bridges/{path}/inspections", CLEAN)
    send(api, "bridge_id,bridge_type\nchanged,truss\n")
    whole, exported = api.read("/v1/network"), api.get("/v1/network", params={"format": format}).content
    again = send(api, exported)
    assert (again["changes"], [note for note in again["notes"] if "not taken" in note]) == ([], [])
    for table in reversed(metadata.sorted_tables):
        if table.name != "facts":
            sql.execute(f"DELETE FROM {table.name}")
    send(api, exported)

    def by_id(network):
        return [each | {"details": {item["id"]: item for item in each["details"]}} for each in network["bridges"]]

    assert by_id(api.read("/v1/network")) == by_id(whole)
    send(api, "bridge_id,span_m\na,50\n")
    assert details(api)["diagonal"]["loading"]["influence_line"]["span_m"] == 50


def test_an_alias_that_is_stored_while_an_import_is_planned_reaches_its_bridges(api, engine, monkeypatch):
    carry_out = imports._carry_out

    def late(*arguments):
        api.ok("PUT", "/v1/bridge-types/ours", examples.BRIDGE_TYPE)
        return carry_out(*arguments)

    monkeypatch.setattr(imports, "_carry_out", late)
    file = imports.NetworkFile(
        json.dumps({"bridges": [{"id": "a", "year_built": 1911, "structure": GIRDER | {"type": "PG"}}]}).encode()
    )
    with engine.begin() as connection:
        imports.import_network(connection, file)
    assert sorted(details(api)) == MEMBERS


def test_a_type_gives_way_to_a_bridge_that_is_being_screened(api, engine):
    with writing(engine, ONE_BRIDGE) as first:
        save_bridge(first, "a", Bridge.model_validate({"year_built": 1911, "structure": GIRDER | {"type": "PG"}}))
        with pytest.raises(Exception, match="lock timeout") as raised, writing(engine, ONE_BRIDGE) as second:
            save_entry(second, Reference(BRIDGE_TYPE, "ours"), BridgeType.model_validate(examples.BRIDGE_TYPE))
    assert gave_way(raised.value)


def test_a_new_engine_makes_the_screening_details_anew(api, engine):
    put(api)
    with engine.begin() as connection:  # as if an earlier catalogue had made others
        connection.execute(text("UPDATE details SET id = 'former' WHERE id = 'girder-midspan'"))
        facts.write(connection, facts.ENGINE_VERSION, "0")
    migrate(engine)
    assert sorted(details(api)) == MEMBERS
