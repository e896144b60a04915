"""What loads a detail: stress spectra over periods of time."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import Definition, Id, Year, check_lengths, refusal
from app.definitions.records import MAX_RANGES, Count, Passages, RangeLimitMpa, RangeMpa, Record
from app.definitions.references import RECORD, SERIES, Reference

MAX_PERIODS = 500

ScaleMpa = Annotated[float, Field(ge=1e-12, le=1e12)]
PerDay = Annotated[float, Field(ge=0, le=1e9)]
SHAPES = (0.05, 1e4)
Shape = Annotated[float, Field(ge=SHAPES[0], le=SHAPES[1])]


class ConstantSpectrum(Definition):
    """Every cycle has the same range."""

    kind: Literal["constant"]
    """The form of the spectrum."""
    range_mpa: RangeMpa
    """The stress range, in MPa: peak to trough, not the amplitude."""


class HistogramSpectrum(Definition):
    """Ranges with their weights."""

    kind: Literal["histogram"]
    """The form of the spectrum."""
    ranges_mpa: Annotated[list[RangeMpa], Field(min_length=1, max_length=MAX_RANGES)]
    """The stress ranges, in MPa, in any order."""
    counts: Annotated[list[Count], Field(min_length=1, max_length=MAX_RANGES)]
    """Each range's weight. Only their proportions count: `cycles_per_day` gives the volume."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_lengths("counts", self.counts, "ranges_mpa", self.ranges_mpa)
        if not any(self.counts):
            raise refusal("must not all be zero", "counts")
        return self


class BetaSpectrum(Definition):
    """Teng and Zho's beta distribution of ranges, from 0 to `max_range_mpa`."""

    kind: Literal["beta"]
    """The form of the spectrum."""
    max_range_mpa: ScaleMpa
    """The largest stress range, in MPa."""
    q: Shape
    """The first shape parameter: larger means more large ranges."""
    r: Shape
    """The second shape parameter: larger means more small ranges."""


class WeibullSpectrum(Definition):
    """Ranges that exceed S with probability exp(−(S / scale)^shape)."""

    kind: Literal["weibull"]
    """The form of the spectrum."""
    scale_mpa: ScaleMpa
    """The scale, in MPa."""
    shape: Annotated[float, Field(ge=0.2, le=100)]
    """The shape: 1 is exponential, 2 is Rayleigh."""


class RecordSpectrum(Definition):
    """A measured record, or a series of them. Its cycles a day come from its passages and the period's
    `trains_per_day` if both are known, and otherwise from its duration."""

    kind: Literal["record"]
    """The form of the spectrum."""
    record_id: Id | None = None
    """The record's id under /v1/records."""
    record: Record | None = None
    """The record itself, in place of its id."""
    passages: Passages | None = None
    """How many trains the record or the whole series holds, in place of what it says itself."""
    series: Id | None = None
    """A series' id under /v1/record-series, in place of a record: all of its records are summed."""
    max_range_mpa: RangeLimitMpa | None = None
    """Cycles with a larger range, in MPa, are spikes and are left out. A warning says how many."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.record_id, self.record, self.series].count(None) != 2:
            raise refusal("is required, or else series or the record itself; only one of them", "record_id")
        return self

    def references(self) -> list[Reference]:
        if self.series:
            return [Reference(SERIES, self.series)]
        return [Reference(RECORD, self.record_id)] if self.record_id else []


AnySpectrum = ConstantSpectrum | HistogramSpectrum | BetaSpectrum | WeibullSpectrum


class Period(Definition):
    from_year: Year
    """The calendar year in which the period begins; 1970.5 is the middle of 1970."""
    to_year: Year | None = None
    """The calendar year at which it ends, not included. The last period may leave it open."""
    growth_per_year: Annotated[float, Field(ge=-0.5, le=0.5)] = 0.0
    """The yearly growth in volume from `from_year`: 0.01 for 1 %."""
    load_scale: Annotated[float, Field(ge=1e-6, le=1e6)] = 1.0
    """A factor on the period's stress ranges."""

    @property
    def end_year(self) -> float:
        return math.inf if self.to_year is None else self.to_year


def check_periods(periods: Sequence[Period]) -> None:
    for index, period in enumerate(periods):
        if period.end_year <= period.from_year:
            raise refusal(f"must be after from_year ({period.from_year:g})", "periods", index, "to_year")
    for (earlier, first), (later, second) in pairwise(sorted(enumerate(periods), key=lambda s: s[1].from_year)):
        if second.from_year < first.end_year:
            end = "has no to_year" if first.to_year is None else f"runs to {first.to_year:g}"
            message = f"periods must not overlap: this one begins in {second.from_year:g}, and periods/{earlier} {end}"
            raise refusal(message, "periods", later, "from_year")


class GivenPeriod(Period):
    cycles_per_day: PerDay | None = None
    """Stress cycles a day, at `from_year`. Required, except with a record, which has its own rate."""
    trains_per_day: PerDay | None = None
    """Trains a day, at `from_year`. A timeline by future trains needs it, and a record's rate can come from it."""
    spectrum: Annotated[AnySpectrum | RecordSpectrum, Field(discriminator="kind")]
    """How the stress ranges are distributed."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spectrum.kind != "record" and self.cycles_per_day is None:
            raise refusal("is required", "cycles_per_day")
        if self.spectrum.kind == "record" and self.cycles_per_day is not None:
            raise refusal(
                "cannot be given with a record, whose many noise cycles would dilute it. The rate comes from the "
                "record's duration, or from its passages and trains_per_day",
                "cycles_per_day",
            )
        return self


class SpectrumPeriod(GivenPeriod):
    """A period as it is evaluated, whatever the loading: its rate is known, and its spectrum is at hand."""

    cycles_per_day: PerDay
    spectrum: Annotated[AnySpectrum, Field(discriminator="kind")]


class SpectraLoading(Definition):
    """A stress spectrum for each period."""

    kind: Literal["spectra"]
    """The form of the loading."""
    periods: Annotated[list[GivenPeriod], Field(min_length=1, max_length=MAX_PERIODS)]
    """The periods, which must not overlap. A gap has no traffic."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_periods(self.periods)
        return self

    def references(self) -> list[Reference]:
        return [name for p in self.periods if p.spectrum.kind == "record" for name in p.spectrum.references()]

    @property
    def is_recorded_or_rated(self) -> bool:
        """Whether its stresses were found on the bridge as it stood in some year."""
        return any(period.spectrum.kind == "record" for period in self.periods)
