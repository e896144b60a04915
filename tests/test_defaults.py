"""The table of docs/defaults.md, against the models' defaults and against what leaving a field out does."""

import copy
import re

import pytest

from app.definitions.calibrations import StrengthScatter
from app.definitions.checks import Capacity
from app.definitions.cracks import ConstantGeometry, Crack, Paris
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.field_tests import FieldTestRequest
from app.definitions.inspections import Inspection, Technique
from app.definitions.options import Options
from app.definitions.stages import StageOptions
from tests.harness import ROOT

MODELS = {
    "evaluation": Options,
    "detail": Detail,
    "detail.curve": Curve,
    "detail.crack": Crack,
    "detail.crack.geometry": ConstantGeometry,
    "detail.crack.paris": Paris,
    "detail.inspection": Inspection,
    "detail.capacity": Capacity,
    "technique": Technique,
    "stages": StageOptions,
    "strength_scatter": StrengthScatter,
    "field_test": FieldTestRequest,
}
CELLS = dict(re.findall(r"^\| `([\w.]+)` \| (.+?) \|", (ROOT / "docs/defaults.md").read_text(), re.MULTILINE))

# Made up. The range lies below the knee, so that the second slope counts.
SLOPE = 3
PERIOD = {"from_year": 1920, "cycles_per_day": 300, "spectrum": {"kind": "constant", "range_mpa": 36}}
DETAIL = {
    "curve": {"slope": SLOPE, "strength_mpa": 71, "knee_cycles": 5e6},
    "loading": {"kind": "spectra", "periods": [PERIOD]},
    "capacity": {"resistance": 1320, "action_effect": 1000},
}
REQUEST = {"as_of": "2027-01-01", "detail": DETAIL}
CRACKED = REQUEST | {"inspections": [{"date": "2027-01-01", "finding": "crack", "crack_length_mm": 12}]}
# Fields that are null in their model: a route, a request, and a figure that the field moves.
IMPLIED = {
    "detail.curve.slope_after_knee": ("/v1/evaluations", REQUEST, "damage"),
    "detail.crack.critical_mm": ("/v1/inspection-plans", REQUEST, "critical_mm"),
    "detail.crack.paris.coefficient_mm_per_cycle": ("/v1/evaluations", CRACKED, "remaining_life_years"),
    "detail.crack.sizing_factor": ("/v1/evaluations", CRACKED, "remaining_life_years"),
    "detail.inspection.technique": ("/v1/inspection-plans", REQUEST, "technique"),
    "detail.capacity.permanent_effect": ("/v1/staged-assessments", REQUEST, "capacity_load_scale"),
}
ROUNDED = {"detail.crack.paris.coefficient_mm_per_cycle": 0.05 / 2.8}  # the page gives two digits
TESTED_APART = {
    "detail.uncertainty.critical_damage",
    "detail.uncertainty.stress_factors.model",
    "stages.partial_factor",
    "curve_fit.survival_probability",
}


def stated(field):
    cell = CELLS[field]
    if lognormal := re.fullmatch(r"lognormal, mean (\S+), CoV (\S+)", cell):
        return {"distribution": "lognormal", "mean": float(lognormal[1]), "cov": float(lognormal[2])}
    if cell.startswith("m + "):
        return SLOPE + float(cell.removeprefix("m + "))
    return cell.strip("`") if cell.startswith("`") else float(cell.replace(",", ""))


@pytest.mark.parametrize("field", sorted(CELLS.keys() - IMPLIED.keys() - TESTED_APART))
def test_a_stated_default_is_the_models(field):
    owner, _, name = field.rpartition(".")
    assert MODELS[owner].model_fields[name].default == stated(field)


@pytest.mark.parametrize("field", IMPLIED)
def test_giving_the_stated_default_is_the_same_as_leaving_it_out(server, field):
    route, left_out, figure = IMPLIED[field]
    given = part = copy.deepcopy(left_out)
    *owners, name = field.split(".")
    for owner in owners:
        part = part.setdefault(owner, {})
    part[name] = stated(field)
    expected = server.api.ok("POST", route, left_out)[figure]
    assert expected
    if field in ROUNDED:
        expected = pytest.approx(expected, rel=ROUNDED[field])
    assert server.api.ok("POST", route, given)[figure] == expected


def test_the_default_preset_is_as_stated(server):
    preset = server.api.ok("GET", f"/v1/uncertainty-presets/{stated('detail.uncertainty')}")
    assert preset["stress_factors"].keys() == {"model"}
    assert stated("detail.uncertainty.critical_damage").items() <= preset["critical_damage"].items()
    assert stated("detail.uncertainty.stress_factors.model").items() <= preset["stress_factors"]["model"].items()


@pytest.mark.parametrize("consequence", ["collapse", "local"])
def test_the_partial_factors_are_as_stated(server, consequence):
    factor = float(re.search(rf"([\d.]+) for `{consequence}`", CELLS["stages.partial_factor"])[1])
    request = REQUEST | {"detail": DETAIL | {"consequence": consequence}, "method": "form"}
    assert server.api.ok("POST", "/v1/staged-assessments", request)["partial_factor"] == factor


def test_a_fitted_curve_has_the_stated_survival(server):
    tests = [{"range_mpa": 100, "cycles": cycles} for cycles in (1e6, 1.5e6, 2e6, 3e6)]
    fit = server.api.ok("POST", "/v1/curve-fits", {"tests": tests, "slope": 3})
    assert round(fit["characteristic"]["survival_probability"], 3) == stated("curve_fit.survival_probability")
