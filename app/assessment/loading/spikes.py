"""Leaving out the cycles of spikes. It raises β, so it is done only on request, and always with a warning."""

import math

from app.definitions.records import SECONDS_PER_DAY, Caution, Record

LEFT_OUT = "record_ranges_left_out"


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
        cycles = math.fsum(count for _, count in kept)
        changes |= {
            "ranges_mpa": [size for size, _ in kept],
            "counts": [count for _, count in kept],
            "cycles": cycles,
            "max_range_mpa": max((size for size, _ in kept), default=0.0),
            "warnings": [*record.warnings, Caution(code=LEFT_OUT, message=message)],
        }
        if record.duration_s:
            changes["cycles_per_day"] = cycles * SECONDS_PER_DAY / record.duration_s
    return record.model_copy(update=changes)
