"""Axle-load logs from wayside scales: how to read one, and what is kept of it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.definitions.base import Definition, Id, Text, refusal
from app.definitions.entries import Sourced
from app.definitions.packed_trains import STEPS_A_TRAIN, unpacked
from app.definitions.records import MAX_BREAKS, MAX_WARNINGS, Caution, Moment
from app.definitions.tables import TableOptions

MAX_LOGGED_TRAINS = 250_000
MAX_LOGGED_AXLES = 25_000_000
MAX_LOGGED_A_DAY = 2000  # trains. The busiest metro track has half as many
MAX_LISTED = 100
Days = Annotated[float, Field(ge=0.001, le=36_525)]
_Number = Annotated[int, Field(ge=0)]
_Amount = Annotated[float, Field(ge=0)]
_SAME = 1e-3


class AxleLogOptions(TableOptions):
    days: Days | None = Field(None, examples=[7])
    """The days of traffic that the log holds. Left out, its times give them, less any gap of over a day."""
    leave_out_impossible: bool = False
    """Whether a train with an impossible axle is left out and counted. Otherwise the whole log is refused."""
    load_unit: Id | None = None
    """The unit of the loads, such as `kN`, `t` or `kip`, where their header has none."""
    length_unit: Id | None = None
    """The unit of the positions or spacings, such as `m`, `mm` or `ft`, where their header has none."""
    speed_unit: Id | None = None
    """The unit of the speeds, such as `km/h` or `mph`, where their header has none."""
    forward: Id | None = None
    """What the column `direction` says for a train that runs forward, such as `north`. Its other value is reverse."""
    name: Text | None = None
    """What people call it."""
    source: Text | None = None
    """Where, when and by whom it was measured."""


class HeavyAxle(Definition):
    axle_load_kn: float
    """Its load, in kN."""
    train_id: Text
    """Its train, as the file names it."""
    row: int
    """Its row in the file, from 1."""


class AxleLoadClass(Definition):
    from_kn: float
    """The least load of the class, in kN."""
    to_kn: float
    """The load at which the next class begins, in kN."""
    axles: _Number
    """The axles in it."""


class LeftOutTrain(Definition):
    train_id: Text
    """The train, as the file names it."""
    row: int
    """The row of its first impossible axle, from 1."""
    column: Text
    """The column at fault."""
    reason: Text
    """What is impossible."""


class LogGap(Definition):
    row: int
    """The row of the first train after it, from 1."""
    days: float
    """Its length, in days."""


class AxleLogSummary(Sourced):
    days: Days
    """The days of traffic that it holds. Each of its trains runs once in that time."""
    trains: Annotated[int, Field(ge=1, le=MAX_LOGGED_TRAINS)]
    """The trains that it holds, without those left out."""
    axles: _Number
    """Their axles."""
    trains_per_day: _Amount
    """`trains` over `days`."""
    million_tonnes_per_year: _Amount
    """The gross tonnage at that rate. A tonne is 10 kN."""
    max_axle_load_kn: _Amount
    """The load of the heaviest axle, in kN."""
    heaviest_axles: Annotated[list[HeavyAxle], Field(max_length=MAX_LISTED)]
    """The ten heaviest axles, the heaviest first."""
    axle_load_histogram: Annotated[list[AxleLoadClass], Field(max_length=MAX_LISTED)]
    """The axles by load, in classes of 10 kN."""
    started_at: Moment | None = None
    """When its first train passed, if the file has dates."""
    ended_at: Moment | None = None
    """When its last train passed."""
    gap_count: _Number = 0
    """How often more than a day passed without a train."""
    gaps: Annotated[list[LogGap], Field(max_length=MAX_BREAKS)] = Field(default_factory=list)
    """The first 100 of those gaps."""
    trains_left_out: _Number = 0
    """The trains that were left out for an impossible axle."""
    left_out: Annotated[list[LeftOutTrain], Field(max_length=MAX_LISTED)] = Field(default_factory=list)
    """The first 100 of them."""
    condensed: bool = False
    """Whether only some of its trains are kept, each standing for several. The figures above are of all of them."""
    trains_kept: _Number
    """The different trains that are kept."""
    warnings: Annotated[list[Caution], Field(max_length=MAX_WARNINGS)] = Field(default_factory=list)
    """What may mislead. The results of its users repeat them."""


class AxleLog(AxleLogSummary):
    """A log as Spanlife has read it. Send the file to /v1/axle-logs; this form is for exports and stored inputs."""

    packed_trains: Annotated[str, Field(max_length=6_000_000)]
    """The trains that are kept, compressed."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        try:
            kept = unpacked(self.packed_trains)
        except ValueError:
            raise refusal(
                "is damaged. Export the log again, or send its file to /v1/axle-logs", "packed_trains"
            ) from None
        if abs(kept.counts.sum() / STEPS_A_TRAIN / self.trains - 1) > _SAME:
            raise refusal(
                "is not the number in packed_trains. To scale a log, give its period trains_per_day", "trains"
            )
        if self.trains > MAX_LOGGED_A_DAY * self.days or abs(self.trains_per_day * self.days / self.trains - 1) > _SAME:
            raise refusal(f"must be trains over days, and at most {MAX_LOGGED_A_DAY:,}", "trains_per_day")
        return self
