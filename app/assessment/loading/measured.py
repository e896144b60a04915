"""A period whose spectrum is a record."""

import math

from app.assessment.loading.residue import as_repeating
from app.catalogue import Library
from app.catalogue.looking_up import made_from
from app.definitions.errors import InvalidInput
from app.definitions.loading import GivenPeriod, HistogramSpectrum, RecordSpectrum, SpectrumPeriod
from app.definitions.records import SECONDS_PER_DAY, Record
from app.definitions.references import RECORD
from app.definitions.results import Json, notice

_FEW_PASSAGES = 20


def record_of(spectrum: RecordSpectrum, library: Library, pointer: str) -> Record:
    def with_cycles(record: Record) -> Record:
        if not any(size and count for size, count in zip(record.ranges_mpa, record.counts, strict=True)):
            raise InvalidInput.at("/counts", "it has no cycles. The gauge was dead, or the gate is too high")
        return as_repeating(record) if spectrum.passages or record.passages else record

    field = "record" if spectrum.record else "record_id"
    return made_from(
        Record, RECORD, spectrum.record or spectrum.record_id or "", library, f"{pointer}/{field}", with_cycles
    )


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
    notices = [notice(warning.code, warning.message) for warning in record.warnings]
    if passages and trains_per_day is not None:
        cycles_per_day = cycles / passages * trains_per_day
        short = f"{passages} {'trains' if passages > 1 else 'train'}" if passages < _FEW_PASSAGES else None
    elif record.duration_s:
        records_per_day = SECONDS_PER_DAY / record.duration_s
        cycles_per_day = cycles * records_per_day
        short = f"{record.duration_s / 3600:.2g} hours" if records_per_day > 1.01 else None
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
    if short:
        message = f"All of the traffic is taken from a record of {short}. It may have missed the heaviest trains."
        notices.append(notice("record_short", message))
    known: Json = {"cycles_per_day": cycles_per_day, "trains_per_day": trains_per_day, "spectrum": histogram_of(record)}
    return SpectrumPeriod.model_construct(**dict(period) | known), notices
