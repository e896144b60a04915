"""Measured records: how to read one, and what is kept of it."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, WithJsonSchema, model_validator

from app.definitions.base import WHOLE, Definition, Id, Text, check_lengths, examples, refusal
from app.definitions.entries import Sourced
from app.definitions.tables import TableOptions

MAX_RANGES = 100_000
MAX_STRESSES = 4096
MAX_BREAKS = 100
MAX_WARNINGS = 20
MAX_SECONDS = 1e10
SECONDS_PER_DAY = 86_400.0

RangeMpa = Annotated[float, Field(ge=0, le=1e12)]
Count = Annotated[float, Field(ge=0, le=1e18)]
Passages = Annotated[int, Field(ge=1, le=10**9), WHOLE]
Unit = Literal["mpa", "microstrain"]
Residue = Literal["half_cycles", "repeated"]
RangeLimitMpa = Annotated[float, Field(gt=0, le=1e12)]
_Seconds = Annotated[float, Field(ge=1e-6, le=MAX_SECONDS)]
_Stresses = Annotated[list[Annotated[float, Field(ge=-1e12, le=1e12)]], Field(min_length=1, max_length=MAX_STRESSES)]


def _without_zone(moment: datetime) -> datetime:
    if not 1900 <= moment.year <= 2500:
        raise refusal("must lie between the years 1900 and 2500")
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


# A logger's clock names no zone, which the format `date-time` would demand.
_AS_TEXT = WithJsonSchema({"type": "string", "examples": ["2026-03-02T06:00:00"]})
Moment = Annotated[datetime, Field(strict=False), AfterValidator(_without_zone), _AS_TEXT]


class RecordOptions(TableOptions):
    unit: Unit | None = Field(None, examples=["mpa"], json_schema_extra={"x-required": True})
    """The samples' unit. It is never guessed: left out, the refusal says what the file shows."""
    modulus_mpa: Annotated[float, Field(ge=1000, le=1e6)] | None = None
    """Young's modulus, in MPa, such as 210000. Required with microstrain."""
    column: Text | None = None
    """The gauge: a column's header or number, or a TDMS channel as `name` or `group/name`. Required among several."""
    sensor: Text | None = None
    """The gauge to read from a table in long form, where a column names the gauge of each row."""
    gate_mpa: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    """Cycles with a smaller range, in MPa, are noise and are left out."""
    max_range_mpa: RangeLimitMpa | None = None
    """Cycles with a larger range, in MPa, are spikes and are left out. The record says how many."""
    residue: Residue = "half_cycles"
    """How the cycles that never close count: as halves (ASTM E1049), or closed as if the record repeated.
    Left out, they are closed if `passages` is given, here or where the record is used."""
    scale: Annotated[float, Field(ge=-1e12, le=1e12)] | None = None
    """A factor that turns the file's values into `unit`, such as 1e6 from strain, or a gauge's calibration."""
    missing_value: float | None = None
    """The number that the logger writes for a lost sample, such as -9999."""
    time_column: Text | None = None
    """The column or channel of times. Left out, it is found by its name or its timestamps."""
    time_unit: Literal["s", "ms", "us", "min", "h", "d"] | None = None
    """The unit of times that are plain numbers, unless their header gives it."""
    sample_rate_hz: Annotated[float, Field(ge=1e-6, le=1e9)] | None = None
    """Samples a second. If it is given, the file's own times are not read."""
    duration_s: _Seconds | None = None
    """The seconds of traffic that the record stands for, in place of what its times show: for a logger that wakes for
    each train."""
    started_at: Moment | None = None
    """When the first sample was taken, in place of what the file says."""
    passages: Passages | None = None
    """How many trains the record holds."""
    series: Id | None = None
    """The series to which it belongs: all the records of one gauge, which a spectrum can use together."""
    name: Text | None = None
    """What people call it."""
    source: Text | None = None
    """Where, when and by whom it was measured."""


class Break(Definition):
    """A stretch of a record without samples."""

    row: int
    """The row of the table, or the sample of the channel, at which a dropout begins or a gap ends; from 1."""
    samples: int | None = None
    """The samples lost in a dropout."""
    seconds: float | None = None
    """The time lost in a gap, in s."""


class Envelope(Definition):
    """The record in outline: the extremes of each block of samples."""

    samples_per_block: int
    """The number of samples in a block."""
    lows_mpa: _Stresses
    """Each block's lowest stress, in MPa."""
    highs_mpa: _Stresses
    """Each block's highest stress, in MPa."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_lengths("highs_mpa", self.highs_mpa, "lows_mpa", self.lows_mpa)
        return self


class Caution(Definition):
    code: Id
    """A stable name for the kind of warning."""
    message: Text
    """What may mislead, and what to do about it."""


class RecordSummary(Sourced):
    duration_s: _Seconds | None = None
    """The seconds that it covers, without its gaps and dropouts. A detail's cycles a day can come from it."""
    passages: Passages | None = None
    """How many trains it holds."""
    warnings: Annotated[list[Caution], Field(max_length=MAX_WARNINGS)] = Field(default_factory=list)
    """What an engineer should know about it. Every result that uses it repeats them."""
    # The rest describes the reading, and enters no figure.
    cycles: float | None = None
    """The number of cycles counted."""
    cycles_per_day: float | None = None
    """Those cycles over `duration_s`."""
    max_range_mpa: float | None = None
    """The largest range, in MPa."""
    binned: bool | None = None
    """Whether so many ranges differed that those within 0.1 % of each other were put together."""
    samples: int | None = None
    """The number of samples counted."""
    sample_rate_hz: float | None = None
    """The usual number of samples a second."""
    elapsed_s: float | None = None
    """The seconds from the first sample to the last."""
    gap_count: int | None = None
    """How often the time jumps by more than one and a half of its usual steps."""
    gaps: Annotated[list[Break], Field(max_length=MAX_BREAKS)] | None = None
    """The first 100 gaps."""
    dropout_count: int | None = None
    """How many runs of samples have no value."""
    missing_samples: int | None = None
    """The samples in those runs."""
    dropouts: Annotated[list[Break], Field(max_length=MAX_BREAKS)] | None = None
    """The first 100 dropouts."""
    column: Text | None = None
    """The column or channel that was read."""
    unit: Unit | None = None
    """The samples' unit."""
    scale: float | None = None
    """The factor that turned the file's values into that unit."""
    modulus_mpa: float | None = None
    """Young's modulus, in MPa."""
    gate_mpa: float | None = None
    """The range below which cycles were left out, in MPa."""
    residue: Residue | None = None
    """How the cycles that never closed were counted."""
    sensor: Text | None = None
    """The gauge that was read from a table in long form."""
    range_limit_mpa: RangeLimitMpa | None = None
    """The range above which cycles were left out as spikes, in MPa."""
    cycles_left_out: float | None = None
    """How many those were."""
    started_at: Moment | None = None
    """When the first sample was taken, by the logger's clock; in UTC if the file gave a zone."""
    ended_at: Moment | None = None
    """When the last sample was taken."""
    series: Id | None = None
    """The series to which it belongs."""
    file_hash: Id | None = None
    """A digest of its file and its column, by which a series refuses it a second time."""
    record_count: Annotated[int, Field(ge=1)] | None = None
    """How many records it sums, where it stands for a series in a result's input."""


class Record(RecordSummary):
    """A measured stress history, counted. The samples themselves are not kept."""

    ranges_mpa: Annotated[list[RangeMpa], Field(max_length=MAX_RANGES)]
    """The stress ranges, in MPa."""
    counts: Annotated[list[Count], Field(max_length=MAX_RANGES)]
    """The cycles of each range; a half cycle counts 0.5."""
    envelope: Envelope | None = None
    """The history in outline, in which a field test finds the passages."""
    residue_mpa: _Stresses | None = None
    """The reversals behind its half cycles, in MPa, by which they are closed where `passages` is given later. Only a
    record that was read without `passages` and `residue` has them."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_lengths("counts", self.counts, "ranges_mpa", self.ranges_mpa)
        if self.started_at and self.ended_at and self.ended_at < self.started_at:
            raise refusal("must not be before started_at", "ended_at")
        return self


class RecordChange(Definition):
    model_config = examples({"series": "my-series"})

    series: Id | None
    """The series to move it into, or null to take it out of its own."""
