"""Geometry factors, the critical size and the share of life, against handbooks and closed forms."""

import math

import numpy as np
import pytest

from app.fatigue.fracture import shapes
from app.fatigue.fracture.critical import critical_length_mm
from app.fatigue.fracture.growth import CrackPath
from tests.assessment.inspections.simulation import length_mm


@pytest.mark.parametrize("ratio", [0.01, 0.2, 0.4, 0.6])
def test_plates_equal_other_published_fits(ratio):
    brown = np.polyval([30.39, -21.72, 10.55, -0.231, 1.12], ratio)
    koiter = np.polyval([0.326, -0.5, 1], ratio) / math.sqrt(1 - ratio)
    assert shapes.edge_crack(100).factor(np.array(100.0 * ratio)) == pytest.approx(brown, rel=0.012)
    assert shapes.centre_crack(200).factor(np.array(100.0 * ratio)) == pytest.approx(koiter, rel=0.012)


def test_a_crack_at_a_hole_begins_as_an_edge_crack_and_ends_as_a_centre_crack():
    for sides, far in ((1, math.sqrt(12 / 20)), (2, math.sqrt(11 / 10))):
        short, long = shapes.rivet_hole(20, sides).factor(np.array([1e-3, 100]))
        assert (short, long) == pytest.approx((3 * 1.12, far), rel=0.04)


def test_the_critical_size_runs_from_brittle_fracture_to_yield_of_the_net_section():
    def critical(shape, toughness, yield_mpa):
        return critical_length_mm(
            shape, 0.15, toughness_mpa_sqrt_mm=toughness, yield_strength_mpa=yield_mpa, max_stress_mpa=100
        )

    brittle = 15**2 / math.pi
    assert critical(shapes.constant(1), 1500, 5000) == pytest.approx(brittle, rel=1e-3)
    assert critical(shapes.constant(1), 1500, 200) == pytest.approx(brittle * 0.9582**2, rel=1e-3)  # R6 at L_r = 0.5
    assert critical(shapes.centre_crack(400), 1e6, 250) == pytest.approx(200 * (1 - 100 / 250))


@pytest.mark.parametrize("exponent", [2.5, 3, 5])
def test_the_share_of_life_equals_its_closed_form(exponent):
    lengths, left = CrackPath(shapes.constant(1.3), 0.15, 70, exponent).life_left()
    assert lengths == pytest.approx(length_mm(1 - left, exponent=exponent), rel=1e-4)
