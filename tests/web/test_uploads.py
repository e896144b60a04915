"""The upload page, with made-up registers."""

import pytest

from app.files.inventory.matching import scales_of
from app.web.declared.imports import ImportForm, field_of_code, texts_for
from tests.harness import bridge, detail
from tests.web.reading import Page

REGISTER = """Line;Km;Kind;Opened;Opening (ft);Mt;rating;Lat;Long
10;1.5;PG;1911;40;7;3;40143010;076595900
10;2.5;pg;1930;30;7;4;40143010;076595900
20;1.5;ARCH;1865;20;7;2;40143010;076595900
"""
COLUMNS = {
    "column_bridge_id": "=Line",
    "column_bridge_id_2": "=Km",
    "column_route": "=Line",
    "column_year_built": "=Opened",
    "column_bridge_type": "=Kind",
    "column_bridge_span_m": "=Opening (ft)",
    "factor_bridge_span_m": "0.3048",
    "column_million_tonnes_per_year": "=Mt",
    "column_bridge_rating": "-rating",
    "column_longitude": "=Long",
    "packed_degrees": "NW",
}


def upload(reader, text, name="register.csv", **fields):
    return reader.submit("/imports", {"file": (name, text)}, **fields)


def test_a_register_is_matched_on_the_page_and_the_next_file_is_read_alike(api, reader):
    page = upload(reader, REGISTER)
    assert "Which of your columns is which?" in page.text
    assert "Opening (ft) (40; 30)" in page.text
    page = reader.fill(page, COLUMNS)
    assert "No errors. Nothing was stored yet." in page.text
    assert "PG (2 rows) Not known" in page.text
    assert "Your mappings" not in reader.open("/imports").text
    page = reader.fill(page, {field_of_code("PG"): "plate-girder", field_of_code("ARCH"): "masonry"}, dry_run="false")
    assert "Imported." in page.text
    first = api.read("/v1/bridges/10%2F1.5")
    assert first["structure"] == {"type": "PG", "span_m": pytest.approx(12.192), "million_tonnes_per_year": 7}
    assert (first["latitude"], first["longitude"]) == pytest.approx((40.24169, -76.99972), abs=1e-5)
    assert [each["id"] for each in api.all("/v1/bridges/10%2F2.5/details")] == ["girder-curtailment", "girder-midspan"]
    assert api.read("/v1/ranking/bridges")["out_of_scope"] == 1

    # A factor is never applied unseen.
    page = upload(reader, REGISTER.replace(";40;", ";50;"), "later.csv", dry_run="false")
    assert "read with your mapping register" in page.text
    assert "not imported yet" in page.text
    assert page.form().fields.items() >= COLUMNS.items()
    assert "Imported." in reader.fill(page, {field_of_code("PG"): "rolled-beam"}, dry_run="false").text
    assert api.read("/v1/bridges/10%2F1.5")["structure"]["span_m"] == pytest.approx(15.24)
    assert [each["id"] for each in api.all("/v1/bridges/10%2F2.5/details")] == ["girder-midspan"]
    assert "read with your mapping" not in upload(reader, "bridge_id,rating\nx,1\n").text

    listed = reader.open("/imports")
    assert listed.rows("Mappings")[0][0] == "register"
    assert reader.fill(reader.open(listed.link("Delete"))).rows("Mappings") == []


def test_a_refused_file_leaves_no_mapping_or_code_and_no_mapping_is_overwritten_unseen(api, reader, sql):
    page = reader.fill(upload(reader, REGISTER.replace("1930", "old")), COLUMNS)
    page = reader.fill(page, {field_of_code("PG"): "truss"}, dry_run="false")
    assert (page.status, page.rows("Errors")[0][:2]) == (422, ["3", "Opened"])
    assert sql.execute("SELECT FROM mappings UNION ALL SELECT FROM entries").fetchall() == []
    assert "is kept as register" in reader.fill(page, dry_run="keep").text
    overtaken = reader.fill(page, column_route="", dry_run="keep")
    assert overtaken.marked() == ["name"]
    assert api.all("/v1/bridges") == []


def test_a_mapping_of_trains_is_taken_for_such_trains_alone(api, reader):
    table = "Remark,Remark,Remark\nZug,Last,axle_position_m\nore,{},0\n"
    upload(reader, table.format(200), header_row="2", map="train_id:Zug\naxle_load_kn:Last", dry_run="false")
    upload(reader, table.format(250), dry_run="false")
    assert api.read("/v1/trains/ore")["axle_loads_kn"] == [250]
    assert "Imported." in upload(reader, "train_id,axle_load_kn,axle_position_m\nb,200,0\n", dry_run="false").text


def test_a_mapping_comes_back_into_the_form_as_it_was_sent():
    sent = {"column_bridge_id": "=a:b", "column_bridge_id_2": "=c", "factor_million_tonnes_per_year": "0.000001"}
    sent |= {"map": "group:Team", "scale": "height_m:0,3", "header_row": "0"}
    assert texts_for(ImportForm(sent).options()) == sent
    assert scales_of(ImportForm(sent).options().scale) == {"height_m": 0.3, "million_tonnes_per_year": 1e-6}


def test_a_factor_reaches_a_span_that_was_found_by_its_title(api, reader):
    upload(reader, "bridge_id,bridge_type,span_m\nb,truss,100\n", factor_bridge_span_m="0.3048", dry_run="false")
    assert api.read("/v1/bridges/b")["structure"]["span_m"] == pytest.approx(30.48)


def test_nothing_is_retired_before_it_was_shown(api, reader):
    api.load(*(bridge(id_, {"d": detail()}, route="north") for id_ in "ab"))
    page = upload(reader, "bridge_id,route\na,north\n", merge="true", retire_missing="true", dry_run="false")
    assert ["Bridge", "b", ""] in page.rows("Retired")
    api.load(bridge("c", {"d": detail()}, route="north"))
    page = reader.fill(page, dry_run="false")
    assert ["Bridge", "c", ""] in page.rows("Retired")
    assert len(api.all("/v1/bridges")) == 3
    assert "These were retired" in reader.fill(page, dry_run="false").text
    assert [each["id"] for each in api.all("/v1/bridges")] == ["a"]


def test_a_form_that_is_sent_again_does_not_undo_a_later_edit(api, reader):
    page = upload(reader, "bridge_id,route\na,north\n")
    reader.fill(page, dry_run="false")
    api.ok("PUT", "/v1/bridges/a", {"route": "south"})
    reader.fill(page, dry_run="false")
    assert api.read("/v1/bridges/a")["route"] == "south"


def test_a_file_that_is_gone_is_asked_for_again_and_the_choices_stay(reader):
    page = reader.fill(upload(reader, REGISTER), COLUMNS, upload="gone")
    assert "Choose it again" in page.rows("Errors")[0][2]
    fields = page.form().fields | {"dry_run": "true"}
    assert "No errors" in Page(reader.post("/imports", data=fields, files={"file": ("r.csv", REGISTER)})).text


def test_the_api_can_ignore_a_column_too(api):
    table = "bridge_id,bridge_type,rating\nb,truss,7\n"
    assert api.post("/v1/imports?ignore=ratings", content=table).json()["errors"][0]["pointer"] == "/ignore"
    api.post("/v1/imports?ignore=Rating", content=table)
    assert api.read("/v1/bridges/b")["structure"] == {"type": "truss"}


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("Give decimal=comma.", "Give “Comma: 1,5” for “Decimal mark”."),
        ("or give similar_ids=true", "or give “Allow similar ids”"),
        ("Give scale=range_mpa:6.895 to convert", "Give 6.895 for “Stress range: factor to MPa” to convert"),
        (
            "'header_row' in row 2. If letters look wrong, give encoding.",
            "'header_row' in row 2. If letters look wrong, give “Encoding”.",
        ),
    ],
)
def test_the_readers_advice_names_the_pages_fields(said, shown):
    assert ImportForm().advice(said) == shown
