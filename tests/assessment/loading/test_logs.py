"""A log against the same made-up trains, given inline or counted one by one."""

import io

import numpy as np
import pytest

from app.assessment.loading.passages import bridge_traffic
from app.assessment.resolving import resolve
from app.assessment.workings.breakdown import workings
from app.catalogue import with_catalogue
from app.definitions.axle_logs import AxleLogOptions
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.references import AXLE_LOG, Reference
from app.definitions.workings import WorkingsOptions
from app.fatigue.influence.beams import beam
from app.fatigue.influence.lines import mirrored
from app.fatigue.passages import stress_history
from app.files.axle_logs.reading import read_axle_log
from benchmarks import wayside

WEEK = list(wayside.trains(120, seed=3))
INLINE = [
    {
        "train": {"axle_loads_kn": each.loads_kn.tolist(), "axle_positions_m": each.positions_m.tolist()},
        "per_day": 1 / 7,
        "speed_kmh": each.speed_kmh,
        "direction": "reverse" if each.reverse else "forward",
    }
    for each in WEEK
]


def library_of(logged, days, bare=False, **kept):
    file = io.BytesIO("".join(wayside.lines_of(logged, 1440 * days / len(logged), bare=bare)).encode())
    return with_catalogue({Reference(AXLE_LOG, "scale"): read_axle_log(file, AxleLogOptions(days=days), **kept)})


@pytest.fixture(scope="module")
def week():
    return library_of(WEEK, 7)


def line(span_m, share=0.4):
    section = {"section_modulus_m3": (70 * span_m + 8 * span_m**2) / 60e3, "tension_under": "positive"}
    return {"kind": "beam", "spans_m": [span_m], "effect": "moment", "at_m": share * span_m, **section}


def case_of(library, trains, period=(), curve="en1993-71", second=None, **loading):
    traffic = {"periods": [{"from_year": 1990, **trains, **dict(period)}]}
    loading = {"kind": "traffic", "traffic": traffic, "influence_line": line(8), "dynamic_factor": 1} | loading
    if second:
        loading |= {"second_track": {"traffic": traffic, "influence_line": second}, "meeting_share": 0.12}
    return resolve(parse(Detail, {"curve": curve, "loading": loading}), library)


def spectrum(case):
    return np.array(case.periods[0].spectrum.ranges_mpa), np.array(case.periods[0].spectrum.counts)


@pytest.mark.parametrize(
    ("given", "within"),
    [
        ({"influence_line": line(2)}, 1e-3),
        ({"influence_line": line(100), "direction": "reverse"}, 1e-3),
        ({"influence_line": line(12) | {"spans_m": [12, 15]}, "direction": "both"}, 3e-3),
        ({"dynamic_factor": "en1991-2", "line_speed_kmh": 120, "sleeper_spacing_m": 0.6}, 1e-3),
        ({"period": {"million_tonnes_per_year": 20, "growth_per_year": 0.01, "load_scale": 1.1}}, 1e-3),
        ({"period": {"trains_per_day": 50}, "dynamic_factor": 1.2}, 1e-3),
        ({"curve": "taras-greiner-71-mild-steel", "permanent_stress_mpa": 30, "dynamic_factor": "en1991-2"}, 1e-3),
        ({"second": line(8, 0.5), "dynamic_factor": "en1991-2"}, 1e-2),
        ({"second": line(40), "influence_line": line(40)}, 1e-2),
    ],
)
def test_a_log_is_its_trains_given_inline(week, given, within):
    cases = [case_of(week, trains, **given) for trains in ({"axle_log": "scale"}, {"trains": INLINE})]
    (ours, counts), (theirs, their_counts) = map(spectrum, cases)
    for slope in (3, 5):
        assert counts @ ours**slope == pytest.approx(their_counts @ theirs**slope, rel=within)
    assert ours.max() == pytest.approx(theirs.max(), rel=within / 5)
    assert cases[0].periods[0].trains_per_day == pytest.approx(cases[1].periods[0].trains_per_day)
    static = [
        max(
            max(p.static_extremes_mpa())
            for p in bridge_traffic(c.detail.loading, week, None).traffic_periods[0].passages
        )
        for c in cases
    ]
    assert static[0] == pytest.approx(static[1], rel=within / 5)


def test_the_workings_show_the_log_as_one_and_its_worst_train(week):
    options = WorkingsOptions(as_of="2027-01-01")
    ours, theirs = (
        workings(case_of(week, trains, dynamic_factor="en1991-2"), options)
        for trains in ({"axle_log": "scale"}, {"trains": INLINE})
    )
    worst = max(theirs["trains"], key=lambda train: train["max_range_mpa"])
    number = int(worst["train"].split()[1]) - 1
    assert ours["damage"] == pytest.approx(theirs["damage"], rel=2e-3)
    assert [(train["train"], train["share"]) for train in ours["trains"]] == [("scale", 1)]
    assert ours["history"]["ranges_mpa"][0] == pytest.approx(worst["max_range_mpa"])
    assert ours["history"]["axle_log_row"] == 2 + sum(each.loads_kn.size for each in WEEK[:number])
    assert ours["history"]["speed_kmh"] == WEEK[number].speed_kmh


def test_trains_beside_a_log_are_not_scaled(week):
    trains = {"axle_log": "scale", "trains_per_day": 50, "trains": [{"train": "en1991-2-type-5", "per_day": 3}]}
    assert case_of(week, trains).periods[0].trains_per_day == pytest.approx(53)


def test_what_a_log_cannot_do_is_refused(week):
    with pytest.raises(InvalidInput, match="needs a speed"):
        case_of(library_of(WEEK[:3], 1, bare=True), {"axle_log": "scale"}, dynamic_factor="en1991-2")
    with pytest.raises(InvalidInput, match="cannot stand beside a mix"):
        case_of(week, {"axle_log": "scale", "mix": "en1991-2-standard"})
    rough = {"positions_m": np.linspace(0, 50, 5000).tolist(), "stress_mpa_per_kn": [0.1, 0.2] * 2500}
    with pytest.raises(InvalidInput, match="corners"):
        case_of(week, {"axle_log": "scale"}, second=line(8), influence_line={"kind": "points", **rough})


@pytest.mark.slow
def test_a_condensed_log_keeps_the_damage_and_the_largest_range():
    logged = list(wayside.trains(9000, seed=5))
    assert max(each.loads_kn.max() for each in logged) > 280
    logged += logged[:300]
    library = library_of(logged, 60)
    log = library[Reference(AXLE_LOG, "scale")]
    assert log.condensed
    assert log.trains_kept < len(logged) / 2
    trains = [(stress_history.axles(tuple(t.loads_kn), tuple(t.positions_m)), t.reverse) for t in logged]
    for span_m, share in ((2.0, 0.5), (4.2, 0.4), (12.0, 0.3), (31.0, 0.5), (100.0, 0.4)):
        given = line(span_m, share)
        ours, counts = spectrum(case_of(library, {"axle_log": "scale"}, influence_line=given))
        ways = [own := beam((span_m,), "moment", share * span_m, False), mirrored(own)]
        cycles = [stress_history.cycles.__wrapped__(ways[reverse], axles) for axles, reverse in trains]
        theirs = np.concatenate([highs - lows for lows, highs in cycles]) / given["section_modulus_m3"] / 1000
        assert ours.max() == pytest.approx(theirs.max(), rel=1e-9)
        for slope in (3, 5):
            assert 60 * counts @ ours**slope == pytest.approx((theirs**slope).sum(), rel=2e-3)
        for knee in theirs.max() * np.array([0.4, 0.6, 0.8, 1.0, 1.2]):  # the cut-off of EN 1993-1-9 is 0.549 of it
            damages = [np.minimum((s / knee) ** 3, (s / knee) ** 5) * (s > 0.549 * knee) for s in (ours, theirs)]
            assert 60 * counts @ damages[0] == pytest.approx(damages[1].sum(), rel=0.01)
