"""Entering and changing a detail, and its findings, through the pages."""

from app.web import digits
from tests.harness import bridge, detail

PAGE, ROUTE = "/bridges/b/details/d", "/v1/bridges/b/details/d"
BEAM = "loading-trains-influence_line-beam-"
TYPED = {
    "id": "d",
    f"{BEAM}spans_m": "4,5; 4,5",
    f"{BEAM}at_m": "2250 mm",
    f"{BEAM}bending-section_modulus_m3": "4 200 cm3",
    "loading-trains-traffic": "en1991-2-standard",
    "loading-trains-dynamic_factor-rule": "number",
    "loading-trains-dynamic_factor-value": "1,1",
    "strength-curve": "en1993-71",
}
LINE = {"kind": "beam", "spans_m": [4.5, 4.5], "at_m": 2.25, "effect": "moment", "section_modulus_m3": 0.0042}
LOADING = {"kind": "traffic", "traffic": "en1991-2-standard", "dynamic_factor": 1.1, "influence_line": LINE}
MEMBER = {"curve": "en1993-71", "loading": LOADING}


def test_a_member_is_previewed_and_stored_as_the_api_would(reader, api):
    api.load(bridge("b", {}, year_built=1960))
    form = reader.open("/bridges/b/new-detail")
    early = reader.fill(form, {f"{BEAM}spans_m": "6", f"{BEAM}at_m": "3"}, preview="true")
    assert ("Sketch of the influence line" in early.source, "No β yet" in early.text) == (True, True)

    refused = reader.fill(form, TYPED | {f"{BEAM}at_m": "12"})
    assert (refused.status, refused.marked()) == (422, [f"{BEAM}at_m"])
    assert "Position of the detail: lies beyond the member, which is 9 m long" in refused.text

    previewed = reader.fill(form, TYPED, preview="true")
    expected = api.ok("POST", "/v1/evaluations", {"detail": MEMBER, "year_built": 1960})
    assert dict(previewed.rows("Preview"))["Governing β"].startswith(digits.governing(expected))
    assert api.get(ROUTE).status_code == 404
    assert "The detail was added" in reader.fill(previewed).text
    assert api.read(ROUTE) == MEMBER | {"id": "d", "bridge_id": "b"}
    assert reader.fill(reader.open("/bridges/b/new-detail", like="d"), id="d").marked() == ["id"]


def test_a_preview_knows_of_a_crack_and_says_what_differs(reader, api):
    crack = {"date": "2024-05-14", "finding": "crack", "crack_length_mm": 4}
    api.load(bridge("b", {"d": MEMBER | {"inspections": [crack]}}, year_built=1960))
    page = reader.fill(reader.open(f"{PAGE}/edit"), {f"{BEAM}bending-section_modulus_m3": "0.1"}, preview="true")
    assert [cell[:9] for cell in page.rows("Preview")[0]] == ["Verdict", "✕ Cracked", "✕ Cracked"]
    assert "Section modulus: 0.0042 m³ → 0.1 m³" in page.text


def test_a_screening_detail_becomes_ones_own_and_comes_back(reader, api):
    structure = {"type": "plate-girder", "span_m": 12, "million_tonnes_per_year": 10}
    api.ok("PUT", "/v1/bridges/b", {"year_built": 1930, "structure": structure})
    url = "/bridges/b/details/girder-midspan"
    before = api.read(f"/v1{url}")
    form = reader.open(f"{url}/edit")
    assert (
        reader.fill(form, {f"{BEAM}bending-size": "section", f"{BEAM}bending-section_modulus_m3": "0.02"}).status == 200
    )
    own = api.read(f"/v1{url}")
    line = {key: value for key, value in before["loading"]["influence_line"].items() if key != "sized_by"}
    assert own["loading"] == before["loading"] | {"influence_line": line | {"section_modulus_m3": 0.02}}
    assert own.keys().isdisjoint({"screening", "screening_cov"})
    assert set() < set(own["assumed"]) < set(before["assumed"])

    reader.fill(reader.open(f"{url}/edit"), confirmed="true")
    assert api.read(f"/v1{url}") == {key: value for key, value in own.items() if key != "assumed"}

    asked = reader.open(f"{url}/delete")
    assert "The screening detail that it replaced comes back" in asked.text
    assert [reader.fill(asked).status for _ in range(2)] == [200, 200]
    assert api.read(f"/v1{url}") == before


def test_a_finding_is_corrected_withdrawn_and_restored(reader, api):
    api.load(bridge("b", {"d": detail()}))
    typed = {"date": "2024-05-14", "finding": "crack", "crack_length_mm": "40"}
    for _ in range(2):  # as after Back, which loads the form anew
        page = reader.fill(reader.open(f"{PAGE}/inspections"), typed)
    (recorded,) = api.all(f"{ROUTE}/inspections")
    doomed = reader.open(f"{PAGE}/delete")

    page = reader.fill(reader.open(page.link("Correct")), crack_length_mm="4,0", reason="A slip.")
    assert api.all(f"{ROUTE}/inspections") == [recorded | {"crack_length_mm": 4}]
    assert (reader.fill(doomed).status, api.get(ROUTE).status_code) == (409, 200)
    page = reader.fill(reader.open(page.link("Withdraw")), reason="It was paint.")
    assert api.all(f"{ROUTE}/inspections") == []
    reader.fill(reader.open(page.link("Restore")))
    assert [item["verdict"] for item in api.all("/v1/ranking")] == ["cracked"]
    revisions = api.all(f"{ROUTE}/inspections/{recorded['id']}/history")
    assert [each["reason"] for each in revisions] == [None, "A slip.", "It was paint.", None]
