"""Findings in imports and exports, and those that a detail inherits."""

import json

import pytest

from tests.harness import bridge, command, detail
from tests.web.reading import Reader

ONE = "/v1/bridges/a/details/1"
DAY = "2024-05-14"
CRACK = {"date": DAY, "finding": "crack", "crack_length_mm": 12}
REPAIR = {"date": DAY, "finding": "repaired"}
OTHER = {"cause": "other"}
REPLACED = {"date": "2021-06-01", "finding": "replaced"}


def load(api, *findings, **fields):
    return api.load(bridge("a", {"1": detail(60, inspections=list(findings), **fields)}))


def kinds(api, **params):
    return [item["finding"] for item in api.all(f"{ONE}/inspections", **params)][::-1]


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def what_if(api):
    return api.ok("POST", f"{ONE}/evaluations", {})


def empty(sql):
    sql.execute("TRUNCATE bridges, standings, schedule CASCADE")


def test_a_second_renewal_names_the_first(api, server, tmp_path):
    assert load(api, REPLACED)["notes"] == []
    table = tmp_path / "corrected.csv"
    table.write_text("bridge_id,detail_id,date,finding\na,1,1951-06-01,replaced\n")
    reports = [
        json.loads(command("import", table, "--dry-run", database_url=server.database_url).stdout),
        api.ok("POST", "/v1/imports?dry_run=true", content=table.read_bytes()),
        load(api, REPLACED | {"date": "1951-06-01"}),
    ]
    for report in reports:
        (note,) = report["notes"]
        assert "'1' on 'a' is now replaced on 1951-06-01, and was also replaced on 2021-06-01 (finding 1)" in note
    assert load(api, REPLACED | {"date": "1951-06-01"})["notes"] == []
    api.ok("DELETE", f"{ONE}/inspections/1")
    assert load(api, REPAIR)["notes"] == []  # with no curve it renews nothing
    assert "was also repaired on" in load(api, REPAIR | {"date": "2016-01-01"})["notes"][0]
    (note,) = load(api, REPAIR | {"date": "2025-01-01", "curve": "en1993-71"})["notes"]
    assert "1951-06-01" in note
    assert "2021" not in note


@pytest.mark.parametrize(
    ("stored", "listed", "added"),
    [
        ([], [CRACK, REPAIR, CRACK], [CRACK, REPAIR, CRACK]),
        ([], [CRACK, CRACK, REPAIR, REPAIR], [CRACK, REPAIR]),
        ([CRACK, REPAIR], [CRACK, REPAIR], []),
        ([CRACK, REPAIR], [CRACK, REPAIR, CRACK], [CRACK]),
        ([CRACK, REPAIR], [REPAIR, CRACK], [CRACK]),
        ([CRACK, REPAIR], [CRACK], [CRACK]),
        ([CRACK, REPAIR | {"date": "2024-05-15"}], [CRACK], []),
        ([CRACK], [REPAIR, CRACK], [REPAIR, CRACK]),
        ([CRACK], [CRACK, REPAIR], [REPAIR]),
        ([CRACK, REPAIR, CRACK], [CRACK, REPAIR], []),
        ([REPAIR, CRACK], [CRACK, REPAIR], []),
        ([], [CRACK | OTHER, CRACK], [CRACK, CRACK]),
        ([CRACK | OTHER], [CRACK], [CRACK]),
        ([CRACK], [CRACK | OTHER], [CRACK]),
        ([CRACK], [CRACK | {"cause": "fatigue"}], []),
    ],
)
def test_skipping_what_is_on_record_loses_no_crack_and_adds_nothing_twice(api, stored, listed, added):
    load(api, *stored)
    assert load(api, *listed)["created"]["inspections"] == len(added)
    assert load(api, *listed)["created"]["inspections"] == 0
    assert kinds(api) == [finding["finding"] for finding in stored + added]


def test_a_crack_that_was_added_after_a_repair_is_noted_and_stays_withdrawn(api):
    load(api, CRACK, REPAIR)
    (note,) = load(api, CRACK)["notes"]
    assert "counts after the repair" in note
    api.ok("DELETE", f"{ONE}/inspections/3")
    assert load(api, CRACK)["created"]["inspections"] == 0


@pytest.mark.parametrize("format", ["json", "csv", "xlsx"])
def test_the_order_of_a_day_and_the_mark_of_inheritance_survive_an_export(api, sql, format):
    load(api, REPLACED)
    api.ok("DELETE", ONE)
    load(api)
    for finding in (REPAIR, CRACK | OTHER, REPAIR, CRACK):
        api.ok("POST", f"{ONE}/inspections", finding)
    before, file = api.read("/v1/network"), api.get("/v1/network", params={"format": format}).content
    assert api.ok("POST", "/v1/imports", content=file)["changes"] == []
    empty(sql)
    assert "findings_inherited" in api.ok("POST", "/v1/imports", content=file)["notes"][0]
    assert kinds(api) == ["replaced", "repaired", "crack", "repaired", "crack"]
    assert api.read("/v1/network") == before
    assert "findings_inherited" in codes(what_if(api))


@pytest.mark.parametrize("deleted", ["/v1/bridges/a", ONE])
def test_inherited_findings_count_and_warn_until_the_owner_starts_afresh(api, deleted):
    load(api)
    from_new = what_if(api)["beta"]
    load(api, REPLACED)
    assert "findings_inherited" not in codes(what_if(api))
    api.ok("DELETE", deleted)
    network = {"bridges": [bridge("a", {"1": detail(60)})]}
    for path in ("/v1/imports?dry_run=true", "/v1/imports"):
        (note,) = api.ok("POST", path, network)["notes"]
        assert "'1' on 'a'" in note
        assert "findings_inherited" in note
    api.evaluate_all()
    (ranked,), (stored,) = api.all("/v1/ranking"), api.all(f"{ONE}/results")
    again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{stored['id']}/input"))
    for result in (ranked, stored["inspection_plan"], what_if(api), again):
        assert "findings_inherited" in codes(result)
    assert ranked["beta"] > from_new + 3

    api.ok("PUT", f"{ONE}/inspections/1", REPLACED | {"note": "A correction is no confirmation."})
    api.ok("POST", f"{ONE}/inspections", REPAIR)
    assert api.ok("POST", "/v1/bridges/a/inherited-findings/withdraw") == {"finding_ids": [1]}
    assert (kinds(api), kinds(api, withdrawn=True)) == (["repaired"], ["replaced"])
    assert api.read("/v1/ranking")["stale"] == 1
    assert what_if(api)["beta"] == from_new
    assert "findings_inherited" not in codes(what_if(api))


def test_an_inherited_crack_stays_first_and_can_be_confirmed_on_the_page(api):
    api.load(bridge("a", {name: detail(inspections=[CRACK]) for name in "12"}))
    api.ok("DELETE", "/v1/bridges/a")
    api.ok("PUT", "/v1/bridges/a", {})
    for name in "12":
        api.ok("PUT", f"/v1/bridges/a/details/{name}", detail())

    def warned():
        items = api.all("/v1/ranking")
        assert [item["verdict"] for item in items] == ["cracked", "cracked"]
        return [item["detail_id"] for item in items if "findings_inherited" in codes(item)]

    assert warned() == ["1", "2"]
    with Reader(api.base_url) as reader:
        page = reader.open("/bridges/a/details/1")
        assert f"Inherited findings: crack found on {DAY}" in page.text
        reader.post("/bridges/a/details/1/inherited-findings/confirm", data={"token": page.field("token")})
        assert "Inherited findings" not in reader.open("/bridges/a/details/1").text
    assert warned() == ["2"]
    assert api.post("/v1/bridges/a/inherited-findings/confirm?detail=3").status_code == 404
    assert api.ok("POST", "/v1/bridges/a/inherited-findings/confirm?detail=2&reason=Same") == {"finding_ids": [2]}
    assert warned() == []
    history = api.all("/v1/bridges/a/details/2/inspections/2/history")
    assert [(each.get("inherited"), each["reason"]) for each in history[1:]] == [
        (True, "Its detail was deleted and created again."),
        (None, "Same"),
    ]


def test_a_supplementary_inspection_takes_the_supplementary_technique(api):
    plan = {"technique": "ultrasonic", "supplementary": {"technique": "visual-difficult", "interval_years": 1}}
    main = {"date": DAY, "finding": "no_crack"}
    between = main | {"supplementary": True}
    load(api, between | {"date": "2023-01-01"}, inspection=plan)
    assert api.read(f"{ONE}/inspections/1")["technique"] == "visual-difficult"
    assert api.ok("POST", f"{ONE}/inspections", between)["technique"] == "visual-difficult"
    for correction, technique in [
        (main, "ultrasonic"),
        (between, "visual-difficult"),
        (between | {"technique": "eddy-current"}, "eddy-current"),
        (between | {"note": "The technique stays."}, "eddy-current"),
        (between | {"technique": "ultrasonic"}, "ultrasonic"),  # as earlier releases stored it
        (between, "visual-difficult"),
    ]:
        assert api.ok("PUT", f"{ONE}/inspections/2", correction)["technique"] == technique
