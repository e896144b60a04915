"""The pages of records and axle logs, with made-up measurements."""

import pytest

from app.definitions.examples import AXLE_LOG_TEXT
from tests.harness import bridge, detail, under_traffic

SAMPLES = [-2, 1, -3, 5, -1, 3, -4, 4, -2]  # ASTM E1049's example
LOGGED = "Time (s),North (µm/m),South\n" + "".join(f"{n * 600},{50 * v},{v}\n" for n, v in enumerate(SAMPLES))


def upload(reader, text=LOGGED, what="record"):
    return reader.submit(f"/uploads/{what}", {"file": ("May.csv", text)})


def test_two_gauges_are_read_from_one_upload(api, reader):
    page = upload(reader)
    assert "North (µm/m) South" in page.text
    assert reader.fill(page).marked() == ["column"]
    assert reader.fill(page, column="South").marked() == ["unit"]
    page = reader.fill(page, column="North (µm/m)", modulus_mpa="200 000")
    (points,) = page.chart("The spectrum").values()
    assert points[1::2] == [(0.5, 90), (1.5, 80), (2, 60), (3.5, 40), (4, 30)]
    (bars,) = page.chart("Where the damage comes from").values()
    assert dict(bars)["80"] == pytest.approx(100 * 512 / 1094)
    assert "less than a week" in page.text
    assert api.all("/v1/records") == []

    stored = reader.fill(page, store="true")
    assert api.read("/v1/records/May")["ranges_mpa"] == pytest.approx([30, 40, 60, 80, 90])
    assert reader.fill(page, store="true").text == stored.text  # sent twice
    again = reader.open(stored.link("Read another gauge from May.csv"))
    taken = reader.fill(again, column="South", unit="mpa", store="true")
    assert (taken.marked(), api.read("/v1/records/May")["max_range_mpa"]) == (["id"], pytest.approx(90))
    reader.fill(taken, replace="true", store="true")
    assert api.read("/v1/records/May")["max_range_mpa"] == 9
    assert reader.open("/records").rows("Strain records")[0][0] == "May"


def test_a_file_that_cannot_be_read_says_where_and_one_that_is_gone_says_so(reader):
    refused = reader.fill(upload(reader, "Stress (MPa)\n1\n2\nthree\n4\n1\n"))
    assert (refused.status, "row 4, column 'Stress (MPa)'" in refused.text) == (422, True)
    assert "two rows of samples" in upload(reader, "Stress (MPa)\n1\n").text
    assert "Choose it again" in reader.get("/uploads/record/gone").text


def test_a_record_joins_a_series_and_that_loads_a_detail_only_as_previewed(api, reader):
    api.load(bridge("b", {"d": detail()}, name="Mill Lane"))
    before = api.read("/v1/bridges/b/details/d")
    record = reader.fill(upload(reader), column="North (µm/m)", store="true")
    record = reader.fill(reader.open(record.link("Add to a series")), new_series="north")
    series = reader.open(record.link("north"))
    assert series.rows("Its records")[0][0] == "May"
    found = reader.open(series.link("Use on a detail"), search="mill")
    preview = reader.fill(reader.open(found.link("d")), from_year="2020")
    assert reader.fill(preview, from_year="2000", store="true").status == 422
    assert api.read("/v1/bridges/b/details/d") == before
    reader.fill(preview, store="true")
    assert api.read("/v1/bridges/b/details/d")["loading"]["periods"] == [
        before["loading"]["periods"][0] | {"to_year": 2020},
        {"from_year": 2020, "spectrum": {"kind": "record", "series": "north"}},
    ]
    beta = api.ok("POST", "/v1/bridges/b/details/d/evaluations", {})["beta_governing"]
    assert 0 <= beta - float(preview.rows("Preview")[1][2].replace("−", "-")) < 0.01
    assert (
        "is in use It cannot be deleted until these name another: d on b" in reader.open(series.link("Dissolve")).text
    )
    assert reader.fill(reader.open(record.link("Delete"))).status == 409


def test_a_record_in_place_of_trains_must_cover_their_years(api, reader):
    api.load(bridge("b", {"d": under_traffic()}, year_built=1950))
    reader.fill(upload(reader), column="North (µm/m)", store="true")
    form = reader.open("/records/May/use", bridge="b", detail="d")
    assert reader.fill(form, from_year="2025").marked() == ["from_year"]


def test_a_screening_detail_becomes_ones_own_by_a_record(api, reader):
    api.load(
        bridge("b", {}, year_built=1930, structure={"type": "rolled-beam", "span_m": 6, "million_tonnes_per_year": 3})
    )
    reader.fill(upload(reader), column="North (µm/m)", store="true")
    form = reader.open("/records/May/use", bridge="b", detail="girder-midspan")
    assert reader.fill(form).marked() == ["curve"]  # its own needs the mean stress, which a record lacks
    reader.fill(reader.fill(form, curve="taras-greiner-71"), store="true")
    own = api.read("/v1/bridges/b/details/girder-midspan")
    assert (own.get("screening"), own["loading"]["periods"][0]["from_year"]) == (None, 1930)


def test_an_axle_log_is_uploaded_and_used_in_a_traffic(api, reader):
    page = upload(reader, AXLE_LOG_TEXT.replace("axle_load_kn", "axle_load"), "axle-log")
    assert "give “Unit of loads”" in reader.fill(page).text
    log = reader.fill(page, load_unit="kN", days="1", store="true")
    assert log.rows("The heaviest axles")[0] == ["1", "2", "210.0"]
    reader.fill(reader.open(log.link("Use in a new traffic")), {"id": "north", "periods-0-from_year": "1950"})
    assert api.read("/v1/traffic/north")["periods"] == [{"from_year": 1950, "axle_log": "May"}]
    form = reader.open("/catalogue/with-axle-log", traffic="north", axle_log="May")
    reader.fill(form, {"periods-0-to_year": "2000", "periods-1-from_year": "2000"})
    assert api.read("/v1/traffic/north")["periods"][1] == {"from_year": 2000, "axle_log": "May"}
    assert "The traffic “north”" in reader.open(log.link("Delete")).text
