"""The engine's part of a change in β, with made-up results of earlier engines."""

import pytest

from app.assessment.case_inputs import CaseInputs
from app.assessment.comparisons.results import Side, compare_results
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.options import Options
from tests.made_up import detail, period, result_of

STORED = {"id": 1, "job_id": 1, "bridge_id": "b", "detail_id": "d", "stale": False}


def side(range_mpa, error=None):
    made = detail(period(range_mpa))
    result = result_of(made) | STORED
    if error is not None:
        result |= {"engine_version": "0", "beta": result["beta"] + error}
    return Side(result, CaseInputs(Detail.model_validate(made), None, [], catalogue()), Options(), {"detail": made})


@pytest.mark.parametrize(("later_error", "engine"), [(None, -0.3), (0.3, 0), (0.1, -0.2)])
def test_an_earlier_engine_is_not_taken_for_a_change_of_input(later_error, engine):
    parts = compare_results(side(20, 0.3), side(20, later_error))["beta_change"]
    assert parts == pytest.approx({"total": engine, "engine": engine, "time": 0, "inputs": 0}, abs=1e-12)


def test_too_much_work_leaves_the_parts_unknown():
    answer = compare_results(side(20), side(25), most_work=0)
    assert (answer["beta_change"]["total"] < 0, answer["beta_change"]["inputs"]) == (True, None)
    assert [warning["code"] for warning in answer["warnings"]] == ["change_not_divided"]
