"""A random slope's sums over the spectrum, against the oracle's plain loop. The details are made up."""

import numpy as np
import pytest
from scipy import optimize

from tests.made_up import YEAR, detail, histogram, lognormal, period, result_of
from tests.oracle import Oracle

RANGES_MPA = np.geomspace(1, 60, 40)
SPECTRUM = histogram(RANGES_MPA.tolist(), (RANGES_MPA**-2).tolist())


@pytest.mark.parametrize("shape", [{}, {"knee_cycles": 1e7}, {"knee_cycles": 1e7, "slope_after_knee": 5}])
@pytest.mark.parametrize("failing_slope", [3.05, 3.7, 4.4, 4.6, 6])  # the series reaches to 4.5
def test_the_slope_at_which_a_detail_fails_is_exact_within_the_series_and_beyond_it(shape, failing_slope):
    def made(cycles_per_day):
        periods = period(SPECTRUM, cycles_per_day, to_year=1980, load_scale=0.8), period(SPECTRUM, cycles_per_day, 1980)
        curve = {"slope": lognormal(3, 0.15), "intercept": 1e7 * 25**failing_slope} | shape
        return detail(*periods, curve=curve, uncertainty={})

    def life_used(slope, cycles_per_day):
        oracle = Oracle(made(cycles_per_day))
        return oracle.life_used(oracle.means() | {"slope": np.array([slope])}, YEAR)[0]

    cycles_per_day = 1 / life_used(failing_slope, 1)
    assert optimize.brentq(lambda m: life_used(m, cycles_per_day) - 1, 2, 8) == pytest.approx(failing_slope)
    beta = result_of(made(cycles_per_day), method="form")["beta"]
    assert beta == pytest.approx(np.log(failing_slope / 3) / 0.15, abs=1e-6)
