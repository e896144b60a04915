"""A period whose spectrum is a record, or a series of them."""

import math

from app.assessment.loading.residue import as_repeating
from app.assessment.loading.spikes import ONE_CYCLE, about_one_cycle, without_ranges_above
from app.catalogue import Library
from app.catalogue.looking_up import made_from
from app.definitions.errors import InvalidInput
from app.definitions.loading import GivenPeriod, HistogramSpectrum, RecordSpectrum, SpectrumPeriod
from app.definitions.record_series import RecordSeries
from app.definitions.records import SECONDS_PER_DAY, Caution, Record
from app.definitions.references import RECORD, SERIES
from app.definitions.results import Json, notice

_FEW_PASSAGES = 20
# A line's timetable repeats weekly. A week's files may each lack their last sample, or a few minutes.
_WEEK_DAYS, _DAY = 6.9, 0.99


def record_of(spectrum: RecordSpectrum, library: Library, pointer: str) -> Record:
    """A series as the one record that is its sum."""

    def as_used(record: Record) -> Record:
        if not _has_cycles(record):
            raise InvalidInput.at("/counts", "it has no cycles. The gauge was dead, or the gate is too high")
        return as_repeating(record) if spectrum.passages or record.passages else record

    def summed(series: RecordSeries) -> Record:
        return as_used(series.as_record(repeating=bool(spectrum.passages)))

    if spectrum.series:
        record = made_from(RecordSeries, SERIES, spectrum.series, library, f"{pointer}/series", summed)
    else:
        field = "record" if spectrum.record else "record_id"
        given = spectrum.record or spectrum.record_id or ""
        record = made_from(Record, RECORD, given, library, f"{pointer}/{field}", as_used)
    if spectrum.max_range_mpa is None:
        return record
    record = without_ranges_above(record, spectrum.max_range_mpa)
    if not _has_cycles(record):
        raise InvalidInput.at(f"{pointer}/max_range_mpa", "leaves out every cycle of the record")
    return record


def _has_cycles(record: Record) -> bool:
    return any(size and count for size, count in zip(record.ranges_mpa, record.counts, strict=True))


def about_days(record: Record, trains_per_day: float | None) -> list[Json]:
    """Whether it holds too little of the line's traffic. `trains_per_day` is the period's, if it has one."""
    days, passages = (record.duration_s or 0.0) / SECONDS_PER_DAY, record.passages
    if passages and (trains_per_day is not None or not days):
        trains = f"{passages:,} {'trains' if passages > 1 else 'train'}"
        is_a_week = days >= _WEEK_DAYS or passages >= _WEEK_DAYS * (trains_per_day or 0.0)
        if is_a_week and passages >= _FEW_PASSAGES:
            return []
        extent = trains if is_a_week else f"{trains}, which is less than a week of the line's"
    elif days < _WEEK_DAYS:
        extent = f"{days * 24:.2g} hours" if days < 2 else f"{days:.2g} days"
        extent += ", which is less than a week"
    else:
        return []
    message = (
        f"All of the traffic is taken from a {'series' if record.record_count else 'record'} of {extent}. It may have "
        "missed the heaviest trains, and weekdays differ from weekends."
    )
    return [notice("record_short", message)]


def _about_one_cycle(record: Record, passages: int | None) -> list[Caution]:
    """One cycle may well do most of the damage of a few trains."""
    is_long = (record.duration_s or 0) >= _DAY * SECONDS_PER_DAY or (passages or 0) >= _FEW_PASSAGES
    is_told = any(warning.code == ONE_CYCLE for warning in record.warnings)
    return about_one_cycle(record) if (is_long or record.record_count) and not is_told else []


def histogram_of(record: Record) -> HistogramSpectrum:
    return HistogramSpectrum.model_construct(kind="histogram", ranges_mpa=record.ranges_mpa, counts=record.counts)


def measured_period(
    period: GivenPeriod, spectrum: RecordSpectrum, library: Library, pointer: str
) -> tuple[SpectrumPeriod, list[Json]]:
    """The period, and the warnings that go with it."""
    record = record_of(spectrum, library, f"{pointer}/spectrum")
    cycles, passages, trains_per_day = (
        math.fsum(record.counts),
        spectrum.passages or record.passages,
        period.trains_per_day,
    )
    notices = [
        notice(warning.code, warning.message) for warning in (*record.warnings, *_about_one_cycle(record, passages))
    ]
    if passages and trains_per_day is not None:
        cycles_per_day = cycles / passages * trains_per_day
    elif record.duration_s:
        records_per_day = SECONDS_PER_DAY / record.duration_s
        cycles_per_day = cycles * records_per_day
        if passages:
            trains_per_day = passages * records_per_day
        elif trains_per_day is not None:
            message = (
                "The record's rate comes from its duration. trains_per_day scales it only if its passages are known."
            )
            notices.append(notice("record_rate_from_duration", message))
    elif passages:
        raise InvalidInput.at(f"{pointer}/trains_per_day", "is required, as the record has passages but no duration")
    else:
        raise InvalidInput.at(
            f"{pointer}/spectrum",
            "the record has no duration, so its cycles a day are unknown. Store it with duration_s, sample_rate_hz or "
            "time_unit; or give its passages here, with the period's trains_per_day",
        )
    notices += about_days(record.model_copy(update={"passages": passages}), period.trains_per_day)
    known: Json = {"cycles_per_day": cycles_per_day, "trains_per_day": trains_per_day, "spectrum": histogram_of(record)}
    return SpectrumPeriod.model_construct(**dict(period) | known), notices
