"""Calibration and the lines of β, against closed forms and the papers' tables."""

import math

import numpy as np
import pytest

from app.definitions.beta_lines import BetaLines
from app.definitions.calibrations import Calibration
from tests import harness, papers
from tests.made_up import KINDS, detail, lognormal, period, quantity, random_detail, result_of, scaled
from tests.papers import AS_OF, spectra

RANGES, DEVIATIONS, WEIGHTS = np.array([50, 60, 80]), np.array([0.15, 0.3, 0.2]), np.array([1, 2, 5])
DESIGNS = [
    {
        "curve": {"slope": 3, "strength_mpa": lognormal(120, deviation)},
        "uncertainty": {},
        "loading": spectra(period(range_mpa)),
        "weight": weight,
    }
    for range_mpa, deviation, weight in zip(RANGES.tolist(), DEVIATIONS.tolist(), WEIGHTS.tolist(), strict=True)
]
BETAS = np.log(120 / RANGES) / DEVIATIONS
OWN_LOGS = (3.7 - BETAS) * DEVIATIONS


def calibrated(server, **request):
    answer = server.api.ok("POST", "/v1/calibrations", request)
    Calibration.model_validate(answer)
    return answer


@pytest.mark.parametrize(
    ("criterion", "log_factor"),
    [
        ("minimum", OWN_LOGS.max()),
        ("mean", np.average(OWN_LOGS, weights=WEIGHTS / DEVIATIONS)),
        ("least_squares", np.average(OWN_LOGS, weights=WEIGHTS / DEVIATIONS**2)),
    ],
)
def test_each_criterion_has_a_closed_form(server, criterion, log_factor):
    answer = calibrated(server, details=DESIGNS, cycles=2e6, criterion=criterion)
    assert answer["partial_factor"] == pytest.approx(math.exp(log_factor), rel=1e-4)
    assert [item["partial_factor"] for item in answer["items"]] == pytest.approx(np.exp(OWN_LOGS), rel=1e-4)
    assert [item["beta_calibrated"] for item in answer["items"]] == pytest.approx(
        BETAS + log_factor / DEVIATIONS, abs=1e-3
    )
    spread = {"least": BETAS.min(), "mean": np.average(BETAS, weights=WEIGHTS), "greatest": BETAS.max()}
    assert answer["beta_range"] == pytest.approx(spread, abs=1e-4)


def test_random_details_divided_by_their_factor_evaluate_to_the_target(server):
    details = [random_detail(kind, 1, (1, 5)) for kind in KINDS]
    answer = calibrated(server, details=details, as_of=AS_OF, target_beta=2.5)
    for made, item in zip(details, answer["items"], strict=True):
        assert result_of(scaled(made, 1 / item["partial_factor"]))["beta"] == pytest.approx(2.5, abs=0.02)


def test_a_design_life_in_years_counts_from_the_first_traffic(server):
    answer = calibrated(server, details=[harness.under_traffic()], design_life_years=100, method="form")
    expected = result_of(harness.under_traffic(), method="form", timeline={"years": [2100]})["timeline"][0]["beta"]
    assert answer["items"][0]["beta"] == pytest.approx(expected)


def test_teng_and_zhos_tables_3_to_5(server):
    printed, derived = (papers.calibration(server.api, derived=flag)["items"] for flag in (False, True))
    assert [item["stress_cov"] for item in printed[:3]] == pytest.approx([0.444, 0.441, 0.439], abs=5e-4)
    assert [item["strength_cov"] for item in derived[::3]] == pytest.approx(
        [0.193, 0.163, 0.235, 0.185, 0.128], abs=5e-4
    )
    table_5 = [beta for *_, row in papers.TENG_DETAILS for beta in row]
    assert [item["beta"] for item in printed] == pytest.approx(table_5, abs=0.06)


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (
            {"details": [detail(period(30), curve={"slope": 3, "strength_mpa": quantity("normal", 100, 0.4)})]},
            "/details/0",
            "no load meets",
        ),
        (
            {"details": [detail(period(30), curve={"slope": 3, "strength_mpa": 90}, uncertainty={})]},
            "/details/0",
            "nothing is random",
        ),
        ({"details": [detail(period(30, to_year=1901))], "cycles": 2e6}, "/details/0", "does not last"),
        ({"details": [detail(period(1e-4))]}, "/target_beta", "no factor"),
        (
            {"details": [detail(period(30), strength_scatter={"life_cov": 0.3})]},
            "/details/0/strength_scatter",
            "plain numbers",
        ),
        ({"details": [{"curve": "en1993-71"}]}, "/details/0/loading", "required"),
        (
            {
                "details": [{"curve": "en1993-71"}],
                "traffic_levels": [{"loading": harness.under_traffic("none")["loading"]}],
            },
            "/traffic_levels/0/loading/traffic",
            "there is no",
        ),
        (
            {"details": [{"curve": "en1993-71"}] * 15, "traffic_levels": [{"loading": spectra(period(30))}] * 15},
            "/traffic_levels",
            "limited to 200",
        ),
    ],
)
def test_an_impossible_calibration_says_so(server, request_, pointer, words):
    assert words in harness.refusal(server.api.post("/v1/calibrations", json=request_))[pointer]


def test_ravi_and_ranganathans_table_6(server):
    answer = papers.beta_lines(server.api)
    BetaLines.model_validate(answer)
    printed = [*(row[1:] for row in papers.MEMBERS.values()), papers.ALL_MEMBERS]
    for line, (slope, intercept) in zip([*answer["items"], answer["group"]], printed, strict=True):
        assert (line["slope"], line["intercept"]) == (
            pytest.approx(slope, abs=2e-4),
            pytest.approx(intercept, abs=0.002),
        )
    assert answer["group"]["cycles_at_threshold"] == pytest.approx(0.38e6, rel=0.02)


def test_a_lognormal_details_line_is_exact_and_one_without_beta_has_none(server):
    certain = detail(period(30), curve={"slope": 3, "strength_mpa": 90}, uncertainty={})
    answer = server.api.ok("POST", "/v1/beta-lines", {"details": [detail(period(30)), certain], "method": "form"})
    deviation, (line, none) = math.hypot(0.5, 0.3, 3 * 0.2), answer["items"]
    assert line["slope"] == pytest.approx(-math.log(10) / deviation)
    assert line["cycles_at_threshold"] == pytest.approx(1e13 / 30**3 * math.exp(-2 * deviation))
    assert none["slope"] is answer["group"]["slope"] is None
