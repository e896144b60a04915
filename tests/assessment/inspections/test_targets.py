"""Targets on the years ahead, against a quadrature over the time to failure. All details are made up."""

import math

import numpy as np
import pytest
from scipy import special

from app.assessment.network.ranking import VERDICTS, keys_of
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from tests.assessment.inspections.plans import CRACK, codes, found, plan_of, planned
from tests.made_up import KINDS, case_of, detail, period, random_detail, result_of

EYE = {"half_mm": 12, "exponent": 2, "min_length_mm": 5, "blind_share": 0.02}
CLEAN = found("no_crack", 2025)
SD = math.sqrt(0.5**2 + 0.3**2 + 0.6**2)  # of the life's logarithm


def aimed(range_mpa, basis, beta, *, growth=0.0, **inspection):
    made = detail(period(range_mpa, growth_per_year=growth), crack=CRACK, inspection={"technique": EYE} | inspection)
    return made | {"target": {"basis": basis, "beta": beta}}


class Quadrature:
    """Over the year of failure, given survival to 2027 and a clean inspection in 2025."""

    def __init__(self, range_mpa, growth=0.0, years=200):
        self._growth, self.ends = math.log1p(growth), 2027 + np.arange(0, years, 0.01)
        surviving = special.ndtr(-np.log(self._cycles(self.ends) * range_mpa**3 / 1e13) / SD)
        self._middles = self.ends[1:] - 0.005
        self._prior = -np.diff(surviving)
        self._normal = self._prior @ self._missed([2025]) + surviving[-1]

    def _cycles(self, years):
        run = years - 1900
        return 300 * 365.25 * (np.expm1(self._growth * run) / self._growth if self._growth else run)

    def _missed(self, years):
        missed = np.ones(self._middles.size)
        for year in years:
            used = np.minimum(self._cycles(year) / self._cycles(self._middles), 1)
            length_mm = (0.15**-0.5 - used * (0.15**-0.5 - 70**-0.5)) ** -2
            missed *= np.where((year < self._middles) & (length_mm >= 5), 1 / (1 + (length_mm / 12) ** 2), 1)
        return 0.02 + 0.98 * missed

    def failed(self, planned_years=()):
        return np.append(0, np.cumsum(self._prior * self._missed([2025, *planned_years]))) / self._normal

    def annual_betas(self, planned_years=()):
        failed = self.failed(planned_years)
        return -special.ndtri((failed[100:] - failed[:-100]) / (1 - failed[:-100]))


@pytest.mark.parametrize(
    ("range_mpa", "growth", "target"), [(40, 0, 3.7), (33, 0, 4.1), (33, 0, 3.9), (22, 0.015, 3.3)]
)
def test_an_annual_target_agrees_with_quadrature(range_mpa, growth, target):
    result, _ = planned(aimed(range_mpa, "annual", target, growth=growth), CLEAN)
    betas = Quadrature(range_mpa, growth).annual_betas()
    life_years = 0.01 * np.argmax(betas < target)
    assert life_years > 0
    assert (result["governing_basis"], result["survival_seen_until"]) == ("annual", "2031-01-01")
    assert result["beta_governing"] == result["beta_annual"] == pytest.approx(betas[0], abs=0.02)
    assert result["margin"] == result["beta_governing"] - target
    assert result["remaining_life_years"] == pytest.approx(life_years, rel=0.03, abs=0.5)
    assert result["beta_governing_horizon"] == pytest.approx(betas[:2500].min(), abs=0.02)
    assert result["verdict"] == ("holds" if life_years >= 25 else "below_target_by_horizon")


@pytest.mark.parametrize(("horizon_years", "counted"), [(0, 25), (25, 25), (60, 60)])
@pytest.mark.parametrize("target", [2.3, 3.1])
def test_a_target_over_the_remaining_life_agrees_with_quadrature(horizon_years, counted, target):
    result, plan = planned(aimed(35, "remaining", target), CLEAN, horizon_years=horizon_years)
    failed = Quadrature(35).failed()
    beta = -special.ndtri(failed[100 * counted])
    assert result["beta_governing"] == pytest.approx(beta, abs=0.02)
    assert result["verdict"] == ("holds" if beta >= target else "below_target")
    life_years = 0.01 * np.argmax(failed > special.ndtr(-target))
    assert result["remaining_life_years"] == pytest.approx(life_years, rel=0.03)
    assert (plan["reference_years"], plan["governing_basis"], plan["target_beta"]) == (counted, "remaining", target)


def test_a_plan_holds_an_annual_target_in_every_year():
    plan = plan_of(aimed(43, "annual", 4.1), CLEAN)
    quadrature = Quadrature(43, years=60)

    def worst_year(days):
        first = max(2025 + days / 365.25, 2027)
        return quadrature.annual_betas(np.arange(first, 2052, days / 365.25))[:2500:100].min()

    assert plan["holds_target"]
    assert 365 < plan["interval_days"] < 2000
    assert plan["beta_governing"] == pytest.approx(worst_year(plan["interval_days"]), abs=0.02)
    assert worst_year(1.25 * plan["interval_days"]) < 4.1 <= plan["beta_governing"]
    assert plan["beta_rupture"] < 4.1


def test_a_later_year_of_heavy_traffic_ends_the_life_although_the_years_after_it_hold():
    periods = period(25, to_year=2037), period(90, from_year=2037, to_year=2039), period(5, from_year=2039)
    result, _ = planned(aimed(25, "annual", 4.2) | {"loading": detail(*periods)["loading"]}, CLEAN)
    assert result["verdict"] == "below_target_by_horizon"
    assert 9 <= result["remaining_life_years"] <= 10


def test_a_life_whose_years_never_fall_below_the_target_has_no_end():
    result, _ = planned(aimed(8, "annual", 3.1), CLEAN)
    assert (result["verdict"], result["remaining_life_status"]) == ("holds", "beyond_limit")


UNSEEN = {
    "never inspected": ([], {}),
    "six years and a day ago": ([found("no_crack", "2020-12-31")], {}),
    "past its own longest interval": ([found("no_crack", 2024)], {"max_interval_years": 2}),
    "seven years ago, though it allows ten": ([found("no_crack", 2020)], {"max_interval_years": 10}),
    "by a technique too coarse": ([CLEAN | {"technique": "visual-difficult"}], {}),
    "by one that is mostly blind": ([CLEAN | {"technique": EYE | {"blind_share": 0.5}}], {}),
    "by one that cannot see so small a crack": ([CLEAN | {"technique": EYE | {"min_length_mm": 80}}], {}),
    "before a repair": ([CLEAN, found("repaired", 2026)], {}),
}


@pytest.mark.parametrize("basis", ["annual", "remaining"])
@pytest.mark.parametrize("how", UNSEEN)
def test_survival_that_was_not_seen_is_judged_from_new_against_the_papers_target(basis, how):
    findings, inspection = UNSEEN[how]
    result, plan = planned(aimed(35, basis, 2.3, **inspection), *findings)
    assert (result["verdict"], result["target_beta"], result["survival_seen_until"]) == ("below_target", 3.7, None)
    assert result["beta_governing"] <= result["beta"] < 3.7
    assert "inspection_needed" in codes(result)
    assert (plan["target_beta"], plan["governing_basis"], plan["target_basis"]) == (3.7, "from_new", basis)


def test_an_inspection_counts_for_six_years_to_the_day():
    for first, last in (("2021-01-01", "2027-01-01"), ("2020-01-01", "2026-01-01"), ("2020-02-29", "2026-02-28")):
        result, _ = planned(aimed(35, "annual", 3.1), found("no_crack", first), as_of=last)
        assert (result["verdict"], result["survival_seen_until"]) == ("holds", last)


def test_survival_never_counts_where_the_model_is_contradicted():
    result, plan = planned(aimed(110, "annual", 1.0), found("no_crack", 2027))
    assert result["beta_governing"] == result["beta"] < 0 < 1 < result["beta_annual"]
    assert (result["verdict"], codes(result) & {"model_contradicted", "inspection_needed"}) == (
        "below_target",
        {"model_contradicted"},
    )
    assert (plan["holds_target"], plan["decision_due"], plan["remedies"]) == (False, True, [])
    mended = found("crack", 2020, crack_length_mm=10), found("replaced", 2021), CLEAN
    assert planned(aimed(15, "annual", 3.1), *mended)[0]["verdict"] == "unknown"


def test_a_plan_that_would_let_survival_lapse_cannot_count_on_it():
    seen = CLEAN | {"technique": EYE}
    for inspection in ({"technique": "visual-difficult"}, {"rule": "fixed", "interval_years": 8}):
        result, plan = planned(aimed(48, "annual", 3.1, **inspection), seen)
        assert (result["verdict"], plan["target_beta"], plan["holds_target"]) == ("holds", 3.7, False)
    assert plan_of(aimed(48, "annual", 3.1, max_interval_years=10), seen)["next_due"] <= "2031-01-01"


def test_a_crack_is_never_judged_against_a_softer_target():
    crack = found("crack", 2026, crack_length_mm=8)
    from_new, _ = planned(aimed(35, "from_new", 3.7), CLEAN, crack)
    for basis in ("annual", "remaining"):
        result, _ = planned(aimed(35, basis, 2.3), CLEAN, crack)
        assert (result["verdict"], result["remaining_life_years"]) == ("cracked", from_new["remaining_life_years"])
        assert result["beta_governing"] <= result["beta"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_detail_that_was_never_inspected_is_never_judged_more_kindly(kind):
    for seed in range(2):
        made = random_detail(kind, seed, betas=(1.5, 5.5))
        papers, papers_plan = planned(made)
        for target in ("iso13822-inspectable", "jcss-large-cost-minor", "jcss-small-cost-large"):
            result, plan = planned(made | {"target": target})
            assert VERDICTS.index(result["verdict"]) <= VERDICTS.index(papers["verdict"])
            assert all(np.less_equal(keys_of(result), keys_of(papers))), (seed, target)
            assert plan["holds_target"] <= papers_plan["holds_target"]
            assert plan["next_due"] <= papers_plan["next_due"]


def test_a_result_is_the_same_with_its_plan_and_without():
    made = aimed(35, "remaining", 3.1)
    assert planned(made)[0] == result_of(made)


def test_a_target_from_new_is_target_beta():
    plain = detail(period(30))
    assert result_of(plain | {"target": {"basis": "from_new", "beta": 2.3}}) == result_of(plain | {"target_beta": 2.3})
    assert result_of(plain | {"target": "bruehwiler-kunz"}) == result_of(plain)


def test_target_beta_beside_a_target_must_agree_or_be_the_default():
    made = detail(period(30), target="jcss-normal-cost-large")
    for beta in (4.4, 3.7):
        assert case_of(made | {"target_beta": beta}).target == ("annual", 4.4)
        assert "target_beta" not in Detail.model_validate(made | {"target_beta": beta}).to_json()
    with pytest.raises(InvalidInput, match=r"is 4\.2, but target sets 4\.4") as raised:
        case_of(made | {"target_beta": 4.2})
    assert raised.value.faults[0].pointer == "/target_beta"


def test_an_annual_target_spares_a_network_only_once_it_is_inspected_and_every_detail_has_dates():
    network = [detail(period(range_mpa)) for range_mpa in range(20, 120, 5)]
    annual = [made | {"target": "jcss-large-cost-large"} for made in network]
    below = []
    for details, findings in ((network, []), (annual, []), (annual, [CLEAN])):
        results, plans = zip(*(planned(made, *findings) for made in details), strict=True)
        assert all(plan["interval_days"] or (plan["fallback_interval_days"] and plan["fallback_due"]) for plan in plans)
        below.append(sum(result["verdict"] == "below_target" for result in results))
    assert below[0] == below[1] > below[2]
