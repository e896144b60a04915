"""One clean inspection of a whole bridge: by the route, in a table, and on the bridge's page."""

from datetime import timedelta

import pytest

from app.definitions.options import today
from app.files.evaluating import evaluate_file
from tests.harness import bridge, detail
from tests.web.reading import Reader

PATH = "/v1/bridges/a/inspections"
DAY, EARLIER = str(today() - timedelta(days=10)), str(today() - timedelta(days=200))
VISUAL = {"date": DAY, "technique": "visual-moderate"}
HEADER = "bridge_id,detail_id,inspection_date,finding,crack_length_mm,finding_technique\n"


def earlier(finding, **more):
    return [{"date": EARLIER, "finding": finding, **more}]


def load(api):
    late = detail()
    late["loading"]["periods"][0]["from_year"] = today().year + 1
    details = {
        "visual": detail(inspections=earlier("no_crack")),
        "magnetic": detail(inspection={"technique": "magnetic-particle"}, inspections=earlier("no_crack")),
        "cracked": detail(inspections=earlier("crack", crack_length_mm=3)),
        "arrested": detail(inspections=earlier("arrested_crack", crack_length_mm=3)),
        "repaired": detail(inspection={"technique": "magnetic-particle"}, inspections=earlier("repaired")),
        "late": late,
    }
    api.load(bridge("a", details), bridge("b", {"other": detail()}))


def recorded(api):
    return {f["detail_id"]: f.get("supplementary", False) for f in api.all("/v1/inspections") if f["date"] == DAY}


def due(api):
    return {item["detail_id"]: item["next_due"] for item in api.all("/v1/inspection-schedule")}


def test_only_the_planned_technique_moves_a_date_and_never_that_of_a_crack(api):
    load(api)
    api.evaluate_all()
    before, answer = due(api), api.ok("POST", PATH, VISUAL)
    assert recorded(api) == {"visual": False, "magnetic": True}
    assert {item["detail_id"] for item in answer["items"]} == {"visual", "magnetic"}
    assert {item["detail_id"] for item in answer["left_out"]} == {"cracked", "arrested", "repaired", "late"}
    at_once = due(api)
    api.evaluate_all(scope={"stale": True})
    for after in (at_once, due(api)):
        assert {name for name in before if after[name] != before[name]} == {"visual"}
    assert api.ok("POST", PATH, VISUAL)["items"] == []
    listed = api.ok("POST", PATH, {"date": DAY, "technique": "magnetic-particle", "details": ["repaired"]})
    assert [(item["detail_id"], item.get("supplementary")) for item in listed["items"]] == [("repaired", None)]


def test_a_faulty_inspection_is_refused_whole(api):
    load(api)
    for body, pointer in (
        ({"date": DAY}, "/technique"),
        (VISUAL | {"technique": "a-walk"}, "/technique"),
        (VISUAL | {"date": "2999-01-01"}, "/date"),
        (VISUAL | {"finding": "crack"}, "/finding"),
        (VISUAL | {"details": []}, "/details"),
        (VISUAL | {"details": ["visual", "other"]}, "/details/1"),
    ):
        response = api.post(PATH, json=body)
        assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)
    assert api.post("/v1/bridges/none/inspections", json=VISUAL).status_code == 404
    assert recorded(api) == {}


def test_a_star_in_a_table_is_the_whole_bridge_unless_it_has_such_a_detail(api):
    load(api)
    api.load(bridge("b", {"*": detail()}))
    table = f"{HEADER}a,*,{DAY},no_crack,,visual-moderate\nb,*,{DAY},no_crack,,\n"
    dry = api.ok("POST", "/v1/imports?dry_run=true", content=table)
    assert (dry["created"]["inspections"], recorded(api)) == (3, {})
    assert any("leaves out 'cracked'" in note for note in dry["notes"])
    api.ok("POST", "/v1/imports", content=table)
    assert recorded(api) == {"visual": False, "magnetic": True, "*": False}
    (wrong,) = (f for f in api.all("/v1/bridges/a/details/magnetic/inspections") if f["date"] == DAY)
    api.ok("DELETE", f"/v1/bridges/a/details/magnetic/inspections/{wrong['id']}")
    again = api.ok("POST", "/v1/imports", content=table)
    assert (again["created"]["inspections"], again["unchanged"]["inspections"]) == (0, 3)


def test_a_crack_in_the_same_table_is_left_alone_and_a_faulty_row_names_its_cell(api):
    load(api)
    for row, column in (
        (f"a,,{DAY},no_crack,,visual-moderate", "detail_id"),
        (f"a,*,{DAY},no_crack,,", "finding_technique"),
        (f"a,*,{DAY},no_crack,,a-walk", "finding_technique"),
        (f"a,*,{DAY},repaired,,visual-moderate", "finding"),
        ("a,*,2999-01-01,no_crack,,visual-moderate", "inspection_date"),
        (f"typo,*,{DAY},no_crack,,visual-moderate", "detail_id"),
    ):
        response = api.post("/v1/imports", content=f"{HEADER}{row}\n")
        assert response.status_code == 422, row
        assert [(error["row"], error["column"]) for error in response.json()["errors"]] == [(2, column)]
    api.ok("POST", "/v1/imports", content=f"{HEADER}a,*,{DAY},no_crack,,visual-moderate\na,visual,{DAY},crack,4,\n")
    found = api.all("/v1/bridges/a/details/visual/inspections")
    assert [each["finding"] for each in found if each["date"] == DAY] == ["crack"]


def test_a_table_that_is_evaluated_without_a_database_takes_the_star_too():
    def annual(*rows):
        head = "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day,inspection_date,finding,technique"
        table = "\n".join([head, "a,1,en1993-71,1920,36,300,,,", *rows])
        return evaluate_file(table.encode(), {"as_of": "2025-02-01"})["items"][0]["beta_annual"]

    whole, own = (annual(f"a,{name},,,,,2025-01-15,no_crack,visual-moderate") for name in "*1")
    assert whole == pytest.approx(own) != annual()


def test_the_bridges_page_records_it_once_and_says_what_it_left_out(api):
    load(api)
    with Reader(api.base_url) as reader:
        form = {"form_id": reader.open("/bridges/a").field("form_id"), "date": DAY}
        refused = reader.submit("/bridges/a/inspections", **form)
        assert (refused.status, "Technique:" in refused.text) == (422, True)
        for _ in range(2):
            page = reader.submit("/bridges/a/inspections", **form, technique="visual-moderate")
    assert "Details: 2, of which supplementary: 1" in page.text
    assert {row[0] for row in page.rows("Details left out")} == {"cracked", "arrested", "repaired", "late"}
    assert recorded(api) == {"visual": False, "magnetic": True}
