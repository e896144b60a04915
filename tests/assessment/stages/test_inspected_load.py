"""The admissible load with inspections, against plans of the same made-up detail at that load."""

import pytest

from app.assessment.evaluation import evaluate
from app.assessment.inspections.findings import with_findings
from app.assessment.stages import bridge
from app.assessment.stages.detail import assess_detail
from app.definitions.inspections import Finding
from app.definitions.stages import StagedBridge, StageOptions
from tests.made_up import case_of, detail, period
from tests.papers import AS_OF

SCALE, STATUS = "admissible_load_scale_with_inspections", "admissible_load_scale_with_inspections_status"
CLEAN = [{"date": "2026-06-01", "finding": "no_crack"}]
CRACK = [{"date": "2026-06-01", "finding": "crack", "crack_length_mm": 5}]
REQUEST = StageOptions.model_validate({"as_of": AS_OF})


def case(*periods, findings=(), **parts):
    return with_findings(case_of(detail(*periods, **parts)), list(map(Finding.model_validate, findings)), REQUEST.day)


def admitting(scale):
    return {"resistance": 1200 * scale, "action_effect": 1000}


@pytest.mark.parametrize(
    ("years", "findings", "parts"),
    [
        (1, [], {}),
        (3, CLEAN, {}),
        (1, CLEAN, {"target": {"basis": "annual", "beta": 4.7}}),
        (2, [], {"section_history": [{"from_year": 2030, "stress_scale": 0.5}]}),
    ],
)
def test_a_plan_holds_at_that_load_and_not_above(years, findings, parts):
    answer = assess_detail(
        case(period(36), findings=findings, **parts), REQUEST.model_copy(update={"with_interval_years": years})
    )

    def holds(scale):
        periods = period(36, to_year=2027), period(36, from_year=2027, load_scale=scale)
        planned = case(*periods, findings=findings, inspection={"rule": "fixed", "interval_years": years}, **parts)
        return evaluate([planned], REQUEST.options(), plan=True)[0]["inspection_plan"]["holds_target"]

    assert (answer[STATUS], answer["governed_with_inspections_by"]) == ("ok", "fatigue")
    assert answer[SCALE] > answer["admissible_load_scale"]
    assert (holds(answer[SCALE] * 0.999), holds(answer[SCALE] * 1.003)) == (True, False)


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        (case(period(20), capacity=admitting(0.8)), (pytest.approx(0.8), "ok", "capacity")),
        (case(period(20), findings=CRACK, capacity=admitting(2)), (None, "cracked", None)),
        (case(period(90)), (0, "none_admissible", "fatigue")),  # β is below 0
        (case(period(20, to_year=2000)), (None, "beyond_limit", None)),
        (case(period(20), curve={"slope": 3, "intercept": 1e13}, uncertainty={}), (None, "unknown", None)),
    ],
)
def test_what_else_sets_it(made, expected):
    answer = assess_detail(made, REQUEST)
    assert (answer[SCALE], answer[STATUS], answer["governed_with_inspections_by"]) == expected


def test_a_bridge_takes_its_lowest_and_is_unknown_with_a_crack_or_too_much_work(monkeypatch):
    cases = {"light": case(period(20)), "tight": case(period(20), capacity=admitting(0.9))}

    def figures(cases):
        answer = bridge.assess_bridge("b", cases, REQUEST)
        StagedBridge.model_validate(answer)
        return answer[SCALE], answer[STATUS], answer["governing_detail_id_with_inspections"]

    assert figures(cases) == (pytest.approx(0.9), "ok", "tight")
    assert figures(cases | {"split": case(period(20), findings=CRACK)}) == (None, "cracked", "split")
    assert figures(cases | {"lost": bridge.Unresolved(None, "why", "no_crack_recorded")}) == (None, "unknown", "lost")
    monkeypatch.setattr(bridge, "MAX_WORK", 0)
    assert figures(cases)[:2] == (None, "unknown")
