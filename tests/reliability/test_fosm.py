"""FOSM against closed forms and the oracle, on made-up details."""

import math

import pytest

from app.reliability.probability.estimate import FOSM, NOW
from app.reliability.probability.variables import normal
from tests.made_up import YEAR, detail, period, quantity, random_detail, result_of
from tests.oracle import Oracle
from tests.reliability import packed

CYCLES = 300 * 127 * 365.25


def test_a_packed_fleet_gives_the_margin_at_the_means_over_its_deviation():
    figures = packed.solved([packed.state(0.2, packed.critical_damage(normal(1.5, 0.3)))], FOSM)
    assert figures.estimates["beta"][0, NOW] == pytest.approx(math.log(1.5 / 0.2) / 0.2)


@pytest.mark.parametrize("family", ["normal", "gumbel"])
def test_fosm_equals_teng_and_zho_equation_11_whatever_the_family(family):
    curve = {"slope": 3, "strength_mpa": quantity(family, 120, 0.2), "reference_cycles": CYCLES}
    made = detail(period(40), curve=curve, uncertainty={"stress_factors": {"load": quantity(family, 1, 0.3)}})
    result = result_of(made, method="fosm")
    assert result["beta"] == pytest.approx(math.log(3) / math.hypot(0.2, 0.3))
    assert result["importance"] == pytest.approx({"strength": 4 / 13, "load": 9 / 13})
    assert result["design_point"] is None


@pytest.mark.parametrize("kind", ["smooth", "cutoff", "random_slope"])
def test_fosm_equals_the_oracles_differences(kind):
    for seed in range(8):
        made = random_detail(kind, seed, (-2, 3))
        oracle, result = Oracle(made), result_of(made, method="fosm")
        if oracle.life_used_exactly(oracle.means(), YEAR) == 0:
            assert (result["status"], result["verdict"]) == ("not_applicable", "unknown"), seed
        else:
            assert result["beta"] == pytest.approx(oracle.fosm(YEAR), rel=1e-4), seed
