from prometheus_client.parser import text_string_to_metric_families

from tests.harness import bridge, detail, until


def metrics(api):
    families = text_string_to_metric_families(api.get("/metrics").text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_metrics_cover_jobs_workers_and_the_network(api):
    api.load(bridge("a", {"1": detail(40), "2": detail(15)}))
    api.evaluate_all()
    api.load(bridge("a", {"2": detail(16), "3": detail()}))
    api.get("/v1/bridges/a")
    seen = metrics(api)
    assert seen["spanlife_jobs", "succeeded"] == seen["spanlife_details", "below_target"] == 1
    assert (
        seen["spanlife_details_stale",] == seen["spanlife_details_unevaluated",] == seen["spanlife_database_up",] == 1
    )
    assert seen["spanlife_workers",] == 2
    assert seen["spanlife_http_requests_total", "GET", "/v1/bridges/{bridge_id}", "200"] >= 1


def test_logs_lead_from_a_request_to_its_job_and_its_chunks(api, server):
    api.load(bridge("a", {"1": detail()}))
    response = api.post("/v1/jobs", headers={"X-Request-ID": "trace-1"})
    job_id = api.finish(response.json()["id"])["id"]
    assert response.headers["X-Request-ID"] == "trace-1"
    assert server.events("job accepted")[-1].items() >= {"request_id": "trace-1", "job_id": job_id}.items()
    assert until(lambda: [line for line in server.events("chunk done") if line["job_id"] == job_id])
    assert len(api.get("/health", headers={"X-Request-ID": "not an id"}).headers["X-Request-ID"]) == 32
