"""A series of records: the files in which one gauge's monitoring arrives."""

from pydantic import Field

from app.definitions.base import Answer
from app.definitions.entries import Sourced
from app.definitions.records import Caution, Moment, Record

MAX_SERIES_RECORDS = 10_000


class RecordSeries(Sourced):
    """The sum of a series' records. It is an entry that nobody writes: it follows from the records that name it."""

    record: Record
    repeating: Record | None = None  # with every residue closed; None if `record` is so already

    def as_record(self, *, repeating: bool) -> Record:
        return self.repeating if repeating and self.repeating else self.record


class _Covered(Answer):
    id: str
    """Its id."""
    started_at: Moment | None
    """When the first sample was taken. If it is unknown, an overlap with other records cannot be seen."""
    ended_at: Moment | None
    """When the last sample was taken."""
    duration_s: float | None
    """The seconds that it covers."""
    days: float | None
    """The same in days."""
    passages: int | None
    """How many trains it holds."""
    cycles: float
    """The number of cycles counted."""
    max_range_mpa: float
    """The largest range, in MPa."""
    cubed_sum: float
    """Σ n·S³ over its ranges S and their counts n, in MPa³: its damage on a slope of 3, but for a constant."""
    cubed_sum_per_day: float | None
    """That sum over `days`."""
    cubed_sum_per_passage: float | None
    """That sum over `passages`."""
    warnings: list[Caution]
    """What an engineer should know about it."""


class SeriesRecord(_Covered):
    """One record of a series."""

    name: str | None
    """What people call it."""
    column: str | None
    """The column or channel that was read."""


class SeriesMember(SeriesRecord):
    """With what only the summing needs."""

    file_hash: str | None
    repeating_warnings: list[Caution]  # in place of `warnings`, where its residue is closed


class ListedRecordSeries(_Covered):
    record_count: int
    """How many records it holds."""


class StoredRecordSeries(ListedRecordSeries):
    records: list[SeriesRecord] = Field(default_factory=list)
    """In order of time, and by id where that is unknown."""
