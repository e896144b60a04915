"""Reading axle-load logs. All are made up."""

import base64
import io
import zlib
from datetime import datetime

import openpyxl
import pytest

from app.definitions.axle_logs import AxleLog, AxleLogOptions
from app.definitions.errors import InvalidInput, parse
from app.definitions.packed_trains import unpacked
from app.files.axle_logs.reading import read_axle_log
from app.files.tables import streaming
from benchmarks import wayside

HEAD = "train_id,axle_load_kn,axle_position_m\n"
PLAIN = HEAD + "a,200,0\na,225,2.5\na,180,9\nb,100,0\nb,110,1.8\n"


def read(text, **options):
    return read_axle_log(io.BytesIO(text.encode() if isinstance(text, str) else text), AxleLogOptions(**options))


def refused(text, **options):
    with pytest.raises(InvalidInput) as raised:
        read(text, **options)
    return raised.value.faults


def timed(*times, title="time"):
    return f"train_id,axle_load_kn,axle_position_m,{title}\n" + "".join(f"{n},200,0,{t}\n" for n, t in enumerate(times))


def codes(log):
    return [warning.code for warning in log.warnings]


def test_the_figures_are_those_worked_by_hand():
    log = read(PLAIN, days=8)
    assert (log.trains, log.axles, log.trains_per_day, log.condensed, log.warnings) == (2, 5, 0.25, False, [])
    assert log.million_tonnes_per_year == pytest.approx(81.5 / 8 * 365.25 / 1e6)
    assert [(a.axle_load_kn, a.train_id, a.row) for a in log.heaviest_axles[:2]] == [(225, "a", 3), (200, "a", 2)]
    assert {c.from_kn: c.axles for c in log.axle_load_histogram if c.axles} == {100: 1, 110: 1, 180: 1, 200: 1, 220: 1}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16"), {}),
        ("Scale 4, week 2\n\n" + PLAIN.replace(",", "\t").replace("b\t100", "\nb\t100"), {}),
        ("Train,Axle load (t),Spacing [mm]\na,20,\na,22.5,2500\na,18,6500\nb,10,0\nb,11,1800", {}),
        ("train_id,axle_load_tonnes,axle_spacing_m\na,20,0\na,22.5,2.5\na,18,6.5\nb,10,900\nb,11,1.8\n", {}),
        ("train no,mass,position\n,kg,cm\na,20000,100\na,22500,350\na,18000,1000\nb,10000,0\nb,11000,180\n", {}),
        (
            "train_id,left_wheel_kn,wheel_load_right_t,axle_position_m\n"
            "a,90,11,0\na,125,10,2.5\na,90,9,9\nb,50,5,0\nb,50,6,1.8\n",
            {},
        ),
        (PLAIN.replace("_kn", "").replace("_m", ""), {"load_unit": "kN", "length_unit": "m"}),
    ],
)
def test_it_is_the_same_however_it_was_saved(text, options):
    kept = unpacked(read(text, days=7, **options).packed_trains)
    assert kept.loads.tolist() == [20_000, 22_500, 18_000, 10_000, 11_000]
    assert kept.spacings.tolist() == [0, 25_000, 65_000, 0, 18_000]


def test_a_workbook_in_american_units():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Train ID", "Time", "Axle load (kips)", "Axle spacing (ft)", "Speed mph", "Direction"])
    for row in ((1, 0, None, "N"), (1, 0, 10, "N"), (2, 12, None, "S")):
        book.active.append([row[0], datetime.fromisoformat(f"2026-03-02T{row[1]:02}:00"), 50, row[2], 50, row[3]])
    book.save(file)
    log = read(file.getvalue(), forward="n")
    kept = unpacked(log.packed_trains)
    assert (log.days, log.max_axle_load_kn, kept.spacings[1], kept.speeds[0]) == (0.5, 222.41, 30_480, 8047)
    assert kept.reverse.tolist() == [0, 1]


def test_blocks_and_blank_cells_change_nothing(monkeypatch):
    logged = list(wayside.trains(40))
    plain = read("".join(wayside.lines_of(logged)), days=7)
    lines = ["train_id;axle_spacing_m;axle_load_kn;direction;speed_kmh\n"]
    for n, (loads, positions, speed, reverse) in enumerate(logged):
        name = n if n < 30 else f"a much longer id {n}"
        lines.append(f"{name};;{loads[0]};{'reverse' if reverse else 'forward'};{speed}\n")
        lines += [f"{name};{positions[i] - positions[i - 1]:.2f};{loads[i]};;\n" for i in range(1, loads.size)]
    monkeypatch.setattr(streaming, "_BLOCK_CHARACTERS", 1500)
    assert read("".join(lines).replace(".", ","), days=7).packed_trains == plain.packed_trains


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("a,-5,2.5", "axle_load_kn"),
        ("a,0,2.5", "axle_load_kn"),
        ("a,2250,2.5", "axle_load_kn"),
        ("a,,2.5", "axle_load_kn"),
        ("a,ERR,2.5", "axle_load_kn"),
        ("a,1e308,2.5", "axle_load_kn"),
        ("a,225,0", "axle_position_m"),
        ("a,225,-1", "axle_position_m"),
        ("a,225,2500", "axle_position_m"),
        ("a,225", "axle_position_m"),
    ],
)
def test_an_impossible_axle_is_refused_or_its_train_left_out(row, column):
    text = PLAIN.replace("a,225,2.5", row)
    assert [(fault.row, fault.column) for fault in refused(text, days=7)] == [(3, column)]
    log = read(text, days=7, leave_out_impossible=True)
    assert (log.trains, log.axles, log.trains_left_out, log.max_axle_load_kn) == (1, 2, 1, 110)
    assert [(each.train_id, each.row, each.column) for each in log.left_out] == [("a", 3, column)]
    assert codes(log) == ["axle_log_trains_left_out"]


@pytest.mark.parametrize(
    ("text", "row", "column"),
    [
        (PLAIN + "a,200,12\n", 7, "train_id"),
        (PLAIN + ",200,12\n", 7, "train_id"),
        (PLAIN + "x" * 60 + ",200,12\n", 7, "train_id"),
        (PLAIN.replace("_kn", ""), 1, "axle_load"),
        (PLAIN.replace("_kn", " (m)"), 1, "axle_load (m)"),
        (PLAIN.replace("axle_load_kn", "left_wheel_kn"), 1, "axle_load_kn"),
        (HEAD + "".join(f"a,200,{n}\n" for n in range(5000)), 2002, "train_id"),
        (timed("2026-03-02 10:00", "soon"), 3, "time"),
        (timed("2026-02-30 10:00"), 2, "time"),
        (timed("north", title="direction"), 2, "direction"),
        (timed(80, 900, title="speed_kmh"), 3, "speed_kmh"),
        (HEAD, None, None),
    ],
    ids=range(12),
)
def test_other_faults_name_their_place(text, row, column):
    assert [(fault.row, fault.column) for fault in refused(text, days=7)] == [(row, column)]


@pytest.mark.parametrize(
    ("text", "days", "gaps"),
    [
        (timed("2026-03-02T06:00Z", "2026-03-03T01:00+01:00", "2026-03-06 00:00", "2026-03-06 12:00"), 1.25, [3]),
        (timed("13/03/2026 6:00 PM", "12/03/2026 6:00 PM", "13/03/2026 6:00 AM"), 1, []),
        (timed("02.03.2026,06:00", "03.03.2026,00:00", title="date,time"), 0.75, []),
        (timed("2026-03-02", "2026-03-02", "2026-03-03", "2026-03-07", title="date"), 3, [3]),
        (timed("18:00", "23:00", "06:00"), 0.5, []),
        (timed(0, 18, 36, title="time_h"), 1.5, []),
        (timed(1_772_000_000, 1_772_043_200), 0.5, []),
    ],
)
def test_the_times_give_the_days_less_the_gaps(text, days, gaps):
    log = read(text)
    assert (log.days, [gap.days for gap in log.gaps]) == (days, gaps)
    assert codes(log) == ["axle_log_gaps"] * len(gaps) + ["axle_log_short"]


def test_days_that_cannot_be_known_are_asked_for_and_doubtful_ones_warn():
    for text in (PLAIN, timed("2026-03-02 10:00"), timed("2026-03-02 10:00", "2026-03-09 10:00")):
        assert refused(text)[0].pointer == "/days"
    assert refused(timed("2026-03-02 10:00", "", "2026-03-02 12:00"))[0].row == 3
    assert codes(read(timed("2026-03-02 10:00", "2026-03-03 09:00"), days=7)) == ["axle_log_days_differ"]
    assert codes(read(HEAD + "a,22.5,0\n", days=7)) == ["axle_loads_look_like_tonnes"]


def test_a_train_number_may_come_again_on_another_day():
    text = timed("2026-03-02 10:00", "2026-03-02 22:00") + "0,200,0,2026-03-03 10:00\n"
    assert (read(text).trains, read(text).trains_kept) == (3, 1)
    assert refused(text.replace("03-03", "03-02"))[0].row == 4


@pytest.mark.parametrize(
    "change",
    [
        {"packed_trains": "trains"},
        {"packed_trains": base64.b64encode(zlib.compress(bytes(10**8), 1)).decode()},
        {"packed_trains": base64.b64encode(zlib.compress(bytes([1] * 8 + [0] * 24))).decode()},
        {"trains": 3},
        {"days": 14.0},
    ],
    ids=range(5),
)
def test_a_damaged_export_is_refused(change):
    with pytest.raises(InvalidInput):
        parse(AxleLog, read(PLAIN, days=7).model_dump() | change)
