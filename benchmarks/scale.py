"""A railway of 100,000 members: its import, a job with plans, and whether lists and pages stay as quick."""

import statistics
import time
from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import orjson
import psycopg

from app.definitions.jobs import ACTIVE_STATES
from app.definitions.options import today
from app.store.tables import results
from benchmarks import clients, railway
from benchmarks.programmes import COSTS
from benchmarks.running import JobRun, Server, serving
from benchmarks.table import Row, target

_PAGES = {
    "first page": "",
    "by remaining life": "&order_by=remaining_life",
    "one route": "&route=Ore",
    "one tag": "&tag=riveted",
    "one bridge": "&bridge=UB-0007",
    "verdict `holds`": "&verdict=holds",
    "below target, one route": "&below_target=true&route=Ore",
}
_PAGE_SIZE = 20  # so that the smallest selection fills its page in the small fleet too
_BRIDGE = "/bridges/UB-0007"
_DETAIL = f"{_BRIDGE}/details/girder-midspan"
_SCENARIO, _PROGRAMME = "/scenarios/2", "/programmes/3"  # the jobs that follow the first
_WEB_PAGES = {
    "the network": "/",
    "its charts": "/overview",
    "one route": "/?route=Ore",
    "the stale": "/?show=stale",
    "a search that finds few": "/?search=UB-0007",
    "a search that finds many": "/?search=girder",
    "the schedule": "/schedule",
    "the schedule of one route": "/schedule?route=Ore",
    "the schedule by bridge": "/schedule?group_by=bridge",
    "the schedule between two dates": f"/schedule?last={today() + timedelta(days=60)}",
    "its workload": "/schedule/workload",
    "the bridges": "/bridges",
    "a search for a bridge": "/bridges?search=UB-0007",
    "the overdue bridges": "/bridges?show=overdue",
    "the map": "/bridge-map?zoom=2",
    "the map, closer": "/bridge-map?zoom=9&area=-2,53,-1,54",
    "a new bridge's form": "/new-bridge",
    "a bridge": _BRIDGE,
    "a bridge's form": f"{_BRIDGE}/edit",
    "a bridge's inspections": f"{_BRIDGE}/inspections",
    "a bridge's report": f"{_BRIDGE}/report",
    "a detail": _DETAIL,
    "a detail's form": f"{_DETAIL}/edit",
    "a detail's findings": f"{_DETAIL}/inspections",
    "where to measure": "/measurements",
    "jobs": "/jobs",
    "a job": "/jobs/1",
    "a recurring job's form": "/new-recurring-job",
    "a scenario of one route": _SCENARIO,
    "a scenario's bridges": f"{_SCENARIO}?of=bridges",
    "programmes": "/programmes",
    "a programme of 20 bridges": _PROGRAMME,
    "a programme's form": "/new-programme",
    "the upload": "/imports",
    "the catalogue": "/catalogue",
    "its curves": "/catalogue/curves",
    "a curve, with its users": "/catalogue/curves/en1993-71",
    "a traffic, with its users": "/catalogue/traffic/Ore",
    "the defaults": "/catalogue/defaults",
    "records": "/records",
    "the manual": "/manual",
}
_GOAL_SECONDS = 20


def _loaded(server: Server, count: int) -> tuple[float, int, JobRun]:
    """The import's seconds and peak memory, and a job with plans."""
    return *server.load(orjson.dumps(railway.network(count, seed=1))), server.run_job()


def rows(quick: bool = False) -> Iterator[Row]:
    small, medium, large = (400, 1000, 10_000) if quick else (1000, 10_000, 100_000)
    with serving() as server:
        *_, medium_run = _loaded(server, medium)
    with serving() as server, serving(workers=1) as small_server:
        seconds, peak, run = _loaded(server, large)
        yield f"import, {large:,} members", f"{seconds:.0f} s, {peak / 1e6:.0f} MB", "", "", ""
        goal = target(f"{_GOAL_SECONDS} s, in the long term", run.seconds <= _GOAL_SECONDS)
        yield f"job with plans, {large:,} members", f"{run.seconds:.1f} s", "", "", goal
        yield from _scale_rows(run, medium_run, large, medium)
        _loaded(small_server, small)
        for each in (server, small_server):
            _add_scenario_and_programme(each)
            _add_earlier_results(each, 2)
        yield from _page_rows(server, small_server, f"{large:,} details", f"{small:,}")
        yield from _web_rows(server, small_server, f"{large:,} details", f"{small:,}")
        yield from _latency_rows(server, 3 if quick else 6)


def _scale_rows(large: JobRun, medium: JobRun, large_count: int, medium_count: int) -> Iterator[Row]:
    against, ratio = f"{medium_count:,}: ", large.seconds / medium.seconds
    times = f"{large.seconds:.1f} s", f"{against}{medium.seconds:.1f} s"
    yield f"time, {large_count:,} details", *times, f"{ratio:.1f} ×", target("at most 11 ×", ratio <= 11)
    sizes = f"{large.peak_bytes / 1e6:.0f} MB", f"{against}{medium.peak_bytes / 1e6:.0f} MB"
    ratio = large.peak_bytes / medium.peak_bytes
    yield "largest process", *sizes, f"{ratio:.2f} ×", target("under 1 GB", large.peak_bytes < 1e9)
    share = large.database_cpu_seconds / (2 * large.seconds)
    cpu = f"{large.database_cpu_seconds / large_count * 1e3:.3f} ms a detail"
    yield "PostgreSQL's processor time", cpu, "both cores' time", f"{share:.0%}", ""
    parts = {name: sum(chunk[f"{name}_seconds"] for chunk in large.chunks) for name in ("read", "compute", "store")}
    shares = ", ".join(f"{name} {seconds / sum(parts.values()):.0%}" for name, seconds in parts.items())
    yield "a worker's time", shares, "", "", ""


def _add_scenario_and_programme(server: Server) -> None:
    """The programme is a small one, as that of a large network takes most of an hour."""
    scope = {"bridges": [f"UB-{number:04}" for number in range(1, 21)]}
    requests = {
        "/v1/scenarios": {"load_scale": 1.2, "method": "fosm", "scope": {"route": "Ore"}},
        "/v1/programmes": {"years": 5, "budget_per_year": 20_000, "costs": COSTS, "scope": scope},
    }
    for path, request in requests.items():
        number = server.client.post(path, json=request).raise_for_status().json()["id"]
        while server.client.get(f"/v1/jobs/{number}?wait=30").json()["state"] in ACTIVE_STATES:
            pass


def _add_earlier_results(server: Server, count: int) -> None:
    """Copies of the job's results under other jobs' numbers."""
    columns = ", ".join(column.name for column in results.c if column.name not in ("pk", "job_id"))
    with psycopg.connect(server.database_url, autocommit=True) as connection:
        for _ in range(count):
            connection.execute(f"""
                WITH job AS (
                    INSERT INTO jobs (state, request, published, total, done, finished_at)
                    SELECT state, request, false, total, done, finished_at FROM jobs WHERE id = 1 RETURNING id)
                INSERT INTO results (job_id, {columns}) SELECT job.id, {columns} FROM job, results WHERE job_id = 1
            """)
        connection.execute("VACUUM ANALYZE")
        connection.execute("CHECKPOINT")


def _page_milliseconds(*pages: tuple[Server, str]) -> list[float]:
    """The median for each, asked in turn so that a slow moment hits all alike."""
    times: list[list[float]] = [[] for _ in pages]
    for _ in range(15):
        for own, (server, url) in zip(times, pages, strict=True):
            start = time.perf_counter()
            server.client.get(url, headers={"Cache-Control": "no-cache"}).raise_for_status()  # made anew each time
            own.append(time.perf_counter() - start)
    return [1e3 * statistics.median(own) for own in times]


def _deep_page(server: Server, query: str) -> str:
    """The page that starts nine tenths of the way down."""
    url, urls = f"/v1/ranking?limit=1000{query}", []
    if not server.client.get(url).json()["next"]:
        url = f"/v1/ranking?limit={_PAGE_SIZE}{query}"
    while url:
        urls.append(url)
        url = server.client.get(url).json()["next"]
    return urls[len(urls) * 9 // 10].replace("limit=1000", f"limit={_PAGE_SIZE}")


def _page_rows(large: Server, small: Server, large_name: str, small_name: str) -> Iterator[Row]:
    pages = {name: [f"/v1/ranking?limit={_PAGE_SIZE}{query}"] * 2 for name, query in _PAGES.items()}
    pages["deep page"] = [_deep_page(server, "") for server in (large, small)]
    pages["deep page, one route"] = [_deep_page(server, "&route=Ore") for server in (large, small)]
    pages["bridges"] = [f"/v1/ranking/bridges?limit={_PAGE_SIZE}"] * 2
    pages["a job's own"] = [f"/v1/ranking?limit={_PAGE_SIZE}&job=1"] * 2
    for name, (large_url, small_url) in pages.items():
        ours, theirs = _page_milliseconds((large, large_url), (small, small_url))
        figures = f"{large_name}: {ours:.1f} ms", f"{small_name}: {theirs:.1f} ms", f"{ours / theirs:.2f} ×"
        yield f"ranking, {name}", *figures, target("at most 2 ×", ours <= 2 * theirs)


def _milliseconds_after_edit(server: Server, url: str) -> float:
    """Nothing that was kept of the network can be used then."""
    server.client.patch("/v1/bridges/UB-0001", json={"name": f"Edited at {time.time()}"}).raise_for_status()
    start = time.perf_counter()
    server.client.get(url).raise_for_status()
    return 1e3 * (time.perf_counter() - start)


def _web_rows(large: Server, small: Server, large_name: str, small_name: str) -> Iterator[Row]:
    for name, url in _WEB_PAGES.items():
        again = _page_milliseconds((large, url), (small, url))
        first = [statistics.median(_milliseconds_after_edit(each, url) for _ in range(3)) for each in (large, small)]
        times = (
            f"{size}: {a:.0f} ms, first {b:.0f}"
            for size, a, b in zip((large_name, small_name), again, first, strict=True)
        )
        ratio, first_ratio = again[0] / again[1], first[0] / first[1]
        met = target("at most 2 ×", ratio <= 2) + (", but MISSED at first" if ratio <= 2 < first_ratio else "")
        yield f"pages, {name}", *times, f"{ratio:.1f} ×, first {first_ratio:.1f} ×", met


def _latency_rows(server: Server, seconds: float) -> Iterator[Row]:
    paths = ["/v1/ranking", "/v1/ranking?route=Ore", "/v1/bridges/UB-0007/details/girder-midspan", "/v1/jobs/1"]
    for pause_seconds, how in ((1.0, "each about once a second"), (0.0, "without a pause")):
        job_id = server.start_job(plan_inspections=False)
        port = server.client.base_url.port or 80
        times = clients.latencies(port, paths, clients=50, seconds=seconds, pause_seconds=pause_seconds)
        if server.client.post(f"/v1/jobs/{job_id}/cancel").json()["state"] != "cancelled":
            how += " (the job ended first)"
        median, high = 1e3 * np.percentile(times, (50, 99))
        figures = f"median {median:.0f} ms, 99 % within {high:.0f} ms, {len(times) / seconds:.0f} a second"
        yield f"50 clients during a job, {how}", figures, "", "", ""
