"""What a header or a cell of a network or of fatigue tests means. All are made up."""

import io

import pytest

from app.catalogue import with_catalogue
from app.definitions.curve_fits import FitTableOptions
from app.definitions.errors import InvalidInput
from app.definitions.imports import ImportOptions
from app.files.fatigue_tests import read_fit_request
from app.files.inventory.reading import NetworkTable
from app.files.tables import Column
from app.files.tables.meanings import mismatch
from tests.files.test_inventory import SIMPLEST, faults, loaded, send, workbook
from tests.harness import bridge, detail, refusal


def opened(data, **options):
    return NetworkTable(io.BytesIO(data if isinstance(data, bytes) else data.encode()), ImportOptions(**options))


def bridges_in(data, **options):
    table = opened(data, **options)
    library, read = with_catalogue(table.entries()), []
    table.compare_ids(lambda _: ())
    for batch in table.batches():
        table.check(batch, library)
        read += batch.values()
    table.finish()
    return read


def refused(data, **options):
    with pytest.raises(InvalidInput) as caught:
        bridges_in(data, **options)
    return {(fault.row, fault.column): fault.detail for fault in caught.value.faults}


def period_in(data, **options):
    return bridges_in(data, **options)[0].details[0].loading.periods[0]


@pytest.mark.parametrize(
    ("title", "field", "factor"),
    [
        ("Range ksi", "range_mpa", 6.894757),
        ("Δσ [kp/mm²]", "range_mpa", 9.80665),
        ("Stress amplitude (ksi)", "range_mpa", 13.789515),
        *((title, "range_mpa", 2) for title in ("σa", "S_a (MPa)", "Stress ±", "Spannungsamplitude")),
        *((title, "range_mpa", None) for title in ("Range (µm/m)", "Max stress", "Range (kN)", "log S")),
        ("Cycles/year", "cycles_per_day", 1 / 365.25),
        ("Trains a week", "trains_per_day", 1 / 7),
        ("Cycles per train", "cycles_per_day", None),
        ("Half-cycles per day", "cycles_per_day", 0.5),
        *(
            (title, "cycles", 1e3)
            for title in ("kilocycles", "N (×10³)", "N x 1000", "Life ('000)", "N_1e3", "kCycles")
        ),
        *((title, "cycles", 1e6) for title in ("N (10^6)", "Mio. cycles", "N x106", "Cycles (M)")),
        *((title, "cycles", 0.5) for title in ("2Nf", "Reversals")),
        ("Length (in)", "crack_length_mm", 25.4),
        ("Interval (months)", "interval_years", 1 / 12),
        ("Tonnes per day", "million_tonnes_per_year", 365.25e-6),
    ],
)
def test_a_header_of_another_meaning_gives_its_factor(title, field, factor):
    assert mismatch(Column.titled(0, title), field).factor == pytest.approx(factor)


@pytest.mark.parametrize(
    ("title", "field"),
    [
        *((title, "range_mpa") for title in ("Max range (N/mm²)", "Double amplitude", "Range in MPa", "Δσ max")),
        *((title, "cycles") for title in ("Cycles N [-]", "Nf", "Cycles to failure")),
        *((title, "million_tonnes_per_year") for title in ("MGT", "Mt/a", "Tonnage", "million_tonnes_per_year")),
        ("Cycles a day", "cycles_per_day"),
    ],
)
def test_a_header_of_the_same_meaning_passes(title, field):
    assert mismatch(Column.titled(0, title), field) is None


@pytest.mark.parametrize("title", ["Range (ksi)", "range_ksi", "Stress range in ksi"])
def test_another_unit_is_refused_with_the_option_that_converts_it(title):
    table = SIMPLEST.replace("range_mpa", title) + "a,1,en1993-71,1935,5,100\n"
    assert "scale=range_mpa:6.89476" in refused(table)[1, title]
    assert period_in(table, scale=["range_mpa:6.895"]).spectrum.range_mpa == pytest.approx(34.475)


@pytest.mark.parametrize(
    ("title", "value", "code"),
    [("Growth", 1.5, '0.0"%"'), ("Growth", 0.015, "0.0%"), ("Growth (%)", 0.015, "0.0%"), ("Growth (%)", 1.5, "0.0")],
)
def test_a_growth_is_what_the_sheet_shows(title, value, code):
    rows = [[*SIMPLEST.strip().split(","), title], ["a", "1", "en1993-71", 1935, 30, 100, value]]
    assert period_in(workbook([("G2", code)], Data=rows), map=[f"growth_per_year:{title}"]).growth_per_year == 0.015


@pytest.mark.parametrize("cell", ["4.10237E+14", '"4,10237E+14"', "12.100000000000001", '""""', "〃", "do.", "#REF!"])
def test_a_spoilt_id_is_refused(cell):
    assert list(refused(f"bridge_id,year_built\nx,1930\n{cell},1930\n")) == [(3, "bridge_id")]


def test_an_id_is_read_as_it_is_shown():
    assert [b.id for b in bridges_in('bridge_id,year_built\n="0012",1930\nb_x000D_,1930\n')] == ["0012", "b"]
    assert [b.id for b in bridges_in(workbook(Data=[["bridge_id"], [0.1 + 0.7], [410237000000001]]))] == [
        "0.8",
        "410237000000001",
    ]
    assert "rounded" in refused(workbook(Data=[["bridge_id"], [4102370000000012345]]))[2, "bridge_id"]


def test_a_total_and_a_repeated_header_are_no_bridges():
    table = SIMPLEST + "a,1,en1993-71,1935,30,100\n" + SIMPLEST + "Total:,,,,,100\nSource: our register,,,,,\n"
    assert [each.id for each in bridges_in(table)] == ["a", "Source: our register"]
    assert ["row 4" in opened(table).notes[0], "row 5" in opened(table).notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ("40143010,076595900", {"packed_degrees": "NW"}),
        ("40143010,76595900", {"packed_degrees": "NW"}),
        ("401430.1,-765959", {"packed_degrees": "NE"}),
        ("40°14′30.1″N,76°59'59''W", {}),
    ],
)
def test_degrees_minutes_and_seconds(cells, options):
    table = f"bridge_id,latitude,longitude\na,{cells}\n"
    (only,) = bridges_in(table, **options)
    assert (only.latitude, only.longitude) == pytest.approx((40 + 14 / 60 + 30.1 / 3600, -77 + 1 / 3600), abs=1e-8)
    if options:
        assert "packed_degrees" in refused(table)[2, "latitude"]


def test_every_mistake_of_a_row_is_listed():
    header = "bridge_id,year_built,detail_id,curve,uncertainty,inspection_technique,from_year,to_year,range_mpa"
    header += ",cycles_per_day,target_beta,inspection_date,finding,crack_length_mm\n"
    row = "a,1066,1,en1993-17,standart,eye,1970,1935,-3,many,11,2525-01-01,no_crack,\n"
    assert {column for _, column in refused(header + row)} == {
        *("year_built", "curve", "uncertainty", "inspection_technique", "to_year", "range_mpa", "cycles_per_day"),
        *("target_beta", "inspection_date"),
    }


def test_every_mistake_of_a_detail_is_listed_beside_those_of_the_entries(api):
    wrong = detail(-1, curve="absent", uncertainty="none such", inspections=[{"date": "never", "finding": "crack"}])
    network = {"bridges": [bridge("a", {"1": wrong, "2": detail(curve="own")})], "curves": [{"id": "own", "slope": -1}]}
    pointers = set(refusal(api.post("/v1/imports", json=network)))
    assert {p.removeprefix("/bridges/0/details/0/") for p in pointers if p.startswith("/bridges")} == {
        *("curve", "uncertainty", "loading/periods/0/spectrum/range_mpa"),
        *("inspections/0/date", "inspections/0/crack_length_mm"),
    }
    assert "/curves/0/slope" in pointers


def test_an_id_like_a_stored_bridges_makes_no_second_bridge(api):
    api.load(bridge("MIL/12", {}), bridge("0012", {}))
    table = "bridge_id,year_built\nmil/12,1930\n12,1930\n"
    found = faults(send(api, table))
    assert ("'MIL/12'" in found[2, "bridge_id"], "similar_ids" in found[3, "bridge_id"]) == (True, True)
    assert "'MIL/12'" in api.ok("POST", "/v1/imports?dry_run=true", {"bridges": [{"id": "mil/12"}]})["notes"][0]
    assert loaded(api, table, similar_ids=True)["created"]["bridges"] == 2
    assert loaded(api, table + "MIL/12,1931\n")["updated"]["bridges"] == 1


def runouts_in(title, failure, runout, **options):
    text = f"Range (MPa),Cycles,{title}\n160,3e5,{failure}\n120,9e5,{failure}\n90,3e6,{failure}\n70,1e7,{runout}\n"
    return [test.runout for test in read_fit_request(io.BytesIO(text.encode()), FitTableOptions(**options))[0].tests]


@pytest.mark.parametrize(
    ("title", "failure", "runout"),
    [
        *((title, 1, 0) for title in ("event", "Status", "censored")),
        *(("Result", "Failure", word) for word in ("Right", "", "crack-free", "OK")),
        ("Remark", "broken", "DL"),
        ("Outcome", "F", "S"),
    ],
)
def test_the_sense_of_a_flag_is_never_guessed(title, failure, runout):
    for options in ({}, {"runout_column": title}):
        with pytest.raises(InvalidInput, match=f"{title}.*runout_value"):
            runouts_in(title, failure, runout, **options)
    assert runouts_in(title, failure, runout, runout_column=title, runout_value=str(runout)) == [False] * 3 + [True]


@pytest.mark.parametrize(
    ("title", "failure", "runout"),
    [("Status (1 = failed)", 1, 0), ("Runout (1=no)", 1, 0), ("Ergebnis", "Bruch", "Durchläufer"), ("censored", 0, 1)],
)
def test_a_flag_that_says_its_sense(title, failure, runout):
    assert runouts_in(title, failure, runout) == [False] * 3 + [True]


def test_fatigue_tests_in_thousands_and_with_a_mean():
    text = "Specimen,Range (MPa),kilocycles\nA,160,310\nB,x,y\nMean,140,605\n"
    with pytest.raises(InvalidInput) as caught:
        read_fit_request(io.BytesIO(text.encode()), FitTableOptions())
    assert [fault.row for fault in caught.value.faults] == [1, 3, 3, 4]
    assert "cycles_scale=1000" in caught.value.faults[0].detail
    request, _ = read_fit_request(io.BytesIO(text.partition("B")[0].encode()), FitTableOptions(cycles_scale=1000))
    assert request.tests[0].cycles == 310_000


def test_a_unit_in_a_cell_must_be_its_columns():
    table = SIMPLEST + "a,1,en1993-71,1935,{},100\n"
    assert period_in(table.format("30.5 N/mm2")).spectrum.range_mpa == 30.5
    assert "scale=range_mpa:6.89476" in refused(table.format("5 ksi"))[2, "range_mpa"]
    assert period_in(table.format("5 ksi"), scale=["range_mpa:6.9"]).spectrum.range_mpa == 34.5
