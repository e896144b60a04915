"""Thousands of inspections and hundreds of periods, which are not taken one by one, against a quadrature that does."""

import math
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from app.assessment.evaluation import evaluate
from app.assessment.inspections.findings import with_findings
from app.definitions.inspections import Finding
from app.definitions.options import Options, year_of
from tests.made_up import YEAR, case_of, detail, lognormal, period

OPTIONS = Options(as_of=date(2027, 1, 1))
RANGE_MPA, BUILT = 35, 1900
LIFE = stats.lognorm(math.sqrt(0.25 + 0.09 + 0.36), scale=1e13 / RANGE_MPA**3 / 300 / 365.25)


def missed(technique, inspection_years, failure_years):
    """For a crack from 0.15 to 50 mm with exponent 3."""
    used = np.minimum((inspection_years - BUILT) / (failure_years[:, None] - BUILT), 1)
    lengths_mm = (0.15**-0.5 - used * (0.15**-0.5 - 50**-0.5)) ** -2
    found = technique["max"] / (1 + (technique["half_mm"] / lengths_mm) ** technique["exponent"])
    return np.where(used < 1, 1 - found, 1).prod(axis=1)


def planned(periods, technique, past_days, interval_years, **parts):
    edges = np.linspace(BUILT, YEAR, periods).tolist()
    traffic = [period(RANGE_MPA, 300, start, to_year=end) for start, end in zip(edges, [*edges[1:], 3000], strict=True)]
    inspection = {"rule": "fixed", "interval_years": interval_years, "technique": technique}
    findings = [Finding(date=day, finding="no_crack") for day in past_days]
    case = with_findings(case_of(detail(*traffic, inspection=inspection, **parts)), findings, OPTIONS.day)
    return evaluate([case], OPTIONS, plan=True)[0]["inspection_plan"]


@pytest.mark.parametrize(
    "technique",
    [
        {"half_mm": 500, "exponent": 2, "max": 1},
        {"half_mm": 1, "exponent": 1, "max": 0.002},
        {"half_mm": 45, "exponent": 30, "max": 0.3},
    ],
)
def test_dense_inspections_past_and_planned_equal_the_product_over_each_of_them(technique):
    # In two clusters, so that a block of inspections can span a gap.
    past_days = [date(year, 1, 1) + timedelta(days=2 * n) for year in (1990, 2025) for n in range(150)]
    plan = planned(200, technique, past_days, 0.02)
    past, ahead = np.array(list(map(year_of, past_days))), np.arange(YEAR, YEAR + 25, 0.02)
    within = YEAR + 25 * (np.arange(2584) + 0.5) / 2584
    weights = LIFE.pdf(within - BUILT) * 25 / within.size * missed(technique, past, within)
    beyond = BUILT + LIFE.isf(LIFE.sf(YEAR + 25 - BUILT) * (np.arange(2000) + 0.5) / 2000)
    unseen = weights.sum() + LIFE.sf(YEAR + 25 - BUILT) * missed(technique, past, beyond).mean()
    assert plan["beta_uninspected"] == pytest.approx(stats.norm.isf(weights.sum() / unseen), abs=0.01)
    rupture = weights @ missed(technique, ahead, within) / unseen
    assert plan["beta_rupture"] == pytest.approx(stats.norm.isf(rupture), abs=0.01)


@pytest.mark.parametrize("interval_years", [0.02, 0.25, 1])
@pytest.mark.parametrize("half_mm", [5, 60])
def test_gaps_that_are_interpolated_miss_as_many_cracks_as_each_one_integrated(half_mm, interval_years):
    technique = {"half_mm": half_mm, "exponent": 2, "max": 0.3}
    plan = planned(2, technique, [], interval_years)
    within = YEAR + 25 * (np.arange(4181) + 0.5) / 4181
    ahead = np.arange(year_of(date.fromisoformat(plan["next_due"])), YEAR + 25, interval_years)
    expected = np.average(missed(technique, ahead, within), weights=LIFE.pdf(within - BUILT))
    assert 1 - plan["detection_probability"] == pytest.approx(expected, rel=0.01)


def test_under_the_damage_limit_many_weak_inspections_weigh_as_few_strong_ones():
    """δ is interpolated between many inspections, and computed at each of a few."""
    limit = {
        "curve": {"slope": 3, "strength_mpa": lognormal(50, 0.15), "knee_cycles": 5e6},
        "damage_rule": "damage_limit",
    }
    visits = [date(year, 7, 1) for year in range(1960, 2021, 10)]
    weak = {"half_mm": 0.5, "exponent": 3, "max": 0.01}
    many = planned(2, weak, [day + timedelta(days=n) for day in visits for n in range(-15, 15)], 6, **limit)
    few = planned(2, weak | {"half_mm": 0.485, "max": 1 - 0.99**30}, visits, 6, **limit)
    assert many["beta_uninspected"] > planned(2, weak, [], 6, **limit)["beta_uninspected"] + 0.2
    assert many["beta_uninspected"] == pytest.approx(few["beta_uninspected"], abs=0.03)
