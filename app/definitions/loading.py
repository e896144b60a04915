"""What loads a detail: stress spectra over periods of time."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions.base import Definition, Year, refusal

MAX_RANGES = 100_000
MAX_PERIODS = 500

RangeMpa = Annotated[float, Field(ge=0, le=1e12)]
ScaleMpa = Annotated[float, Field(ge=1e-12, le=1e12)]
PerDay = Annotated[float, Field(ge=0, le=1e9)]
Shape = Annotated[float, Field(ge=0.05, le=1e4)]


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
    counts: Annotated[list[Annotated[float, Field(ge=0, le=1e18)]], Field(min_length=1, max_length=MAX_RANGES)]
    """Each range's weight. Only their proportions count: `cycles_per_day` gives the volume."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.counts) != len(self.ranges_mpa):
            raise refusal(f"has {len(self.counts)} entries, but ranges_mpa has {len(self.ranges_mpa)}", "counts")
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


AnySpectrum = ConstantSpectrum | HistogramSpectrum | BetaSpectrum | WeibullSpectrum


class Span(Definition):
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


def check_spans(spans: "list[Span] | list[SpectrumPeriod]") -> None:
    for index, span in enumerate(spans):
        if span.end_year <= span.from_year:
            raise refusal(f"must be after from_year ({span.from_year:g})", "periods", index, "to_year")
    for (earlier, first), (later, second) in pairwise(sorted(enumerate(spans), key=lambda s: s[1].from_year)):
        if second.from_year < first.end_year:
            end = "has no to_year" if first.to_year is None else f"runs to {first.to_year:g}"
            message = f"periods must not overlap: this one begins in {second.from_year:g}, and periods/{earlier} {end}"
            raise refusal(message, "periods", later, "from_year")


class SpectrumPeriod(Span):
    cycles_per_day: PerDay
    """Stress cycles a day, at `from_year`."""
    trains_per_day: PerDay | None = None
    """Trains a day, at `from_year`. Only a timeline by future trains needs it."""
    spectrum: Annotated[AnySpectrum, Field(discriminator="kind")]
    """How the stress ranges are distributed."""


class SpectraLoading(Definition):
    """A stress spectrum for each period."""

    kind: Literal["spectra"]
    """The form of the loading."""
    periods: Annotated[list[SpectrumPeriod], Field(min_length=1, max_length=MAX_PERIODS)]
    """The periods, which must not overlap. A gap has no traffic."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_spans(self.periods)
        return self

    def in_order(self) -> list[SpectrumPeriod]:
        return sorted(self.periods, key=lambda period: period.from_year)
