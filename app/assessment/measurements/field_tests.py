"""Brühwiler and Kunz's field test: the ratio of a known train's measured stress range to its computed one.

The stress factor is lognormal about the mean ratio. Its variance is that of a further passage's ratio, s²·(1 + 1/n),
with that of the errors which all passages share.
"""

import math
import statistics
from collections.abc import Iterator

import numpy as np

from app.assessment.loading.consists import running
from app.assessment.loading.influence import Influence, dynamic_factor, influence_of, speed_on
from app.assessment.loading.measured import record_of
from app.assessment.loading.residue import CLOSED
from app.catalogue import Library
from app.definitions.errors import InvalidInput
from app.definitions.field_tests import FieldTestRequest, Measurement
from app.definitions.loading import RecordSpectrum
from app.definitions.records import Record
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats
from app.fatigue.passages import stress_history

_LOADED = 0.25  # of the largest departure from the first stress: above it, a train is on the bridge
_CLEARLY_LONGER = 1.5
_FEW_PASSAGES, _COV_IF_FEW = 3, 0.1  # the stress model's CoV in the preset `standard`
_USUAL_RATIOS = (0.5, 1.3)
_SAME_SHAPE = 1.1


def field_test(request: FieldTestRequest, library: Library) -> Json:
    influence = influence_of(request.influence_line, request, library, "/influence_line")
    rows: list[Json] = []
    warnings: list[Json] = []
    measured_cubes = computed_cubes = 0.0
    for index, measurement in enumerate(request.measurements):
        pointer = f"/measurements/{index}"
        # The computed passage is counted in whole cycles, so the measured must be too, even if it is a single one.
        spectrum = RecordSpectrum(kind="record", record_id=measurement.record_id, passages=measurement.passages or 1)
        record = record_of(spectrum, library, pointer)
        computed = _computed_ranges(request, influence, measurement, library, pointer)
        measured = _measured_ranges(record, measurement.passages or record.passages or 1, f"{pointer}/passages")
        top_mpa = float(computed.max())
        rows += [
            {
                "record_id": measurement.record_id,
                "measured_range_mpa": each,
                "computed_range_mpa": top_mpa,
                "ratio": each / top_mpa,
            }
            for each in measured
        ]
        measured_cubes += float(np.array(record.counts) @ np.array(record.ranges_mpa) ** 3)
        computed_cubes += len(measured) * float((computed**3).sum())
        warnings += [
            notice(each.code, f"'{measurement.record_id}': {each.message}")
            for each in record.warnings
            if each.code != CLOSED
        ]
    ratios = [row["ratio"] for row in rows]
    mean, count, equivalent = statistics.fmean(ratios), len(ratios), math.cbrt(measured_cubes / computed_cubes)
    cov = statistics.stdev(ratios) / mean if count > 1 else None
    factor_cov = math.hypot((cov or 0.0) * math.sqrt(1 + 1 / count), request.measurement_cov)
    factor_cov = max(factor_cov, _COV_IF_FEW) if count < _FEW_PASSAGES else factor_cov
    factor = {"distribution": "lognormal", "mean": mean, "cov": factor_cov}
    return {
        "passages": rows,
        "ratio_mean": mean,
        "ratio_cov": cov,
        "equivalent_ratio": equivalent,
        "stress_factor": factor,
        "uncertainty": {"preset": "standard", "stress_factors": {"model": factor}},
        "warnings": [*warnings, *_warnings(mean, count, equivalent)],
    }


def _computed_ranges(
    request: FieldTestRequest, influence: Influence, measurement: Measurement, library: Library, pointer: str
) -> Floats:
    consist = running(measurement.train, library, f"{pointer}/train")
    speed_kmh = speed_on(request, measurement.speed_kmh or consist.train.speed_kmh)
    factor = dynamic_factor(request, influence, speed_kmh, f"{pointer[1:]}/train")
    lows, highs = stress_history.cycles(influence.met(in_reverse=measurement.direction == "reverse"), consist.axles)
    return (highs - lows) * abs(influence.mpa_per_unit) * factor


def _measured_ranges(record: Record, count: int, pointer: str) -> list[float]:
    """Each passage's range. The longest pauses in the record part the passages."""
    if count == 1:
        return [max(size for size, cycles in zip(record.ranges_mpa, record.counts, strict=True) if cycles)]
    if record.envelope is None:
        raise InvalidInput.at(pointer, "cannot be told apart, as the record has no envelope")
    lows, highs = np.array(record.envelope.lows_mpa), np.array(record.envelope.highs_mpa)
    at_rest = (lows[0] + highs[0]) / 2
    departures = np.maximum(highs - at_rest, at_rest - lows)
    loaded = np.flatnonzero(departures > _LOADED * departures.max())
    quiet = np.diff(loaded) - 1
    longest = np.argsort(-quiet, kind="stable")[:count]
    lengths = [*quiet[longest].tolist(), *[0] * count]
    if lengths[count - 2] <= _CLEARLY_LONGER * lengths[count - 1]:
        raise InvalidInput.at(
            pointer,
            f"the record does not show {count} passages with clear pauses between them. "
            "Check the number, or store each passage as a record of its own",
        )
    pauses = np.sort(longest[:-1] if longest.size == count else longest)
    starts = np.concatenate(([0], (loaded[pauses] + loaded[pauses + 1] + 1) // 2))
    return [float(size) for size in np.maximum.reduceat(highs, starts) - np.minimum.reduceat(lows, starts)]


def _warnings(mean: float, count: int, equivalent: float) -> Iterator[Json]:
    if count < _FEW_PASSAGES:
        message = (
            f"Fewer than {_FEW_PASSAGES} passages show no scatter to rely on, so the CoV is at least {_COV_IF_FEW}."
        )
        yield notice("few_passages", message)
    if not _USUAL_RATIOS[0] <= mean <= _USUAL_RATIOS[1]:
        message = f"The measured stress is {mean:.3g} times the computed. Check the units, the section and the train."
        yield notice("ratio_implausible", message)
    if not 1 / _SAME_SHAPE <= equivalent / mean <= _SAME_SHAPE:
        yield notice(
            "history_differs",
            f"By all of its cycles the ratio is {equivalent:.3g}, and by its largest {mean:.3g}. The record holds "
            "another number of passages, or its history differs in shape from the computed, which no factor mends.",
        )
