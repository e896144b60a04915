import math

import numpy as np
import pytest
from scipy import special

from app.reliability.system.shared_variable import Crack, Observed, SharedVariable

DRAWS = 1_500_000


def locations(random, u, rho, number):
    return math.sqrt(rho) * u[:, None] + math.sqrt(1 - rho) * random.standard_normal((u.size, number))


def with_a_crack(random, u, beta, rho, number, cracks=1):
    """The draws in which the first locations fail just at β, and the others have not."""
    z = locations(random, u, rho, number)
    return u[(np.abs(z[:, :cracks] + beta) < 0.1).all(axis=1) & (z[:, cracks:] > -beta).all(axis=1)]


def assert_simulated(log_probability, happened):
    expected = math.exp(log_probability)
    assert happened.mean() == pytest.approx(expected, abs=4 * math.sqrt(expected / happened.shape[0]))


@pytest.mark.parametrize("cracks", [1, 2])
def test_the_index_and_the_hazard_agree_with_a_plain_simulation_of_the_locations(cracks):
    random = np.random.default_rng(cracks)
    u = with_a_crack(random, random.standard_normal(DRAWS), 1.5, 0.6, 3, cracks)
    u = u[(locations(random, u, 0.5, 4) > -2.0).all(axis=1)]
    z = locations(random, u, 0.7, 50)
    shared = SharedVariable([Observed(0.6, [Crack(1.5, 3, None)] * cracks), Observed(0.5, [], 4, 2.0)])
    assert u.size > 1000
    assert_simulated(special.log_ndtr(-shared.beta(1.8, 0.7)), z <= -1.8)
    hazard = (special.ndtr(-1.2) - special.ndtr(-1.8)) / special.ndtr(1.8)
    within = (z <= -1.2) & (z > -1.8)
    expected = math.exp(shared.log_hazard(1.8, math.log(hazard), 0.7))
    assert within.sum() / (z > -1.8).sum() == pytest.approx(expected, abs=4 * math.sqrt(expected / u.size))
    assert expected > 2 * hazard


@pytest.mark.parametrize(("cracked", "beta", "rho"), [(3.9, 4.1, 0.5), (8, 2, 0.5), (5, 7, 0.6), (3, 3, 0.99)])
def test_one_crack_alone_has_the_closed_form_of_two_correlated_normals(cracked, beta, rho):
    shared = SharedVariable([Observed(rho, [Crack(cracked, 1, None)])])
    expected = (beta - rho * cracked) / math.sqrt(1 - rho**2)
    assert shared.beta(beta, rho) == pytest.approx(expected, abs=1e-6)
    assert shared.beta_needed(expected, rho) == pytest.approx(beta, abs=1e-6)


def test_a_low_correlation_cannot_explain_a_crack_away():
    low, least = (SharedVariable([Observed(rho, [Crack(3.5, 4, None)])]).beta(4.0, rho) for rho in (0.0, 0.5))
    assert low == least < 3


def test_a_year_of_a_very_safe_location_keeps_its_digits():
    shared = SharedVariable([Observed(0.5, [Crack(7.0, 1, None)])])
    start, end = ((beta - 3.5) / math.sqrt(0.75) for beta in (9.0, 8.999))
    log_hazard = shared.log_hazard(9.0, math.log(special.ndtr(-8.999) - special.ndtr(-9.0)), 0.5)
    assert log_hazard == pytest.approx(math.log(special.ndtr(-end) - special.ndtr(-start)), abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_one_more_crack_never_raises_an_index_or_lowers_a_hazard(seed):
    random = np.random.default_rng(seed)
    counts, sound_betas = random.choice([1, 4, 400], 4).tolist(), random.uniform(1, 6, 4).tolist()
    cracks, before = [[] for _ in counts], (4.0, -9.0)
    for _ in range(9):
        owner = random.integers(4)
        cracks[owner].append(Crack(random.uniform(-2, 5), counts[owner], None))
        betas = [crack.beta for own in cracks for crack in own]
        group = [
            Observed(0.5, own, count, sound, frozenset(n for n, beta in enumerate(betas) if sound < beta))
            for own, count, sound in zip(cracks, counts, sound_betas, strict=True)
        ]
        shared = SharedVariable(group)
        after = shared.beta(4.0, 0.5), shared.log_hazard(4.0, -9.0, 0.5)
        assert after[0] <= before[0] + 1e-9
        assert after[1] >= before[1] - 1e-9
        before = after
