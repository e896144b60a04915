import math

import numpy as np
import pytest
from scipy import integrate, special

from app.reliability.system.series import Locations, beta_of_any, beta_of_system


def test_a_bridge_agrees_with_a_plain_simulation_of_its_locations():
    groups = [[Locations(2.6, 4, 0.5), Locations(3.0, 20, 0.8)], [Locations(2.4, 6, 0.2)], [Locations(2.2, 1, 0.5)]]
    random, draws = np.random.default_rng(1), 200_000
    failed = np.zeros(draws, bool)
    for group in groups:
        u = random.standard_normal((draws, 1))
        for beta, number, rho in group:
            z = math.sqrt(rho) * u + math.sqrt(1 - rho) * random.standard_normal((draws, number))
            any_failed = (z <= -beta).any(axis=1)
            expected = special.ndtr(-beta_of_any(Locations(beta, number, rho)))
            assert any_failed.mean() == pytest.approx(expected, abs=4 * math.sqrt(expected / draws))
            failed |= any_failed
    expected = special.ndtr(-beta_of_system(groups))
    assert failed.mean() == pytest.approx(expected, abs=4 * math.sqrt(expected / draws))


@pytest.mark.parametrize("beta", [-3, 0, 3.7, 8])
@pytest.mark.parametrize(("number", "rho"), [(2, 0.5), (40, 0.1), (40, 0.99), (10_000, 0.5), (10_000, 0.9)])
def test_any_of_many_agrees_with_adaptive_quadrature(beta, number, rho):
    def density(u):
        log_none = number * special.log_ndtr((beta + math.sqrt(rho) * u) / math.sqrt(1 - rho))
        return (
            math.exp(-u * u / 2) / math.sqrt(2 * math.pi) * (-math.expm1(log_none) if beta > 0 else math.exp(log_none))
        )

    share = integrate.quad(density, -20, 30, points=range(-19, 30), epsabs=0, epsrel=1e-8, limit=500)[0]
    expected = -special.ndtri(share) if beta > 0 else special.ndtri(share)
    assert beta_of_any(Locations(beta, number, rho)) == pytest.approx(expected, abs=1e-3)


def test_the_limits_of_the_correlation_have_closed_forms():
    assert beta_of_any(Locations(3.0, 40, 1.0)) == 3.0
    assert beta_of_any(Locations(3.0, 40, 0.0)) == pytest.approx(special.ndtri(special.ndtr(3.0) ** 40))
    assert beta_of_any(Locations(60.0, 40, 0.0)) == pytest.approx(
        -special.ndtri_exp(special.log_ndtr(-60) + math.log(40))
    )
