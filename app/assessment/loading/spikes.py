"""The cycles of spikes. Leaving them out raises β, so it is done only on request, and always with a warning."""

import math

import numpy as np

from app.definitions.records import MAX_WARNINGS, SECONDS_PER_DAY, Caution, Record

LEFT_OUT, ONE_CYCLE = "record_ranges_left_out", "record_one_cycle"


def without_ranges_above(record: Record, max_range_mpa: float) -> Record:
    pairs = list(zip(record.ranges_mpa, record.counts, strict=True))
    kept = [(size, count) for size, count in pairs if size <= max_range_mpa]
    left_out = math.fsum(count for size, count in pairs if size > max_range_mpa)
    changes: dict[str, object] = {
        "range_limit_mpa": min(max_range_mpa, record.range_limit_mpa or math.inf),
        "cycles_left_out": (record.cycles_left_out or 0.0) + left_out,
    }
    if left_out:
        message = (
            f"{left_out:,.10g} cycle(s) above max_range_mpa, {max_range_mpa:g} MPa, are left out. The largest is "
            f"{max(record.ranges_mpa):.4g} MPa. If any of them came from a train, β is too high."
        )
        others = [warning for warning in record.warnings if warning.code != ONE_CYCLE][: MAX_WARNINGS - 1]
        cycles = math.fsum(count for _, count in kept)
        changes |= {
            "ranges_mpa": [size for size, _ in kept],
            "counts": [count for _, count in kept],
            "cycles": cycles,
            "max_range_mpa": max((size for size, _ in kept), default=0.0),
            "warnings": [*others, Caution(code=LEFT_OUT, message=message)],
        }
        if record.duration_s:
            changes["cycles_per_day"] = cycles * SECONDS_PER_DAY / record.duration_s
    return record.model_copy(update=changes)


def about_one_cycle(record: Record, largest_in: str | None = None) -> list[Caution]:
    """In a long measurement, no train does most of the damage in one cycle. `largest_in` names a series' record."""
    ranges, counts = np.array(record.ranges_mpa), np.array(record.counts)
    order = np.argsort(-ranges)
    ranges, counts = ranges[order], counts[order]
    of_largest = np.diff(np.minimum(counts.cumsum(), 1), prepend=0)  # it may be two halves
    largest, whole = float(of_largest @ ranges**3), float(counts @ ranges**3)
    if largest <= whole / 2:
        return []
    where = f" in the record '{largest_in}'" if largest_in else ""
    message = (
        f"A single cycle, of {ranges[counts > 0][0]:.4g} MPa{where}, does {largest / whole:.0%} of the damage on a "
        "slope of 3. If it is a spike, β is too low, and max_range_mpa leaves it out."
    )
    return [Caution(code=ONE_CYCLE, message=message)]
