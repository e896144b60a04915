import psycopg
import pytest

from app.api.shapes import HistoryPoint, StoredResult
from app.definitions import examples
from app.definitions.results import Result
from tests.harness import bridge, detail, refusal

ONE = "/v1/bridges/a/details/1"


def figures(result):
    return {name: result[name] for name in Result.model_fields}


def test_a_result_can_be_recomputed_after_everything_has_changed(api):
    api.ok("PUT", "/v1/curves/own", examples.CURVE)
    api.ok("PUT", "/v1/uncertainty-presets/own", {"preset": "imam-base", "volume_factor": 1.1})
    stored = detail(45, curve="own", uncertainty={"preset": "own", "critical_damage": 0.5})
    api.load(bridge("a", {"1": stored}, year_built=1880))
    api.evaluate_all(seed=7, timeline={"years": [2050]})
    api.ok("DELETE", "/v1/bridges/a")
    api.ok("PUT", "/v1/curves/own", examples.CURVE | {"slope": 3})
    api.ok("DELETE", "/v1/uncertainty-presets/own")

    (result,) = api.all(f"{ONE}/results")
    assert result.keys() == StoredResult.model_fields.keys()
    assert result == api.read(f"/v1/results/{result['id']}")
    assert "history_missing" in [warning["code"] for warning in result["warnings"]]
    assert api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{result['id']}/input")) == figures(result)


def test_the_database_refuses_to_change_a_result(api, sql):
    api.load(bridge("a", {"1": detail()}))
    api.evaluate_all()
    with pytest.raises(psycopg.errors.RaiseException, match="never changed"):
        sql.execute("UPDATE results SET beta = 9")


def test_results_come_newest_first_and_the_history_holds_the_published_ones(api):
    for range_mpa in (20, 30):
        api.load(bridge("a", {"1": detail(range_mpa)}))
        api.evaluate_all()
    api.evaluate_all(as_of="2050-01-01")
    assert [(r["job_id"], r["stale"]) for r in api.all(f"{ONE}/results", limit=1)] == [
        (3, False),
        (2, False),
        (1, True),
    ]
    earlier, later = api.all(f"{ONE}/history", limit=1)
    assert earlier.keys() == HistoryPoint.model_fields.keys()
    assert earlier["beta"] > later["beta"]


def test_what_if_equals_a_plain_evaluation_and_stores_nothing(api):
    api.load(bridge("a", {"1": detail(30)}))

    def plain(given):
        return api.ok("POST", "/v1/evaluations", {"detail": given})

    assert api.ok("POST", f"{ONE}/evaluations") == plain(detail(30))
    changed = api.ok("POST", f"{ONE}/evaluations", {"changes": {"curve": "en1993-71"}})
    assert changed == plain(detail(30, curve="en1993-71"))
    assert api.ok("POST", f"{ONE}/evaluations", {"detail": detail(50)}) == plain(detail(50))
    assert "/changes/curve/slope" in refusal(api.post(f"{ONE}/evaluations", json={"changes": {"curve": {"slope": 0}}}))
    assert api.all(f"{ONE}/results") == []
