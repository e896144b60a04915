"""The distribution of life and the changes, against closed forms and against details changed by hand."""

import math

import numpy as np
import pytest
from scipy import special, stats

from app.assessment.evaluation import evaluate
from app.assessment.inspections.findings import with_findings
from app.assessment.sensitivity.life import life_distribution
from app.assessment.sensitivity.study import sensitivity
from app.definitions import examples
from app.definitions.inspections import Finding
from app.definitions.options import Options
from app.definitions.sensitivities import LifeDistribution, Sensitivity, SensitivityOptions
from tests import harness
from tests.made_up import KINDS, YEAR, case_of, detail, histogram, lognormal, period, random_detail, result_of
from tests.papers import AS_OF, STRINGER

OPTIONS = Options.model_validate({"as_of": AS_OF})
DEVIATION = math.hypot(0.5, 0.3, 3 * 0.2)  # of ln life, for `detail`


def life_of(made, *probabilities):
    life = life_distribution(case_of(made), OPTIONS, probabilities or [0.5])
    assert LifeDistribution.model_validate(life).model_dump().keys() == life.keys()
    return life


def studied(made, **given):
    answer = sensitivity(case_of(made), SensitivityOptions.model_validate({"as_of": AS_OF, "method": "form"} | given))
    assert Sensitivity.model_validate(answer).model_dump().keys() == answer.keys()
    return answer


@pytest.mark.parametrize(("range_mpa", "from_year"), [(40, 1900), (100, 1900), (60, YEAR), (60, 2040)])
def test_a_lognormal_life_has_its_closed_form(range_mpa, from_year):
    total, age = stats.lognorm(DEVIATION, scale=1e13 / range_mpa**3 / 300 / 365.25), YEAR - from_year
    life = life_of(detail(period(range_mpa, from_year=from_year)), 0.023, 0.5, 0.99)
    mean, square = (total.expect(lambda t, power=power: (t - age) ** power, lb=max(age, 0)) for power in (1, 2))
    assert (life["mean_years"], life["cov"]) == pytest.approx((mean, math.sqrt(square / mean**2 - 1)), rel=1e-3)
    expected = np.maximum(total.ppf([0.023, 0.5, 0.99]) - age, 0)
    assert [quantile["years"] for quantile in life["quantiles"]] == pytest.approx(expected, rel=1e-3)
    assert (life["probability_failed"], life["probability_endless"]) == pytest.approx((total.cdf(age), 0), rel=1e-3)
    years, density = np.array([(point["years"], point["density_per_year"]) for point in life["density"]]).T
    assert density == pytest.approx(total.pdf(years + age), rel=0.01)


def test_below_a_cut_off_some_lives_never_end():
    curve = {"slope": 3, "strength_mpa": lognormal(100, 0.2), "cutoff_cycles": 2e7}
    life = life_of(detail(period(50), curve=curve, uncertainty={}), 0.5, 0.9)
    z = math.log(50 * 10 ** (1 / 3) / 100) / 0.2  # stronger than this, the range does no damage
    total = stats.lognorm(0.6, scale=1.6e7 / 300 / 365.25)
    assert life["probability_endless"] == pytest.approx(special.ndtr(-z), abs=1e-3)
    assert life["quantiles"][1]["years"] is None
    assert life["median_years"] == pytest.approx(total.median() - 127, rel=0.01)
    mean = total.expect(lambda t: t - 127, lb=127, ub=total.ppf(special.ndtr(z))) / special.ndtr(z)
    assert life["mean_years"] == pytest.approx(mean, rel=0.01)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(1, 4))
def test_a_random_detail_fails_by_each_quantile_with_its_probability(kind, seed):
    made, probabilities = random_detail(kind, seed, (1, 5)), (0.001, 0.023, 0.5, 0.9)
    life = life_of(made, *probabilities)
    assert life["status"] == "ok"
    for probability, quantile in zip(probabilities, life["quantiles"], strict=True):
        years = min(15_000 if quantile["years"] is None else quantile["years"], 15_000)
        beta = result_of(made, timeline={"years": [YEAR + years]})["timeline"][0]["beta"]
        gap = beta + special.ndtri(probability)
        assert gap < 0.03 if years == 0 else gap > -0.03 if years == 15_000 else abs(gap) < 0.03


def test_a_life_without_an_answer_is_unknown_and_one_without_traffic_is_endless():
    assert life_of(detail(period(30), curve={"slope": 3, "strength_mpa": 90}, uncertainty={}))["status"] == "unknown"
    closed = life_of(detail(period(30, to_year=2000)))
    assert (closed["mean_years"], closed["median_years"], closed["density"]) == (None, None, [])
    assert closed["probability_endless"] == pytest.approx(1 - closed["probability_failed"])
    assert life_of(detail(period(3000)))["mean_years"] == 0


def test_a_cracked_details_life_comes_from_its_growth():
    paris = {"exponent": 3, "coefficient_mm_per_cycle": lognormal(2e-13, 0.4)}
    made = detail(
        period(40),
        uncertainty={},
        crack={"critical_mm": 50, "paris": paris, "sizing_factor": 1, "calibrate_growth": False},
    )
    crack = Finding.model_validate({"date": AS_OF, "finding": "crack", "crack_length_mm": 10})
    case = with_findings(case_of(made), [crack], OPTIONS.as_of)
    median = 2 * (10**-0.5 - 50**-0.5) / (2e-13 * (40 * math.pi**0.5) ** 3) / 300 / 365.25
    life = life_distribution(case, OPTIONS)
    expected = ("crack_growth", pytest.approx(median, rel=0.01), pytest.approx(median * math.exp(0.08), rel=0.01))
    assert (life["basis"], life["median_years"], life["mean_years"]) == expected
    answer = sensitivity(case, SensitivityOptions(as_of=OPTIONS.as_of))
    assert {item["verdict"] for item in answer["items"]} == {"cracked"}
    assert answer["items"][1]["remaining_life_ratio"] == pytest.approx(1.1**-3, rel=0.01)
    assert answer["measurements"] == []
    critical = with_findings(case, [crack.model_copy(update={"crack_length_mm": 60})], OPTIONS.as_of)
    assert [life_distribution(critical, OPTIONS)[name] for name in ("mean_years", "probability_failed")] == [0, 1]


def test_the_papers_changes_have_closed_forms():
    answer = studied(detail(period(20)))
    logs = {
        "stress_range": [-3 * math.log(0.9), -3 * math.log(1.1)],
        "detail_class": [-0.15 * math.log(10), 0.15 * math.log(10)],
        "year_built": [math.log(127 / 147), math.log(127 / 107)],
        "trains_per_day": [-math.log(0.8), -math.log(1.25)],
        "critical_damage": [math.log(8 / 9), math.log(10 / 9)],
    }
    for parameter, expected in logs.items():
        changes = [item["beta_change"] for item in answer["items"] if item["parameter"] == parameter]
        assert changes == pytest.approx(np.array(expected) / DEVIATION, abs=1e-5), parameter
    margin = answer["base"]["beta"] * DEVIATION
    betas = [item["beta"] for item in answer["items"] if item["parameter"] == "model_uncertainty"]
    assert betas == pytest.approx([margin / math.hypot(0.5, 0.3, 3 * sd) for sd in (0.1, 0.3)], abs=1e-5)
    assert [each["parameter"] for each in answer["left_out"]] == ["fatigue_limit", "influence_length", "dynamic_factor"]

    halved = {"stresses": (0.5, 0.3, 0.3), "strength": (0.25, 0.3, 0.6), "critical_damage": (0.5, 0.15, 0.6)}
    assert [item["measurement"] for item in answer["measurements"]] == list(halved)
    assert [item["beta"] for item in answer["measurements"]] == pytest.approx(
        [margin / math.hypot(*sds) for sds in halved.values()]
    )
    assert answer["measurements"][0]["importance"] == pytest.approx(0.36 / DEVIATION**2)
    assert answer["advice"].startswith("Strain measurements")


def test_the_changes_of_a_traffic_loading_equal_those_made_by_hand():
    base = examples.DETAIL_UNDER_TRAFFIC
    answer = studied(base)
    betas = {item["name"].partition(",")[0]: item["beta"] for item in answer["items"]}

    def by_hand(**changes):
        return result_of(base | {"loading": base["loading"] | changes}, method="form")["beta"]

    def lm71_moment(span_m):
        """At midspan, with the second axle on it."""
        axles = 250 * sum(max(span_m / 4 - abs(x) / 2, 0) for x in (-1.6, 0, 1.6, 3.2))
        return axles + 80 * sum(max(span_m / 2 - clear, 0) ** 2 / 4 for clear in (2.4, 4.0))

    longer = examples.BEAM | {"spans_m": [10], "at_m": 5, "section_modulus_m3": 0.02 * lm71_moment(10) / lm71_moment(8)}
    assert betas["influence length × 1.25"] == pytest.approx(by_hand(influence_line=longer), abs=1e-3)
    assert betas["dynamic increment × 2"] == pytest.approx(by_hand(dynamic_factor=1.2), abs=1e-6)
    assert answer["left_out"] == []
    assert len(answer["items"]) == 18


@pytest.mark.parametrize("suffix", ["", "-published"])
def test_the_scenarios_of_imams_base_model_are_his_table_1(suffix):
    scenarios = studied(STRINGER | {"uncertainty": f"imam-base{suffix}"})["scenarios"]
    for scenario, curve in zip(scenarios, ("bs5400-b-riveted", "wrought-iron", "bs5400-d-riveted"), strict=True):
        own = STRINGER | {"curve": curve, "uncertainty": f"imam-{scenario['name']}{suffix}"}
        assert scenario["beta"] == pytest.approx(result_of(own, method="form")["beta"], abs=0.005)


def test_common_random_numbers_show_a_change_far_below_the_sampling_error():
    made = examples.DETAIL | {"curve": "en1993-71"}
    changes = [{"pointer": "/loading/periods/1/cycles_per_day", "factor": 1.001}]
    errors = [evaluate([case_of(made)], OPTIONS)[0]["beta_standard_error"]]
    found = [studied(made, method="monte_carlo", seed=seed, changes=changes)["items"][0] for seed in range(3)]
    assert all(item["common_random_numbers"] and -errors[0] / 2 < item["beta_change"] < 0 for item in found)


def test_a_pointer_leads_into_what_the_detail_names(api):
    api.ok("PUT", "/v1/curves/ours", examples.CURVE)
    made = detail(period(histogram([30, 40], [3, 1])), curve="riveted-67", uncertainty="standard")
    api.load(harness.bridge("b", {"d": made}))
    curve = api.read("/v1/curves/riveted-67")
    curve = {name: curve[name] for name in ("slope", "strength_mpa", "knee_cycles")}
    pairs = [
        ({"pointer": "/curve", "value": "ours"}, {"curve": examples.CURVE}),
        ({"pointer": "/curve/slope_after_knee", "value": None}, {"curve": curve}),
        ({"pointer": "/uncertainty/stress_factors/model", "factor": 1.1}, detail(period(histogram([33, 44], [3, 1])))),
        (
            {"pointer": "/loading/periods/0/spectrum/ranges_mpa", "factor": 2},
            detail(period(histogram([60, 80], [3, 1]))),
        ),
        ({"pointer": "/loading/periods/0/load_scale", "value": 2}, detail(period(histogram([60, 80], [3, 1])))),
        ({"pointer": "/name", "value": "Another"}, {}),
    ]
    request = {"as_of": AS_OF, "method": "form", "changes": [change for change, _ in pairs]}
    items = api.ok("POST", "/v1/bridges/b/details/d/sensitivities", request)["items"]
    for item, (_, parts) in zip(items, pairs, strict=True):
        by_hand = made | ({"loading": parts["loading"]} if "loading" in parts else parts)
        assert item["beta"] == pytest.approx(result_of(by_hand, method="form")["beta"], abs=1e-6), item["name"]
    assert [warning["code"] for warning in items[-1]["warnings"]] == ["change_without_effect"]


@pytest.mark.parametrize(
    ("change", "place", "words"),
    [
        ({"pointer": "/loading/periods/7/cycles_per_day", "value": 1}, "/pointer", "list of 2"),
        ({"pointer": "/curve/slop", "value": 3}, "/pointer", "Did you mean"),
        ({"pointer": "/uncertainty/stress_factors/alfa", "value": 1}, "/pointer", "Did you mean 'alpha'"),
        ({"pointer": "/curve/slope/mean", "value": 3}, "/pointer", "single value"),
        ({"pointer": "curve", "value": 3}, "/pointer", "begin with /"),
        ({"pointer": "/curve/slope", "value": -3}, "/value", "must be above 0"),
        ({"pointer": "/curve", "value": "none"}, "/value", "there is no curve"),
        ({"pointer": "/loading", "factor": 2}, "/factor", "needs a pointer to a number"),
        ({"pointer": "/curve"}, "", "either value or factor"),
    ],
)
def test_a_change_that_cannot_be_made_says_so(server, change, place, words):
    response = server.api.post("/v1/sensitivities", json={"detail": examples.DETAIL, "changes": [change]})
    assert words in harness.refusal(response)[f"/changes/0{place}"]


def test_too_much_work_is_refused_with_its_limit(server):
    made = detail(period(histogram(np.linspace(1, 50, 50_000).tolist(), [1] * 50_000)))
    assert "1,000,000" in harness.refusal(server.api.post("/v1/sensitivities", json={"detail": made}))["/changes"]
