"""A changing section against quadrature, closed forms, and the same stresses given as periods. All is made up."""

import math
from datetime import date

import numpy as np
import pytest
from scipy import integrate, optimize

from app.assessment.evaluation import evaluate
from app.assessment.inspections.findings import with_findings
from app.assessment.model.changing_section import scaled_from
from app.assessment.model.limit_states import limit_state
from app.assessment.network.scenarios import compare
from app.assessment.sensitivity.life import life_distribution
from app.assessment.sensitivity.study import sensitivity
from app.assessment.stages.detail import assess_detail
from app.assessment.workings.breakdown import workings
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.inspections import Finding
from app.definitions.options import Options
from app.definitions.scenarios import TrafficChange
from app.definitions.sections import SectionStep, with_marks
from app.definitions.sensitivities import SensitivityOptions
from app.definitions.stages import StageOptions
from app.definitions.workings import WorkingsOptions
from app.reliability.analysis.figures import at_means
from app.reliability.analysis.solve import solve
from app.reliability.fleet import pack
from app.reliability.probability.estimate import FORM
from tests.made_up import KINDS, case_of, detail, histogram, lognormal, period, random_detail, result_of

AS_OF = "2027-01-01"
C4 = {"from_year": 1950, "category": "C4", "thickness_mm": 12}
SPREAD = math.sqrt(0.5**2 + 0.3**2 + (3 * 0.2) ** 2)  # of ln δ, in a made-up detail
A_CYCLE = 300 * 365.25 / 1e13  # a year's median damage at 1 MPa


def step(from_year, stress_scale, **more):
    return {"from_year": from_year, "stress_scale": stress_scale, **more}


def found(day, finding, **more):
    return Finding.model_validate({"date": day, "finding": finding, **more})


def evaluated(made, *findings, plan=False, as_of=AS_OF, **options):
    case = with_findings(case_of(made), findings, date.fromisoformat(as_of))
    return evaluate([case], Options(as_of=as_of, **options), plan=plan)[0]


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}


def iso_loss(years, first_year_um=80, thickness_mm=12, faces=2):
    years = max(years, 0)
    depth = years**0.523 if years <= 20 else 20**0.523 + 0.523 * 20**-0.477 * (years - 20)
    return faces * first_year_um * depth / 1000 / thickness_mm


def median_damage(factor, until, range_mpa=20, since=1900, growth=0.0):
    years = np.linspace(since, until, 4001)
    rates = [(range_mpa * factor(year)) ** 3 * (1 + growth) ** (year - 1900) for year in years]
    return A_CYCLE * integrate.simpson(rates, x=years)


def beta_of(damage):
    return -math.log(damage) / SPREAD


def in_half_years(made, factor, until=2100):
    """The same detail with no changing section, but a period for each half year."""
    (given,) = made["loading"]["periods"]
    years = np.arange(given["from_year"], until, 0.5).tolist()
    periods = [given | {"from_year": y, "to_year": y + 0.5, "load_scale": factor(y + 0.25)} for y in years]
    kept = {name: part for name, part in made.items() if name not in ("corrosion", "section_history")}
    return kept | {"loading": {"kind": "spectra", "periods": periods}}


def under_c4(year):
    return 1 / (1 - iso_loss(year - 1950))


@pytest.mark.parametrize("seed", range(8))
def test_beta_and_life_under_corrosion_agree_with_quadrature(seed):
    random = np.random.default_rng(seed)
    category, first_year_um = [("C2", 25), ("C3", 50), ("C4", 80), ("C5", 200)][seed % 4]
    start, thickness, growth = random.uniform(1890, 2035), random.uniform(10, 30), random.choice([0, 0.01])
    faces, range_mpa = int(random.integers(1, 3)), random.uniform(12, 20)
    corrosion = {"from_year": start, "category": category, "thickness_mm": thickness, "faces": faces}
    result = result_of(detail(period(range_mpa, growth_per_year=growth), corrosion=corrosion), method="form")

    def beta(year):
        def factor(t):
            return 1 / (1 - min(iso_loss(t - start, first_year_um, thickness, faces), 0.999))

        return beta_of(median_damage(factor, year, range_mpa, growth=growth))

    assert result["beta"] == pytest.approx(beta(2027), abs=0.002)
    assert result["beta_horizon"] == pytest.approx(beta(2052), abs=0.01)
    life = optimize.brentq(lambda year: beta(year) - 3.7, 1950, 6000, xtol=0.01) - 2027
    assert result["remaining_life_years"] == pytest.approx(max(life, 0), rel=0.02)


@pytest.mark.parametrize(
    ("corrosion", "findings", "loss", "since"),
    [
        ({"to_year": 2000}, [], lambda t: 0.2 * np.clip(t - 1980, 0, 20) / 20, 1900),
        ({"to_year": 2025}, [], lambda t: 0.2 * np.clip(t - 1980, 0, 45) / 40, 1900),
        ({}, [found("2022-01-01", "replaced")], lambda t: 0.2 * (t - 2022) / 40, 2022),
        ({}, [found("2000-01-01", "replaced")], lambda t: 0.2 * (t - 2000) / 20, 2000),
        ({"to_year": 2021}, [found("2022-01-01", "replaced")], lambda t: 0, 2022),
        ({"to_year": 1990}, [found("2000-01-01", "replaced")], lambda t: 0.2 * min(t - 2000, 20) / 20, 2000),
        ({}, [found("2022-01-01", "repaired", curve=detail()["curve"])], lambda t: 0.2 * (t - 1980) / 40, 2022),
    ],
)
def test_a_measured_loss_with_painting_and_renewals(corrosion, findings, loss, since):
    corrosion |= {"from_year": 1980, "measured_year": 2020, "loss_share": 0.2}
    made = detail(period(40), corrosion=corrosion, section_history=[step(1850, 0.5)])
    expected = beta_of(median_damage(lambda t: 1 / (1 - loss(t)), 2027, since=since))
    assert evaluated(made, *findings, method="form")["beta"] == pytest.approx(expected, abs=0.002)


def test_corrosion_goes_on_until_every_location_is_replaced():
    made = detail(period(20), corrosion=C4, count=4)
    some = found("2020-01-01", "replaced", locations=3)
    assert evaluated(made, some)["damage"] == pytest.approx(evaluated(made)["damage"])
    renewed = evaluated(made, some, found("2021-01-01", "replaced", locations=1), method="form")
    expected = median_damage(lambda t: 1 / (1 - iso_loss(t - 2020)), 2027, since=2020)
    assert renewed["beta"] == pytest.approx(beta_of(expected), abs=0.002)


def test_stresses_of_a_later_year_already_hold_the_changes_before_it():
    made = detail(period(20), corrosion=C4, section_history=[step(1970, 0.7)], section_year=2010)
    before, after = (
        median_damage(lambda t, scale=scale: scale * under_c4(t) / under_c4(2010), until, since=since)
        for scale, since, until in ((1 / 0.7, 1900, 1970), (1, 1970, 2027))
    )
    assert result_of(made, method="form")["beta"] == pytest.approx(beta_of(before + after), abs=0.002)


RATED = {"kind": "beam", "spans_m": [9], "effect": "moment", "at_m": 4}
RATED["sized_by"] = {"rating": 1, "allowable_stress_mpa": 140}
RECORDED = {"from_year": 1950, "spectrum": {"kind": "record", "record_id": "gauge"}}


@pytest.mark.parametrize("change", [{"corrosion": C4}, {"section_history": [step(1970, 0.7)]}])
@pytest.mark.parametrize(
    "loading",
    [
        {"kind": "spectra", "periods": [RECORDED]},
        {"kind": "traffic", "traffic": "en1991-2-standard", "dynamic_factor": 1, "influence_line": RATED},
    ],
)
def test_a_record_or_a_rating_needs_its_year(loading, change):
    with pytest.raises(InvalidInput, match="/section_year: is required"):
        parse(Detail, detail(loading=loading, **change))
    parse(Detail, detail(loading=loading, section_year=2020, **change))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"corrosion": {"from_year": 1950}}, "either category or loss_share"),
        ({"corrosion": {"from_year": 1950, "category": "C3"}}, "/corrosion/thickness_mm: is required"),
        ({"corrosion": C4 | {"to_year": 1940}}, "/corrosion/to_year: must be after"),
        ({"corrosion": C4 | {"from_year": 40}}, "/corrosion/from_year: must be at least 1700"),
        ({"corrosion": {"from_year": 1950, "loss_share": 12, "measured_year": 2020}}, "loss_share: must be below 1"),
        ({"corrosion": {"from_year": 1950, "loss_share": 0.1, "measured_year": 1950}}, "measured_year: must be after"),
        ({"section_history": [step(1970, 0.7), step(1970, 0.5)]}, "/section_history/1/from_year: 1970 stands twice"),
        ({"gamma_mf": "safe_life"}, "/gamma_mf: must be a number from 1 to 3, or one of"),
    ],
)
def test_bad_input_names_its_place(change, words):
    with pytest.raises(InvalidInput, match=words):
        parse(Detail, detail(period(20), **change))


KNEED = {"slope": 3, "strength_mpa": lognormal(95, 0.15), "knee_cycles": 5e6}


@pytest.mark.parametrize(
    "parts",
    [{"curve": KNEED | {"cutoff_cycles": 1e8}}, {"curve": KNEED, "damage_rule": "damage_limit"}],
    ids=["cut-off", "damage limit"],
)
def test_the_steps_of_corrosion_are_fine_enough_for_curves_that_are_not_straight(parts):
    made = detail(period(histogram([12, 20, 28], [10, 5, 1]), from_year=1940), corrosion=C4, **parts)
    ours, fine = result_of(made), result_of(in_half_years(made, under_c4, 2053))
    for name in ("beta", "beta_horizon"):
        assert ours[name] == pytest.approx(fine[name], abs=0.03), name
    assert ours["beta_annual"] == pytest.approx(fine["beta_annual"], abs=0.05)


@pytest.mark.parametrize("parts", [{}, {"curve": KNEED, "damage_rule": "damage_limit"}])
@pytest.mark.parametrize("options", [{"method": "form"}, {}, {"sampling": "crude", "samples": 20_000}])
def test_a_periods_volume_is_drawn_once_however_often_the_section_changes(parts, options):
    """With one period, its volume's draw is then the same as one for all periods."""
    made = detail(period(45), corrosion=C4, section_history=[step(1960, 0.9), step(2035, 0.8)], **parts)
    each, once = (
        result_of(made | {"uncertainty": {name: lognormal(1, 1.0)}}, **options)
        for name in ("period_volume_factor", "volume_factor")
    )
    assert list(each["importance"])[1:] == ["volume_1"]
    assert each["importance"]["volume_1"] == pytest.approx(once["importance"]["volume"], abs=1e-3)
    assert (each["beta"], each["beta_horizon"]) == pytest.approx((once["beta"], once["beta_horizon"]), abs=0.01)


def test_each_period_keeps_its_own_volume():
    periods = period(30, to_year=1990), period(40, from_year=1990)
    made = detail(*periods, uncertainty={"period_volume_factor": lognormal(1, 0.6)})
    cut = made | {"section_history": [step(year, 1.0) for year in (1930, 1960, 2000, 2030)]}
    crack = found("2026-01-01", "crack", crack_length_mm=3)
    for findings in ([], [crack]):
        plain, ours = evaluated(made, *findings, method="form"), evaluated(cut, *findings, method="form")
        for name in ("beta", "beta_horizon", "remaining_life_years"):
            assert ours[name] == pytest.approx(plain[name], rel=1e-4), name
        assert ours["importance"] == pytest.approx(plain["importance"], abs=1e-3)  # as far as FORM's search settles


def test_a_found_crack_and_a_plan_follow_the_corrosion():
    made = detail(period(24, from_year=1990), corrosion=C4 | {"from_year": 1990, "category": "C5"})
    fine = in_half_years(made, lambda t: 1 / (1 - iso_loss(t - 1990, 200)), 2060)
    cracked = {"crack": {"calibrate_growth": False}}
    crack = found("2026-06-01", "crack", crack_length_mm=10)
    ours, expected = (evaluated(each | cracked, crack)["remaining_life_years"] for each in (made, fine))
    assert ours == pytest.approx(expected, rel=0.03)
    assert ours < 0.6 * evaluated(detail(period(24, from_year=1990)) | cracked, crack)["remaining_life_years"]
    ours, expected = (evaluated(each, plan=True)["inspection_plan"] for each in (made, fine))
    assert ours["beta_uninspected"] == pytest.approx(expected["beta_uninspected"], abs=0.03)
    assert ours["interval_days"] == pytest.approx(expected["interval_days"], rel=0.1)


def test_the_threshold_rule_takes_todays_section():
    rule = {"inspection": {"rule": "beta_threshold", "max_interval_years": 25}}
    ours = evaluated(detail(period(200), section_history=[step(1901, 0.01), step(2020, 0.5)], **rule), plan=True)
    assert ours["inspection_plan"]["interval_days"] == pytest.approx(
        365.25 * math.exp(-2 * SPREAD) / (A_CYCLE * 100**3), rel=0.02
    )


@pytest.mark.parametrize("findings", [[], [found("2026-06-01", "crack", crack_length_mm=4)]])
@pytest.mark.parametrize("mark", [{}, {"planned": True}, {"planned": False}])
def test_planned_work_counts_ahead_but_never_in_the_plan(findings, mark):
    plain = detail(period(27))
    without = evaluated(plain, *findings, plan=True)
    ours = evaluated(plain | {"section_history": [step(2027.1, 0.5, **mark)]}, *findings, plan=True)
    assert ours["beta"] == pytest.approx(without["beta"])
    assert ours["beta_horizon"] > without["beta_horizon"] + 0.1
    assert ours["planned_work_year"] == 2027.1
    assert "relies_on_planned_work" in codes(ours) & codes(ours["inspection_plan"])
    for name in ("interval_days", "next_due", "holds_target", "beta_rupture", "remaining_life_years"):
        assert ours["inspection_plan"][name] == without["inspection_plan"][name], name


def test_overdue_work_earns_no_credit_until_it_is_confirmed():
    plain = detail(period(27))
    overdue, done = (result_of(plain | {"section_history": [step(2000, 0.5, planned=p)]}) for p in (True, False))
    assert overdue["damage"] == pytest.approx(result_of(plain)["damage"])
    assert done["damage"] == pytest.approx(overdue["damage"] * (100 + 27 / 8) / 127)
    assert (codes(overdue), codes(done)) == ({"strengthening_unconfirmed"}, set())
    weakened = result_of(plain | {"section_history": [step(2000, 2, planned=True)]})
    assert weakened["damage"] == pytest.approx(overdue["damage"] * (100 + 27 * 8) / 127)
    drawn_as_strengthened = plain | {"section_history": [step(2000, 0.5, planned=True)], "section_year": 2001}
    assert result_of(drawn_as_strengthened)["damage"] == pytest.approx(8 * overdue["damage"])


@pytest.mark.parametrize(
    ("given", "stored", "mark"),
    [
        (step(2030, 0.6), None, True),
        (step(2030, 0.6, planned=False), None, True),
        (step(2020, 0.6), None, None),
        (step(2020, 0.5), step(2020, 0.6, planned=True), True),
        (step(2021, 0.6), step(2020, 0.6, planned=True), True),
        (step(1964, 0.8), step(2020, 0.6, planned=True), None),
        (step(2020, 0.6, planned=False), step(2020, 0.6, planned=True), False),
        (step(2020, 0.6), step(2020, 0.6, planned=False), False),
        (step(2030, 0.6), step(2020, 0.6, planned=False), True),
    ],
)
def test_the_mark_that_is_stored(given, stored, mark):
    before = [SectionStep(**stored)] if stored else []
    assert with_marks([SectionStep(**given)], before, 2027)[0].planned is mark


@pytest.mark.parametrize(
    ("steps", "is_lifted"),
    [
        ([step(2021, 0.8)], True),
        ([step(1950, 0.7), step(2021, 0.56)], True),
        ([step(2021, 0.81)], False),
        ([step(2019, 0.5)], False),
        ([step(2021, 0.5, planned=True)], False),
        ([step(2030, 0.5)], False),
        ([step(2021, 0.5), step(2025, 0.9)], False),
    ],
)
def test_completed_strengthening_by_a_fifth_lifts_a_contradiction(steps, is_lifted):
    findings = found("2020-05-01", "crack", crack_length_mm=5), found("2020-06-01", "replaced")
    result = evaluated(detail(period(12), section_history=steps), *findings)
    assert (result["verdict"], "model_contradicted" in codes(result)) == (
        ("holds", False) if is_lifted else ("unknown", True)
    )


@pytest.mark.parametrize("traffic", [{}, {"to_year": 1990}])
@pytest.mark.parametrize("options", [{}, {"method": "form"}, {"method": "fosm"}])
def test_a_section_that_rusts_away_has_failed_whatever_its_stresses(traffic, options):
    made = detail(period(0.01, **traffic), corrosion={"from_year": 2000, "measured_year": 2020, "loss_share": 0.5})
    before, after = evaluated(made, plan=True, **options), evaluated(made, plan=True, as_of="2041-01-01", **options)
    assert (before["verdict"], before["remaining_life_years"]) == ("below_target_by_horizon", pytest.approx(13))
    assert (after["verdict"], after["failure_probability"], after["remaining_life_years"]) == ("below_target", 1, 0)
    assert {"section_rusted_away", "corrosion_pitting"} <= codes(before) & codes(after)
    assert not before["inspection_plan"]["holds_target"]
    assert after["inspection_plan"]["action_required"]
    stages = assess_detail(case_of(made), StageOptions(as_of=AS_OF))
    assert (stages["verdict"], stages["admissible_load_scale"]) == ("fatigue_not_verified", 0)
    lives = life_distribution(case_of(made).seen_in(2027), Options(as_of=AS_OF))
    assert (lives["median_years"], lives["probability_endless"]) == (pytest.approx(13, abs=0.01), 0)


def test_every_study_reads_a_step_as_it_reads_the_same_stresses_in_periods():
    ours = case_of(detail(period(24, trains_per_day=30), section_history=[step(1980, 0.7)]))
    same = case_of(
        detail(period(24, to_year=1980, trains_per_day=30), period(24 * 0.7, from_year=1980, trains_per_day=30))
    )
    options, change = Options(as_of=AS_OF, method="form"), TrafficChange(from_year=2030, load_scale=1.3)

    def figures(case):
        stages = assess_detail(case, StageOptions(as_of=AS_OF, method="form"))
        study = sensitivity(case, SensitivityOptions(as_of=AS_OF, method="form"))
        return [
            *(stages[name] for name in ("fatigue_ratio", "beta_detailed", "admissible_load_scale")),
            *(item["beta_horizon"] for item in study["items"]),
            study["life"]["median_years"],
            compare([case], change, options)[0]["after"]["beta_horizon"],
            workings(case, WorkingsOptions(as_of=AS_OF))["damage"],
        ]

    assert figures(ours) == pytest.approx(figures(same), rel=1e-3)


def test_a_code_check_weighs_each_years_trains_by_their_section():
    made = detail(period(24), code_check={"reference_range_mpa": 50}, section_history=[step(1980, 0.5)])
    stages = assess_detail(case_of(made | {"section_year": 2020}), StageOptions(as_of=AS_OF, method="form"))
    assert stages["load_effect_mpa"] == pytest.approx(50 * ((80 * 8 + 47) / 127) ** (1 / 3))


def test_the_workings_show_the_section_and_its_source():
    shown = workings(case_of(detail(period(20), corrosion=C4)), WorkingsOptions(as_of=AS_OF))
    today = next(point for point in shown["section"] if point["year"] == 2027)
    assert (today["loss_share"], today["stress_factor"]) == pytest.approx((iso_loss(77), under_c4(2027)))
    assert [each["ranges_mpa"] for each in shown["periods"]] == [[20]]
    assert "ISO 9224" in shown["standards"][0]["source"]


def test_supposed_work_scales_later_stresses_and_counts_in_a_plan():
    case = scaled_from(case_of(detail(period(27), section_history=[step(1950, 0.9)])), 2028, 0.5)
    (ours,) = evaluate([case], Options(as_of=AS_OF), plan=True)
    periods = period(27, to_year=1950), period(24.3, from_year=1950, to_year=2028), period(12.15, from_year=2028)
    same = evaluated(detail(*periods), plan=True)
    assert ours["beta_horizon"] == pytest.approx(same["beta_horizon"])
    assert ours["inspection_plan"]["beta_rupture"] == pytest.approx(same["inspection_plan"]["beta_rupture"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("traffic", [{}, {"to_year": 1990}])
@pytest.mark.parametrize("target", [{"basis": "annual", "beta": 4.2}, {"basis": "remaining", "beta": 3.1}])
@pytest.mark.parametrize(("loss_share", "years_left"), [(0.5, 13), (0.1, 173)])
def test_no_target_lets_a_detail_outlast_its_section(traffic, target, loss_share, years_left):
    corrosion = {"from_year": 2000, "measured_year": 2020, "loss_share": loss_share}
    made = detail(period(0.01, **traffic), corrosion=corrosion, target=target)
    result = evaluated(made, found("2026-06-01", "no_crack"), plan=True)
    assert 0.8 * years_left < result["remaining_life_years"] <= years_left
    assert (result["verdict"] == "holds") == result["inspection_plan"]["holds_target"] == (years_left > 25)


@pytest.mark.parametrize("kind", KINDS)
def test_parts_that_share_a_spectrum_give_what_parts_with_their_own_do(kind):
    made = random_detail(kind, 1, (2, 5)) | {"corrosion": C4, "section_history": [step(1990, 0.8)]}
    shared = limit_state(case_of(made).seen_in(2027))
    apart = shared._replace(periods=[part._replace(spectrum=part.spectrum._replace()) for part in shared.periods])
    fleet = pack([shared, apart])
    assert fleet.weights.size < 2 * pack([apart]).weights.size
    figures = solve(fleet, FORM, np.tile([2027.0, 2028, 2052], (2, 1)), np.ones(2))
    ours, expected = figures.estimates["beta"][:, [0, 2]]
    assert ours == pytest.approx(expected, abs=1e-4)
    ours, expected = at_means(fleet, 2100.0).tolist()
    assert ours == pytest.approx(expected, rel=1e-8)


def test_a_fine_spectrum_keeps_its_figures_in_bins():
    fine = histogram(np.linspace(1, 60, 1000).tolist(), np.geomspace(1000, 1, 1000).tolist())
    plain = detail(period(fine), curve=KNEED | {"cutoff_cycles": 1e8})
    ours, exact = result_of(plain | {"corrosion": C4 | {"from_year": 2100}}), result_of(plain)
    for name in ("beta", "damage", "cycles", "equivalent_range_mpa"):
        assert ours[name] == pytest.approx(exact[name], rel=3e-3), name


def test_only_a_renewal_is_offered_for_a_section_that_rusts_away():
    made = detail(period(5), corrosion={"from_year": 1950, "measured_year": 2020, "loss_share": 0.8})
    remedies = evaluated(made, plan=True)["inspection_plan"]["remedies"]
    assert [(each["kind"], each["stress_scale"]) for each in remedies] == [("renewal", 1)]


def test_a_measurement_that_is_dated_ahead_warns():
    made = detail(period(20), corrosion={"from_year": 1950, "measured_year": 2202, "loss_share": 0.1})
    assert codes(result_of(made)) == {"corrosion_measured_later"}
