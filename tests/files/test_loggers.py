"""Made-up files in the formats of catman, LabVIEW, Campbell's loggers and TDMS."""

import re
from datetime import datetime

import numpy as np
import pytest

from app.definitions.errors import InvalidInput
from tests.files.test_records import COUNTED, SAMPLES, codes, fault_of, read, tdms

NINE = datetime.fromisoformat("2026-04-02 09:00")
HALVES = [n / 2 for n in range(len(SAMPLES))]


def text(*rows, delimiter="\t", mark="."):
    def cell(value):
        return f"{value:.3f}".replace(".", mark) if isinstance(value, float | int) else value

    return "".join(delimiter.join(map(cell, [row] if isinstance(row, str) else row)) + "\r\n" for row in rows)


def catman(names, units, steps, rows, *, comment="", stated=None, **form):
    top = ["HBM_CATMAN_DATAFILE_40", comment, "02.04.2026", "09:10", f"CHANNELS: {len(names)}"]
    top += [f"SEPARATOR: {ord(form.get('delimiter', chr(9)))}", f"MAXLINES: {stated or len(rows)}   ", ""]
    notes = [[""] * len(names), ["T0 =02.04.26 09:00:00"] * len(names), [f"dt ={step}" for step in steps]]
    notes += [['"3-wire, 120 Ohm'] * len(names), ["2"] * len(names), ["Sensor: None"] * len(names), ""]
    return text(*top, names, units, *notes, *rows, **form).encode("cp1252")


def lvm_segment(names, rows, *, at="09:00:00", step=0.5, unit="MPa", x0=0.0):
    def tag(name, value):
        return [name, *("" if own == "X_Value" else value for own in names)]

    tags = [tag("Samples", str(len(rows))), tag("Date", "2026/04/02"), tag("Time", at), tag("Y_Unit_Label", unit)]
    tags += [tag("X_Dimension", "Time"), tag("X0", x0), tag("Delta_X", step)]
    return [["", ""], ["Channels", "1"], *tags, ["***End_of_Header***", ""], ["X_Value", *names, "Comment"], *rows]


def lvm(x_columns, *rows, **form):
    top = [["LabVIEW Measurement", ""], ["Separator", "Comma" if form.get("delimiter") else "Tab"]]
    top += [["Description", '"Web\\2C north'], ["Multi_Headings", "Yes"], ["X_Columns", x_columns]]
    return text(*top, ["***End_of_Header***", ""], *rows, **form)


def toa5(names, units, processing, rows):
    head = [["TOA5", "Span 1", "CR6", "1", "CR6.Std", "CPU:a.CR6", "2", "Fast"], names, units, processing]
    return text(*([f'"{cell}"' for cell in row] for row in head), *rows, delimiter=",")


def stamp(seconds):
    return f'"2026-04-02 09:00:0{seconds:g}"'


TIMED = list(zip(HALVES, SAMPLES, strict=True))
UNTIMED = [("", value) for value in SAMPLES]
TWO_RATES = [(n / 4, 1.0, *(TIMED[n] if n < 9 else ("", ""))) for n in range(17)]
SPECIAL = ["***Start_Special***", "Packet_Notes", ["1", "99"], "***End_Special***"]
STAMPED = [(stamp(seconds), str(n), value, 12.0) for n, (seconds, value) in enumerate(TIMED)]
ARRAY = ["TIMESTAMP", "RECORD", "Web(1)", "Web(2)"], ["TS", "RN", "", ""], ["", "", "Smp", "Avg"]
FILES = {
    "catman": (catman(["Time 1 CH=1", "Web CH=2"], ["s", "MPa"], ["500 ms"] * 2, TIMED), None),
    "catman, German": (
        catman(["Zeit", "Web"], ["s", "N/mm²"], ["0,5 s"] * 2, TIMED, delimiter=";", mark=",", comment='"a;1\r\n\r\n7'),
        None,
    ),
    "catman without times": (catman(["Web CH=2"], ["MPa"], ["500 ms"], [[v] for v in SAMPLES], mark=","), "Web"),
    "catman with two rates": (
        catman(["Time 1", "A", "Time 2", "Web"], ["s", "kN", "s", "MPa"], ["250 ms"] * 2 + ["500 ms"] * 2, TWO_RATES),
        "Web",
    ),
    "lvm": (lvm("One", *lvm_segment(["Web"], TIMED)), None),
    "lvm with commas": (lvm("One", *lvm_segment(["Web\\2C top"], TIMED), delimiter=","), "Web, top"),
    "lvm without times": (lvm("No", *lvm_segment(["Web"], UNTIMED), mark=","), None),
    "lvm with comments": (lvm("One", *lvm_segment(["Web"], [(*row, '"train') for row in TIMED])), None),
    "lvm with times for each": (lvm("Multi", *lvm_segment(["A", "X_Value", "Web"], TWO_RATES[:9])), "Web"),
    "lvm in segments": (
        lvm("No", *lvm_segment(["Web"], UNTIMED[:4]), *SPECIAL, *lvm_segment(["Web"], UNTIMED[4:], at="09:00:02.004")),
        None,
    ),
    "lvm whose times run on": (
        lvm("One", *lvm_segment(["Web"], TIMED[:4]), *lvm_segment(["Web"], TIMED[4:], x0=2.0)),
        None,
    ),
    "lvm of single readings": (
        lvm("No", *(r for s, v in TIMED for r in lvm_segment(["Web"], [("", v)], at=f"09:00:0{s}", step=1.0))),
        None,
    ),
    "lvm with every cell in quotes": (
        re.sub(r"[^\t\r\n]+", r'"\g<0>"', lvm("One", *lvm_segment(["Web"], TIMED))),
        None,
    ),
    "catman with a title": (
        catman(["Time", "Web"], ["s", "MPa"], ["500 ms"] * 2, TIMED).replace(b"Time\t", b"Span 1\t\r\nTime\t"),
        None,
    ),
    "toa5": (toa5(*ARRAY, STAMPED), "Web(1)"),
    "toa5 below a note": ("Collected on site\r\n" + toa5(*ARRAY, STAMPED), "Web(1)"),
    "toa5 from a spreadsheet": (toa5(*ARRAY, STAMPED).replace('"', "").replace(",", ";"), "3"),
}


@pytest.mark.parametrize(("data", "column"), FILES.values(), ids=FILES)
def test_a_loggers_file_gives_its_samples_and_times(data, column):
    record = read(data, column=column)
    assert (record.ranges_mpa, record.counts, record.duration_s, codes(record)) == (*COUNTED, 4, [])
    assert (record.started_at, record.ended_at) == (NINE, NINE.replace(second=4))
    assert read(data, column=column, sample_rate_hz=1).ended_at == NINE.replace(second=8)


@pytest.mark.parametrize(("x_columns", "rows"), [("No", UNTIMED), ("One", TIMED)])
def test_triggered_segments_of_labview_have_gaps(x_columns, rows):
    segments = (row for minute in range(3) for row in lvm_segment(["Web"], rows, at=f"09:0{minute}:00"))
    record = read(lvm(x_columns, *segments))
    assert (record.samples, record.duration_s, record.elapsed_s) == (27, 13, 124)
    assert [(gap.row, gap.seconds) for gap in record.gaps] == [(38, 55.5), (58, 55.5)]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (catman(["Time", "Web"], ["s", "µm/m"], ["500 ms"] * 2, TIMED), "Give unit=microstrain"),
        (catman(["Time", "Web"], ["s", "MPa"], ["500 ms"] * 2, [(0.0, "x"), *TIMED]), "'x' is not a number"),
        (lvm("One", *lvm_segment(["Web"], TIMED, unit="Strain")), "scale=1e+06"),
        (lvm("No", *lvm_segment(["Web"], UNTIMED), *lvm_segment(["Web"], UNTIMED, unit="ksi")), "unit changes"),
        (lvm("No", *lvm_segment(["Web"], UNTIMED), *lvm_segment(["Flange"], UNTIMED)), "name changes"),
        (lvm("No", *lvm_segment(["Web"], UNTIMED), *lvm_segment(["Web"], UNTIMED, at="08:00:00")), "before the one"),
        (lvm("One", *lvm_segment(["Web"], TIMED)).replace("n\tTime", "n\tFrequency"), "no history"),
        (toa5(["Web(1)"], ["microstrain"], ["Smp"], [[v] for v in SAMPLES]), "Give unit=microstrain"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_a_header_says_is_not_passed_over(data, words):
    assert words in fault_of(data).detail


def test_averages_and_a_file_shorter_than_it_states_warn():
    assert "record_not_samples" in codes(read(toa5(*ARRAY, STAMPED), column="Web(2)"))
    assert codes(read(catman(["Time", "Web"], ["s", "MPa"], ["500 ms"] * 2, TIMED, stated=20))) == ["record_cut_short"]


def test_a_long_file_of_two_rates():
    rows = [(n / 4, n % 7, *((n / 2, n % 3) if n < 1000 else ("", ""))) for n in range(2000)]
    data = catman(["Time 1", "A", "Time 2", "B"], ["s", "MPa"] * 2, ["250 ms"] * 2 + ["500 ms"] * 2, rows)
    fast, slow = read(data, column="A"), read(data, column="B")
    assert (fast.samples, fast.duration_s, slow.samples, slow.duration_s, codes(slow)) == (
        2000,
        499.75,
        1000,
        499.5,
        [],
    )


def waveform(*properties):
    return tdms(*([("A", np.array(SAMPLES, float), own)] for own in properties))


def started(seconds, step=0.5):
    return {"wf_increment": step, "wf_start_time": np.datetime64(NINE, "us") + int(seconds * 1e6)}


def linear(slope):
    return {
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": slope,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }


@pytest.mark.parametrize(
    ("properties", "duration_s", "gaps", "warnings"),
    [
        ([started(0), started(0), {}], 13, [], []),
        ([started(0), started(4.51), started(8.99)], 13, [], []),
        ([started(0), started(60), started(64.5)], 13, [(10, 55.5)], ["record_gaps"]),
        ([started(0), {"wf_start_offset": 60.0}], 8.5, [(10, 55.5)], ["record_gaps"]),
        ([started(0), {"wf_increment": 2.0}], 4.5 + 16, [], ["record_rate_changes"]),
        ([started(0, 2.0), {"wf_increment": 0.5}], 18 + 4, [], ["record_rate_changes"]),
    ],
)
def test_each_tdms_segment_has_its_own_start_and_rate(properties, duration_s, gaps, warnings):
    record = read(waveform(*properties))
    assert (record.duration_s, codes(record), record.started_at) == (duration_s, warnings, NINE)
    assert [(gap.row, gap.seconds) for gap in record.gaps or ()] == gaps


def test_each_tdms_segment_has_its_own_scale():
    assert read(waveform(linear(10.0), linear(1.0))).max_range_mpa == 90
    assert read(waveform({}, linear(10.0))).max_range_mpa == 90
    assert read(waveform(linear(10.0) | {"NI_Scaling_Status": "scaled"})).max_range_mpa == 9


@pytest.mark.parametrize(
    ("properties", "words"),
    [
        ([linear(2.0) | {"NI_Scale[0]_Scale_Type": "Reciprocal"}], "scale ('Reciprocal') is unknown"),
        ([linear(2.0), {"NI_Scale[0]_Scale_Type": "Reciprocal"}, linear(2.0)], "scale ('Reciprocal') is unknown"),
        ([{"NI_Scale[0]_Scale_Type": "Linear"}], "incomplete"),
        ([{"NI_Number_Of_Scales": 1}], "incomplete"),
        ([linear(2.0) | {"NI_Number_Of_Scales": 2**31 - 1}], "incomplete"),
        ([{"unit_string": "ksi"}, {"unit_string": "MPa"}], "unit changes"),
    ],
)
def test_tdms_values_are_never_taken_raw(properties, words):
    assert words in fault_of(waveform(*properties)).detail


_PIECES = [
    b"\t",
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"-",
    b"1e308",
    b"9" * 30,
    b"NaN",
    b"INF",
    b"\xff" * 4,
    b"\0",
    b"0",
    b"",
]


def mutated(data, random):
    data = bytearray(data if isinstance(data, bytes) else data.encode())
    for _ in range(random.integers(1, 4)):
        at, piece = random.integers(len(data) + 1), _PIECES[random.integers(len(_PIECES))]
        match random.integers(5):
            case 0:
                del data[at:]
            case 1:
                data[at:at] = piece
            case 2:
                data[at : at + len(piece)] = piece
            case 3:
                del data[at : at + random.integers(1, 40)]
            case 4:
                lines = data.splitlines(keepends=True) or [b""]
                lines.insert(random.integers(len(lines)), lines.pop(random.integers(len(lines))))
                data = bytearray(b"".join(lines))
    return bytes(data)


SEEDS = [
    *FILES.values(),
    (waveform(started(0) | linear(2.0), started(60), started(90, 2.0)), None),
    (text(["Time (s)", "Sensor", "A"], *([s, n, v] for s, v in TIMED for n in "AB"), ["Total", "", 1.0]), None),
]


def fuzz(seed, rounds):
    """Each damaged file, with its record or its refusal. Any other error passes through."""
    random = np.random.default_rng(seed)
    for whole, column in SEEDS * rounds:
        data = mutated(whole, random)
        try:
            yield data, read(data, column=column)
        except InvalidInput as error:
            yield data, error


@pytest.mark.filterwarnings("ignore:no explicit representation of timezones")  # NumPy's, before it refuses a time
def test_a_damaged_file_gives_a_record_or_a_refusal():
    refused = [isinstance(outcome, InvalidInput) for _, outcome in fuzz(seed=0, rounds=10)]
    assert 0.2 < np.mean(refused) < 0.8
