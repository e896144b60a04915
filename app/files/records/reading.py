"""From a file to a record, in flat memory."""

import hashlib
import math
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from typing import IO

import numpy as np

from app.assessment.loading.residue import with_caution
from app.assessment.loading.spikes import without_ranges_above
from app.definitions.errors import InvalidInput, parse
from app.definitions.records import MAX_SECONDS, MAX_STRESSES, SECONDS_PER_DAY, Caution, Record, RecordOptions
from app.definitions.results import Json, notice
from app.fatigue.compiled import Floats
from app.fatigue.counting.counter import MAX_RESIDUE, Counter, ResidueTooLong
from app.files.records.channels import EPOCH, Piece, Source, mpa_per_value, rate_changes
from app.files.records.clipping import Clipping
from app.files.records.coverage import Dropouts
from app.files.records.outline import Outline
from app.files.records.overrange import STRONGEST_STEEL_MPA, Overrange
from app.files.records.padding import without_padding
from app.files.records.spikes import Spikes
from app.files.records.tdms import SIGNATURES, open_tdms
from app.files.records.text import open_table
from app.files.records.timing import Timing
from app.files.tables.formats import refuse_other_format

_SMALLEST_USUAL_MPA = 0.1
_ECHOED = {"name", "source", "passages", "unit", "scale", "modulus_mpa", "gate_mpa", "sensor", "series"}
# From 1990 to 2100. A logger whose clock was never set begins in 1904, 1970 or 1980, whenever it ran.
_FIRST_PLAUSIBLE_S, _LAST_PLAUSIBLE_S = 631_152_000, 4_102_444_800


class _Watch:
    """All that is noted of the samples as they pass."""

    def __init__(self, source: Source, to_mpa: float, options: RecordOptions) -> None:
        self.counter, self.outline, self.dropouts = Counter(options.gate_mpa), Outline(), Dropouts()
        self.overrange, self.spikes, self.clipping = Overrange(source.gauge.title, to_mpa), Spikes(), Clipping()
        self.timing = Timing(source.time.title, source.step_s) if source.time else None
        self.samples = 0
        self._to_mpa, self._missing_value = to_mpa, options.missing_value

    def feed(self, piece: Piece) -> None:
        rows, values = piece.rows, piece.values
        if self._missing_value is not None:  # a TDMS file may hold it in single precision
            values = np.where(np.isclose(values, self._missing_value, rtol=1e-7, atol=0), math.nan, values)
        stresses_mpa = self.overrange.without_marks(rows, values) * self._to_mpa
        missing = np.isnan(stresses_mpa)
        self.dropouts.feed(rows, stresses_mpa, missing)
        if self.timing:
            self.timing.feed(piece, missing)
        if missing.any():
            rows, stresses_mpa = rows[~missing], stresses_mpa[~missing]
        if rows.size:
            _count(self.counter, stresses_mpa)
            self.outline.feed(stresses_mpa)
            self.spikes.feed(rows, stresses_mpa)
            self.clipping.feed(rows, stresses_mpa)
            self.samples += rows.size


def _open(file: IO[bytes], options: RecordOptions) -> Source:
    file.seek(0)
    head = file.read(64)
    if head.startswith(SIGNATURES):
        if options.sensor is not None:
            raise InvalidInput.at("/sensor", "is for a table in long form. Give a TDMS channel as column")
        return open_tdms(file, options)
    if head.lstrip().startswith((b'{"', b"{\n", b"{\r", b"[{")):
        refuse_other_format(file)
        raise InvalidInput.at("", "is JSON. Send the samples as CSV or TDMS; a counted record goes to /v1/imports")
    source = open_table(text := without_padding(file), options)
    if text is not file:
        message = "The file ends in NUL characters, as when a logger loses power. What stands before them was counted."
        source.warnings.append(notice("record_cut_short", message))
    return source


def read_record(file: IO[bytes], options: RecordOptions) -> Record:
    """The file must be seekable."""
    source = _open(file, options)
    return record_of(source, options, partial(_hash_of, file, source, options))


def record_of(source: Source, options: RecordOptions, file_hash: Callable[[], str] | None = None) -> Record:
    """The hash tells a series whether it has the file already."""
    to_mpa, doubts = mpa_per_value(source.gauge, options)
    watch = _Watch(source, to_mpa, options)
    with np.errstate(over="ignore", invalid="ignore"):  # absurd numbers and times are refused, and need no more
        for piece in source.pieces:
            watch.feed(piece)
        if watch.samples < 2:
            message = f"has {watch.samples} of the 2 samples that a range needs"
            raise InvalidInput.in_cell(None, source.gauge.title, message)
        facts = options.model_dump(include=_ECHOED) | _cycles(watch.counter, options) | _times(source, watch, options)
    facts |= {
        "column": source.gauge.title[:500],
        "samples": watch.samples,
        "dropout_count": watch.dropouts.count,
        "missing_samples": watch.dropouts.missing,
        "dropouts": watch.dropouts.listed,
        "envelope": watch.outline.envelope(),
    }
    if options.series and file_hash:
        facts["file_hash"] = file_hash()
    if duration_s := options.duration_s or facts.get("duration_s"):
        facts |= {"duration_s": duration_s, "cycles_per_day": facts["cycles"] * SECONDS_PER_DAY / duration_s}
    record = parse(Record, {name: value for name, value in facts.items() if value is not None})
    if options.max_range_mpa is not None:
        record = without_ranges_above(record, options.max_range_mpa)
    found = [*source.warnings, *doubts, *_warnings(record, watch, options)]
    warnings: dict[str, Caution] = {}
    for warning in found:
        warnings.setdefault(warning["code"], Caution(code=warning["code"], message=warning["message"]))
    return with_caution(record.model_copy(update={"warnings": [*warnings.values(), *record.warnings]}))


def _hash_of(file: IO[bytes], source: Source, options: RecordOptions) -> str:
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256")  # type: ignore[call-overload]
    digest.update(repr((source.gauge.position, options.sheet, options.sensor)).encode())
    return str(digest.hexdigest())


def _cycles(counter: Counter, options: RecordOptions) -> Json:
    residue, residue_mpa = options.residue, None
    if "residue" not in options.model_fields_set:
        if options.passages:
            residue = "repeated"
        elif counter.residue.size <= MAX_STRESSES:
            residue_mpa = counter.residue.tolist()
    ranges_mpa, counts = counter.finish(repeated=residue == "repeated")
    return {
        "residue": residue,
        "residue_mpa": residue_mpa,
        "cycles": float(counts.sum()),
        "max_range_mpa": float(ranges_mpa.max(initial=0)),
        "binned": counter.is_binned,
        "ranges_mpa": ranges_mpa.tolist(),
        "counts": counts.tolist(),
    }


def _count(counter: Counter, stresses_mpa: Floats) -> None:
    try:
        counter.feed(stresses_mpa)
    except ResidueTooLong:
        raise InvalidInput.at("", f"is limited to {MAX_RESIDUE:,} reversals that close no cycle") from None


def _rounded(value: float) -> float | None:
    return round(value, 6) or None


def _times(source: Source, watch: _Watch, options: RecordOptions) -> Json:
    step_s = 1 / options.sample_rate_hz if options.sample_rate_hz else source.step_s
    epoch_s, first_s = source.epoch_s(), 0.0
    facts: Json = {}
    if watch.timing:
        facts = _by_times(watch.timing)
        first_s = watch.timing.first_s
        span_s = watch.timing.last_s - first_s
    elif step_s:
        facts = _by_step(step_s, watch.samples, watch.dropouts.missing)
        span_s = facts["elapsed_s"]
    else:
        span_s = options.duration_s or 0.0
    if not max(span_s, facts.get("elapsed_s", 0)) <= MAX_SECONDS:
        message = f"its times span {span_s:.3g} s, which is over 300 years. Check time_unit, or give sample_rate_hz"
        raise InvalidInput.in_cell(None, (source.time or source.gauge).title, message)
    if options.started_at:
        started = options.started_at
    elif epoch_s is not None and _FIRST_PLAUSIBLE_S < epoch_s + first_s < _LAST_PLAUSIBLE_S:
        started = _moment(EPOCH, epoch_s + first_s)
    else:
        return facts
    return facts | {"started_at": started, "ended_at": _moment(started, span_s)}


def _moment(start: datetime, seconds: float) -> datetime:
    return start + timedelta(seconds=round(seconds, 6))


def _by_times(timing: Timing) -> Json:
    timing.finish()
    running_s = timing.elapsed_s - timing.gaps.seconds
    return {
        "duration_s": _rounded(max(running_s - timing.dropouts_s, 0)),
        "elapsed_s": round(timing.elapsed_s, 6),
        "sample_rate_hz": float(f"{(timing.samples - 1) / running_s:.6g}") if running_s > 0 else None,
        "gap_count": timing.gaps.count,
        "gaps": timing.gaps.listed,
    }


def _by_step(step_s: float, samples: int, missing: int) -> Json:
    return {
        "duration_s": _rounded((samples - 1) * step_s),
        "elapsed_s": round((samples + missing - 1) * step_s, 6),
        "sample_rate_hz": float(f"{1 / step_s:.9g}"),
    }


def _warnings(record: Record, watch: _Watch, options: RecordOptions) -> Iterator[Json]:
    if record.gaps:
        yield notice(
            "record_gaps",
            f"The record has {record.gap_count:,} gap(s) in time, the first before row {record.gaps[0].row}. "
            + (
                "The duration given is taken to hold no train that it missed."
                if options.duration_s
                else "Its duration leaves them out. If the logger only slept between trains, give duration_s."
            ),
        )
    if watch.timing and watch.timing.slower_from_row:
        yield rate_changes(watch.timing.slower_from_row)
    yield from watch.overrange.warnings()
    yield from watch.dropouts.warnings(watch.samples)
    yield from watch.spikes.warnings(options.max_range_mpa)
    yield from watch.clipping.warnings()
    top = record.max_range_mpa
    if not top:
        yield notice("record_without_cycles", "The record has no cycles, so no detail can use it.")
    elif not _SMALLEST_USUAL_MPA <= top <= STRONGEST_STEEL_MPA:
        message = (
            f"The record's largest range is {top:.4g} MPa. Check its unit, and look for spikes or a missing_value."
        )
        yield notice("record_range_implausible", message)
