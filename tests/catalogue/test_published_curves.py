"""The catalogue's curves and presets against published figures, which its evidence notes qualify."""

import math

import pytest

from tests.made_up import case_of, detail, period, quantity, result_of
from tests.oracle import distribution

CYCLES = 300 * 127 * 365.25
MPA_PER_KSI = 6.894757
CATEGORIES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)
# The design curve's range at 10⁷ cycles, in MPa.
BS5400 = {"b": 100, "c": 78, "d": 53, "e": 47, "f": 40, "f2": 35, "g": 29, "w": 25, "s": 82, "t": 53}
DNV = {
    **{"b1": 106.97, "b2": 93.59, "c": 73.10, "c1": 65.50, "c2": 58.48, "d": 52.63, "e": 46.78},
    **{"f": 41.52, "f1": 36.84, "f3": 32.75, "g": 29.24, "w1": 26.32, "w2": 23.39, "w3": 21.05},
}
# The constant A in 10⁸ ksi³, and the threshold in ksi.
AASHTO = {
    **{"a": (250, 24), "b": (120, 16), "b-prime": (61, 12), "c": (44, 10)},
    **{"c-prime": (44, 12), "d": (22, 7), "e": (11, 4.5), "e-prime": (3.9, 2.6)},
}


def life(curve, range_mpa, figure="design_damage"):
    damage = result_of(detail(period(range_mpa), curve=curve, uncertainty={}), method="fosm")[figure]
    return CYCLES / damage if damage else math.inf


@pytest.mark.parametrize("category", CATEGORIES)
def test_en1993_1_9(category):
    curve, knee_mpa = f"en1993-{category}", 0.737 * category
    assert life(curve, category) == pytest.approx(2e6)
    assert life(curve, knee_mpa) == pytest.approx(5e6, rel=2e-3)
    assert life(curve, 0.5492 * knee_mpa) == pytest.approx(1e8, rel=2e-3)
    assert life(curve, 0.548 * knee_mpa) == math.inf


@pytest.mark.parametrize("category", [100, 80])
def test_en1993_1_9_in_shear(category):
    assert life(f"en1993-shear-{category}", category / 2) == pytest.approx(2e6 * 32)
    assert life(f"en1993-shear-{category}", 0.457 * category) == math.inf


@pytest.mark.parametrize(("name", "range_mpa"), BS5400.items())
def test_bs5400_to_the_nearest_mpa(name, range_mpa):
    assert life(f"bs5400-{name}", range_mpa + 0.5) < 1e7 < life(f"bs5400-{name}", range_mpa - 0.5)


@pytest.mark.parametrize(("name", "range_mpa"), DNV.items())
def test_dnv_rp_c203(name, range_mpa):
    assert life(f"dnv-{name}", range_mpa) == pytest.approx(1e7, rel=3e-3)
    assert life(f"dnv-{name}", range_mpa / 2) == pytest.approx(32e7, rel=5e-3)


@pytest.mark.parametrize(("name", "figures"), AASHTO.items())
def test_aashto_lrfd(name, figures):
    constant, threshold_ksi = figures
    assert life(f"aashto-{name}", 2 * MPA_PER_KSI) == pytest.approx(constant * 1e8 / 8, rel=1e-3)
    knee_cycles = case_of(detail(period(30), curve=f"aashto-{name}")).curve.knee_cycles
    assert life(f"aashto-{name}", threshold_ksi * MPA_PER_KSI) == pytest.approx(knee_cycles, rel=0.01)


@pytest.mark.parametrize("curve", ["en1993-71", "en1993-shear-80", "riveted-67"])
def test_the_characteristic_strength_lies_two_deviations_below_the_median(curve):
    range_mpa = int(curve.rsplit("-", 1)[1])
    made = detail(period(range_mpa, 2e6 * 300 / CYCLES), curve=curve, uncertainty={})
    assert result_of(made, method="form")["beta"] == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize(
    ("curve", "intercept", "slope"),
    [("wrought-iron", 9.33e13, 4), ("bs5400-b-riveted", 2.34e15 / 2.4**4, 4), ("bs5400-d-riveted", 3.99e12, 3)],
)
def test_imam_table_1_curves(curve, intercept, slope):
    knee_mpa = (intercept / 1e7) ** (1 / slope)
    assert life(curve, 2 * knee_mpa, "damage") == pytest.approx(1e7 / 2**slope)
    assert life(curve, knee_mpa / 2, "damage") == pytest.approx(1e7 * 2 ** (slope + 2))


@pytest.mark.parametrize("suffix", ["", "-published"])
@pytest.mark.parametrize(
    ("name", "critical_damage", "dynamic", "alpha"),
    [("pessimistic", 0.8, 1.2, 0.9), ("base", 0.9, 1.1, 0.8), ("optimistic", 1.0, 1.05, 0.7)],
)
def test_imam_table_1_presets(name, critical_damage, dynamic, alpha, suffix):
    written = {
        "critical_damage": quantity("lognormal", critical_damage, 0.3),
        "period_volume_factor": quantity("lognormal", 1, 0.137),
        "passage_factors": {"dynamic": quantity("normal", dynamic, 0.14)},
    }
    written.setdefault("passage_factors" if suffix else "stress_factors", {})["alpha"] = quantity("normal", alpha, 0.14)
    by_name, by_hand = (result_of(detail(period(40), uncertainty=u)) for u in (f"imam-{name}{suffix}", written))
    assert (by_name["beta"], by_name["damage"]) == (by_hand["beta"], by_hand["damage"])


@pytest.mark.parametrize(
    ("uncertainty", "covs"),
    [
        ("standard", [0.1]),
        ("hot-spot", [0.1, 0.2]),
        ({"preset": "hot-spot", "stress_factors": {"model": quantity("lognormal", 1, 0.05)}}, [0.05, 0.2]),
    ],
)
def test_the_lognormal_presets_equal_the_closed_form(uncertainty, covs):
    critical, *factors = (distribution(quantity("lognormal", 1, cov)) for cov in (0.3, *covs))
    margin = math.log(1e13 * critical.median() / CYCLES / (30 * math.prod(f.median() for f in factors)) ** 3)
    deviation = math.hypot(0.5, critical.args[0], *(3 * factor.args[0] for factor in factors))
    assert result_of(detail(period(30), uncertainty=uncertainty))["beta"] == pytest.approx(margin / deviation, abs=1e-4)
