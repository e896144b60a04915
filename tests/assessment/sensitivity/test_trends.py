"""The trends that Kunz and Hirt and Imam et al. report, and where they do not hold, as docs/validation.md says."""

import numpy as np
import pytest

from tests import papers


@pytest.fixture(scope="module")
def kunz(server):
    """Each variant's β less that of figure 4, after 10⁴, 10⁵, 10⁶ and 10⁷ future trains."""
    betas = papers.kunz_study(server.api)
    return {name: np.subtract(own, betas["as in figure 4"]) for name, own in betas.items()}


@pytest.fixture(scope="module")
def imam(server):
    return {item["name"]: item for item in papers.imam_study(server.api)["items"]}


def test_beta_falls_with_future_trains_but_not_on_a_straight_line(server):
    falls = -np.diff(papers.kunz_study(server.api)["as in figure 4"])
    assert 0 < 5 * falls[0] < falls[1] < falls[2]


def test_the_stress_range_matters_most(kunz):
    others = [change for name, change in kunz.items() if "stress" not in name]
    assert (kunz["stress range of 60 MPa"][2:] < -np.abs(others).max(axis=0)[2:]).all()


def test_the_fatigue_limit_matters_more_the_longer_the_bridge_serves(kunz):
    gaps = kunz["fatigue limit at 5·10⁶ cycles"] - kunz["fatigue limit at 10⁷ cycles"]
    assert (np.diff(gaps, prepend=0) > 0).all()
    assert gaps[1] < 0.05 < 0.3 < gaps[3]


def test_twenty_years_in_the_year_built_do_not_matter(kunz):
    assert np.abs([kunz["built in 1880"], kunz["built in 1920"]]).max() < 0.01


def test_the_trains_a_day_matter_less_as_future_trains_add_up(kunz):
    gains = kunz["60 trains a day"]
    assert (np.diff(gains) < 0).all()
    assert 0 < gains[3] < gains[0] / 4


def test_an_influence_length_above_ten_metres_matters_little_only_after_many_trains(kunz):
    gaps = kunz["influence length of 40 m"] - kunz["influence length of 10 m"]
    assert abs(gaps[3]) < 0.1 < 0.5 < gaps[1]


def test_model_uncertainty_lowers_beta_less_with_more_trains_but_more_with_each_step(kunz):
    none, five, fifteen = (kunz[name] for name in ("no model uncertainty", "model CoV of 5 %", "model CoV of 15 %"))
    assert (np.diff([0 * none, none - five, five, -fifteen], axis=0) > 0).all()
    assert (np.diff(none - fifteen) < 0).all()


def test_imams_scenarios_are_in_order_with_like_scatter_well_above_the_printed(server):
    scenarios = papers.imam_study(server.api)["scenarios"]
    lives, covs = np.array([(each["remaining_life_years"], each["life"]["cov"]) for each in scenarios]).T
    assert 0 < 5 * lives[0] < lives[1] < lives[2] / 5
    assert 0.3 < covs.min() < covs.max() < 1.2 * covs.min()


def test_the_class_gains_most_then_alpha_and_the_other_two_less(imam):
    def ratios(*names):
        return [imam[name]["remaining_life_ratio"] for name in names]

    gains = ratios("class D", "α of 0.70", "dynamic factor of 1.05", "critical damage of 1.0")
    assert (np.diff([*gains, 1]) < 0).all()
    assert (np.diff([*ratios("α of 0.90", "dynamic factor of 1.20", "critical damage of 0.8"), 1]) > 0).all()
    assert ratios("modified class B", "α of 0.90") == pytest.approx([0.6, 0.5], abs=0.05)


def test_the_scatter_of_the_cycles_matters_early_and_costs_less_life_than_alpha(imam):
    some, more = imam["CoV of the cycles of 0.3"], imam["CoV of the cycles of 0.5"]
    assert imam["α of 0.90"]["remaining_life_ratio"] < more["remaining_life_ratio"] < some["remaining_life_ratio"] < 1
    assert more["beta_change"] < imam["α of 0.90"]["beta_change"] < some["beta_change"] < 0
