"""One made-up table, saved in many ways."""

import io
import math

import numpy as np
import pytest

from app.definitions.errors import InvalidInput
from app.definitions.tables import TableOptions
from app.files.tables import Numbers, Table, blocks
from app.files.tables.cells import dates_in

CLEAN = "bridge_id,name,range_mpa\n0012,Brücke 7,1250.5\nb,Mill Lane,-0.25\nc,,30\n"
MEANT = [("0012", "Brücke 7", 1250.5), ("b", "Mill Lane", -0.25), ("c", "", 30.0)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons and decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "a sep= line": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands by points": GERMAN.replace("1250", "1.250"),
    "thousands by narrow spaces, and a true minus": GERMAN.replace("1250", "1\u202f250").replace("-", "\u2212"),
    "thousands by apostrophes": CLEAN.replace("1250", "1'250"),
    "thousands by commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "a title": "Our bridges, north, and south\nExported,2025,3\n\n" + CLEAN,
    "a padded title": "Our bridges;;\n;;\n" + GERMAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "spaces and closing delimiters": CLEAN.replace(",", " , ").replace("\n", ",\n"),
    "headers as typed": CLEAN.replace("bridge_id,name,range_mpa", "Bridge ID, NAME ,Range (MPa)"),
    "full-width digits": CLEAN.replace("30", "３０"),
    "a row of units": CLEAN.replace("range_mpa\n", "Range\n,,[MPa]\n"),
}


def table_of(data, expected=(), **options):
    return Table(io.BytesIO(data if isinstance(data, bytes) else data.encode()), TableOptions(**options), expected)


def last_column(data, **options):
    table = table_of(data, **options)
    numbers = Numbers(table, table.columns)
    return [numbers.read(row, table.columns[-1]) for row in table.rows()]


def fault_of(data, **options):
    with pytest.raises(InvalidInput) as caught:
        last_column(data, **options)
    return caught.value.faults[0]


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_a_table_reads_the_same_however_it_was_saved(data):
    names = ["bridge_id", "name", "range_mpa"]
    table = table_of(data, names)
    id_, name, range_ = map(table.find, names)
    numbers = Numbers(table, [range_])
    assert [(r.cells[id_.position], r.cells[name.position], numbers.read(r, range_)) for r in table.rows()] == MEANT


def test_a_code_page_is_detected_and_reported_as_a_guess():
    text = "мост;пролёт\nМост через реку Волгу у старого города;1\nПутепровод над железной дорогой;2\n"
    table = table_of(text.encode("cp1251"))
    assert (table.columns[0].title, table.encoding) == ("мост", ("cp1251", True))
    late = table_of(("a,b\n" + "x,1\n" * 300_000 + "Brücke,2\n").encode("cp1252"))
    assert late.encoding == ("cp1252", True)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("a;b\n1;1,250\n2;0,5\n", [1.25, 0.5]),
        ("a;b\n1;1,250\n2;0.5\n", [1250, 0.5]),
        ("a;b\n0,5;1.250\n2;7\n", [1250, 7]),
        ("a,b\n1,1.250\n2,7\n", [1.25, 7]),
        ("112.345\n113.250\n", [112.345, 113.25]),
        ("Stress\n12,5\n3,25\n", [12.5, 3.25]),
        ("12,5\n3\n", [12.5, 3]),
        ("a,b\n12,5\n3,25\n", [5, 25]),
        ("0.0   1.5\n0.1  -2.5\n", [1.5, -2.5]),
        ("Rate;100\nUnit;MPa\nt;s1\n0;5\n1;NaN\n2;6\n", [5, None, 6]),
    ],
)
def test_the_table_itself_settles_what_its_numbers_mean(text, meant):
    assert last_column(text) == meant


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,250", 1250, 1.25), ("1.250", 1.25, 1250)])
def test_a_true_ambiguity_names_the_cell_and_the_option_that_settles_it(cell, point, comma):
    text = f"Title\n\na;Range\n1;7\n2;{cell}\n"
    fault = fault_of(text)
    assert (fault.row, fault.column) == (5, "Range")
    assert f"decimal=point for {point} or decimal=comma for {comma}" in fault.detail
    assert [last_column(text, decimal=mark)[1] for mark in ("point", "comma")] == [point, comma]


def test_one_column_or_two_is_not_guessed():
    text = "0,5\n1,7\n2,3\n"
    assert "delimiter=comma" in fault_of(text).detail
    assert (last_column(text, decimal="comma"), last_column(text, delimiter="comma")) == ([0.5, 1.7, 2.3], [5, 7, 3])


@pytest.mark.parametrize(
    ("data", "row", "word"),
    [
        ("a;b\n1;2,5\n2;3.5\n", 3, "decimal comma"),
        ("a,b\n1,2\n2,3,5\n3,4\n", 3, "beyond"),
        ("a,b\n0,5,1,5\n1,0,2,5\n", 2, "beyond"),
        *((f"a,b\n1,2\n2,{cell}\n3,4\n", 3, "not a number") for cell in ("inf", "1e999", "1_000", "12 kN", "1.2.3")),
        ('a,b\n1,2\n2,"3\n' + "4,5\n" * 50_000, 3, "quote"),
        ('a,b\n1,2\n2,"3\n4,5\n', 3, "quote"),
        ("a,b\n1,2\n\x00\x00\n", 3, "NUL"),
        (b"\xef\xbb\xbfa,b\n1,2\n\xff,3\n", 3, "utf-8"),
        ("1," * 2**20, 1, "limited"),
        (b"PK\x03\x04", None, "workbook"),
        (" \n,,\n", None, "empty"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_refused_with_its_row(data, row, word):
    fault = fault_of(data)
    assert fault.row == row
    assert word in fault.detail


def test_a_first_row_that_looks_like_units_is_kept():
    table = table_of("id,name,span\ns,(old),\nb,Mill Lane,12\nc,Weir,14\n")
    assert [row.cells[0] for row in table.rows()] == ["s", "b", "c"]


def test_two_columns_of_one_name_are_refused():
    with pytest.raises(InvalidInput, match="columns 1 and 2"):
        table_of("Range (MPa),range mpa\n1,2\n").find("range_mpa")


@pytest.mark.parametrize(("delimiter", "mark", "end"), [(",", ".", ""), (";", ",", ";"), ("\t", ".", "")])
def test_blocks_give_what_was_written_with_its_row_numbers(delimiter, mark, end):
    values = np.random.default_rng(1).normal(0, 50, 40_000)
    values[:3000] = values[:3000].round()
    cells = [f"{value:.17g}".replace(".", mark) for value in values]
    cells[20_000], values[20_000] = "", math.nan
    lines = [f"n{index}{delimiter}{cell}{end}" for index, cell in enumerate(cells)]
    lines.insert(30_000, "")
    table = table_of(f"id{delimiter}stress\n" + "\n".join(lines))
    read = list(blocks(table, Numbers(table, table.columns[1:]), table.columns[1:], table.columns[:1]))
    assert len(read) > 3
    np.testing.assert_array_equal(np.concatenate([block.numbers[0] for block in read]), values)
    assert (read[-1].row_numbers[-1], read[-1].texts[0][-1]) == (40_002, "n39999")


def test_dates_in_other_spellings():
    for text in ("2025-04-03", "3.4.2025", "03-Apr-25", "3 April 2025", "April 3, 2025", "2025/04/03"):
        assert set(map(str, dates_in(text).values())) == {"2025-04-03"}, text
    assert list(map(str, dates_in("03/04/2025").values())) == ["2025-04-03", "2025-03-04"]
    assert (list(dates_in("13/04/2025")), dates_in("31.02.2025")) == (["dmy"], {})
