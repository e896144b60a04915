"""Each warning comes when it should, and a sound detail has none. The details are made up."""

import pytest

from tests.made_up import detail, histogram, lognormal, period, quantity, result_of

SOUND = detail(period(30))
ON_A_JUMP = detail(period(50, 1e5), curve={"slope": 3, "strength_mpa": lognormal(100, 0.15), "cutoff_cycles": 2e6})
LINKED = {"preset": "standard", "correlations": [{"between": ["critical_damage", "model"], "coefficient": 0.3}]}
RAVI_TYPED_IN = {"slope": quantity("lognormal", 2.22, 0.58), "intercept": quantity("lognormal", 2.9e14, 2.575)}


def codes(made, **options):
    return {warning["code"] for warning in result_of(made, **options)["warnings"]}


@pytest.mark.parametrize(
    ("code", "made", "options"),
    [
        ("curve_not_for_decisions", SOUND | {"curve": "ravi-1993"}, {}),
        ("curve_not_for_decisions", SOUND | {"curve": RAVI_TYPED_IN}, {}),
        ("strength_implausible", SOUND | {"curve": {"slope": 3, "intercept": 12.3}}, {}),
        ("strength_implausible", SOUND | {"curve": {"slope": 3, "strength_mpa": 71e6}}, {}),
        ("strength_implausible", SOUND | {"curve": {"slope": 3, "strength_mpa": 71e6}, "uncertainty": LINKED}, {}),
        ("curve_caution", SOUND | {"curve": SOUND["curve"] | {"caution": "From three tests."}}, {}),
        ("ranges_look_like_pa", detail(period(30e6)), {}),
        ("ranges_exceed_strength", detail(period(30, load_scale=50)), {}),
        ("ranges_very_small", detail(period(0.03)), {}),
        ("history_missing", SOUND, {"year_built": 1880}),
        ("history_missing", detail(period(30, to_year=1940), period(30, from_year=1945)), {}),
        ("traffic_before_built", SOUND, {"year_built": 1920}),
        ("traffic_ends", detail(period(30, to_year=2040)), {}),
        ("traffic_ends", detail(period(30, to_year=2000), period(30, 0, 2000)), {}),
        ("life_outlasts_traffic", detail(period(20, to_year=2100)), {}),
        ("fixed_critical_damage", SOUND | {"uncertainty": {"critical_damage": 1}}, {}),
        ("scatter_implausible", SOUND | {"uncertainty": {"critical_damage": quantity("lognormal", 1, 30)}}, {}),
        ("option_ignored", SOUND, {"samples": 1000}),
        ("option_ignored", SOUND, {"method": "form", "sampling": "crude"}),
        ("fosm_far_from_form", SOUND | {"curve": {"slope": 3, "intercept": lognormal(1e13, 1)}}, {"method": "fosm"}),
        ("form_irregular", ON_A_JUMP, {"method": "form"}),
        ("beta_rough", detail(period(45)), {"sampling": "crude", "samples": 1000}),
        ("beta_annual_rough", detail(period(70)), {"sampling": "crude", "samples": 2000}),
        ("figure_unknown", detail(period(30, to_year=2100)), {"timeline": {"cycles": [1e12]}}),
    ],
)
def test_warning(code, made, options):
    assert code in codes(made, **options)


@pytest.mark.parametrize(
    ("made", "options"),
    [
        (SOUND, {"year_built": 1900}),
        (SOUND, {"method": "form"}),
        (SOUND | {"curve": "en1993-71", "uncertainty": "standard"}, {}),
        (detail(period(30), curve={"slope": 3, "intercept": lognormal(1e13, 0.2)}), {"method": "fosm"}),
        (detail(period(histogram([30, 5000], [1, 0]))), {}),
        (detail(period(30, to_year=1940), period(30, 0, 1940, to_year=1945), period(30, from_year=1945)), {}),
    ],
)
def test_no_warning(made, options):
    assert codes(made, **options) == set()


def test_traffic_before_the_bridge_was_built_is_counted():
    assert result_of(SOUND, year_built=1950)["beta"] == result_of(SOUND)["beta"]
