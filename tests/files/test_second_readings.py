"""Made-up files that can be read in two ways, beside healthy ones that look like them."""

import io

import numpy as np
import pytest

from app.definitions.curve_fits import FitTableOptions
from app.definitions.errors import InvalidInput
from app.files.fatigue_tests import read_fit_request
from app.files.tables import Column
from app.files.tables.meanings import mismatch
from tests.files.test_meanings import bridges_in, refused
from tests.files.test_record_faults import column, said, trains
from tests.files.test_records import codes, read


@pytest.mark.parametrize(
    "rows",
    [
        'A,"Old mill,x\nB,New,y\nC,"Long" span,z\nD,e,f',
        'A,"Old mill,x\nB,New,y\nC,pipe 12",z\nD,e,f',
        'A,"Old mill,x\nB,New,y\nC,c,pipe 12"\nD,e,f',
    ],
)
def test_an_open_quote_swallows_no_rows(rows):
    assert "quote" in refused(f"bridge_id,bridge_name,route\n{rows}\n")[2, None]


def test_an_open_quote_swallows_no_samples():
    notes = {100: '"IC 5', 400: 'wheel 36"'}
    rows = "".join(f"{n},{stress:.2f},{notes.get(n, '')}\n" for n, stress in enumerate(trains()[:600]))
    with pytest.raises(InvalidInput, match="quote"):
        read(f"time_s,Stress,Note\n{rows}", column="Stress")


@pytest.mark.parametrize("name", ["Old mill\nnorth", "Old mill,\nnorth", "Mill Road, Leeds\nYorkshire, UK"])
def test_a_name_may_have_several_lines(name):
    assert bridges_in(f'bridge_id,bridge_name,route\nA,"{name}",x\nB,b,y\n')[0].name == name


@pytest.mark.parametrize("mark", ["''", "´´", "„ „"])
def test_a_column_of_ditto_marks_is_refused(mark):
    assert "ditto" in refused(f"bridge_id;route\nA;Coast\nB;{mark}\nC;{mark}\nD;{mark}\n")[3, "route"]


def test_a_doubled_apostrophe_is_one():
    assert bridges_in("bridge_id,bridge_name\n'A','King''s Mill'\n'B','b'\n")[0].name == "King's Mill"


@pytest.mark.parametrize("ids", ["4.10237E14", "MIL/12\nMIL / 12", "K-7\nK\u20137"])
def test_spoilt_ids_are_refused(ids):
    assert [place[1] for place in refused(f"bridge_id\n{ids}\n")] == ["bridge_id"]


@pytest.mark.parametrize(
    ("title", "field"),
    [
        ("Constant amplitude stress range (MPa)", "range_mpa"),
        ("Equivalent range at 2 million cycles", "range_mpa"),
        ("Range at 2e6 cycles (MPa)", "range_mpa"),
        ("Delta sigma E2", "range_mpa"),
        ("Lower flange (MPa)", "range_mpa"),
        ("Range, K joint", "range_mpa"),
        ("Range eye bar", "range_mpa"),
        ("Annual average daily cycles", "cycles_per_day"),
        ("Cycles per day (weekly average)", "cycles_per_day"),
    ],
)
def test_an_ordinary_header_needs_no_scale(title, field):
    assert mismatch(Column.titled(0, title), field) is None


@pytest.mark.parametrize(
    ("title", "field", "factor"),
    [
        *((title, "range_mpa", 2) for title in ("Spannungsausschlag", "Ampiezza", "Constant amplitude (MPa)")),
        ("Range at midspan (x1000)", "range_mpa", 1000),
        ("Range (bar)", "range_mpa", 0.1),
        *(
            (title, "cycles_per_day", 1 / 365.25)
            for title in ("Cycles par an", "Cicli/anno", "Jahreslastwechsel", "cycles_year", "Cycles (year)")
        ),
        ("Cycles (milliers)", "cycles", 1000),
        ("Demi-cycles", "cycles", 0.5),
        ("Life (hours)", "cycles", None),
        ("Life (blocks)", "cycles", None),
    ],
)
def test_a_header_in_other_words_says_its_factor(title, field, factor):
    assert mismatch(Column.titled(0, title), field).factor == pytest.approx(factor)


@pytest.mark.parametrize(
    ("title", "failed", "survived"), [("Rupture", "oui", "non"), ("Bemerkung", "", "ohne Bruch"), ("Uncensored", 1, 0)]
)
def test_runouts_in_other_words_are_found(title, failed, survived):
    rows = f"150;400000;{failed}\n120;900000;{failed}\n90;2500000;{failed}\n70;10000000;{survived}\n"
    request, _ = read_fit_request(io.BytesIO(f"Range (MPa);Cycles;{title}\n{rows}".encode()), FitTableOptions())
    assert [test.runout for test in request.tests] == [False, False, False, True]


def test_numbered_gauges_that_take_turns_are_not_mixed():
    rows = "".join(f"{n},{101 + n % 2},{n % 7 + 50 * (n % 2)}\n" for n in range(60))
    with pytest.raises(InvalidInput, match="several gauges"):
        read(f"time_s,id,Stress\n{rows}", column="Stress")
    assert read(f"time_s,id,Stress\n{rows}", column="Stress", sensor="102").max_range_mpa == 6


def test_rows_with_names_of_their_own_are_one_gauge():
    rows = "".join(f"{n},r{n},{n % 7}\n" for n in range(300))
    assert read(f"time_s,Name,Stress\n{rows}", column="Stress").samples == 300


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("places", [[500, 504], [500, 501, 502, 503, 504]])
def test_spikes_that_hide_each_other_are_named(places, sign):
    stresses = trains()
    stresses[places] += 300 * sign
    assert f"{len(places)} sample(s), the first at row 502" in said(read(column(stresses)), "record_spikes")
    assert codes(read(column(stresses), max_range_mpa=100)) == ["record_ranges_left_out"]


@pytest.mark.parametrize(("last", "warnings"), [("0.00", ["record_cut_short"]), ("0.0012", [])])
def test_a_cut_number_shows_among_numbers_without_final_zeros(last, warnings):
    strains = np.round(1.2e-3 + np.random.default_rng(0).normal(0, 2e-5, 100), 8)
    assert codes(read(column(strains, "{}") + last, scale=210_000)) == warnings


def test_a_whole_last_number_is_kept_among_numbers_without_final_zeros():
    record = read(column([0.25, -10.5, 12.75, -3.5] * 5, "{:g}") + "0")
    assert (record.samples, codes(record)) == (21, [])


@pytest.mark.parametrize("title", ["Tie bar", "Web (ppm)", "Web (10^-6)", "Web (µS)"])
def test_an_ordinary_gauge_s_name_is_no_other_unit(title):
    assert codes(read(title + column(trains())[1:], unit="microstrain", modulus_mpa=210_000)) == []
