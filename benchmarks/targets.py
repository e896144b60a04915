"""A job under a target on the years ahead, against the same job from new."""

from collections.abc import Iterator
from datetime import timedelta

from app.definitions.options import today
from benchmarks import fleet
from benchmarks.running import Json, Server, network, serving
from benchmarks.table import Row, target

_MOST_RATIO = 1.5
_TARGETS = {
    "annual 3.7": "jcss-large-cost-large",
    "annual 4.2": "jcss-normal-cost-moderate",  # more details miss it, and need a fallback and remedies
    "remaining 3.1": "iso13822-not-inspectable",
}


def _seconds(details: list[Json], server: Server) -> list[float]:
    """With plans, as a job is by default, and without."""
    server.load(network(details))
    return [min(server.run_job(plan_inspections=plans).seconds for _ in range(2)) for plans in (True, False)]


def rows(quick: bool = False) -> Iterator[Row]:
    count = 200 if quick else 1000
    clean = {"date": str(today() - timedelta(days=500)), "finding": "no_crack"}
    # An import keeps the findings on record, so the inspected fleet comes last.
    fleets = {
        "never inspected": fleet.details(count),
        "all inspected": [detail | {"inspections": [clean]} for detail in fleet.details(count)],
    }
    with serving() as server:
        for what, details in fleets.items():
            from_new = _seconds(details, server)
            for basis, name in _TARGETS.items():
                ahead = _seconds([detail | {"target": name} for detail in details], server)
                for job, before, seconds in zip(("job with plans", "job"), from_new, ahead, strict=True):
                    ratio = seconds / before
                    goal = (
                        target(f"at most {_MOST_RATIO} ×", ratio <= _MOST_RATIO) if basis.startswith("annual") else ""
                    )
                    ours = f"{seconds / count * 1e3:.2f} ms a detail"
                    yield f"{job}, {basis}, {what}", ours, "from new", f"{ratio:.2f} ×", goal
