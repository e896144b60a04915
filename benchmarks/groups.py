"""A job on groups of like details, against the same details each by itself."""

from collections.abc import Iterator

from benchmarks import fleet
from benchmarks.running import DETAILS_PER_BRIDGE, Json, Server, network, serving
from benchmarks.table import Row, target

_MOST_RATIO = 1.5
_DETAILS_PER_GROUP, _LOCATIONS = 5, 8
_CLEAN = {"date": "2025-06-01", "finding": "no_crack"}
_MENDED = {"date": "2024-06-01", "finding": "repaired", "crack_length_mm": 10, "locations": 1}


def _inspected(count: int, groups_per_crack: int) -> list[Json]:
    """All have had a clean inspection, and the first detail of some groups a crack."""
    every = groups_per_crack * _DETAILS_PER_GROUP
    return [
        detail | {"inspections": [_CLEAN] if number % every else [_MENDED, _CLEAN]}
        for number, detail in enumerate(fleet.details(count))
    ]


def _grouped(details: list[Json]) -> list[Json]:
    return [
        detail | {"count": _LOCATIONS, "group": f"g{number % DETAILS_PER_BRIDGE // _DETAILS_PER_GROUP}"}
        for number, detail in enumerate(details)
    ]


def _seconds(details: list[Json], server: Server) -> list[float]:
    """Without plans, and with them."""
    server.load(network(details))
    return [min(server.run_job(plan_inspections=plans).seconds for _ in range(2)) for plans in (False, True)]


def rows(quick: bool = False) -> Iterator[Row]:
    count = 200 if quick else 1000
    # An import keeps the findings on record, so each fleet has those of the one before.
    fleets = {
        "no findings": fleet.details(count),
        "a crack in one group of 20": _inspected(count, 20),
        "a crack in every group": _inspected(count, 1),
    }
    with serving() as server:
        for what, details in fleets.items():
            alone, grouped = _seconds(details, server), _seconds(_grouped(details), server)
            for job, without, seconds in zip(("job", "job with plans"), alone, grouped, strict=True):
                ratio = seconds / without
                figures = f"{seconds / count * 1e3:.2f} ms a detail", "without groups", f"{ratio:.2f} ×"
                yield f"{job}, groups, {what}", *figures, target(f"at most {_MOST_RATIO} ×", ratio <= _MOST_RATIO)
