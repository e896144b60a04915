"""Reading made-up records from tables and TDMS files."""

import io
import struct
import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest
import rainflow
from nptdms import ChannelObject, TdmsWriter

from app.definitions.errors import InvalidInput
from app.definitions.records import RecordOptions
from app.files.records.reading import read_record
from tests.harness import ROOT

SAMPLES = [-2, 1, -3, 5, -1, 3, -4, 4, -2]  # ASTM E1049's example
COUNTED = ([3, 4, 6, 8, 9], [0.5, 1.5, 0.5, 1.0, 0.5])
PUBLIC = ROOT.parent / "shared/data/public"


def read(data, **options):
    file = io.BytesIO(data if isinstance(data, bytes) else data.encode())
    return read_record(file, RecordOptions(**{"unit": "mpa"} | options))


def fault_of(data, **options):
    with pytest.raises(InvalidInput) as caught:
        read(data, **options)
    return caught.value.faults[0]


def table(header, row):
    """Half a second apart, across the midnight from 3 to 4 April."""
    start = datetime.fromisoformat("2025-04-03 23:59:58")
    rows = [row.format(n=n, s=n / 2, t=start + timedelta(seconds=n / 2), v=v) for n, v in enumerate(SAMPLES)]
    return "\n".join([header, *rows])


def cubed(record):
    return float(np.dot(record.counts, np.power(record.ranges_mpa, 3)))


def codes(record):
    return [warning.code for warning in record.warnings]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Time (s),Stress (MPa)", "{s},{v}", {}),
        ("time_s\tstress_mpa", "{s}\t{v}", {}),
        ("t [ms];DMS 1", "{s}e3;{v}", {}),
        ("Zeit;DMS 1", "{s};{v}", {"time_unit": "s"}),
        (",time_s,stress,remark", "{n},{s},{v},ok", {}),
        ("# time_s stress", "{s} {v}", {}),
        ("", "{s},{v},0", {"column": "2", "time_column": "1", "time_unit": "s"}),
        ("", "{v}", {"sample_rate_hz": 2}),
        ("", "{v}", {"duration_s": 4}),
        ("When,Gauge 1.1,Gauge 11", "{t:%Y-%m-%dT%H:%M:%S.%f}Z,0,{v}", {"column": "gauge 11"}),
        ("When,A", "{t:%Y-%m-%d %H:%M:%S.%f}+02:00,{v}", {}),
        ("Datum;Uhrzeit;A", "{t:%d.%m.%Y;%H:%M:%S,%f};{v}", {}),
        ("When,A", "{t:%d/%m/%Y %H:%M:%S.%f},{v}", {}),
        ("When,A", "{t:%m/%d/%Y %I:%M:%S.%f %p},{v}", {}),
        ("Clock,A", "{t:%H:%M:%S.%f},{v}", {}),
        ('"TOA5","Mill Lane"\n"TIMESTAMP","RECORD","A"\n"TS","RN","MPa"\n"","","Smp"', '"{t}",{n},{v}', {}),
        ("Time (s),A (µm/m)", "{s},{v}0", {"unit": "microstrain", "modulus_mpa": 100_000}),
        ("Time （s）,A (MPa)\ns,-", "{s},{v}", {}),
        ("Time (s),A (kPa)", "{s},{v}000", {"scale": 0.001}),
    ],
)
def test_a_record_and_its_duration_however_the_logger_wrote_them(header, row, options):
    record = read(table(header, row), **options)
    assert (record.ranges_mpa, record.counts, record.duration_s, codes(record)) == (*COUNTED, 4, [])
    assert record.cycles_per_day == 4 * 86_400 / 4


@pytest.mark.parametrize(
    ("data", "options", "place", "words"),
    [
        (table("Time (s),A,B", "{s},{v},1"), {}, "/column", "2 gauges: 'A', 'B'"),
        (table("Time (s),A,B", "{s},{v},"), {}, "/column", "2 gauges"),
        (table("", "{s},{v}"), {}, "/column", "'1', '2'"),
        (table("Time (s),A", "{s},{v}"), {"column": "C"}, "/column", "has 'Time (s)', 'A'"),
        (table("Time (s),A", "{s},{v}"), {"column": "1"}, "/column", "is the time"),
        (table("Day,At,A", "{t:%d/%m/%Y,%H:%M:%S},{v}"), {"column": "1"}, "/column", "holds dates"),
        (table("A,A", "{s},{v}"), {"column": "A"}, "/column", "several"),
        (table("A (µε)", "{v}"), {"unit": None}, "/unit", "Give unit=microstrain"),
        (table("A (µε)", "{v}"), {}, "/unit", "Give unit=microstrain"),
        (table("A [ksi]", "{v}"), {}, "/unit", "scale=6.89476"),
        (table("A", "{v}"), {"unit": "microstrain"}, "/modulus_mpa", "required"),
        ("A\n1\n2\nOPEN\n3", {}, "row 4, column 'A'", "'OPEN' is not a number"),
        ("stress\nOPEN\n1\n2\n3", {}, "row 2, column 'stress'", "not a number"),
        ("A\n" + "1.5\n2\n" * 40_000 + "x\n1", {}, "row 80002, column 'A'", "not a number"),
        ("#DIV/0!\n1\n2\n3", {}, "row 1, column '1'", "not a number"),
        ("1\n2\n9.9e17\n", {}, "row 3, column '1'", "missing_value"),
        ("t_s,A\n0,1\n2,2\n1,3", {}, "row 4, column 't_s'", "goes back"),
        ("t_s,A\n0,1\n,2\n1,3", {}, "row 3, column 't_s'", "without a time"),
        ("T,A\n03/04/2025 08:00,1\n04/04/2025 09:00,2", {}, "row 3, column 'T'", "date_order"),
        ("A\n5\nNaN", {}, "column 'A'", "1 of the 2"),
        ("Time,A\n", {}, "", "two rows"),
        (b"TDSm" + bytes(range(200)), {}, "", "TDMS"),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "",
)
def test_nothing_is_guessed(data, options, place, words):
    fault = fault_of(data, **options)
    assert fault.place == place
    assert words in fault.detail


@pytest.mark.parametrize("row", ["{s};{v}", "{s} s;{v}"])
def test_times_that_cannot_be_read_give_no_duration(row):
    record = read(table("Zeit;A", row))
    assert (record.duration_s, codes(record)) == (None, ["record_time_unread"])


def test_gaps_and_dropouts_are_reported_and_left_out_of_the_duration():
    values = np.random.default_rng(0).normal(0, 20, 60_000).round(3)
    times = np.arange(values.size) / 100 + 50 * (np.arange(values.size) >= 30_000)
    cells = list(map(str, values))
    cells[100:102], cells[5000:45_000:39_999], cells[10_000:28_000] = ["", "NaN"], ["-9999"] * 2, [""] * 18_000
    text = "Time (s),A\n" + "".join(f"{time:.2f},{cell}\n" for time, cell in zip(times, cells, strict=True))
    record = read(text, missing_value=-9999)
    assert [(gap.row, gap.seconds) for gap in record.gaps] == [(30_002, 50)]
    assert [(each.row, each.samples) for each in record.dropouts] == [
        (102, 2),
        (5002, 1),
        (10_002, 18_000),
        (45_001, 1),
    ]
    assert (record.elapsed_s, record.duration_s, record.sample_rate_hz) == (649.99, 419.95, 100)
    assert codes(record) == ["record_gaps", "record_dropouts"]
    present = [float(cell) for cell in cells if cell not in ("", "NaN", "-9999")]
    assert cubed(record) == pytest.approx(sum(n * size**3 for size, n in rainflow.count_cycles(present)))
    size = record.envelope.samples_per_block
    assert record.envelope.highs_mpa == [max(present[i : i + size]) for i in range(0, len(present), size)]


def test_a_dead_gauge_warns():
    assert codes(read("0\n9\n" + "3\n" * 5000)) == ["record_gauge_still"]
    assert codes(read("3\n3\n")) == ["record_without_cycles"]


def tdms(*segments):
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        for segment in segments:
            writer.write_segment([ChannelObject("Span 1", *channel) for channel in segment])
    return file.getvalue()


def test_a_tdms_channel_with_its_scaling_unit_and_rate():
    scaling = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Linear", "NI_Scale[0]_Linear_Slope": 10.0}
    about = {"unit_string": "µε", "wf_increment": 0.5, "NI_Scale[0]_Linear_Y_Intercept": 3.0, **scaling}
    parts = np.array(SAMPLES[:4], "i2"), np.array(SAMPLES[4:], "i2")
    data = tdms(*([("B", np.zeros(3)), ("A", part, about)] for part in parts))
    assert "'Span 1/B', 'Span 1/A' (µε)" in fault_of(data).detail
    assert fault_of(data, column="A").pointer == "/unit"
    for column in ("A", "Span 1/A", "/'Span 1'/'A'"):
        record = read(data, column=column, unit="microstrain", modulus_mpa=100_000)
        assert (record.ranges_mpa, record.counts, record.duration_s) == (*COUNTED, 4)
    assert codes(read(data[:-3], column="A", scale=1)) == ["record_cut_short"]


def test_a_tdms_channel_of_timestamps():
    times = np.datetime64("2025-04-03T08:00", "us") + np.array([0, 1, 2, 3, 4, 15, 16, 17, 18], "timedelta64[s]")
    record = read(tdms([("When", times), ("A", np.array(SAMPLES, float))]))
    assert (record.counts, record.duration_s, record.gaps[0].row) == (COUNTED[1], 8, 6)


@pytest.mark.parametrize("interleaved", [False, True])
def test_one_long_tdms_segment_is_read_in_pieces(tmp_path, interleaved):
    values = np.random.default_rng(0).integers(-99, 99, (2, 4_000_000)).astype(float)
    data = tdms([("B", values[0]), ("A", values[1])])
    if interleaved:
        flags = struct.pack("<l", struct.unpack("<l", data[4:8])[0] | 1 << 5)
        data = data[:4] + flags + data[8 : -values.nbytes] + values.T.tobytes()
    (tmp_path / "long").write_bytes(data)
    expected = read(tdms(*([("A", part)] for part in np.split(values[1], 40))))
    tracemalloc.start()
    with (tmp_path / "long").open("rb") as file:
        record = read_record(file, RecordOptions(unit="mpa", column="A"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert record == expected
    assert peak < values[1].nbytes


@pytest.mark.outside_data
@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public records are not beside the project")
def test_public_records():
    long = read((PUBLIC / "rainflow_long_series.csv").read_bytes())
    assert (long.cycles, long.max_range_mpa, cubed(long)) == (2363.5, 4950, pytest.approx(1.439718e11, rel=1e-6))
    munich = read((PUBLIC / "munich_test_bridge_strain_100Hz.csv").read_bytes(), unit="microstrain", modulus_mpa=210e3)
    assert (munich.cycles, munich.sample_rate_hz) == (12_429, 100)
    assert (munich.max_range_mpa, cubed(munich)) == pytest.approx((2.1962, 31.779), rel=2e-5)
    assert read((PUBLIC / "nptdms_big_endian.tdms").read_bytes(), column="Phase sweep").duration_s == 3.499
    catman = read((PUBLIC / "catman_pyss.asc").read_bytes(), column="4", unit="microstrain", modulus_mpa=210e3)
    assert (catman.samples, catman.cycles) == (38_730, 8290)
    assert (catman.duration_s, catman.max_range_mpa, cubed(catman)) == pytest.approx((774.58, 39.098, 69_379), rel=2e-5)
    assert (codes(long), codes(munich), codes(catman)) == (["record_range_implausible"], [], [])
    force = read((PUBLIC / "long_single_header_multi_ch.lvm").read_bytes(), column="2")
    assert (force.samples, force.cycles, force.duration_s) == (16_384, 4941, pytest.approx(16_383 * 0.000977))
    assert (force.max_range_mpa, cubed(force)) == pytest.approx((20.789, 15_450), rel=5e-5)
    assert codes(force) == ["record_unit_differs"]  # a hammer's blows are no spikes
    for name, samples, largest in (
        ("short", 10, 0.652588),
        ("with_comments", 9, 0.37315),
        ("with_empty_fields", 7, 0.010868),
        ("multi_time_column", 3, 0.001038),
        ("no_decimal_separator", 4, 0.085227),
    ):
        record = read((PUBLIC / f"{name}.lvm").read_bytes(), column="2")
        assert (record.samples, record.max_range_mpa) == (samples, largest)
    assert codes(read((PUBLIC / "nptdms_raw1.tdms").read_bytes(), column="Second Chan")) == ["record_unit_differs"]
