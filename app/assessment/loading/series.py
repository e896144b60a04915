"""The sum of a series of records: of their counts, and of their durations or their passages.

Up to 2,000 different ranges are kept as they are. More fall into fixed bins, 0.5 % wide from 1 MPa up, each at the
cubic mean of its ranges. That keeps Σ n·S³, and the damage on a slope of 5 within 0.01 %, and it makes a year of
records as quick to evaluate as one.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.assessment.loading.residue import as_repeating
from app.assessment.loading.spikes import about_one_cycle
from app.catalogue import Library
from app.definitions.errors import InvalidInput, parse
from app.definitions.record_series import MAX_SERIES_RECORDS, RecordSeries, SeriesMember
from app.definitions.records import MAX_WARNINGS, SECONDS_PER_DAY, Caution, Record
from app.definitions.references import SERIES, Reference
from app.definitions.results import Json
from app.fatigue.compiled import Floats

_MOST_EXACT = 2000
_LARGEST_KEPT = 10
_BIN, _BIN_OF_NOISE = 0.005, 0.02  # in ln S, from 1 MPa up, and below
_SMALLEST_BIN_MPA = 1e-3
_SUMMED_AT_ONCE = 50
_FAR = 5.0  # times the usual damage, or as many times less; a gauge's gain that is off by 2 gives 8
_NAMED = 5
# A file may state its start in whole seconds, and so seem to begin just before the last one ended.
_ROUNDED_START_S, _ROUNDED_SHARE = 1.0, 0.01


class Share(NamedTuple):
    """What a record adds to its series."""

    member: SeriesMember
    counts: Floats  # two rows: the ranges in MPa, and their counts
    repeating_counts: Floats


def _condensed(counts: Floats) -> Floats:
    counts = counts[:, (counts > 0).all(axis=0)]
    ranges, which = np.unique(counts[0], return_inverse=True)
    cycles = np.bincount(which, counts[1], ranges.size)
    if ranges.size <= _MOST_EXACT:
        return np.array([ranges, cycles], float)
    rest, largest = slice(-_LARGEST_KEPT), slice(-_LARGEST_KEPT, None)
    logs = np.log(np.maximum(ranges[rest], _SMALLEST_BIN_MPA))
    _, bins = np.unique(np.floor(logs / np.where(logs < 0, _BIN_OF_NOISE, _BIN)), return_inverse=True)
    binned = np.bincount(bins, cycles[rest])
    means = np.cbrt(np.bincount(bins, cycles[rest] * ranges[rest] ** 3) / binned)
    return np.hstack([[means, binned], [ranges[largest], cycles[largest]]])


def _counts_of(record: Record) -> Floats:
    return _condensed(np.array([record.ranges_mpa, record.counts], float))


def figures_of(record: Record) -> Json:
    """As a series and its records are listed."""
    ranges, counts = np.array(record.ranges_mpa), np.array(record.counts)
    cubed_sum, days = float(counts @ ranges**3), record.duration_s and record.duration_s / SECONDS_PER_DAY
    return record.model_dump(include={"started_at", "ended_at", "duration_s", "passages", "warnings"}) | {
        "days": days,
        "cycles": float(counts.sum()),
        "max_range_mpa": float(ranges[counts > 0].max(initial=0)),
        "cubed_sum": cubed_sum,
        "cubed_sum_per_day": days and cubed_sum / days,
        "cubed_sum_per_passage": record.passages and cubed_sum / record.passages,
    }


def share_of(record_id: str, record: Record) -> Share:
    repeating = as_repeating(record) if record.counts else record
    own = repeating if record.passages else record
    about = record.model_dump(include={"name", "column", "file_hash"})
    member = SeriesMember(id=record_id, repeating_warnings=repeating.warnings, **about, **figures_of(own))
    return Share(member, _counts_of(own), _counts_of(repeating))


def in_order(members: Iterable[SeriesMember]) -> list[SeriesMember]:
    return sorted(members, key=lambda member: (member.started_at or datetime.max, member.id))  # noqa: DTZ901


def _overlap(first: SeriesMember, second: SeriesMember) -> bool:
    """The second begins no earlier. One may begin at the very sample with which the other ends."""
    if not (first.started_at and second.started_at):
        return False
    first_end, second_end = first.ended_at or first.started_at, second.ended_at or second.started_at
    shared_s = (first_end - second.started_at).total_seconds()
    shorter_s = min(first_end - first.started_at, second_end - second.started_at).total_seconds()
    is_rounding = shared_s < min(_ROUNDED_START_S, _ROUNDED_SHARE * shorter_s)
    return first.started_at == second.started_at or (shared_s > 0 and not is_rounding)


def _why_not_summed(members: Sequence[SeriesMember]) -> str | None:
    if len(members) > MAX_SERIES_RECORDS:
        return f"a series is limited to {MAX_SERIES_RECORDS:,} records. Begin another, for a later period"
    by_hash: dict[str, str] = {}
    for member in members:
        if member.file_hash and (other := by_hash.setdefault(member.file_hash, member.id)) != member.id:
            return (
                f"the records '{other}' and '{member.id}' are the same column of the same file, and would count twice"
            )
    for first, second in pairwise(members):
        if _overlap(first, second):
            return (
                f"the times of two records overlap: '{first.id}' runs from {first.started_at} to {first.ended_at}, and "
                f"'{second.id}' begins at {second.started_at}. Cut one of the files, or give each gauge its own series"
            )
    untimed = {member.id for member in members if not member.duration_s}
    uncounted = {member.id for member in members if not member.passages}
    if untimed and uncounted:
        lacks = f"'{min(untimed)}' has no duration, and '{min(uncounted)}' no passages"
        if neither := untimed & uncounted:
            lacks = f"'{min(neither)}' has neither"
        return (
            f"every record needs a duration, or every record its passages, but {lacks}. Give "
            "duration_s, sample_rate_hz or passages"
        )
    return None


def _about_outliers(members: Sequence[SeriesMember]) -> Iterator[Caution]:
    per = "day" if all(member.days for member in members) else "passage"
    rates = {
        member.id: (member.cubed_sum_per_day if per == "day" else member.cubed_sum_per_passage) or 0.0
        for member in members
    }
    usual = statistics.median_high(rates.values())
    if far := [(id_, rate) for id_, rate in rates.items() if not usual / _FAR <= rate <= usual * _FAR]:
        named = ", ".join(f"'{id_}' has {rate:.3g}" for id_, rate in far[:_NAMED])
        message = (
            f"In {len(far):,} of the series' {len(members):,} records the damage a {per} is far from the others'. The "
            f"usual Σ n·S³ a {per} is {usual:.3g} MPa³, and {named}. If the gauge was dead or had come loose, β is too "
            "high: take those records out of the series."
        )
        yield Caution(code="record_differs", message=message)


def _repeated_from(members: Sequence[SeriesMember], *, repeating: bool) -> Iterator[Caution]:
    """The records' own warnings, each kind once."""
    by_code: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for member in members:
        for warning in member.repeating_warnings if repeating else member.warnings:
            by_code[warning.code].append((member.id, warning.message))
    for code, ((record_id, message), *others) in by_code.items():
        more = f" So it is with {len(others):,} more of the series' records." if others else ""
        yield Caution(code=code, message=f"In the record '{record_id}': {message[:1700]}{more}")


def _as_record(series_id: str, members: Sequence[SeriesMember], counts: Floats, *, repeating: bool) -> Record:
    facts: Json = {"name": f"The series {series_id}", "record_count": len(members)}
    facts |= {"ranges_mpa": counts[0].tolist(), "counts": counts[1].tolist()}
    if all(member.duration_s for member in members):
        facts["duration_s"] = round(math.fsum(member.duration_s or 0 for member in members), 6)
    if all(member.passages for member in members):
        facts["passages"] = sum(member.passages or 0 for member in members)
    if all(member.started_at for member in members):
        facts |= {"started_at": members[0].started_at, "ended_at": members[-1].ended_at}
    if repeating:
        facts["residue"] = "repeated"
    record = parse(Record, facts)
    largest_in = max(members, key=lambda member: member.max_range_mpa).id
    warnings = [*_about_outliers(members), *about_one_cycle(record, largest_in)]
    warnings += _repeated_from(members, repeating=repeating)
    return record.model_copy(update={"warnings": warnings[:MAX_WARNINGS]})


def series_of(series_id: str, shares: Iterable[Share]) -> RecordSeries | None:
    """None if there are no shares. They come in the order of their ids, so that the same records give the same sum."""
    members: list[SeriesMember] = []
    counts: list[Floats] = []
    repeating_counts: list[Floats] = []
    for share in shares:
        members.append(share.member)
        counts.append(share.counts)
        repeating_counts.append(share.repeating_counts)
        if len(counts) > _SUMMED_AT_ONCE:
            counts, repeating_counts = [_condensed(np.hstack(counts))], [_condensed(np.hstack(repeating_counts))]
    if not members:
        return None
    members = in_order(members)
    if cause := _why_not_summed(members):
        raise InvalidInput.at("/series", f"in the series '{series_id}', {cause}")
    repeating = _as_record(series_id, members, _condensed(np.hstack(repeating_counts)), repeating=True)
    source = f"The sum of {len(members):,} measured record(s)"
    if repeating.started_at and repeating.ended_at:
        source += f", from {repeating.started_at:%Y-%m-%d} to {repeating.ended_at:%Y-%m-%d}"
    if repeating.duration_s:
        source += f", which cover {repeating.duration_s / SECONDS_PER_DAY:.4g} days"
    if repeating.passages:
        return RecordSeries(source=f"{source}, with {repeating.passages:,} trains.", record=repeating)
    record = _as_record(series_id, members, _condensed(np.hstack(counts)), repeating=False)
    return RecordSeries(source=f"{source}.", record=record, repeating=repeating)


def shares_in(entries: Library) -> dict[str, list[Share]]:
    """Of the records among these entries, by series."""
    shares = defaultdict(list)
    for name, entry in sorted(entries.items()):
        if isinstance(entry, Record) and entry.series:
            shares[entry.series].append(share_of(name.id, entry))
    return shares


def with_series(entries: Library) -> Library:
    """With the series that their records make by themselves."""
    summed = {Reference(SERIES, id_): series_of(id_, shares) for id_, shares in shares_in(entries).items()}
    return {**entries, **{name: series for name, series in summed.items() if series}}
