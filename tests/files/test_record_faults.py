"""Made-up records with a bad signal, a bad ending or awkward times, and healthy ones that look like them."""

import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from app.assessment.loading.residue import as_repeating
from app.files.records.channels import Piece
from app.files.records.clipping import Clipping
from app.files.records.spikes import Spikes
from app.files.records.timing import Timing
from tests.files.test_records import COUNTED, SAMPLES, codes, cubed, fault_of, read, table, tdms


def trains(samples=6000, per_axle=20, seed=0):
    """Six trains of eight axles over a noisy gauge, in MPa."""
    random = np.random.default_rng(seed)
    stresses = random.normal(0, 0.2, samples)
    axles = np.abs(np.sin(np.pi * np.arange(8 * per_axle) / per_axle + 0.1))
    for start in range(100, samples, samples // 6):
        stresses[start : start + axles.size] += random.uniform(20, 40) * axles
    return stresses


def column(values, form="{:.3f}"):
    return "A\n" + "".join(f"{value if isinstance(value, str) else form.format(value)}\n" for value in values)


def said(record, code):
    return next(warning.message for warning in record.warnings if warning.code == code)


_RANDOM = np.random.default_rng(1)
HEALTHY = {
    "trains": trains(),
    "coarsely sampled": trains(per_axle=3),
    "drifting": trains() + np.linspace(0, 90, 6000),
    "in whole MPa": trains(per_axle=100).round(),
    "gated to nothing between trains": np.where(trains() < 1, 0, trains()),
    "a slow wave in coarse steps": (8 * np.sin(np.arange(20_000) / 300)).round() * 3,
    "held for four samples": np.repeat(trains(), 4),
    "the same train again": np.tile(trains()[:1000], 12),
    "constant amplitude": np.tile([10.0, 60.0], 500),
    "short trains": np.tile([0.0] * 30 + [35, 40, 20], 20),
    "noise": _RANDOM.normal(0, 10, 200_000),
    "noise with heavy tails": _RANDOM.laplace(0, 5, 200_000),
    "ringing after an impact": np.concatenate([np.zeros(50), 40 * np.cos(np.arange(99)) * 0.9 ** np.arange(99)]),
    "a sharp impact": np.concatenate([np.zeros(50), [1, -3, 8, -52, -14, 7, -4, 3, -2, 1], np.zeros(50)]),
    "an offset that passes a mark's number": 7999 + trains().round() - 10,
}


@pytest.mark.parametrize("stresses", HEALTHY.values(), ids=HEALTHY)
def test_a_healthy_signal_has_no_warning(stresses):
    assert codes(read(tdms([("A", stresses)]))) == []


@pytest.mark.parametrize(
    ("at", "added"),
    [(500, [600]), (500, [-25]), (150, [150]), (500, [300, -300]), (500, [90, 95, 80]), (0, [200]), (5999, [200])],
)
def test_a_spike_is_named_by_its_row(at, added):
    stresses = trains()
    stresses[at : at + len(added)] += added
    assert f"1 spike(s), the highest at row {at + 2}." in said(read(column(stresses)), "record_spikes")


def test_spikes_are_left_out_on_request_only():
    stresses = trains()
    stresses[[500, 2500]] = 600, 400
    assert read(column(stresses)).max_range_mpa > 600
    record, clean = read(column(stresses), max_range_mpa=100, passages=6), read(column(trains()), passages=6)
    assert (codes(record), record.cycles_left_out) == (["record_ranges_left_out"], 2)
    assert cubed(record) == pytest.approx(cubed(clean), rel=0.01)
    assert max(as_repeating(read(column(stresses), max_range_mpa=100)).ranges_mpa) < 100


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("limit", [15, 30])
def test_clipped_peaks_are_named_by_their_first_row(sign, limit):
    stresses = np.minimum(trains(), limit)
    message = said(read(column(sign * stresses)), "record_clipped")
    at_limit = np.flatnonzero(stresses == limit)
    assert f"{at_limit.size} samples stand at {sign * limit} MPa, the first at row {at_limit[0] + 2}" in message


@pytest.mark.parametrize("mark", ["INF", '"-INF"', "+OVER", "Overflow", "1.#INF", "-7999", "-1000000", "9.9E+37"])
@pytest.mark.parametrize("at", [0, 3000])
def test_a_mark_for_overrange_is_left_out_with_its_row(mark, at):
    cells = list(trains())
    record = read("stress\n" + column([*cells[:at], mark, mark, *cells[at:]])[2:])
    assert f"the first at row {at + 2}" in said(record, "record_overrange")
    assert (record.missing_samples, record.counts) == (2, read(column(cells)).counts)


def test_pieces_give_the_warnings_and_times_of_the_whole():
    stresses = np.minimum(trains(), 20)
    stresses[[3, 700, 2501]] = -30, -20, -25
    rows = np.arange(stresses.size)
    steps = np.where(rows % 1000 == 999, 7.0, 0.02)
    steps[3100:3200] = 0.5

    def seen(cuts):
        spikes, clipping, timing = Spikes(), Clipping(), Timing("t", None)
        for part in np.split(rows, cuts):
            spikes.feed(part, stresses[part])
            clipping.feed(part, stresses[part])
            timing.feed(Piece(part, stresses[part], steps.cumsum()[part]), np.zeros(part.size, bool))
        timing.finish()
        return [*spikes.warnings(None), *clipping.warnings()], timing.gaps.listed, timing.slower_from_row

    whole = seen([])
    assert (len(whole[0]), len(whole[1]), whole[2]) == (2, 6, 3100)
    assert seen(np.unique(np.random.default_rng(0).integers(1, rows.size, 1000))) == whole
    assert all(seen(np.arange(first, rows.size, 100)) == whole for first in range(60, 100, 3))


BODY = "Time (s),A,B\n" + "".join(f"{n},{1400 + v:.2f},{1400 + v:.2f}\n" for n, v in enumerate(SAMPLES))


@pytest.mark.parametrize(
    ("ending", "code"),
    [
        *((cut, "record_cut_short") for cut in ("9", "9,14", "9,1400.00,", "9,1400.00,1", "9,1400.00,1400.0", '"9')),
        (",12600,12600\n", "record_footer"),
        ("Total,12600,12600\n", "record_footer"),
        ("\nMin,1396,1396\nMax,1405,1405\n", "record_footer"),
        ("Logger stopped, battery low, 11.2 V, restart\n", "record_footer"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"sample_rate_hz": 1}])
def test_what_ends_a_table_is_no_sample(ending, code, options):
    record = read(BODY + ending, column="B", **options)
    assert (record.ranges_mpa, record.counts, record.duration_s, codes(record)) == (*COUNTED, 8, [code])
    assert f"row {11 + ending.startswith(chr(10))}" in said(record, code)


@pytest.mark.parametrize("ending", ["", "9,14"])
def test_the_padding_after_a_loss_of_power_is_passed_over(ending):
    record = read(BODY + ending + "\0" * 100_000, column="B")
    assert (record.counts, codes(record)) == (COUNTED[1], ["record_cut_short"])
    assert codes(read(BODY.encode("utf-16"), column="B")) == []


def test_a_whole_last_line_needs_no_line_end():
    assert read(BODY.rstrip(), column="B") == read(BODY, column="B")
    assert read(BODY + "9,1400.00,14", column="A").samples == 10


@pytest.mark.parametrize(("title", "names"), [("Sensor", ["S1", "S2"]), ("Channel", ["1", "2"]), ("Wo", ["a", "b"])])
def test_gauges_in_long_form_are_never_mixed(title, names):
    rows = [f"{n},{name},{v + 99 * k}\n" for n, v in enumerate(SAMPLES) for k, name in enumerate(names)]
    data = f"Time (s),{title},A\n" + "".join(rows)
    fault = fault_of(data, column="A")
    assert (fault.place, "Give sensor" in fault.detail) == (f"row 3, column '{title}'", True)
    record = read(data, sensor=names[1])
    assert (record.ranges_mpa, record.counts, record.duration_s) == (*COUNTED, 8)
    assert f"It has '{names[0]}', '{names[1]}'" in fault_of(data, sensor="S9").detail


def test_a_second_gauge_far_down_a_table_is_found():
    data = "Gauge,A\n" + "web,1\nweb,5\n" * 500 + "flange,90\n"
    assert fault_of(data).place == "row 1002, column 'Gauge'"
    assert read(table("Time (s),Status,A", "{s},ok,{v}").replace("ok", "low", 2)).counts == COUNTED[1]


def timed(seconds, form):
    return read("Time (s),A\n" + "".join(f"{own:{form}},{n % 2}\n" for n, own in enumerate(seconds)))


@pytest.mark.parametrize(
    ("rate_hz", "form", "start_s"),
    [
        (960, ".3f", 0),
        (995, ".3f", 0),
        (512, ".3f", 0),
        (90, ".2f", 0),
        (200, ".2f", 0),
        (10, ".0f", 0.2),
        (100, "g", 9980),
    ],
)
def test_rounded_times_give_no_gaps(rate_hz, form, start_s):
    record = timed(start_s + np.arange(4000) / rate_hz, form)
    assert (record.gap_count, record.duration_s) == (0, pytest.approx(3999 / rate_hz, rel=5e-4))


def test_lost_rows_are_gaps_among_rounded_times_too():
    assert timed(np.delete(np.arange(4000) / 1000, [500, 700, 2222, 3000]), ".3f").gap_count == 4
    record = timed(np.delete(np.arange(4000) / 960, slice(2000, 2960)), ".3f")
    assert (record.gap_count, record.duration_s) == (1, pytest.approx(3039 / 960, abs=2e-3))


def test_a_slower_rate_is_no_row_of_gaps():
    record = timed([*np.arange(2000) / 100, *(20 + np.arange(100) / 10)], ".2f")
    assert (record.gap_count, record.duration_s, codes(record)) == (0, 29.9, ["record_rate_changes"])


@pytest.mark.parametrize(
    ("row", "options", "started_at"),
    [
        ("{t:%Y-%m-%d %H:%M:%S.%f},{v}", {}, "2025-04-03 23:59:58"),
        ("{t:%Y-%m-%d %H:%M:%S.%f}+02:00,{v}", {}, "2025-04-03 21:59:58"),
        ("{t:%m/%d/%Y %H:%M:%S.%f},{v}", {}, "2025-04-03 23:59:58"),
        ("03/04/2025 08:00:0{s},{v}", {}, None),
        ("03/04/2025 08:00:0{s},{v}", {"date_order": "mdy"}, "2025-03-04 08:00"),
        ("{t:%H:%M:%S.%f},{v}", {}, None),
        ("170000000{s},{v}", {"time_unit": "s"}, "2023-11-14 22:13:20"),
        ("{s},{v}", {"time_unit": "s", "started_at": "2025-01-01T01:00+01:00"}, "2025-01-01"),
    ],
)
def test_a_record_knows_when_it_began_and_never_guesses(row, options, started_at):
    assert read(table("Time,A", row), **options).started_at == (started_at and datetime.fromisoformat(started_at))


@pytest.mark.parametrize(
    "time_of",
    [
        lambda step: datetime.fromisoformat("2025-04-03 23:59:58") + step,
        lambda step: (datetime.fromisoformat("2025-04-03 23:59:58") + step).time(),
        lambda step: step,
        lambda step: timedelta(hours=47, minutes=59, seconds=58) + step,
    ],
    ids=["dates", "times of day", "durations", "durations of days"],
)
def test_a_workbooks_times_across_midnight(time_of):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("Time", "A"), *((time_of(timedelta(seconds=n / 2)), v) for n, v in enumerate(SAMPLES))]:
        book.active.append(row)
    book.save(file)
    record = read(file.getvalue())
    assert (record.counts, record.duration_s, codes(record)) == (COUNTED[1], 4, [])
