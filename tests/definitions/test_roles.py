from datetime import date
from typing import Annotated, Literal

import pytest

from app.assessment.case_inputs import CaseInputs
from app.assessment.inspections.findings import with_findings
from app.assessment.resolving import Case, resolve
from app.assessment.results import hashing
from app.catalogue import catalogue
from app.definitions.base import Definition, Id, PlainOrObject
from app.definitions.details import Detail
from app.definitions.inspections import Finding, Technique
from app.definitions.network import Bridge
from app.definitions.references import TECHNIQUE, Reference
from app.definitions.roles import Role, fields_that_make_stale, fields_with, role_of
from app.files.inventory.columns import EXPORTED, FIELDS, unlisted_fields
from tests.harness import bridge
from tests.made_up import case_of, detail, lognormal, period, result_of

PLAIN = detail(period(30))
# Another value for each field. A new field needs one here.
OTHER_VALUES = {
    "name": "Another",
    "curve": {"slope": 3, "intercept": lognormal(2e13, 0.5), "knee_cycles": 5e6},
    "damage_rule": "damage_limit",
    "loading": {"kind": "spectra", "periods": [period(31)]},
    "uncertainty": "standard",
    "target_beta": 3.0,
    "target": "jcss-large-cost-large",
    "consequence": "local",
    "crack": {"critical_mm": 30},
    "inspection": {"technique": "magnetic-particle"},
    "capacity": {"resistance": 10, "action_effect": 9},
    "code_check": {"reference_range_mpa": 50},
    "count": 40,
    "section_history": [{"from_year": 1990, "stress_scale": 0.7}],
    "corrosion": {"from_year": 1980, "category": "C3", "thickness_mm": 12},
    "section_year": 2000,
    "thickness_mm": 40,
    "gamma_mf": "safe_life_high",
    "group": "stringers",
    "group_correlation": 0.8,
    "screening": True,
    "costs": {"renewal": 1000},
    "screening_cov": 0.2,
    "metadata": {"curve": "theirs"},
}
KNEED = PLAIN | {"curve": PLAIN["curve"] | {"knee_cycles": 5e6}}
CLEAN = [Finding.model_validate({"date": "2020-01-01", "finding": "no_crack"})]


def hash_of(case, findings=()):
    return hashing.input_hash(with_findings(case, findings, date(2027, 1, 1)), b"")


@pytest.mark.parametrize("model", [Detail, Bridge])
def test_every_field_declares_one_role(model):
    assert fields_with(model, *Role) == tuple(model.model_fields)


@pytest.mark.parametrize("field", ["none", "two"])
def test_a_field_with_no_role_or_with_two_is_refused(field):
    class Faulty(Definition):
        none: int
        two: Annotated[int, Role.PLAN, Role.STAGE]

    with pytest.raises(TypeError, match=f"Faulty.{field} must declare one Role"):
        role_of(Faulty, field)


# These two count only on a screening detail: see tests/assessment/screening.
@pytest.mark.parametrize("field", [name for name in Detail.model_fields if name not in ("assumed", "missing")])
def test_a_field_bears_on_what_its_role_says(field):
    role, changed = role_of(Detail, field), KNEED | {field: OTHER_VALUES[field]}
    before, after = case_of(KNEED), case_of(changed)
    assert (hash_of(before) != hash_of(after)) == (role is Role.FIGURE)
    assert (hash_of(before, CLEAN) != hash_of(after, CLEAN)) == (role in (Role.FIGURE, Role.PLAN))
    assert (result_of(KNEED, method="form") != result_of(changed, method="form")) == (role is Role.FIGURE)
    # A result's stored input holds it, and needs no library.
    assert field in after.written_out()
    assert hash_of(resolve(Detail.model_validate(after.written_out()), {})) == hash_of(after)


def test_a_case_holds_each_field_of_its_bridge_that_an_answer_depends_on():
    assert set(fields_that_make_stale(Bridge)) <= set(Case._fields) & set(CaseInputs._fields)
    assert hash_of(case_of(PLAIN, 1900)) != hash_of(case_of(PLAIN, 1890))


class MadeUpFields(Definition):
    counts: Annotated[int, Role.FIGURE] = 1
    technique: Annotated[PlainOrObject[Id, Technique] | None, Role.FIGURE] = None
    access: Annotated[Literal["easy", "by_rope"], Role.PLAN] = "easy"
    grade: Annotated[Literal["C2", "C3"] | None, Role.STAGE] = None
    remark: Annotated[str | None, Role.DESCRIPTION] = None


class LaterDetail(MadeUpFields, Detail):
    pass


def test_a_new_field_enters_the_hash_by_its_role_and_moves_none_until_it_is_used(monkeypatch):
    def hashes(**fields):
        case = resolve(LaterDetail.model_validate(PLAIN | fields), catalogue())
        return hash_of(case), hash_of(case, CLEAN)

    released = hashes()
    monkeypatch.setattr(hashing, "Detail", LaterDetail)
    assert hashes() == hashes(counts=1, grade="C2", remark="Wet") == released
    assert set(hashes(counts=2)).isdisjoint(released)
    without_findings, with_some = hashes(access="by_rope")
    assert (without_findings == released[0], with_some == released[1]) == (True, False)
    renamed = catalogue()[Reference(TECHNIQUE, "magnetic-particle")].model_dump(exclude_unset=True) | {"name": "Ours"}
    assert hashes(technique="magnetic-particle") == hashes(technique=renamed) != hashes(technique="visual-moderate")


def test_a_results_stored_input_holds_each_field_of_its_bridge_that_an_answer_depends_on(api):
    api.load(bridge("a", {"1": PLAIN}, year_built=1890))
    api.evaluate_all(method="fosm", plan_inspections=False)
    stored, given = api.read("/v1/results/1/input"), api.read("/v1/bridges/a")
    for field in fields_that_make_stale(Bridge):
        assert stored[field] == given[field] is not None


@pytest.mark.parametrize(("model", "owner"), [(Detail, "detail"), (Bridge, "bridge")])
def test_every_field_has_a_column_of_its_own(model, owner):
    assert {field.path[0] for field in EXPORTED if field.owner == owner} == {"id", *model.model_fields}
    assert all(FIELDS[field.name] is field for field in EXPORTED)


def test_a_new_field_gets_a_column_that_fits_it_and_takes_no_title_in_use():
    assert {field.name: field.kind for field in unlisted_fields(MadeUpFields, "detail")} == {
        "detail_counts": "number",
        "technique": "json",
        "access": "word",
        "grade": "text",
        "remark": "text",
    }
