"""Sizing, sleepers, mean stress and the code's factors, against hand calculation. The members are made up."""

import numpy as np
import pytest

from app.assessment.loading.influence import influence_of
from app.assessment.loading.sizing import load_model, static_extremes
from app.assessment.sensitivity.parameters import papers_changes
from app.assessment.workings.breakdown import workings
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.workings import WorkingsOptions
from app.fatigue.damage.mean_stress import ranges_at_zero_ratio
from app.fatigue.influence import beams, lines
from app.fatigue.influence.sleepers import over_sleepers
from app.fatigue.passages import stress_history
from tests.harness import under_traffic
from tests.made_up import case_of, detail, period, result_of

BEAM = {"kind": "beam", "spans_m": [10], "effect": "moment", "at_m": 5}
TRUSS = {"kind": "truss", "form": "pratt", "span_m": 40, "panels": 8, "height_m": 6, "member": "diagonal", "number": 3}
LM71_KNM = 250 * (2.5 + 2 * 1.7 + 0.9) + 80 * (2.6**2 + 1.0**2) / 4  # at midspan of 10 m, with an axle there


def influence(line):
    loading = parse(Detail, under_traffic(influence_line=line)).loading
    return influence_of(loading.influence_line, loading, catalogue(), "")


@pytest.mark.parametrize(
    ("sizing", "stress_mpa"),
    [
        ({"range_mpa": 80}, 80),
        ({"rating": 0.9, "allowable_stress_mpa": 140, "permanent_share": 0.2}, 112 / 0.9 / (1.44 / 2.96228 + 0.82)),
    ],
)
def test_the_workings_show_the_section_that_a_sizing_implies(sizing, stress_mpa):
    made = under_traffic(influence_line=BEAM | {"sized_by": sizing})
    (line,) = workings(case_of(made), WorkingsOptions(as_of="2027-01-01"))["influence_lines"]
    assert (line["section_modulus_m3"], line["area_m2"]) == (pytest.approx(LM71_KNM / 1e3 / stress_mpa, 1e-5), None)
    given = under_traffic(influence_line=BEAM | {"section_modulus_m3": line["section_modulus_m3"]})
    assert result_of(made)["damage"] == pytest.approx(result_of(given)["damage"])


@pytest.mark.parametrize(
    "line", [beams.beam((30.0,), "moment", 15.0, False), beams.beam((20.0, 25.0, 20.0), "moment", 8.0, False)]
)
def test_coopers_load_against_stepping_it_across(line):
    cooper = load_model("cooper-e80", catalogue(), "")
    x, values = line.points()
    trailing = np.arange(0.01, 70, 0.02) + cooper.positions_m[-1] + 1.524
    behind, loads = np.append(cooper.positions_m, trailing), np.append(cooper.loads_kn, [116.75 * 0.02] * trailing.size)
    effects = [
        loads @ np.interp(head - way * behind, x, values, 0, 0)
        for way, heads in ((1, np.arange(0, 100, 0.05)), (-1, x[-1] - np.arange(0, 100, 0.05)))
        for head in heads
    ]
    assert static_extremes(line, cooper) == pytest.approx((min(effects), max(effects)), rel=2e-3)


def test_lines_that_differ_by_a_scale_are_one_line():
    points = {"kind": "points", "positions_m": [0, 3, 7, 10]}
    for alike in (
        [BEAM | {"sized_by": {"range_mpa": 70}}, BEAM | {"section_modulus_m3": 0.02, "tension_under": "negative"}],
        [TRUSS | {"sized_by": {"range_mpa": 70}}, TRUSS | {"height_m": 5, "area_m2": 0.01}],
        [points | {"stress_mpa_per_kn": [0, 0.3 * scale, -0.1 * scale, 0]} for scale in (1, 0.37, -1.9)],
    ):
        assert len({influence(line).line for line in alike}) == 1


@pytest.mark.parametrize("seed", range(5))
def test_sleepers_equal_three_axles_for_each(seed):
    random = np.random.default_rng(seed)
    line = lines.by_points((0.0, 0.6, 1.9, 1.9, 4.0), tuple(random.normal(size=5)))
    loads, positions = random.uniform(100, 250, 6), np.cumsum(random.uniform(1.3, 4, 6)).round(1)
    spread = np.outer(loads, [0.25, 0.5, 0.25]).ravel(), np.add.outer(positions, [-0.6, 0, 0.6]).ravel()
    ours = stress_history.cycles(over_sleepers(line, 0.6), stress_history.axles(tuple(loads), tuple(positions)))
    theirs = stress_history.cycles(line, stress_history.axles(*map(tuple, spread)))
    assert ((ours.highs - ours.lows) ** 3).sum() == pytest.approx(((theirs.highs - theirs.lows) ** 3).sum())


def test_mean_stress_by_hand():
    least, greatest = np.array([0.0, 20, -20, 90, -100, -100]), np.array([40.0, 40, 40, 100, 20, -60])
    f = np.array([1, 0.5 / 0.7, 1.5 / 1.2, 0.3 / 0.58, 2 / 1.4, 2 / 1.4])
    assert ranges_at_zero_ratio(least, greatest, "mild_steel") == pytest.approx((greatest - least) / f)


RIVETED = {"curve": "taras-greiner-71-mild-steel"}


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (under_traffic(influence_line=TRUSS), "area_m2: is required for a truss, unless the line has sized_by"),
        (under_traffic(influence_line=TRUSS | {"area_m2": 1, "number": 9}), "number: must be from 1 to 8"),
        (under_traffic(influence_line=TRUSS | {"area_m2": 1, "form": "warren", "member": "vertical"}), "no vertical"),
        (under_traffic(influence_line=TRUSS | {"area_m2": 1, "member": "vertical", "number": 4}), "zero everywhere"),
        (under_traffic(influence_line=TRUSS | {"area_m2": 1, "sized_by": {"range_mpa": 9}}), "cannot stand beside"),
        (under_traffic(influence_line=BEAM | {"sized_by": {"rating": 1}}), "allowable_stress_mpa: is required"),
        (under_traffic(influence_line=BEAM | {"sized_by": {"range_mpa": 9, "load": "e80"}}), "sized_by/load: there"),
        (under_traffic() | RIVETED, "/loading/permanent_stress_mpa: is required"),
        (under_traffic(influence_line=BEAM | {"section_modulus_m3": 1}, permanent_stress_mpa=9) | RIVETED, "tension_"),
        (detail(period(20)) | RIVETED, "/loading/kind: must be traffic, as the curve has mean_stress"),
    ],
)
def test_bad_input_names_its_place(made, words):
    with pytest.raises(InvalidInput, match=words):  # noqa: PT012
        parse(Detail, made)
        case_of(made)


@pytest.mark.parametrize("line", [TRUSS | {"area_m2": 0.01}, BEAM | {"sized_by": {"range_mpa": 80}}])
def test_the_sensitivity_to_length_takes_trusses_and_sized_members(line):
    changes = [made for name, made in papers_changes(case_of(under_traffic(influence_line=line))) if "length" in name]
    assert [isinstance(made, tuple) for made in changes] == [True, True]


@pytest.mark.parametrize(("gamma", "factor"), [(1.2, 1.2), ("safe_life_high", 1.35), ("damage_tolerant_low", 1)])
def test_gamma_mf_acts_on_the_design_damage_alone(gamma, factor):
    made = detail(period(45), curve="en1993-71")
    plain, ours = result_of(made), result_of(made | {"gamma_mf": gamma})
    fatigue_limit = 71 / factor * (2 / 5) ** (1 / 3)
    life = 5e6 * (fatigue_limit / 45) ** (3 if fatigue_limit < 45 else 5)
    assert ours["design_damage"] == pytest.approx(ours["cycles"] / life)
    assert (ours["beta"], ours["damage"]) == (plain["beta"], plain["damage"])


@pytest.mark.parametrize("curve", ["en1993-80", "dnv-d", detail()["curve"]])
def test_a_thick_weld_is_as_weak_as_a_thin_one_under_more_stress(curve):
    thick = result_of(detail(period(40), curve=curve, thickness_mm=50), method="form")
    thin = result_of(detail(period(40 * 2**0.2), curve=curve, thickness_mm=20), method="form")
    for name in ("beta", "damage", "design_damage"):
        assert thick[name] == pytest.approx(thin[name], rel=1e-4), name


def test_a_riveted_member_takes_no_size_effect():
    plain, thick = (result_of(detail(period(40), curve="riveted-67", **more)) for more in ({}, {"thickness_mm": 50}))
    assert thick["beta"] == plain["beta"]
    assert [warning["code"] for warning in thick["warnings"]] == ["size_effect_ignored"]
