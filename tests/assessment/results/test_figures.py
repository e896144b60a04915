"""The figures over time, against the closed form of a made-up detail whose variables are all lognormal."""

import math

import pytest
from scipy import stats

from app.definitions.errors import InvalidInput
from tests.made_up import KINDS, YEAR, detail, lognormal, period, quantity, random_detail, result_of, results_of
from tests.oracle import Oracle, index_of

PER_YEAR = 300 * 365.25
DEVIATION = math.sqrt(0.5**2 + 0.3**2 + 0.6**2)
METHODS = pytest.mark.parametrize("method", ["form", "monte_carlo"])


def beta_after(years, range_mpa):
    return math.log(1e13 / (PER_YEAR * years * range_mpa**3)) / DEVIATION


@METHODS
@pytest.mark.parametrize(
    ("range_mpa", "verdict"),
    [(10, "holds"), (25, "holds"), (31, "below_target_by_horizon"), (50, "below_target"), (200, "below_target")],
)
def test_every_figure_equals_the_closed_form(method, range_mpa, verdict):
    result = result_of(detail(period(range_mpa)), method=method)
    beta, next_year = beta_after(127, range_mpa), beta_after(128, range_mpa)
    annual = stats.norm.isf((stats.norm.sf(next_year) - stats.norm.sf(beta)) / stats.norm.cdf(beta))
    assert result["verdict"] == verdict
    assert result["beta"] == pytest.approx(beta, abs=1e-4)
    assert result["failure_probability"] == pytest.approx(stats.norm.sf(beta), rel=1e-3)
    assert result["margin"] == pytest.approx(beta - 3.7, abs=1e-4)
    assert result["beta_annual"] == pytest.approx(annual, abs=1e-3)
    assert result["beta_horizon"] == pytest.approx(beta_after(152, range_mpa), abs=1e-4)
    life = max(127 * math.expm1((beta - 3.7) * DEVIATION), 0)
    assert result["remaining_life_years"] == pytest.approx(life, rel=1e-3)


@METHODS
def test_a_life_past_ten_thousand_years_is_told_from_an_unknown_one(method):
    beyond = result_of(detail(period(5)), method=method)
    unknown = result_of(detail(period(5), curve={"slope": 3, "intercept": 1e13}, uncertainty={}), method=method)
    assert (beyond["remaining_life_years"], beyond["remaining_life_status"]) == (None, "beyond_limit")
    assert (unknown["remaining_life_years"], unknown["remaining_life_status"]) == (None, "unknown")
    assert (unknown["status"], unknown["verdict"]) == ("not_applicable", "unknown")


@METHODS
def test_remaining_life_waits_out_a_closure_and_follows_growth(method):
    made = detail(period(25, to_year=2020), period(25, 300, 2040, growth_per_year=0.02))
    result = result_of(made, method=method)
    left = 120 * math.expm1((beta_after(120, 25) - 3.7) * DEVIATION)
    life = 13 + math.log1p(left * math.log(1.02)) / math.log(1.02)
    assert result["remaining_life_years"] == pytest.approx(life, rel=1e-3)
    assert (result["beta_annual"], result["beta_annual_status"]) == (None, "no_damage")


@METHODS
def test_a_bridge_not_yet_open_has_no_damage_but_a_future(method):
    result = result_of(detail(period(80, from_year=2027.5)), method=method)
    assert (result["status"], result["verdict"]) == ("no_damage", "below_target_by_horizon")
    assert result["beta_annual"] == pytest.approx(beta_after(0.5, 80), abs=1e-3)
    assert result["beta_horizon"] == pytest.approx(beta_after(24.5, 80), abs=1e-3)
    life = 0.5 + math.exp((beta_after(1, 80) - 3.7) * DEVIATION)
    assert result["remaining_life_years"] == pytest.approx(life, rel=1e-3)


def test_a_date_counts_by_its_day_of_the_year():
    result = result_of(detail(period(30)), as_of="2028-07-02", horizon_years=10)  # the middle of a leap year
    assert result["cycles"] == pytest.approx(PER_YEAR * 128.5)
    assert result["beta_horizon"] == pytest.approx(beta_after(138.5, 30), abs=1e-4)


@METHODS
@pytest.mark.parametrize(
    "timeline",
    [
        {"years": [2100, 2027, 2037]},
        {"cycles": [200 * PER_YEAR, 127 * PER_YEAR, 137 * PER_YEAR]},
        {"future_trains": [73 * 20 * 365.25, 0, 10 * 20 * 365.25]},
    ],
)
def test_a_timeline_equals_the_closed_form_in_the_order_asked(method, timeline):
    points = result_of(detail(period(30, trains_per_day=20)), method=method, timeline=timeline)["timeline"]
    ages = (200, 127, 137)
    assert [point["year"] for point in points] == pytest.approx([1900 + age for age in ages])
    assert [point["cycles"] for point in points] == pytest.approx([PER_YEAR * age for age in ages])
    assert [point["beta"] for point in points] == pytest.approx([beta_after(age, 30) for age in ages], abs=1e-4)


def test_a_timeline_says_where_the_traffic_has_not_begun_or_never_gets():
    points = result_of(detail(period(30, to_year=2100)), timeline={"cycles": [0, 1e12]})["timeline"]
    assert [(p["status"], p["failure_probability"]) for p in points] == [("no_damage", 0), ("not_applicable", None)]
    assert points[1]["year"] is None


def test_a_timeline_by_trains_needs_their_number():
    with pytest.raises(InvalidInput, match="future_trains"):
        result_of(detail(period(30)), timeline={"future_trains": [1000]})


def test_design_damage_is_on_the_characteristic_curve_with_plain_factors_only():
    uncertainty = {
        "critical_damage": 0.5,
        "volume_factor": 2,
        "stress_factors": {"plain": 1.1, "model": quantity("normal", 0.8, 0.1)},
        "passage_factors": {"dynamic": quantity("normal", 1.2, 0.1)},
    }
    expected = 2 * 127 * PER_YEAR * 33**3 / (1e13 * math.exp(-2 * 0.5))
    assert result_of(detail(period(30), uncertainty=uncertainty))["design_damage"] == pytest.approx(expected)


def test_the_characteristic_curve_of_a_random_slope_is_the_worst_at_two_deviations():
    curve = {"slope": quantity("normal", 3, 0.05), "intercept": lognormal(1e13, 0.5)}
    expected = 127 * PER_YEAR * 30**3 / 1e13 * math.exp(2 * math.hypot(0.5, 0.15 * math.log(30)))
    assert result_of(detail(period(30), curve=curve))["design_damage"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_oracle_finds_the_target_at_the_end_of_the_remaining_life(kind):
    made = random_detail(kind, 1, (2.5, 3))
    result = result_of(made, horizon_years=300)
    assert result["beta"] - result["beta_horizon"] > 0.1  # under a cut-off it can level off
    target = max((result["beta"] + result["beta_horizon"]) / 2, result["beta"] - 0.3)
    life = result_of(made | {"target_beta": target})["remaining_life_years"]
    weights, (failed,) = Oracle(made).sampled([YEAR + life], 4000)
    beta, error = index_of(weights, failed)
    assert beta == pytest.approx(target, abs=4 * math.hypot(error, 0.01))


@pytest.mark.parametrize(
    "options", [{}, {"method": "form"}, {"method": "fosm"}, {"sampling": "crude", "samples": 2000}], ids=str
)
def test_a_result_is_the_same_alone_and_in_any_fleet(options):
    details = [random_detail(kind, seed) for kind in KINDS for seed in range(3)]
    options = options | {"seed": 7, "timeline": {"years": [2000, 2060]}}
    alone = [result_of(made, **options) for made in details]
    assert results_of(details, **options) == alone
    assert results_of(details[::-1] * 2, **options) == alone[::-1] * 2


@pytest.mark.parametrize("seed", range(5))
def test_beta_never_rises_with_time_where_sampling_noise_exceeds_its_fall(seed):
    result = result_of(random_detail("cutoff", 4), seed=seed, timeline={"years": [2028, 2029, 2035]})
    assert max(result["beta_horizon"], *(point["beta"] for point in result["timeline"])) <= result["beta"]


def test_the_seed_changes_the_samples_and_the_hash():
    first, second = (result_of(random_detail("cutoff", 0), seed=seed) for seed in (1, 2))
    assert first["beta"] != second["beta"]
    assert first["input_hash"] != second["input_hash"]
