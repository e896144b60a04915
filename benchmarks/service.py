"""The service as a whole: imports, jobs from database to database, and the ranking."""

import statistics
import time
from collections.abc import Iterator

import numpy as np
import psycopg

from app.store.tables import results
from benchmarks import clients, fleet, peer
from benchmarks.running import DETAILS_PER_BRIDGE, JobRun, Server, network, serving
from benchmarks.table import Row, target

_PAGES = {
    "first page": "",
    "by remaining life": "&order_by=remaining_life",
    "one route": "&route=r3",
    "one tag": "&tag=riveted",
    "one bridge": "&bridge=b7",
    "verdict `holds`": "&verdict=holds",
    "below target, one route": "&below_target=true&route=r3",
}
_PAGE_SIZE = 20  # so that the smallest selection fills its page in the small fleet too


def _job(server: Server) -> JobRun:
    return server.run_job(plan_inspections=False)


def _best_job(server: Server) -> JobRun:
    return min((_job(server) for _ in range(2)), key=lambda run: run.seconds)


def _against_peer(what: str, seconds: float, peer_seconds: float) -> Row:
    ratio = peer_seconds / seconds
    figures = f"{seconds * 1e3:.2f} ms a detail", f"OpenTURNS, one β: {peer_seconds * 1e3:.1f} ms", f"{ratio:.0f} ×"
    return what, *figures, target("40 ×", ratio >= 40)


def _variant_rows(server: Server, count: int) -> Iterator[Row]:
    scope, smooth = {"bridges": [f"b{number}" for number in range(count // DETAILS_PER_BRIDGE)]}, 0.0
    for variant in fleet.VARIANTS:
        server.load(network(fleet.details(count, variant)))
        plain, planned = (server.run_job(scope=scope, plan_inspections=plans).seconds for plans in (False, True))
        smooth = smooth or plain
        if variant != "smooth":
            limit = target("at most 3 ×", plain <= 3 * smooth) if variant == "cutoff" else ""
            yield (
                f"job, {variant}",
                f"{plain / count * 1e3:.2f} ms a detail",
                "smooth",
                f"{plain / smooth:.2f} ×",
                limit,
            )
        figures = f"{planned / count * 1e3:.2f} ms a detail", "without", f"{planned / plain:.2f} ×"
        yield f"job with plans, {variant}", *figures, target("at most 3 ×", planned <= 3 * plain)


def rows(quick: bool = False) -> Iterator[Row]:
    small, medium, large = (400, 1000, 10_000) if quick else (1000, 10_000, 100_000)
    peer_seconds = peer.seconds_per_sampled_beta(fleet.details(40))
    body = network(fleet.details(medium))
    with serving() as server:
        server.load(body)
        two = _best_job(server)
        yield _against_peer(f"job, {medium:,} details", two.seconds / medium, peer_seconds)
        yield from _variant_rows(server, medium // 5)
    with serving(workers=1) as server:
        server.load(body)
        one = _best_job(server)
    yield "two workers", f"{two.seconds:.1f} s", f"one: {one.seconds:.1f} s", f"{one.seconds / two.seconds:.2f} ×", ""

    with serving() as server, serving(workers=1) as small_server:
        body = network(fleet.details(large))
        seconds, peak = server.load(body)
        speed = f"{large / seconds:,.0f} details a second, {len(body) / seconds / 1e6:.0f} MB/s"
        yield f"import, {large:,} details", f"{seconds:.0f} s, {speed}, {peak / 1e6:.0f} MB", "", "", ""
        run = _job(server)
        yield _against_peer(f"job, {large:,} details", run.seconds / large, peer_seconds)
        yield from _scale_rows(run, two, large, medium)
        small_server.load(network(fleet.details(small)))
        _job(small_server)
        for each in (server, small_server):
            _add_earlier_results(each, 9)
        yield from _page_rows(server, small_server, f"{large:,} details", f"{small:,}")
        yield from web_rows(server, small_server, f"{large:,} details", f"{small:,}")
        yield from _latency_rows(server, 3 if quick else 10)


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
    for _ in range(60):
        for own, (server, url) in zip(times, pages, strict=True):
            start = time.perf_counter()
            server.client.get(url).raise_for_status()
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
    pages["deep page, one route"] = [_deep_page(server, "&route=r3") for server in (large, small)]
    pages["bridges"] = [f"/v1/ranking/bridges?limit={_PAGE_SIZE}"] * 2
    pages["a job's own"] = [f"/v1/ranking?limit={_PAGE_SIZE}&job=1"] * 2
    for name, (large_url, small_url) in pages.items():
        ours, theirs = _page_milliseconds((large, large_url), (small, small_url))
        figures = f"{large_name}: {ours:.1f} ms", f"{small_name}: {theirs:.1f} ms", f"{ours / theirs:.2f} ×"
        yield f"ranking, {name}", *figures, target("at most 2 ×", ours <= 2 * theirs)


def _add_schedule_and_positions(server: Server) -> None:
    """Made up: every detail is planned, a tenth are overdue, and every bridge is on the map."""
    with psycopg.connect(server.database_url, autocommit=True) as connection:
        connection.execute("""
            INSERT INTO schedule (detail_pk, bridge_pk, result_pk, job_id, due, kind, planned_since, action_required)
            SELECT detail_pk, bridge_pk, result_pk, job_id, current_date + (detail_pk * 7 % 1000)::int - 100, 'main',
                   current_date, false
            FROM standings
        """)
        connection.execute("UPDATE bridge_standings SET planned = details")
        connection.execute(
            "UPDATE bridges SET latitude = 50 + pk * 37 % 499 / 100.0, longitude = pk * 53 % 701 / 100.0"
        )
        connection.execute("VACUUM ANALYZE")


def web_rows(large: Server, small: Server, large_name: str, small_name: str) -> Iterator[Row]:
    for each in (large, small):
        _add_schedule_and_positions(each)
    for name, url in (("first page", "/"), ("its two charts, fetched after it", "/overview")):
        ours, theirs = _page_milliseconds((large, url), (small, url))
        figures = f"{large_name}: {ours:.1f} ms", f"{small_name}: {theirs:.1f} ms", f"{ours / theirs:.2f} ×"
        yield f"pages, {name}", *figures, target("at most 2 ×", ours <= 2 * theirs) if url == "/" else ""


def _latency_rows(server: Server, seconds: float) -> Iterator[Row]:
    paths = ["/v1/ranking", "/v1/ranking?route=r3", "/v1/bridges/b7/details/d141", "/v1/jobs/1"]
    for pause_seconds, how in ((1.0, "each about once a second"), (0.0, "without a pause")):
        job_id = server.start_job(plan_inspections=False)
        port = server.client.base_url.port or 80
        times = clients.latencies(port, paths, clients=50, seconds=seconds, pause_seconds=pause_seconds)
        if server.client.post(f"/v1/jobs/{job_id}/cancel").json()["state"] != "cancelled":
            how += " (the job ended first)"
        median, high = 1e3 * np.percentile(times, (50, 99))
        figures = f"median {median:.0f} ms, 99 % within {high:.0f} ms, {len(times) / seconds:.0f} a second"
        yield f"50 clients during a job, {how}", figures, "", "", ""
