"""A made-up network as a table, as people save it."""

import contextlib
import csv
import io
import random
import zipfile
from datetime import datetime
from importlib.resources import files

import openpyxl
import pytest

from app.catalogue import catalogue
from app.definitions import examples
from app.definitions.errors import InvalidInput
from app.definitions.imports import ImportOptions
from app.files.inventory.reading import NetworkTable
from tests.harness import bridge, detail

CLEAN = """bridge_id,bridge_name,detail_id,curve,from_year,range_mpa,cycles_per_day,inspection_date,finding
0012,Brücke,1.250,en1993-71,1935,25.5,1200,,
0012,Brücke,1.250,en1993-71,1970,20,400,2024-05-14,no_crack
0012,Brücke,1.250,en1993-71,1970,40.125,120,2025-04-03,no_crack
"""
TYPED = "Bridge ID;Bridge name;Detail ID;Curve;From year;Range (MPa);Cycles per day;Date;Finding"
GERMAN = f"""sep=;
Inventory of 2026;;;
;;;;;;;;
{TYPED}
0012;Brücke;1.250;en1993-71;1935;25,5;1.200;;

0012;Brücke;1.250;en1993-71;1970;20;400;14.05.2024;No crack
0012;Brücke;1.250;en1993-71;1970;40,125;120;03.04.2025;no-crack
"""
AMERICAN = CLEAN.replace("1200", '"1,200"').replace("2024-05-14", "5/14/2024").replace("2025-04-03", "4/3/2025")
SIMPLEST = "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day\n"


def workbook(formats=(), **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats:
            sheet[cell].number_format = number_format
    book.save(file)
    return file.getvalue()


WORKBOOK = workbook(
    formats=[(f"A{row}", "0000") for row in (4, 5, 6)],
    Network=[
        ["Inventory"],
        [],
        TYPED.split(";"),
        [12, "Brücke", "1.250", "en1993-71", 1935, 25.5, 1200],
        [12, "Brücke", "1.250", "en1993-71", 1970, 20, 400, datetime(2024, 5, 14), "no_crack"],  # noqa: DTZ001
        [12, "Brücke", "1.250", "en1993-71", 1970, 40.125, 120, "3 Apr 2025", "no_crack"],
    ],
)


def send(api, body, **params):
    return api.post("/v1/imports", content=body, params=params)


def loaded(api, body, **params):
    response = send(api, body, **params)
    assert response.status_code == 200, response.text
    return response.json()


def faults(response):
    assert response.status_code == 422, response.text
    return {(error.get("row"), error.get("column")): error["detail"] for error in response.json()["errors"]}


def test_rows_of_one_detail_merge_into_periods_histograms_and_findings(api):
    loaded(api, CLEAN)
    (stored,) = api.read("/v1/network")["bridges"]
    (only,) = stored["details"]
    assert (stored["id"], stored["name"], only["id"]) == ("0012", "Brücke", "1.250")
    assert only["loading"]["periods"] == [
        {
            "from_year": 1935,
            "to_year": 1970,
            "cycles_per_day": 1200,
            "spectrum": {"kind": "constant", "range_mpa": 25.5},
        },
        {
            "from_year": 1970,
            "cycles_per_day": 520,
            "spectrum": {"kind": "histogram", "ranges_mpa": [20, 40.125], "counts": [400, 120]},
        },
    ]
    assert [finding["date"] for finding in only["inspections"]] == ["2024-05-14", "2025-04-03"]


@pytest.mark.parametrize(
    "body",
    [CLEAN.encode("utf-8-sig"), CLEAN.replace(",", "\t").encode("utf-16"), GERMAN.encode("cp1252"), AMERICAN, WORKBOOK],
    ids=["mark", "tabs", "german", "american", "workbook"],
)
def test_however_it_was_saved_it_changes_nothing_after_the_clean_file(api, body):
    loaded(api, CLEAN)
    api.evaluate_all()
    report = loaded(api, body)
    assert (report["changes"], report["unchanged"]["inspections"], report["unused_columns"]) == ([], 2, [])
    assert api.read("/v1/ranking")["stale"] == 0


def test_a_true_ambiguity_names_its_cell_and_the_option(api):
    table = (
        SIMPLEST.replace("\n", ",date,finding\n").replace(",", ";")
        + "a;1;en1993-71;1935;30;1,250;03/04/2025;no_crack\n"
    )
    found = faults(send(api, table))
    assert "decimal=comma" in found[2, "cycles_per_day"]
    assert "date_order=dmy" in found[2, "date"]
    loaded(api, table, decimal="point", date_order="mdy")
    (only,) = api.read("/v1/network")["bridges"][0]["details"]
    assert (only["loading"]["periods"][0]["cycles_per_day"], only["inspections"][0]["date"]) == (1250, "2025-03-04")


def test_every_fault_is_listed_by_row_and_column_and_nothing_is_stored(api):
    rows = ["a,1,en1993-71,1935,30,100", "a,2,en1993-17,1935,30,100", "a,3,en1993-71,1935,-3,100"]
    rows += ["b,1,en1993-71,1935,high,100", ",1,en1993-71,1935,30,100", "c,1,en1993-71,1935,30,#N/A"]
    rows += ["a,1,en1993-80,1970,30,100", "a,1,en1993-71,1935,30,100", "d,1,en1993-71,,30,100"]
    assert list(faults(send(api, SIMPLEST + "\n".join(rows)))) == [
        *((3, "curve"), (4, "range_mpa"), (5, "range_mpa"), (6, "bridge_id"), (7, "cycles_per_day")),
        *((8, "curve"), (9, "range_mpa"), (10, "from_year")),
    ]
    assert api.all("/v1/bridges") == []


def test_what_has_no_column_is_kept_and_a_dry_run_says_what_would_change(api):
    full = detail(target_beta=3, crack={"initial_mm": 0.3})
    full["loading"]["periods"][0] |= {"trains_per_day": 20, "growth_per_year": 0.01}
    api.load(bridge("a", {"1": full, "2": detail()}, name="Mill Lane", tags=["riveted"]))
    before, table = (
        api.read("/v1/network"),
        "Bridge,Detail,From year,Range (MPa),critical_mm,Colour\na,1,1900,33,60,grey\n",
    )
    report = loaded(api, table, dry_run=True)
    assert report["changes"] == [{"change": "updated", "kind": "detail", "id": "1", "bridge_id": "a"}]
    assert (report["unused_columns"], api.read("/v1/network")) == (["Colour"], before)
    loaded(api, table)
    edited = before["bridges"][0]["details"][0]
    edited["crack"]["critical_mm"], edited["loading"]["periods"][0]["spectrum"]["range_mpa"] = 60, 33
    assert api.read("/v1/network") == before
    assert "period from 1900" in loaded(api, SIMPLEST + "a,2,en1993-71,1950,30,100", dry_run=True)["notes"][0]


def test_an_id_typed_another_way_does_not_split_a_detail(api):
    table = SIMPLEST + "a,Träger 1,en1993-71,1935,30,100\na,{},en1993-71,1970,30,100\n"
    assert loaded(api, table.format("Tra\u0308ger\u00a01"))["details"] == 1
    assert "similar_ids" in faults(send(api, table.format("TRÄGER 1.")))[3, "detail_id"]
    assert loaded(api, table.format("TRÄGER 1."), similar_ids=True)["details"] == 2


def test_an_open_quote_does_not_swallow_the_rows_after_it(api):
    assert "quote" in faults(send(api, 'bridge_id,bridge_name\na,"Mill Lane\nb,Weir\nc,Quay\n'))[2, None]


def test_findings_alone_go_to_stored_details(api):
    api.load(bridge("a", {"1": detail(), "2": detail()}))
    table = "bridge_id,detail_id,date,finding,crack_length_mm,technique\n"
    table += "a,1,2025-01-02,no_crack,,ultrasonic\na,2,2025-01-02,crack,9,\n"
    assert "not a stored detail" in faults(send(api, table + "a,3,2025-01-02,no_crack,,"))[4, "detail_id"]
    assert "future" in faults(send(api, table.replace("2025", "2525")))[3, "date"]
    report = loaded(api, table)
    assert (report["created"]["inspections"], report["updated"]["details"], api.ranked()) == (2, 0, ["2"])
    assert [finding["technique"] for finding in api.all("/v1/inspections")] == ["visual-moderate", "ultrasonic"]


def test_an_owners_own_columns_are_mapped(api):
    table = "LINE_NO,KM,NORTH,EAST,LENGTH\n1000,172.988,54.758,9.39861,14\n1000,173.5,54.2,9.7,3\n"
    assert "map=bridge_id" in faults(send(api, table))[1, "bridge_id"]
    mapping = ["bridge_id:LINE_NO", "bridge_id:KM", "route:LINE_NO", "latitude:north", "longitude:EAST"]
    assert loaded(api, table, map=mapping)["unused_columns"] == ["LENGTH"]
    first = api.all("/v1/bridges")[0]
    assert (first["id"], first["route"], first["latitude"]) == ("1000/172.988", "1000", 54.758)
    assert "NORTH" in send(api, table, map=[*mapping[:2], "latitude:NORHT"]).text
    assert "ksi" in send(api, "bridge_id,Range (ksi)\na,3", map="range_mpa:Range (ksi)").text


def test_sheets_of_a_workbook_merge_and_a_fault_names_its_sheet(api):
    sheets = {
        "Read me": [["Kept by the structures group"]],
        "Bridges": [["ID", "Name", "Year built"], ["a", "Mill Lane", 1935]],
        "Details": [SIMPLEST.strip().split(","), ["a", 12.345, "en1993-71", 1935, 1.234, 100]],
    }
    assert "Read me" in loaded(api, workbook(**sheets))["notes"][0]
    stored = api.read("/v1/bridges/a/details/12.345")
    assert (stored["loading"]["periods"][0]["spectrum"]["range_mpa"], api.read("/v1/bridges/a")["name"]) == (
        1.234,
        "Mill Lane",
    )
    sheets["Details"][1][4] = -1
    assert "on sheet 'Details'" in faults(send(api, workbook(**sheets)))[2, "range_mpa"]
    sheets["Details"][1][4] = "=2*15"
    assert "E2" in send(api, workbook(**sheets)).text


def test_a_record_reads_from_a_workbook_as_from_text(api):
    values = [0, 1.234, -5.5, 12.125, 0]
    text, book = "stress\n" + "\n".join(map(str, values)), workbook(Data=[["stress"], *([value] for value in values)])
    first, second = (api.put("/v1/records/r?unit=mpa", content=body).json() for body in (text, book))
    assert (second["ranges_mpa"], second["counts"]) == (first["ranges_mpa"], first["counts"])


@pytest.mark.parametrize("format", ["json", "csv", "xlsx"])
def test_an_export_reads_back_unchanged_here_and_into_an_empty_database(api, sql, format):
    odd = detail(0.1 + 0.2, name="=1+1", curve="own", inspection={"technique": "@own"})
    odd["inspections"] = [
        {"date": "2020-02-03", "finding": "crack", "crack_length_mm": 1.125, "note": "'=x\nsecond; line"}
    ]
    loaded(api, files("app.demo").joinpath("network.json").read_bytes())
    api.load(
        bridge("-12", {"+1": odd, "#N/A?": detail(uncertainty={})}, tags=["a;b", "c"], name="n/a", latitude=-1.234),
        bridge("0012", {}),
        curves=[{"id": "own", **examples.CURVE}],
        inspection_techniques=[{"id": "@own", **examples.TECHNIQUE}],
    )
    network, file = api.read("/v1/network"), api.get("/v1/network", params={"format": format}).content
    assert loaded(api, file)["changes"] == []
    if format == "csv":
        assert "'=1+1" in {row["detail_name"] for row in csv.DictReader(io.StringIO(file.decode()))}
    sql.execute("TRUNCATE bridges, entries, uses, standings, schedule CASCADE")
    loaded(api, file)
    assert api.read("/v1/network") == network


@pytest.mark.parametrize("query", ["format=csv", "format=xlsx&table=details"])
def test_the_template_imports_as_it_is(api, query):
    report = loaded(api, api.get(f"/v1/imports/template?{query}").content)
    assert (report["details"], report["inspections"], report["notes"]) == (2, 1, [])


def test_every_list_comes_as_csv_and_xlsx_and_the_ranking_as_geojson(api):
    api.load(bridge("a", {"1": detail(40)}, latitude=47.7, longitude=8.8), bridge("b", {"1": detail()}))
    api.evaluate_all()
    operations = {path: item["get"] for path, item in api.read("/openapi.json")["paths"].items() if "get" in item}
    paths = [path for path, get in operations.items() if any(p["name"] == "cursor" for p in get.get("parameters", ()))]
    paths = [path.replace("{bridge_id}", "a").replace("{detail_id}", "1").replace("{job_id}", "1") for path in paths]
    assert len(paths) > 15
    for path in (path for path in paths if "{" not in path):
        count = len(api.all(path, limit=1000))
        assert len(list(csv.DictReader(io.StringIO(api.get(path, params={"format": "csv"}).text)))) == count, path
        book = openpyxl.load_workbook(io.BytesIO(api.get(path, params={"format": "xlsx"}).content))
        assert book.active.max_row == count + 1, path
    first, second = api.read("/v1/ranking", format="geojson")["features"]
    assert (first["geometry"]["coordinates"], first["properties"]["rank"], second["geometry"]) == ([8.8, 47.7], 1, None)


def _damaged(data, generator):
    data = bytearray(data)
    for _ in range(generator.randint(1, 4)):
        at = generator.randrange(len(data))
        data[at : at + generator.choice([0, 1, 1, 9])] = generator.choice(
            [b"", *(bytes([c]) for c in b',;"\n\x00{[9-.e<>\xff')]
        )
    return bytes(data)


def _damaged_inside(data, generator):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as whole, zipfile.ZipFile(file, "w") as copy:
        chosen = generator.choice([name for name in whole.namelist() if "sheet2" in name or "shared" in name])
        for name in whole.namelist():
            copy.writestr(name, _damaged(whole.read(name), generator) if name == chosen else whole.read(name))
    return file.getvalue()


@pytest.mark.parametrize(
    ("sample", "damage", "count"),
    [
        (CLEAN.encode(), _damaged, 400),
        (GERMAN.encode(), _damaged, 400),
        (WORKBOOK, _damaged, 60),
        (WORKBOOK, _damaged_inside, 100),
    ],
    ids=["clean", "german", "archive", "sheet"],
)
@pytest.mark.slow
def test_a_damaged_table_is_read_or_refused_and_never_crashes(sample, damage, count):
    generator, read = random.Random(0), 0
    for _ in range(count):
        with contextlib.suppress(InvalidInput):
            table = NetworkTable(io.BytesIO(damage(sample, generator)), ImportOptions())
            for batch in table.batches():
                list(table.resolved(batch, catalogue()))
            table.finish()
            read += 1
    assert read < count
