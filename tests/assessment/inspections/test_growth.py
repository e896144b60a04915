"""A crack's measured pace, and Paris' law in plans, against closed forms, quadrature and a plain simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.assessment.inspections.plans import CRACK, EYE, codes, found, plan_of, planned
from tests.made_up import detail, histogram, lognormal, period, quantity

PER_YEAR = 300 * 365.25
C = 3e-13


def psi(length_mm):
    return 2 * (0.15**-0.5 - length_mm**-0.5) / math.pi**1.5


def certain(*periods, threshold=0, **crack):
    paris = {"coefficient_mm_per_cycle": C, "threshold_mpa_sqrt_mm": threshold}
    return detail(*periods, uncertainty={}, crack=CRACK | {"sizing_factor": 1, "paris": paris} | crack)


def cracks(*pairs, kind="crack"):
    return [found(kind, year, crack_length_mm=length) for year, length in pairs]


@pytest.mark.parametrize(
    ("findings", "pace"),
    [
        (cracks((2027, 7)), psi(7) / 127),
        (cracks((2025, 3), (2027, 7)), (psi(7) - psi(3)) / 2),
        (cracks((2025, 5), (2027, 7)), psi(7) / 127),  # 2 mm is not more than 2 mm
        (cracks((2025, 20), (2027, 24)), psi(20) / 125),  # nor is 20 % more than 20 %
        (cracks((2023, 4), (2024, 5.5), (2025, 7), (2027, 7)), (psi(7) - psi(4)) / 2),  # in steps that do not count
        (cracks((2020, 3), (2021, 8), (2027, 9)), psi(8) - psi(3)),  # the fastest, not the last
        (cracks((2027, 3), (2027, 7)), psi(7) / 127),  # one day shows no pace
        ([found("replaced", 2017), *cracks((2027, 7))], psi(7) / 10),
        ([*cracks((2000, 3), (2001, 30)), found("replaced", 2001), *cracks((2027, 7))], psi(7) / 26),
        ([*cracks((2020, 20)), found("repaired", 2026), *cracks((2027, 7))], psi(7)),  # it has come back
        ([found("repaired", 2026), *cracks((2027, 7))], psi(7) / 127),
        (cracks((2025, 3), (2027, 7), kind="arrested_crack"), (psi(7) - psi(3)) / 2),
    ],
)
def test_a_crack_goes_on_at_the_fastest_pace_that_it_has_shown(findings, pace):
    result = planned(certain(period(20)), *findings)[0]
    crack = result["found_crack"]
    assert crack["growth_factor"] == pytest.approx(pace / (C * 20**3 * PER_YEAR), rel=1e-4)
    assert result["remaining_life_years"] == pytest.approx((psi(70) - psi(crack["length_mm"])) / pace, rel=2e-3)
    assert "growth_calibrated" in codes(result)


def test_the_pace_is_per_cycle_so_heavier_traffic_ahead_still_counts():
    made = certain(period(20, to_year=2026), period(30, 600, 2026, to_year=2027), period(40, 600, 2027))
    result = planned(made, *cracks((2025, 3), (2027, 7)))[0]
    per_unit = (psi(7) - psi(3)) / (20**3 + 2 * 30**3)
    assert result["remaining_life_years"] == pytest.approx((psi(70) - psi(7)) / (per_unit * 2 * 40**3), rel=2e-3)


@pytest.mark.parametrize(
    "made", [certain(period(90)), certain(period(20), calibrate_growth=False)], ids=["slower", "turned off"]
)
def test_no_factor_is_taken(made):
    result = planned(made, *cracks((2027, 7)))[0]
    assert (result["found_crack"]["growth_factor"], "growth_calibrated" in codes(result)) == (1, False)


def test_a_threshold_stays_only_if_the_crack_could_have_grown_under_it():
    def years(from_mm, to_mm):
        return integrate.quad(lambda a: 1 / ((20 * math.sqrt(math.pi * a)) ** 3 - 10**3), from_mm, to_mm)[0]

    findings = cracks((2027, 7))
    kept, dropped, none = (planned(certain(period(20), threshold=t), *findings)[0] for t in (10, 200, 0))
    assert kept["remaining_life_years"] == pytest.approx(127 * years(7, 70) / years(0.15, 7), rel=5e-3)
    assert dropped["remaining_life_years"] == none["remaining_life_years"]
    assert any("dropped" in warning["message"] for warning in dropped["warnings"])


@pytest.mark.parametrize(
    ("periods", "findings"),
    [
        ([period(20)], [found("replaced", 2026), *cracks((2026, 9))]),
        ([period(20, to_year=2020), period(20, from_year=2026)], cracks((2021, 3), (2025, 9))),
        ([period(20, to_year=2020)], cracks((2021, 3), (2025, 9))),
    ],
)
def test_growth_with_no_traffic_at_all_is_urgent(periods, findings):
    assert plan_of(detail(*periods), *findings)["urgent"]


@pytest.mark.parametrize("family", ["lognormal", "normal", "gumbel", "uniform"])
def test_a_cracks_life_is_within_three_per_cent_of_a_quadrature_for_any_seed(family):
    made = detail(
        period(30),
        uncertainty={"stress_factors": {"model": quantity(family, 1, 0.15)}},
        crack=CRACK | {"paris": {"coefficient_mm_per_cycle": lognormal(C, 0.55)}, "calibrate_growth": False},
    )
    spread = 0.15 * 6**0.5 / math.pi
    stress = {
        "lognormal": stats.lognorm(math.log(1.0225) ** 0.5, scale=1.0225**-0.5),
        "normal": stats.norm(1, 0.15),
        "gumbel": stats.gumbel_r(1 - np.euler_gamma * spread, spread),
        "uniform": stats.uniform(1 - 0.15 * 3**0.5, 0.3 * 3**0.5),
    }[family]
    z = np.linspace(-6, 7, 261)
    weights = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    lengths = 15 * np.exp(math.log(1.04) ** 0.5 * z) / 1.04**0.5
    lives = (psi(70) - psi(lengths))[:, None] / (C * (30 * stress.isf(stats.norm.sf(z))) ** 3 * PER_YEAR)
    logs = np.log(lives.clip(1e-300))
    exact = optimize.brentq(
        lambda t: weights @ stats.norm.cdf((math.log(t) - logs) / 0.55) @ weights - stats.norm.sf(3.7), 0.01, 1000
    )
    for seed in range(4):
        result = planned(made, *cracks((2027, 15)), seed=seed)[0]
        error = result["found_crack"]["remaining_life_standard_error_years"]
        assert 0 < error < 0.01 * exact
        assert result["remaining_life_years"] == pytest.approx(exact, abs=min(0.03 * exact, 5 * error))


def traced(past, ahead, technique, samples=1_000_000):
    """Each crack of STRONG, played out from its failure. β uninspected, of rupture and annual, with their errors."""
    generator = np.random.default_rng(1)
    life, stress, coefficient = np.exp(generator.standard_normal((3, samples)) * [[math.hypot(0.5, 0.3)], [0.2], [0.6]])
    years, sums = [1900, 2030, 1e6], np.cumsum([0, 130 * 70**3, (1e6 - 2030) * 2 * 80**3]) * PER_YEAR
    at_failure, blind = 2.5e13 * life / stress**3, generator.random(samples) < technique["blind_share"]

    def is_found(year):
        to_go = at_failure - np.interp(year, years, sums)
        left = np.maximum(1 / at_failure, C * coefficient * (1.5 * stress) ** 3 / psi(70)) * to_go
        length = (70**-0.5 + np.clip(left, 0, 1) * (0.15**-0.5 - 70**-0.5)) ** -2
        chance = technique["max"] / (1 + (technique["half_mm"] / length) ** technique["exponent"])
        return (to_go > 0) & ~blind & (length >= technique["min_length_mm"]) & (generator.random(samples) < chance)

    def fails_by(year):
        return at_failure <= np.interp(year, years, sums)

    given = ~fails_by(2027) & ~np.any([is_found(year) for year in past], axis=0)
    missed = ~np.any([is_found(year) for year in ahead], axis=0)
    shares = [event[given].mean() for event in (fails_by(2052), fails_by(2052) & missed, fails_by(2028))]
    return [(stats.norm.isf(p), math.sqrt(p / given.sum()) / stats.norm.pdf(stats.norm.isf(p))) for p in shares]


STRONG = detail(
    period(70, to_year=2030),
    period(80, 600, 2030),
    curve={"slope": 3, "intercept": lognormal(2.5e13, 0.5)},
    crack=CRACK
    | {"geometry": {"kind": "constant", "factor": 1.5}, "paris": {"coefficient_mm_per_cycle": lognormal(C, 0.6)}},
)


def test_a_plan_and_the_annual_index_by_paris_law_equal_the_simulation():
    eye = EYE | {"blind_share": 0.02}
    made = STRONG | {"inspection": {"rule": "fixed", "interval_years": 2, "technique": eye}}
    result, plan = planned(made, found("no_crack", 2020), found("no_crack", 2027))
    ours = plan["beta_uninspected"], plan["beta_rupture"], result["beta_annual"]
    for value, (beta, error) in zip(ours, traced([2020, 2027], range(2029, 2052, 2), eye), strict=True):
        assert value == pytest.approx(beta, abs=3 * math.hypot(error, 0.01))
    by_share = plan_of(made | {"crack": CRACK}, found("no_crack", 2020), found("no_crack", 2027))
    assert by_share["beta_rupture"] > plan["beta_rupture"] + 0.3


@pytest.mark.parametrize(
    ("curve", "crack", "warns"),
    [
        ("en1993-160", {}, True),
        ("en1993-71", {}, False),
        ("en1993-160", {"geometry": {"kind": "constant"}}, False),
        ("en1993-160", {"paris": {"coefficient_mm_per_cycle": C}}, False),
    ],
)
def test_a_plan_without_paris_law_warns_where_that_is_much_faster(curve, crack, warns):
    spectrum = histogram([0.3 * int(curve[7:]), 0.5 * int(curve[7:])], [3, 1])
    assert ("growth_too_slow" in codes(plan_of(detail(period(spectrum), curve=curve, crack=crack)))) is warns
