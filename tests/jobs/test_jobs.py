from datetime import UTC, datetime

from app.definitions import examples
from app.definitions.jobs import Job
from app.jobs.kinds.common import CHUNK_SIZE
from tests.harness import bridge, detail, fleet, refusal, until


def test_a_job_in_chunks_gives_each_detail_the_figures_that_it_gets_alone(api):
    network = fleet(2 * CHUNK_SIZE + 1)
    api.load(*network)
    response = api.post("/v1/jobs", json={"seed": 3})
    assert response.status_code == 202
    job = api.read(response.headers["Location"], wait=100)
    assert job.keys() == Job.model_fields.keys()
    assert (job["state"], job["total"], job["done"], job["failed"]) == ("succeeded", 1001, 1001, 0)
    alone = api.ok("POST", "/v1/bridges/b77/details/d777/evaluations", {"seed": 3})
    assert api.all("/v1/bridges/b77/details/d777/results")[0].items() >= alone.items()
    assert len(api.ranked(limit=1000)) == 1001


def test_scopes(api):
    api.load(*(bridge(id_, {"1": detail()}, route=route) for id_, route in zip("abc", "NNS", strict=True)))
    assert api.evaluate_all(scope={"route": "N", "bridges": ["a", "c"]})["total"] == 1
    assert api.evaluate_all(scope={"route": "N"})["total"] == 2
    assert api.evaluate_all(scope={"stale": True})["total"] == 1
    assert api.evaluate_all(scope={"stale": True}).items() >= {"total": 0, "state": "succeeded"}.items()
    misspelt = {"scope": {"bridges": ["a", "x"], "route": "n"}}
    assert set(refusal(api.post("/v1/jobs", json=misspelt))) == {"/scope/bridges/1", "/scope/route"}
    assert [job["id"] for job in api.all("/v1/jobs", limit=3)] == [4, 3, 2, 1]


def test_a_detail_that_cannot_be_evaluated_fails_alone_and_ranks_as_unknown(api):
    api.ok("PUT", "/v1/curves/own", examples.CURVE | {"knee_cycles": 7e6})
    limit = detail(curve="own", damage_rule="damage_limit")
    api.load(bridge("a", {"fine": detail(60), "limit": limit, "bug": detail(name="raise")}))
    api.ok("PUT", "/v1/curves/own", examples.CURVE)
    job = api.evaluate_all()
    assert (job["state"], job["done"], job["failed"]) == ("succeeded", 1, 2)
    reasons = {item["detail_id"]: item["reason"] for item in api.all("/v1/jobs/1/failures", limit=1)}
    assert "knee_cycles" in reasons["limit"]
    assert "internal error" in reasons["bug"]
    assert [(item["detail_id"], item["verdict"]) for item in api.all("/v1/ranking")] == [
        ("limit", "unknown"),
        ("bug", "unknown"),
        ("fine", "below_target"),
    ]


def test_a_job_fails_if_all_its_details_do(api):
    api.load(bridge("a", {"bug": detail(name="raise")}))
    assert api.evaluate_all()["state"] == "failed"


def test_another_date_or_publish_false_stays_out_of_the_live_ranking(api):
    api.load(bridge("a", {"1": detail(25)}))
    today = api.evaluate_all(as_of=str(datetime.now(UTC).date()))
    live = api.all("/v1/ranking")
    later, private = api.evaluate_all(as_of="2150-01-01"), api.evaluate_all(publish=False, method="fosm")
    assert [job["published"] for job in (today, later, private)] == [True, False, False]
    assert api.all("/v1/ranking") == live
    (item,) = api.all("/v1/ranking", job=later["id"])
    assert item["as_of"] == "2150-01-01"
    assert item["beta"] < live[0]["beta"]
    assert api.get("/v1/ranking?job=99").status_code == 404


def test_an_idempotency_key_starts_one_job(api):
    key = {"Idempotency-Key": "night-1"}
    assert [api.ok("POST", "/v1/jobs", {"seed": 1}, headers=key)["id"] for _ in range(2)] == [1, 1]
    assert refusal(api.post("/v1/jobs", json={"seed": 2}, headers=key))
    assert len(api.all("/v1/jobs")) == 1


def test_progress_wait_and_cancel(api, gate, sql):
    api.load(*fleet(CHUNK_SIZE + 10, {0: gate.name}))
    job_id = api.start()
    gate.held_worker()
    until(lambda: api.read(f"/v1/jobs/{job_id}")["done"] == 10)
    assert api.read(f"/v1/jobs/{job_id}", wait=0.2)["state"] == "running"
    assert api.read("/v1/ranking", job=job_id)["unevaluated"] == CHUNK_SIZE
    assert [api.ok("POST", f"/v1/jobs/{job_id}/cancel")["state"] for _ in range(2)] == ["cancelled"] * 2
    gate.open()
    until(lambda: not sql.execute("SELECT FROM chunks").fetchall())
    assert api.finish(job_id).items() >= {"state": "cancelled", "done": 10}.items()
    assert len(api.ranked()) == 10


def test_a_small_job_overtakes_a_large_one(spawn, database_url, gate):
    server = spawn("serve", database_url=database_url, workers=1).ready()
    server.api.load(*fleet(4 * CHUNK_SIZE, {0: gate.name}))
    large = server.api.start(method="form", plan_inspections=False)
    gate.held_worker()
    small = server.api.start(scope={"bridges": ["b50"]})
    gate.open()
    server.api.finish(large)
    server.says("chunk done", times=5)
    assert [line["job_id"] for line in server.events("chunk done")] == [large, small, large, large, large]
