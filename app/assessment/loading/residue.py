"""A record's residue: the reversals that close no cycle within it.

ASTM E1049 counts them as half cycles. But a record of so many passages stands for trains that repeat, and the next
train closes what the last left open: 0, 30, −30, 0 is one cycle of 60 MPa, not halves of 30, 60 and 30.
"""

from collections.abc import Sequence

import numpy as np

from app.definitions.records import Caution, Record
from app.fatigue.counting.rainflow import repeated_cycles

OPEN, CLOSED = "record_residue_open", "record_residue_closed"
_SLOPES = (3, 5)  # of the usual curves, before and after the knee
_MATTERS = 0.02  # of the damage, which moves β by about 0.03 at most
_SAME_RANGE = 2e-3  # a long record's ranges are in bins 0.1 % wide


def _damage_missed(ranges_mpa: Sequence[float], counts: Sequence[float]) -> float:
    """An upper bound on what closing adds, as a share of the damage, from the counts alone.

    At worst the half cycles pair off by size, and each pair becomes a whole cycle of its larger range.
    """
    ranges, cycles = np.array(ranges_mpa, float), np.array(counts, float)
    ranges, cycles = ranges[cycles > 0], cycles[cycles > 0]
    if not ranges.any():
        return 0.0
    ranges /= ranges.max()
    halves = np.sort(ranges[cycles % 1 == 0.5])[::-1]
    return max(
        float(((halves[::2] ** slope).sum() - (halves[1::2] ** slope).sum()) / 2 / (cycles @ ranges**slope))
        for slope in _SLOPES
    )


def with_caution(record: Record) -> Record:
    """With the warning that its own `passages` call for, whichever release or import stored it."""
    if record.passages is None or record.residue_mpa:
        return record
    return _warned_if_open(record)


def _warned_if_open(record: Record) -> Record:
    if record.residue == "repeated" or any(warning.code == OPEN for warning in record.warnings):
        return record
    if _damage_missed(record.ranges_mpa, record.counts) <= _MATTERS:
        return record
    message = (
        "The record stands for passages that repeat, but its residue is counted as half cycles. That underrates the "
        "damage, so β is too high. Send its samples again with residue=repeated."
    )
    return record.model_copy(update={"warnings": [*record.warnings, Caution(code=OPEN, message=message)]})


def as_repeating(record: Record) -> Record:
    """With its residue closed if the record has kept it, and otherwise with a warning where that matters."""
    if record.residue == "repeated" or not record.residue_mpa:
        return _warned_if_open(record)
    ranges, counts, residue = np.array(record.ranges_mpa), np.array(record.counts), np.array(record.residue_mpa)
    order = ranges.argsort()
    ranges, counts = ranges[order], counts[order]
    halves = np.abs(np.diff(residue))
    nearest = np.searchsorted((ranges[1:] + ranges[:-1]) / 2, halves)
    gate_mpa = (record.gate_mpa or 0.0) * (1 - 1e-12)  # as in counting, a range that equals the gate counts
    counted = (halves >= gate_mpa) & np.isclose(ranges[nearest], halves, rtol=_SAME_RANGE, atol=0)
    np.subtract.at(counts, nearest[counted], 0.5)
    lows, highs = repeated_cycles(residue)
    closed = [size for size in (highs - lows).tolist() if gate_mpa <= size <= (record.range_limit_mpa or size)]
    warnings = list(record.warnings)
    if _damage_missed(record.ranges_mpa, record.counts) > _MATTERS:
        message = "As passages repeat, the record's residue is closed here, which adds to the damage of its own counts."
        warnings.append(Caution(code=CLOSED, message=message))
    return record.model_copy(
        update={
            "ranges_mpa": ranges[counts > 0].tolist() + closed,
            "counts": counts[counts > 0].tolist() + [1.0] * len(closed),
            "residue": "repeated",
            "residue_mpa": None,
            "warnings": warnings,
        }
    )
