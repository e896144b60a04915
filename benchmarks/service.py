"""Jobs from database to database, on details with given spectra."""

from collections.abc import Iterator

from benchmarks import fleet, peer
from benchmarks.running import DETAILS_PER_BRIDGE, JobRun, Server, network, serving
from benchmarks.table import Row, target


def _job(server: Server) -> JobRun:
    return server.run_job(plan_inspections=False)


def _best_job(server: Server) -> JobRun:
    return min((_job(server) for _ in range(2)), key=lambda run: run.seconds)


def _against_peer(what: str, seconds: float, peer_seconds: float) -> Row:
    ratio = peer_seconds / seconds
    figures = f"{seconds * 1e3:.2f} ms a detail", f"OpenTURNS, one β: {peer_seconds * 1e3:.1f} ms", f"{ratio:.0f} ×"
    return what, *figures, target("150 ×", ratio >= 150)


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
    count = 1000 if quick else 10_000
    peer_seconds = peer.seconds_per_sampled_beta(fleet.details(40))
    body = network(fleet.details(count))
    with serving() as server:
        server.load(body)
        two = _best_job(server)
        yield _against_peer(f"job without plans, {count:,} smooth details", two.seconds / count, peer_seconds)
        yield from _variant_rows(server, count // 5)
    with serving(workers=1) as server:
        server.load(body)
        one = _best_job(server)
    yield "two workers", f"{two.seconds:.1f} s", f"one: {one.seconds:.1f} s", f"{one.seconds / two.seconds:.2f} ×", ""
