"""From a file to a record, in flat memory."""

import math
from collections.abc import Iterator
from typing import IO

import numpy as np

from app.assessment.loading.residue import with_caution
from app.definitions.errors import InvalidInput, parse
from app.definitions.records import MAX_STRESSES, SECONDS_PER_DAY, Record, RecordOptions
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats
from app.fatigue.counting.counter import LARGEST_SAMPLE, MAX_RESIDUE, Counter, ResidueTooLong
from app.files.records.channels import Piece, Source, mpa_per_value
from app.files.records.coverage import Dropouts, Timing
from app.files.records.outline import Outline
from app.files.records.tdms import SIGNATURES, open_tdms
from app.files.records.text import open_table

_STILL_SAMPLES, _STILL_SHARE = 1000, 0.1
_STRONGEST_STEEL_MPA, _SMALLEST_USUAL_MPA = 1000.0, 0.1
_ECHOED = {"name", "source", "passages", "unit", "scale", "modulus_mpa", "gate_mpa"}


def read_record(file: IO[bytes], options: RecordOptions) -> Record:
    """The file must be seekable."""
    file.seek(0)
    head = file.read(64)
    if head.lstrip().startswith(b'{"'):
        raise InvalidInput.at("", "is JSON. Send the samples as CSV or TDMS; a counted record goes to /v1/imports")
    source = (open_tdms if head.startswith(SIGNATURES) else open_table)(file, options)
    to_mpa, doubts = mpa_per_value(source.gauge, options)
    counter, outline, dropouts = Counter(options.gate_mpa), Outline(), Dropouts()
    timing = source.time and Timing(source.time.title)
    samples = 0
    for piece in source.pieces:
        piece = piece._replace(values=_stresses(piece, source, to_mpa, options.missing_value))
        dropouts.feed(piece.rows, piece.values)
        if timing:
            timing.feed(piece)
        if (present := piece.values[~np.isnan(piece.values)]).size:
            _count(counter, present)
            outline.feed(present)
            samples += present.size
    if samples < 2:
        raise InvalidInput.in_cell(None, source.gauge.title, f"has {samples} of the 2 samples that a range needs")
    residue, residue_mpa = options.residue, None
    if "residue" not in options.model_fields_set:
        if options.passages:
            residue = "repeated"
        elif counter.residue.size <= MAX_STRESSES:
            residue_mpa = counter.residue.tolist()
    ranges_mpa, counts = counter.finish(repeated=residue == "repeated")
    step_s = 1 / options.sample_rate_hz if options.sample_rate_hz else source.step_s
    facts: Json = {
        **options.model_dump(include=_ECHOED),
        "residue": residue,
        "residue_mpa": residue_mpa,
        "column": source.gauge.title[:500],
        "samples": samples,
        "cycles": float(counts.sum()),
        "max_range_mpa": float(ranges_mpa.max(initial=0)),
        "binned": counter.is_binned,
        "dropout_count": dropouts.count,
        "missing_samples": dropouts.missing,
        "dropouts": dropouts.listed,
        **(_by_times(timing) if timing else _by_step(step_s, samples, dropouts.missing) if step_s else {}),
    }
    if duration_s := options.duration_s or facts.get("duration_s"):
        facts |= {"duration_s": duration_s, "cycles_per_day": facts["cycles"] * SECONDS_PER_DAY / duration_s}
    facts["warnings"] = [*source.warnings, *doubts, *_warnings(facts, dropouts, options)]
    facts |= {"ranges_mpa": ranges_mpa.tolist(), "counts": counts.tolist(), "envelope": outline.envelope()}
    return with_caution(parse(Record, {name: value for name, value in facts.items() if value is not None}))


def _stresses(piece: Piece, source: Source, to_mpa: float, missing_value: float | None) -> Floats:
    values = piece.values
    if missing_value is not None:  # a TDMS file may hold it in single precision
        values = np.where(np.isclose(values, missing_value, rtol=1e-7, atol=0), math.nan, values)
    if (wild := np.abs(values) > LARGEST_SAMPLE / abs(to_mpa)).any():
        message = f"{values[wild][0]:g} cannot be a measurement. If it marks a lost sample, give it as missing_value"
        raise InvalidInput.in_cell(int(piece.rows[wild][0]), source.gauge.title, message)
    return values * to_mpa


def _count(counter: Counter, stresses_mpa: Floats) -> None:
    try:
        counter.feed(stresses_mpa)
    except ResidueTooLong:
        raise InvalidInput.at("", f"is limited to {MAX_RESIDUE:,} reversals that close no cycle") from None


def _rounded(value: float) -> float | None:
    return round(value, 6) or None


def _by_times(timing: Timing) -> Json:
    timing.settle()
    running_s = timing.elapsed_s - timing.gaps_s
    return {
        "duration_s": _rounded(max(running_s - timing.dropouts_s, 0)),
        "elapsed_s": round(timing.elapsed_s, 6),
        "sample_rate_hz": float(f"{(timing.steps - 1) / running_s:.6g}") if running_s > 0 else None,
        "gap_count": timing.gap_count,
        "gaps": timing.gaps,
    }


def _by_step(step_s: float, samples: int, missing: int) -> Json:
    return {
        "duration_s": _rounded((samples - 1) * step_s),
        "elapsed_s": round((samples + missing - 1) * step_s, 6),
        "sample_rate_hz": float(f"{1 / step_s:.9g}"),
    }


def _warnings(facts: Json, dropouts: Dropouts, options: RecordOptions) -> Iterator[Json]:
    if facts.get("gap_count"):
        yield notice(
            "record_gaps",
            f"The record has {facts['gap_count']:,} gap(s) in time, the first before row {facts['gaps'][0].row}. "
            + (
                "The duration given is taken to hold no train that it missed."
                if options.duration_s
                else "Its duration leaves them out. If the logger only slept between trains, give duration_s."
            ),
        )
    if dropouts.count:
        yield notice(
            "record_dropouts",
            f"The record lacks {dropouts.missing:,} sample(s) in {dropouts.count:,} dropout(s), the first at row "
            f"{dropouts.listed[0].row}. It was joined across them, so a peak may be lost.",
        )
    if dropouts.longest_still > max(_STILL_SAMPLES, _STILL_SHARE * facts["samples"]):
        message = (
            f"The gauge shows one value for {dropouts.longest_still:,} samples on end. If it had failed, β is too high."
        )
        yield notice("record_gauge_still", message)
    top = facts["max_range_mpa"]
    if not top:
        yield notice("record_without_cycles", "The record has no cycles, so no detail can use it.")
    elif not _SMALLEST_USUAL_MPA <= top <= _STRONGEST_STEEL_MPA:
        message = (
            f"The record's largest range is {top:.4g} MPa. Check its unit, and look for spikes or a missing_value."
        )
        yield notice("record_range_implausible", message)
