"""A scenario beside a job over the same fleet, and the decisions on one detail."""

import statistics
import time
from collections.abc import Iterator

from benchmarks import fleet
from benchmarks.running import Server, network, serving
from benchmarks.table import Row, target


def _milliseconds(server: Server, route: str, count: int) -> float:
    times = []
    for number in range(count):
        start = time.perf_counter()
        server.client.post(f"/v1/bridges/b0/details/d{number}/{route}").raise_for_status()
        times.append(time.perf_counter() - start)
    return 1e3 * statistics.median(times)


def rows(quick: bool = False) -> Iterator[Row]:
    count = 2000 if quick else 10_000
    with serving() as server:
        server.load(network(fleet.details(count)))
        server.run_job(scope={"route": "r0"})  # the workers' first chunk is slower
        plain, planned = (server.run_job(plan_inspections=plans).seconds for plans in (False, True))
        seconds = server.run_scenario(from_year=2030, load_scale=1.11, volume_scale=1.2)
        what, ours = f"scenario, {count:,} details", f"{seconds:.1f} s"
        # It evaluates each detail twice.
        yield (
            what,
            ours,
            f"a job without plans: {plain:.1f} s",
            f"{seconds / plain:.2f} ×",
            target("at most 2 ×", seconds <= 2 * plain),
        )
        yield "the same", ours, f"a job with plans: {planned:.1f} s", f"{seconds / planned:.2f} ×", ""
        one = _milliseconds(server, "evaluations", 9)
        for route, what in (
            ("staged-assessments", "staged assessment"),
            ("sensitivities", "sensitivity, the papers' changes"),
        ):
            own = _milliseconds(server, route, 9)
            yield what, f"{own:.0f} ms", f"an evaluation: {one:.0f} ms", f"{own / one:.0f} ×", ""
