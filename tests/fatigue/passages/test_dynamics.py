"""The dynamic factors against sums by hand."""

import pytest

from app.fatigue.passages import dynamics


def test_dynamic_factors_by_hand():
    # 160 km/h on 10 m: K = 0.27778, φ′ = 0.38147, φ″ = 0.20601. On 30 m: K = 0.23528, φ′ = 0.30644, φ″ = 0.00007.
    assert [dynamics.fatigue_factor(160, length) for length in (10, 30)] == pytest.approx([1.2422, 1.1532], abs=1e-4)
    assert [dynamics.phi_2(length) for length in (1, 10, 100)] == pytest.approx([1.67, 1.3061, 1], abs=1e-4)
    assert [dynamics.phi_3(length) for length in (1, 10, 100)] == pytest.approx([2, 1.4592, 1], abs=1e-4)
    lengths = map(dynamics.determinant_length_m, ([9], [10, 10], [2, 30, 2], [10] * 7))
    assert list(lengths) == pytest.approx([9, 12, 30, 15])
