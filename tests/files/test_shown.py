"""Cells that do not hold what they show, and tables of another shape. All are made up."""

import io
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlsxwriter

from app.definitions.errors import InvalidInput
from tests.files.test_tables import fault_of, table_of


def written(fill):
    """As a script writes it."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "a", "b"])
        for row in (1, 2, 3):
            sheet.write_row(row, 0, [f"r{row}", row, 10 * row])
        fill(sheet, lambda code: book.add_format({"num_format": code}))
    return file.getvalue()


def cells_of(data, **options):
    return [row.cells for row in table_of(data, **options).rows()]


@pytest.mark.parametrize("value", [0, ""])
def test_a_formula_that_was_never_computed_is_refused_by_row_and_column(value):
    fault = fault_of(written(lambda sheet, _: sheet.write_formula("C3", "=40*2", None, value)))
    assert (fault.row, fault.column, "formula" in fault.detail) == (3, "b", True)


def test_a_computed_formula_is_read_also_if_it_gives_zero():
    assert cells_of(written(lambda sheet, _: sheet.write_formula("C3", "=40*2", None, 80)))[1][2] == "80"

    def as_excel_saves_it(sheet, _):
        sheet.write_formula("C3", "=1-1")

    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(written(as_excel_saves_it))) as whole, zipfile.ZipFile(file, "w") as copy:
        for name in whole.namelist():
            copy.writestr(name, whole.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert cells_of(file.getvalue())[1][2] == "0"


def test_a_cell_merged_down_stands_in_each_row_and_one_merged_across_is_refused():
    down = written(lambda sheet, style: sheet.merge_range("C2:C3", 1.5, style("0.0")))
    assert [row[2] for row in cells_of(down)] == ["1.5", "1.5", "30"]
    fault = fault_of(written(lambda sheet, style: sheet.merge_range("B3:C3", 5, style("0"))))
    assert (fault.row, fault.column, "merged" in fault.detail) == (3, "a", True)


@pytest.mark.parametrize(("code", "text"), [('0.0"%"', "1.5%"), ("0.0\\%", "1.5%"), ("0.0%", "1.5"), ("0.0", "1.5")])
def test_a_per_cent_sign_in_a_format_counts_only_where_it_does_not_scale(code, text):
    assert cells_of(written(lambda sheet, style: sheet.write("B2", 1.5, style(code))))[0][1] == text


def test_a_unit_in_a_number_format_is_the_columns():
    table = table_of(written(lambda sheet, style: sheet.write("B2", 5.2, style('0.0 "ksi"'))))
    assert table.columns[1].unit == "ksi"


def test_escaped_characters_are_read_as_they_are_shown():
    texts = ["two\rlines", "end\r"]
    rows = cells_of(written(lambda sheet, _: sheet.write_column("A2", texts)))
    assert [row[0] for row in rows[:2]] == ["two\nlines", "end"]


def test_midnight_among_times_and_durations():
    book, file, start = openpyxl.Workbook(), io.BytesIO(), datetime(2024, 3, 5)  # noqa: DTZ001
    book.active.append(["day", "stamp", "elapsed"])
    for seconds in (0, 1.5):
        book.active.append([start, start + timedelta(seconds=seconds), timedelta(hours=25, seconds=seconds)])
    book.save(file)
    assert cells_of(file.getvalue()) == [
        ["2024-03-05", "2024-03-05T00:00:00", "25:00:00.000000"],
        ["2024-03-05", "2024-03-05T00:00:01.500000", "25:00:01.500000"],
    ]


@pytest.mark.parametrize("header", ["% t G1", "#  t G1", "// t G1", "#,t,G1", "% t,G1"])
def test_a_comment_sign_does_not_shift_the_header(header):
    table = table_of(header + "\n" + "0.0 1.5\n0.1 2.5\n".replace(" ", "," if "," in header else " "))
    assert [column.title for column in table.columns] == ["t", "G1"]


@pytest.mark.parametrize("text", ["t Web left G2\n" + "0.1 1.5 2.5\n" * 3, "no,t,G1,G2\n" + "0.1,1.5,2.5\n" * 9])
def test_a_header_with_a_name_too_many_is_refused(text):
    assert "shifted" in fault_of(text).detail
    assert len(table_of(text, header_row=1).columns) == 4


@pytest.mark.parametrize("above", ["", "t (s),G1\n", "Site 4\nt (s),G1\n"])
@pytest.mark.parametrize("first", ["ERR,1.5", "O.00,1.5", "0.00,x", "####,2"])
def test_a_first_row_with_one_unreadable_cell_is_data(above, first):
    table = table_of(f"{above}{first}\n0.01,2.5\n0.02,3.5\n0.03,1.5\n")
    assert next(table.rows()).cells == first.split(",")


@pytest.mark.parametrize("header", ["t,1.1,1.2", "Zeit,101,102", "Zeit (s),1.1,1.2"])
def test_a_header_may_number_its_gauges(header):
    assert table_of(f"{header}\n0.01,2.5,1\n0.02,3.5,2\n").header_row == 1


@pytest.mark.parametrize("name", ["a;b", '"a;b"', "a|b;c", '"a, b;c"'])
def test_other_delimiters_within_cells(name):
    assert [row[1] for row in cells_of("id,name,year\n" + f"x,{name},1938\n" * 8)] == [name.strip('"')] * 8


def test_text_in_single_quotes():
    text = "id,name,year\na,'MILL, SPUR  ',1938\nb,'O'NEIL RD; 12\" PIPE',1939\nc,'',1940\n"
    assert [row[1] for row in cells_of(text)] == ["MILL, SPUR", "O'NEIL RD; 12\" PIPE", ""]
    assert [row[1] for row in cells_of("id,name\na,'s-Hertogenbosch\nb,'t Zand\n")] == ["'s-Hertogenbosch", "'t Zand"]


@pytest.mark.parametrize(
    "rows",
    ['b,x,1,"\nc,x,1,"\n', 'b,",1,y\nc,",1,y\n', 'b,",",y\n', 'b,",1,y\n', 'b,"x,1,y\nc,6",1,y\n'],
)
def test_ditto_marks_swallow_no_cells(rows):
    with pytest.raises(InvalidInput, match=r"row 3.*ditto"):
        cells_of("id,route,n,name\na,x,1,y\n" + rows + "d,x,1,y\ne,x,1,y\n")


def test_a_last_row_that_is_cut_short():
    text = "id,a,b\nx,10,20\ny,10,20\nz,1"
    assert [(fault.row, fault.column) for fault in table_of(text).cut_short()] == [(4, "a")]
    assert table_of(text + "\n").cut_short() == table_of(text + "0,20").cut_short() == []
