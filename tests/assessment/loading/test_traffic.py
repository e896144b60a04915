"""Traffic loadings against closed forms. The trains and lines are made up."""

import math

import numpy as np
import pytest

from app.assessment.evaluation import evaluate
from app.assessment.loading.consists import consist_of
from app.assessment.resolving import resolve
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.options import Options
from app.definitions.references import TRAIN, Reference
from app.definitions.trains import Train
from app.fatigue.passages import stress_history
from tests.harness import PEAK, axle, under_traffic

DAYS = 27 * 365.25  # from 2000 to the date of the evaluation
K = 2e6 * 100**3
BEAM = {"kind": "beam", "spans_m": [10], "effect": "moment", "at_m": 5, "section_modulus_m3": 0.01}
CROSS_GIRDER = {"kind": "cross_girder", "stringer_spans_m": [4, 5], "span_m": 5, "stringer_positions_m": [1.75, 3.25]}


def case_of(detail, year_built=None):
    return resolve(parse(Detail, detail), catalogue(), year_built)


def result_of(detail, year_built=None, **options):
    return evaluate([case_of(detail, year_built)], Options(as_of="2027-01-01", method="form", **options))[0]


def spectrum_of(detail):
    (period,) = case_of(detail).periods
    return dict(zip(np.round(period.spectrum.ranges_mpa, 6).tolist(), period.spectrum.counts, strict=True))


def codes(detail, **options):
    return {warning["code"] for warning in result_of(detail, **options)["warnings"]}


def runs(*trains, **period):
    return {"periods": [{"from_year": 2000, "trains": [{"train": t, "per_day": n} for t, n in trains], **period}]}


def two_tracks(first, second, share, line=PEAK):
    return under_traffic(first, second_track={"traffic": second, "influence_line": line}, meeting_share=share)


def test_the_catalogue_holds_the_published_totals():
    def consist(id_):
        return consist_of(catalogue()[Reference(TRAIN, id_)], catalogue())

    tonnes = [663, 530, 940, 510, 2160, 1431, 1035, 1035, 296, 360, 1135, 1135]
    assert [consist(f"en1991-2-type-{n}").tonnes for n in range(1, 13)] == tonnes
    assert [consist(f"uic778-2-{n}").tonnes for n in (1, 14, 21)] == [126.5, 52, 2123]
    trains = [id_ for kind, id_ in catalogue() if kind == TRAIN]
    assert [sum(id_.startswith(start) for id_ in trains) for start in ("en", "uic", "norway")] == [13, 21, 12]
    assert sum(consist("cooper-e80").loads_kn) == pytest.approx(2 * 568 * 4.44822, abs=0.1)  # two engines of 568 kip
    trains.remove("cooper-e80")
    assert all(20 <= load <= 250 for id_ in trains for load in consist(id_).loads_kn)


def test_vehicles_couple_into_the_standards_train():
    named = [("locomotive", 1, False), ("coach-a", 13, False), ("locomotive", 1, True)]
    vehicles = [{"vehicle": f"en1991-2-type-3-{name}", "count": n, "reversed": back} for name, n, back in named]
    composed = consist_of(parse(Train, {"vehicles": vehicles}), catalogue())
    published = catalogue()[Reference(TRAIN, "en1991-2-type-3")]
    assert (composed.loads_kn, composed.positions_m) == (published.axle_loads_kn, published.axle_positions_m)
    empty = parse(Train, {"vehicles": [{"vehicle": "norway-2000-wagon-1", "count": 2, "axle_load_kn": 56}]})
    assert consist_of(empty, catalogue())[1:3] == ([56] * 4, [0, 7.5, 11.5, 19])


@pytest.mark.parametrize(
    ("scaling", "trains_per_day"),
    [({}, 67), ({"trains_per_day": 20}, 20), ({"million_tonnes_per_year": 10}, 67 * 10 / 24.947 * 365 / 365.25)],
)
def test_a_mix_scales_to_trains_a_day_or_to_a_tonnage(scaling, trains_per_day):
    def mixed(**period):
        return under_traffic({"periods": [{"from_year": 2000, "mix": "en1991-2-standard", **period}]})

    assert case_of(mixed(**scaling)).periods[0].trains_per_day == pytest.approx(trains_per_day, rel=1e-4)
    assert result_of(mixed(**scaling))["damage"] / result_of(mixed())["damage"] == pytest.approx(
        trains_per_day / 67, 1e-4
    )


def test_growth_load_scale_and_the_bridges_year():
    detail = under_traffic(runs((axle(200), 10), from_year=1950, growth_per_year=0.02, load_scale=1.1))
    cycles = 3652.5 * (1.02**77 - 1.02**30) / math.log(1.02)
    result = result_of(detail, 1980, timeline={"future_trains": [1000]})
    assert (result["cycles"], result["damage"]) == pytest.approx((cycles, cycles * 55**3 / K))
    assert result["timeline"][0]["cycles"] == pytest.approx(cycles + 1000)
    assert case_of(under_traffic("en1991-2-light"), 1980).periods[0].from_year == 1980


def test_directions():
    train = {"axle_loads_kn": [200, 100], "axle_positions_m": [0, 2]}
    line = {"kind": "points", "positions_m": [0, 10], "stress_mpa_per_kn": [0.1, 0]}

    def largest(run, track):
        traffic = {"periods": [{"from_year": 2000, "trains": [{"train": train, "per_day": 10, "direction": run}]}]}
        spectrum = spectrum_of(under_traffic(traffic, influence_line=line, direction=track))
        return {size: count for size, count in spectrum.items() if size > 20}

    assert largest("forward", "forward") == largest("reverse", "reverse") == {26: 10}
    assert largest("reverse", "forward") == largest("forward", "reverse") == {28: 10}
    assert largest("both", "forward") == largest("forward", "both") == {26: 5, 28: 5}


@pytest.mark.parametrize(
    ("line", "range_mpa"),
    [
        (BEAM, 200 * 2.5 / 10),
        (CROSS_GIRDER | {"effect": "moment", "at_m": 2.5, "section_modulus_m3": 0.005}, 100 * 1.75 / 5),
        (CROSS_GIRDER | {"effect": "shear", "at_m": 0, "area_m2": 0.004}, 25),
        (CROSS_GIRDER | {"effect": "shear", "at_m": 3.25, "area_m2": 0.004, "stringer_spans_m": [0, 4]}, 25),
    ],
)
def test_one_axle_on_a_member_by_statics(line, range_mpa):
    assert spectrum_of(under_traffic(influence_line=line)) == {range_mpa: 10}


def test_annex_d_follows_each_trains_speed_within_the_lines():
    def factor(train, **more):
        detail = under_traffic(runs((train, 10)), influence_line=BEAM, dynamic_factor="en1991-2", **more)
        return max(spectrum_of(detail)) / 50

    at_160 = [factor(axle(200, 160)), factor(axle(200, 250), line_speed_kmh=160), factor(axle(200), line_speed_kmh=160)]
    assert at_160 == pytest.approx([1.2422] * 3, abs=1e-4)
    assert factor(axle(200, 160), determinant_length_m=30) == pytest.approx(1.1532, abs=1e-4)


@pytest.mark.parametrize(
    ("permanent_mpa", "sign", "counted_mpa"),
    [(10, "positive", 50), (-20, "positive", 42), (-80, "positive", 30), (10, "negative", 34)],
)
def test_only_part_of_the_compression_counts(permanent_mpa, sign, counted_mpa):
    detail = under_traffic(
        runs((axle(100), 10), load_scale=2),
        influence_line=BEAM | {"tension_under": sign},
        permanent_stress_mpa=permanent_mpa,
    )
    assert spectrum_of(detail) == {50: 10}
    detail["curve"] = detail["curve"] | {"compression_factor": 0.6}
    assert spectrum_of(detail) == {counted_mpa: 10}


def test_a_share_of_the_quieter_tracks_trains_meet():
    detail = two_tracks(runs((axle(200), 30), (axle(100), 10)), runs((axle(40), 20)), 0.1)
    assert spectrum_of(detail) == pytest.approx({10: 18, 25: 9.5, 35: 0.5, 50: 28.5, 60: 1.5})
    assert case_of(detail).periods[0].trains_per_day == 60


def test_two_tracks_without_meetings_add_their_damage_whatever_their_periods_and_growth():
    first = runs((axle(200), 30), from_year=1950, growth_per_year=0.02)
    second = runs((axle(160), 80), from_year=1973, to_year=2020, growth_per_year=-0.01, load_scale=1.2)
    apart = sum(result_of(under_traffic(traffic))["damage"] for traffic in (first, second))
    assert result_of(two_tracks(first, second, 0))["damage"] == pytest.approx(apart, rel=1e-9)
    assert "track_traffic_missing" in codes(two_tracks(first, second, 0))
    endless = runs((axle(160), 80))
    apart = sum(result_of(under_traffic(traffic))["damage"] for traffic in (first, endless))
    assert result_of(two_tracks(first, endless, 0))["damage"] == pytest.approx(apart, rel=1e-3)
    with pytest.raises(InvalidInput, match="period_volume_factor"):
        case_of(two_tracks(first, endless, 0) | {"uncertainty": "imam-base"})


def test_details_that_share_a_line_and_a_train_count_them_once(monkeypatch):
    counted, history = [], stress_history.history
    monkeypatch.setattr(stress_history, "history", lambda *pair: counted.append(pair) or history(*pair))
    for modulus in (0.01, 0.02, 0.03):
        line = BEAM | {"spans_m": [10.123, 7.7], "section_modulus_m3": modulus}
        case_of(under_traffic("en1991-2-standard", influence_line=line), 1900 + int(1000 * modulus))
    assert len(counted) == 8


def test_a_noisy_line_is_binned_without_losing_damage():
    random = np.random.default_rng(0)
    x, values = (np.arange(600) * 0.0503).tolist(), random.normal(0, 0.02, 600).tolist()
    line = {"kind": "points", "positions_m": x, "stress_mpa_per_kn": values}
    trains = [(f"uic778-2-{n}", 1) for n in (10, 13, 17)]
    apart = sum(result_of(under_traffic(runs(train), influence_line=line))["damage"] for train in trains)
    whole = result_of(under_traffic(runs(*trains), influence_line=line))
    assert whole["cycles"] / DAYS > 1.5 * len(spectrum_of(under_traffic(runs(*trains), influence_line=line)))
    assert whole["damage"] == pytest.approx(apart, rel=1e-5)


@pytest.mark.parametrize(
    ("code", "detail"),
    [
        ("axle_loads_look_like_tonnes", under_traffic(runs((axle(22.5), 10)))),
        ("axles_far_apart", under_traffic(runs(({"axle_loads_kn": [200, 200], "axle_positions_m": [0, 1800]}, 1)))),
        (
            "speed_beyond_annex_d",
            under_traffic(runs((axle(200, 250), 1)), influence_line=BEAM, dynamic_factor="en1991-2"),
        ),
        ("dynamic_factor_twice", under_traffic(dynamic_factor=1.2) | {"uncertainty": "imam-base"}),
        ("traffic_ends", under_traffic(runs())),
        ("tracks_opposed", two_tracks(*[runs((axle(200), 1))] * 2, 0.1, PEAK | {"stress_mpa_per_kn": [0, -0.1, 0]})),
    ],
)
def test_what_would_mislead_warns(code, detail):
    assert code in codes(detail) - codes(under_traffic())
