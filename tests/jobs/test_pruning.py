from app.jobs.housekeeping import tidy
from app.settings import Settings
from app.store.database import open_database
from tests.harness import bridge, detail


def test_pruning_is_off_unless_asked_for_and_spares_live_recent_and_deleted(api, server, sql):
    api.load(bridge("a", {"1": detail()}), bridge("b", {"1": detail()}), bridge("gone", {"1": detail()}))
    api.evaluate_all()
    api.evaluate_all()
    sql.execute("UPDATE jobs SET finished_at = now() - interval '100 days'")
    api.evaluate_all(scope={"bridges": ["a"]})
    api.ok("DELETE", "/v1/bridges/gone")
    ranking = api.all("/v1/ranking")

    def kept_after(**settings):
        database = open_database(server.database_url)
        tidy(database, Settings(**settings))
        database.dispose()
        return [[r["job_id"] for r in api.all(f"/v1/bridges/{id_}/details/1/results")] for id_ in ("a", "b", "gone")]

    assert kept_after() == kept_after(prune_after_days=101) == [[3, 2, 1], [2, 1], [2, 1]]
    assert kept_after(prune_after_days=99) == [[3], [2], [2, 1]]
    assert api.all("/v1/ranking") == ranking
    assert [api.get(f"/v1/ranking?job={job}").status_code for job in (1, 2, 3)] == [410, 410, 200]
