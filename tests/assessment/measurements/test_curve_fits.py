"""Curve fits, against SciPy's regression, a plain likelihood, published factors and the paper's Table 2."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from app.assessment.measurements.fitting.specimens import fit_tests
from app.catalogue import catalogue
from app.definitions import examples
from app.definitions.curve_fits import CurveFit, CurveFitRequest
from app.definitions.references import CURVE, Reference
from tests import papers
from tests.harness import refusal
from tests.made_up import detail, period, result_of

PATH = "/v1/curve-fits"


def made_up(seed, stop=1e15, count=24):
    generator = np.random.default_rng(seed)
    ranges = np.resize([70.0, 90, 120, 160], count)
    lives = 10 ** (14.5 - 4 * np.log10(ranges) + generator.normal(0, 0.2, count))
    return [
        {"range_mpa": s, "cycles": min(n, stop), "runout": n > stop}
        for s, n in zip(ranges.tolist(), lives.tolist(), strict=True)
    ]


def fitted(tests, **options):
    request = CurveFitRequest.model_validate({"tests": tests} | options)
    fit = fit_tests(request.tests, request)
    assert CurveFit.model_validate(fit).model_dump().keys() == fit.keys()
    return fit


def logs(tests):
    return (np.log10([test[name] for test in tests]) for name in ("range_mpa", "cycles"))


def codes(fit):
    return [warning["code"] for warning in fit["warnings"]]


def test_least_squares_is_scipys_and_leaves_runouts_out():
    tests = made_up(0, stop=1e7)
    fit, peer = fitted(tests, method="least_squares"), stats.linregress(*logs([t for t in tests if not t["runout"]]))
    ours = [
        fit[name] for name in ("slope", "log10_intercept", "slope_standard_error", "log10_intercept_standard_error")
    ]
    assert ours == pytest.approx([-peer.slope, peer.intercept, peer.stderr, peer.intercept_stderr])
    assert codes(fit) == ["runouts_left_out"]


@pytest.mark.parametrize("seed", range(5))
def test_maximum_likelihood_and_its_errors_match_a_plain_search(seed):
    tests = made_up(seed, stop=5e6)
    (x, y), runouts, fit = logs(tests), np.array([test["runout"] for test in tests]), fitted(tests)

    def cost(p):
        z = (y - p[0] + p[1] * x) / p[2]
        return -np.where(runouts, special.log_ndtr(-z), -(z**2) / 2 - np.log(abs(p[2]))).sum()

    best = optimize.minimize(cost, [14, 4, 0.3], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-12}).x
    steps = 1e-4 * np.eye(3)
    curvature = [
        [cost(best + a + b) - cost(best + a - b) - cost(best - a + b) + cost(best - a - b) for a in steps]
        for b in steps
    ]
    covariance = np.linalg.inv(np.array(curvature) / 4e-8)
    names, errors = ("log10_intercept", "slope", "sd_log10_cycles"), np.sqrt(np.diag(covariance))
    assert [fit[name] for name in names] == pytest.approx(best, abs=1e-5)
    assert [fit[f"{name}_standard_error"] for name in names] == pytest.approx(errors, rel=1e-3)
    assert fit["slope_intercept_correlation"] == pytest.approx(covariance[0, 1] / errors[0] / errors[1], abs=1e-5)


def test_a_fixed_slope_with_runouts_is_scipys_censored_normal():
    tests = made_up(1, stop=5e6)
    x, y = logs(tests)
    peer = stats.norm.fit(stats.CensoredData.right_censored(y + 4 * x, [test["runout"] for test in tests]))
    fit = fitted(tests, slope=4)
    assert (fit["log10_intercept"], fit["sd_log10_cycles"]) == pytest.approx(peer, abs=2e-4)
    assert fit["slope_standard_error"] is fit["slope_intercept_correlation"] is None


@pytest.mark.parametrize(("options", "factor"), [({}, 1.92), ({"confidence": 0.95}, 2.911)])
def test_the_characteristic_curve_has_the_tabulated_factors_for_ten_tests(options, factor):
    """EN 1990's k_n for the 5 % fractile, and the one-sided 95/95 tolerance factor."""
    tests = made_up(2, count=10)
    x, y = logs(tests)
    for method in ("least_squares", "maximum_likelihood"):
        fit = fitted(tests, slope=4, survival_probability=0.95, method=method, **options)
        assert fit["characteristic"]["shift_log10_cycles"] / np.std(y + 4 * x, ddof=1) == pytest.approx(
            factor, abs=0.005
        )


@pytest.mark.parametrize("range_mpa", [30, 100])
def test_the_curve_reaches_beta_two_at_the_prediction_limit_also_far_from_the_tests(range_mpa):
    tests = made_up(3, count=12)
    (x, y), at = logs(tests), math.log10(range_mpa)
    line = stats.linregress(x, y)
    sd = math.sqrt(((y - line.intercept - line.slope * x) ** 2).sum() / 10)
    spread = sd * math.sqrt(1 + 1 / 12 + (at - x.mean()) ** 2 / ((x - x.mean()) ** 2).sum())
    cycles = 10 ** (line.intercept + line.slope * at - stats.t.ppf(special.ndtr(2), 10) * spread)
    made = detail(period(range_mpa), curve=fitted(tests)["curve"], uncertainty={})
    assert result_of(made, timeline={"cycles": [cycles]})["timeline"][0]["beta"] == pytest.approx(2, abs=0.002)


def test_the_curve_can_be_stored_and_keeps_its_warnings(api):
    fit = api.ok("POST", PATH, {"tests": made_up(4, count=5), "slope": 4, "knee_cycles": 1e7, "name": "Ours"})
    api.ok("PUT", "/v1/curves/ours", fit["curve"])
    result = api.ok("POST", "/v1/evaluations", {"detail": detail(period(30), curve="ours")})
    assert (result["status"], codes(fit)) == ("ok", ["few_tests"])
    assert fit["warnings"][0]["message"] in [warning["message"] for warning in result["warnings"]]


def test_tests_on_one_line_give_it_with_a_warning():
    fit = fitted([{"range_mpa": s, "cycles": 2e12 / s**3} for s in (50, 100, 200)])
    assert (fit["slope"], fit["strength_mpa"], fit["sd_log10_cycles"]) == pytest.approx((3, 100, 0))
    assert "scatter_small" in codes(fit)


def test_ravi_and_ranganathans_table_2_and_the_joint_curve(server):
    fit = papers.pooled(server.api)
    CurveFit.model_validate(fit)
    table_2 = {"slope_mean": 2.223, "slope_cov": 0.578, "intercept_mean": 2.906e14, "intercept_cov": 2.575}
    assert {name: float(f"{fit['pooled_separately'][name]:.4g}") for name in table_2} == table_2 | {"slope_cov": 0.5784}
    joint = catalogue()[Reference(CURVE, "rdso-joint")].model_dump(exclude_unset=True)
    ours, theirs, apart = (
        result_of(detail(period(66), curve=curve), method="form", timeline={"cycles": [2e6]})
        for curve in (fit["curve"], joint, fit["pooled_separately"]["curve"])
    )
    assert ours["timeline"][0]["beta"] == pytest.approx(theirs["timeline"][0]["beta"], abs=0.005)
    assert "curve_not_for_decisions" in codes(apart)
    table = "Series;Slope;Intercept\n" + "".join(f"s;{m};{k:e}\n" for m, k in papers.REGRESSIONS)
    assert server.api.post(PATH + "?decimal=point", content=table).json()["curve"] == fit["curve"]


def test_regressions_of_one_slope_pool_their_scatter(server):
    given = [{"slope": 3, "intercept": 10.0**power, "sd_log10_cycles": 0.2} for power in (12, 12.3, 12.6)]
    curve = server.api.ok("POST", PATH, {"regressions": given})["curve"]
    assert (curve["slope"], curve["strength_mpa"]["sd_log10"]) == pytest.approx((3, math.hypot(0.3, 0.2) / 3))


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"tests": made_up(0, count=2)}, "at least 3"),
        ({"tests": made_up(0, stop=1e4)}, "there are 0"),
        ({"tests": [t for t in made_up(0, stop=1e6) if t["runout"] or t["range_mpa"] == 160]}, "one level"),
        ({"tests": [t | {"range_mpa": 300 - t["range_mpa"]} for t in made_up(0)]}, "slope of -"),
        ({"tests": made_up(0, count=10_001)}, "limited to 10000"),
        ({}, "is required"),
    ],
)
def test_tests_that_give_no_curve_are_refused(server, request_, words):
    assert words in refusal(server.api.post(PATH, json=request_))["/tests"]


def table_of(header, row, separator=","):
    rows = [header, *(row(test["range_mpa"], test["cycles"], test["runout"]) for test in examples.TESTS)]
    return "\n".join(separator.join(map(str, cells)) for cells in rows)


@pytest.mark.parametrize(
    ("text", "query"),
    [
        (examples.TESTS_TEXT, ""),
        (table_of(["runout", "cycles", "range_mpa"], lambda s, n, r: [r, n, s]), ""),
        (table_of(["Δσ [N/mm²]", "N", "Failed"], lambda s, n, r: [f"{s},0", n, int(not r)], ";"), ""),
        (
            table_of(
                ["Max stress", "Stress range", "Cycles to failure", "Note"],
                lambda s, n, r: [250, s, n, "No failure" * r],
            ),
            "",
        ),
        (table_of(["S", "Broken", "Life"], lambda s, n, r: [s, "x" * (not r), n]), ""),
        (table_of(["S (MPa)", "N"], lambda s, n, r: [s, ">" * r + str(n)]), ""),
        (table_of(["Stress amplitude", "Cycles"], lambda s, n, r: [s / 2, n]), "?range_scale=2&runout_cycles=1e7"),
        (table_of(["a", "b", "c"], lambda s, n, r: [n, s, int(r)]), "?range_column=b&cycles_column=1&runout_column=c"),
    ],
    ids=range(8),
)
def test_a_table_gives_the_fit_of_its_json(server, text, query):
    response = server.api.post(PATH + query, content=text.encode("utf-16"))
    assert response.json().get("curve") == fitted(examples.TESTS)["curve"], response.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (examples.TESTS_TEXT.replace("Range (MPa)", "Stress amplitude (MPa)"), "range_scale"),
        (examples.TESTS_TEXT.replace("MPa", "ksi"), "range_scale"),
        (examples.TESTS_TEXT.replace("Cycles", "Cycles (×10³)"), "plain cycles"),
        (examples.TESTS_TEXT.replace("Range (MPa)", "Load"), "/range_column"),
        (examples.TESTS_TEXT.replace("450000", "many"), "row 3, column 'Cycles'"),
        (examples.TESTS_TEXT.replace("120,900000", "-120,900000"), "row 5, column 'Range (MPa)'"),
        (examples.TESTS_TEXT.replace("450000,failure", "450000,grip"), "row 3, column 'Result'"),
        (examples.TESTS_TEXT.replace("450000,failure", "450000,"), "row 3, column 'Result'"),
        ("", "empty"),
    ],
    ids=range(9),
)
def test_a_table_that_needs_a_guess_is_refused(server, text, words):
    response = server.api.post(PATH, content=text.encode())
    assert (response.status_code, words in response.json()["detail"]) == (422, True), response.text


def test_an_option_in_the_query_is_not_dropped_for_json(server):
    assert "/slope" in refusal(server.api.post(PATH + "?slope=3", json={"tests": examples.TESTS}))
    unmarked = server.api.post(PATH + "?slope=3", content=table_of(["range", "cycles", "x"], lambda s, n, r: [s, n, 2]))
    assert (unmarked.json()["slope"], codes(unmarked.json())) == (3, ["runouts_unmarked", "columns_unused"])
