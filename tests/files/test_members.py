"""Tables of traffic, trains and influence lines, and a member's flat columns, against the same in JSON. All made up."""

import io
import json

import openpyxl
import pytest

from app.catalogue import with_catalogue
from app.definitions import examples
from app.definitions.errors import InvalidInput
from app.definitions.references import TRAFFIC, Reference
from app.files.evaluating import evaluate_file
from app.files.inventory.template import TEMPLATES
from app.files.sheets import write_csv
from tests.files.test_inventory import faults, loaded, send, workbook
from tests.files.test_meanings import bridges_in, opened, refused
from tests.files.test_round_trip import assert_reads_back
from tests.harness import bridge, detail

TRAFFIC_HEADER = "traffic_id,from_year,to_year,train,mix,per_day,million_tonnes_per_year,growth_per_year\n"
ONE, FIVE, MIX = "en1991-2-type-1", "en1991-2-type-5", "en1991-2-standard"
MEMBER = {"bridge_id": "a", "year_built": 1930, "detail_id": "1", "curve": "en1993-71"}
MEMBER |= {"traffic": MIX, "dynamic_factor": 1.1}
BEAM = {"span_m": 8, "effect": "Moment", "at_m": 4, "section_modulus_m3": 0.02}
TRUSS = {"form": "warren", "span_m": 30, "panels": 6, "height_m": 4, "member": "diagonal", "number": 2}


def text_of(*rows):
    file = io.BytesIO()
    write_csv(file, list({name: None for row in rows for name in row}), rows)
    return file.getvalue()


def entries_in(data, **options):
    table = opened(data, **options)
    own = table.entries()
    table.finish()
    return {name.id: json.loads(entry.to_json()) for name, entry in own.items()}


def detail_in(*rows):
    return json.loads(bridges_in(text_of(*rows))[0].details[0].to_json())


@pytest.mark.parametrize(
    ("title", "cells"),
    [("axle_position_m", (0, 1.1, 3.3)), ("axle_spacing_m", ("", 1.1, 2.2)), ("Axle spacing (m)", (1.1, 2.2, 0))],
)
def test_a_train_by_positions_or_spacings(title, cells):
    text = f"train_id,{title},axle_load_kn,speed_kmh\n" + "t,{},100,80\nt,{},150,\nt,{},200,80\n".format(*cells)
    train = {"axle_loads_kn": [100, 150, 200], "axle_positions_m": [0, 1.1, 3.3], "speed_kmh": 80}
    assert entries_in(text) == {"t": train}


def test_a_trains_faults_name_their_cells():
    assert list(refused("train_id,axle_spacing_m,axle_load_kn\nt,2,100\nt,3,\nu,0,-1\n")) == [
        *((2, "axle_spacing_m"), (3, "axle_load_kn"), (4, "axle_load_kn"))
    ]
    tonnes = "train_id,axle_position_m,Axle load (t)\nt,0,22.5\n"
    assert "scale=axle_load_kn:10" in refused(tonnes)[1, "Axle load (t)"]
    assert entries_in(tonnes, scale=["axle_load_kn:10"])["t"]["axle_loads_kn"] == [225]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("line_id,position_m,stress_mpa_per_kn\nA,0,0\nB,0,0\nA,3,0.06\nB,6,-0.02\nA,6,0\n", {}),
        ("Model 4\nNode;Position (m);A (MPa/kN);B\n1;0;0;0\n2;3;0,06;\n3;6;0;-0,02\n", {}),
        ("ID,position_m,A,B\n3,6,0,-0.02\n1,0,0,0\n2,3,0.06,\n", {}),
        ("position_mm,A,B\n6000,0,-0.02\n3000,0.06,\n0,0,0\n", {"scale": ["position_m:0.001"]}),
    ],
)
def test_influence_lines_by_rows_or_by_columns(text, options):
    assert entries_in(text, **options) == {
        "A": {"kind": "points", "positions_m": [0, 3, 6], "stress_mpa_per_kn": [0, 0.06, 0]},
        "B": {"kind": "points", "positions_m": [0, 6], "stress_mpa_per_kn": [0, -0.02]},
    }


def test_a_line_in_other_units_is_not_taken_quietly():
    found = refused("Position (mm),A (kN/m²),B (kNm)\n0,0,0\n3000,60,1\n6000,0,0\n")
    assert list(found) == [(1, "Position (mm)"), (1, "A (kN/m²)"), (1, "B (kNm)")]
    assert "scale=position_m:0.001" in opened("position_m,A\n0,0\n3000,0.06\n6000,0\n").notes[0]


def test_traffic_as_periods_and_as_a_mix():
    rows = f"line,1900,,{ONE},,10,,\nline,1900,,{FIVE},,2,,\nline,1970,,,own,,7,1%\nown,,,{ONE},,12,,\n"
    trains = [{"train": ONE, "per_day": 10}, {"train": FIVE, "per_day": 2}]
    later = {"from_year": 1970, "mix": "own", "million_tonnes_per_year": 7, "growth_per_year": 0.01}
    assert entries_in(TRAFFIC_HEADER + rows) == {
        "line": {"periods": [{"from_year": 1900, "to_year": 1970, "trains": trains}, later]},
        "own": {"trains": [{"train": ONE, "per_day": 12}]},
    }


def test_rows_that_overlap_in_time_add_up():
    periods = entries_in(TRAFFIC_HEADER + f"t,1900,1960,{ONE},,10,,0.01\nt,1930,2000,{FIVE},,2,,0.01\n")["t"]["periods"]
    assert [(p["from_year"], p["to_year"], [run["per_day"] for run in p["trains"]]) for p in periods] == [
        (1900, 1930, [10]),
        (1930, 1960, [pytest.approx(10 * 1.01**30), 2]),
        (1960, 2000, [pytest.approx(2 * 1.01**30)]),
    ]


def test_a_tonnage_and_a_mix_beside_other_rows_become_trains_a_day():
    book = workbook(
        Traffic=[
            TRAFFIC_HEADER.strip().split(","),
            ["t", 1950, None, "ore", None, None, 3.6525],
            ["t", 1950, None, None, MIX, 134],
        ],
        Trains=[["train_id", "axle_position_m", "axle_load_kn"], ["ore", 0, 200], ["ore", 2, 300]],
    )
    ore, *others = entries_in(book)["t"]["periods"][0]["trains"]
    standard = with_catalogue({})[Reference(TRAFFIC, MIX)].trains  # 67 trains a day
    assert ore["per_day"] == pytest.approx(3.6525e6 / 365.25 / 50)
    assert [run["per_day"] for run in others] == pytest.approx([2 * run.per_day for run in standard])


def test_trains_stay_as_they_are_beside_a_mix_that_grows():
    (period,) = entries_in(TRAFFIC_HEADER + f"t,1950,,{ONE},,9,,\nt,1950,,,{MIX},,7,0.02\n")["t"]["periods"]
    assert period.pop("trains") == [{"train": ONE, "per_day": 9}]
    assert period == {"from_year": 1950, "growth_per_year": 0.02, "mix": MIX, "million_tonnes_per_year": 7}


def test_a_mix_by_tonnage_serves_other_rows_of_its_table():
    rows = f"t,1950,,,own,,2,\nt,1950,,{ONE},,,1,\nu,1950,,,own,,2,\nown,,,{FIVE},,,1,\n"
    read = entries_in(TRAFFIC_HEADER + rows)
    (once,), twice = read["own"]["trains"], read["t"]["periods"][0]["trains"][0]
    assert (twice["train"], twice["per_day"]) == (FIVE, pytest.approx(2 * once["per_day"]))


def test_the_faults_of_traffic_name_their_cells():
    rows = f"a,1900,1890,{ONE},,1,,\nb,1900,,absent,,1,,\nc,1900,,{ONE},,,,\nd,1900,,{ONE},{MIX},1,,\n"
    rows += f"e,1900,,{ONE},,1,,0.01\ne,1900,,{FIVE},,1,,0.02\nf,,,,absent,1,,\n"
    assert list(refused(TRAFFIC_HEADER + rows)) == [
        *((2, "to_year"), (3, "train"), (4, "per_day"), (5, "mix"), (7, "growth_per_year"))
    ]
    assert list(refused(TRAFFIC_HEADER + "f,,,,absent,1,,\n")) == [(2, "mix")]


@pytest.mark.parametrize(
    ("cells", "line"),
    [
        (BEAM, examples.BEAM),
        (BEAM | {"span_m": None, "spans_m": "8;9"}, examples.BEAM | {"spans_m": [8, 9]}),
        (TRUSS | {"area_m2": 0.01}, TRUSS | {"kind": "truss", "area_m2": 0.01}),
        (
            TRUSS | {"rating": 1.2, "allowable_stress_mpa": 140, "permanent_share": "25%", "sizing_load": "cooper-e80"},
            TRUSS
            | {"kind": "truss"}
            | {"sized_by": {"rating": 1.2, "allowable_stress_mpa": 140, "permanent_share": 0.25, "load": "cooper-e80"}},
        ),
        (
            BEAM | {"stringer_spans_m": "4;4", "stringer_positions_m": "3;5"},
            {"kind": "cross_girder", "stringer_spans_m": [4, 4], "stringer_positions_m": [3, 5]}
            | BEAM
            | {"effect": "moment"},
        ),
    ],
)
def test_flat_columns_give_the_member(cells, line):
    loading = {"kind": "traffic", "traffic": MIX, "dynamic_factor": 1.1, "influence_line": line}
    assert detail_in(MEMBER | cells)["loading"] == loading


def test_flat_columns_give_corrosion_steps_and_the_target():
    first = MEMBER | BEAM | {"corrosion_from_year": 1990, "corrosion_category": "C3", "corrosion_thickness_mm": 20}
    first |= {"target_basis": "annual", "target_beta": 4.2, "section_from_year": 1985, "stress_scale": 0.8}
    made = detail_in(first, MEMBER | {"section_from_year": 2090, "stress_scale": 0.5, "section_planned": "yes"})
    assert made["corrosion"] == {"from_year": 1990, "category": "C3", "thickness_mm": 20}
    assert made["target"] == {"basis": "annual", "beta": 4.2}
    assert made["section_history"] == [
        {"from_year": 1985, "stress_scale": 0.8},
        {"from_year": 2090, "stress_scale": 0.5, "planned": True},
    ]


def test_a_members_faults_name_their_columns():
    row = MEMBER | BEAM | {"span_m": -8, "dynamic_factor": None, "traffic": "absent", "influence_line": None}
    assert {column for _, column in refused(text_of(row))} == {"span_m", "dynamic_factor", "traffic"}
    assert list(refused(text_of(MEMBER | BEAM | {"at_m": 9}))) == [(2, "at_m")]


def test_an_owners_own_columns_of_the_same_names_change_nothing():
    row = {"bridge_id": "a", "detail_id": "1", "curve": "en1993-71", "from_year": 1930, "range_mpa": 30}
    row |= {"cycles_per_day": 9}
    for own in ({"member": "girder", "span_m": "long", "rating": "B", "traffic": "heavy"}, {"section_modulus_m3": 1}):
        assert detail_in(row | own) == detail_in(row)
    assert bridges_in("bridge_id,group,member,number\na,North,x,4\n")[0].details == []


def test_a_column_changes_a_stored_member_and_refines_a_screening_detail(api):
    loaded(api, text_of(MEMBER | BEAM | {"section_modulus_m3": None, "sized_range_mpa": 80}))
    loaded(api, "bridge_id,detail_id,section_modulus_m3\na,1,0.02\n")
    assert api.read("/v1/bridges/a/details/1")["loading"]["influence_line"] == examples.BEAM
    loaded(api, text_of(*TEMPLATES["register"].rows))
    id_ = api.all("/v1/bridges/example-2/details")[0]["id"]
    assert "screening" in faults(send(api, f"bridge_id,detail_id,at_m\nexample-2,{id_},3\n"))[2, "at_m"]
    loaded(api, f"bridge_id,detail_id,section_modulus_m3\nexample-2,{id_},0.05\n")
    refined = api.read(f"/v1/bridges/example-2/details/{id_}")
    assert ("screening" in refined, "sized_by" in refined["loading"]["influence_line"]) == (False, False)


def test_a_stored_line_counts_like_one_in_place_and_makes_its_users_stale(api):
    def on(line):
        loading = {"kind": "traffic", "traffic": MIX, "dynamic_factor": 1, "determinant_length_m": 10}
        return detail() | {"loading": loading | {"influence_line": line}}

    api.ok("PUT", "/v1/influence-lines/own", examples.LINE)
    api.load(bridge("a", {"named": on("own"), "placed": on(examples.LINE | {"kind": "points"})}, year_built=1930))
    api.evaluate_all()
    first, second = api.all("/v1/ranking")
    assert first["beta"] == second["beta"]
    studies = [api.ok("POST", f"/v1/bridges/a/details/{id_}/sensitivities", {}) for id_ in ("named", "placed")]
    assert studies[0] == studies[1]
    assert api.delete("/v1/influence-lines/own").status_code == 409
    assert "similar_ids" in faults(send(api, "position_m,OWN\n0,0\n5,0.09\n10,0\n"))[2, "line_id"]
    assert loaded(api, "position_m,own\n0,0\n5,0.09\n10,0\n")["updated"]["influence_lines"] == 1
    assert api.read("/v1/ranking")["stale"] == 1


def test_the_template_workbook_is_a_network_and_so_are_its_tables_one_by_one(api, sql):
    book = api.get("/v1/imports/template?format=xlsx").content
    assert openpyxl.load_workbook(io.BytesIO(book)).sheetnames == list(TEMPLATES)
    files = {name: api.get(f"/v1/imports/template?table={name}").content for name in reversed(TEMPLATES)}
    for file in files.values():
        loaded(api, file)
    report = loaded(api, book)
    assert (report["changes"], report["notes"], report["unused_columns"]) == ([], [], [])
    assert_reads_back(api, sql)
    options = {"as_of": "2027-01-01", "method": "form"}
    items = evaluate_file(book, options)["items"]
    assert all(item["beta"] is not None for item in items)
    assert evaluate_file(files.pop("details"), options, others=files)["items"] == items
    with pytest.raises(InvalidInput, match="there is no traffic model 'example-line'"):
        evaluate_file(files["members"], options)


def test_totals_remarks_and_other_sheets_are_no_entries():
    assert list(entries_in("train_id,axle_position_m,axle_load_kn\nt,0,100\nt,2,100\nTotal,2,200\n")) == ["t"]
    assert list(entries_in("position_m,A,Remarks\n0,0,support\n3,0.06,\n6,0,\n")) == ["A"]
    others = {"Staff": [["Position", "Phone"], ["Engineer", 12]], "Lines": [["line_id", "distance_m"], ["N", 9]]}
    assert entries_in(workbook(Bridges=[["bridge_id"], ["a"]], **others)) == {}
