"""How and when to evaluate."""

import calendar
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from app.definitions import examples as example
from app.definitions.base import WHOLE, Date, Definition, Year, YearBuilt, examples, refusal
from app.definitions.details import Detail
from app.definitions.groups import LikeDetails
from app.definitions.inspections import Findings
from app.definitions.references import Reference

MAX_TIMELINE_POINTS = 1000
MAX_SAMPLES = 10**8

MethodName = Literal["fosm", "form", "monte_carlo"]
_POINTS = Field(min_length=1, max_length=MAX_TIMELINE_POINTS)
Volume = Annotated[float, Field(ge=0, le=1e15)]  # of cycles or trains
Seed = Annotated[int, Field(ge=0, le=2**63 - 1), WHOLE]
HorizonYears = Annotated[float, Field(ge=0, le=1000)]
_EASTERNMOST_ZONE = timedelta(hours=14)


def today() -> date:
    return datetime.now(UTC).date()


def latest_date(day: date) -> date:
    """The latest that a finding can bear, seen from that day. Today, it may be tomorrow already east of UTC."""
    return max(day, (datetime.now(UTC) + _EASTERNMOST_ZONE).date()) if day == today() else day


@lru_cache(maxsize=4096)
def year_of(day: date) -> float:
    days_in_year = 366 if calendar.isleap(day.year) else 365
    return day.year + (day.timetuple().tm_yday - 1) / days_in_year


class Timeline(Definition):
    """The points at which to report β as well. Give one of the lists."""

    years: Annotated[list[Year], _POINTS] | None = None
    """Calendar years."""
    cycles: Annotated[list[Volume], _POINTS] | None = None
    """Stress cycles from new."""
    future_trains: Annotated[list[Volume], _POINTS] | None = None
    """Trains after `as_of`. The periods from then on need `trains_per_day`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len([points for points in (self.years, self.cycles, self.future_trains) if points is not None]) != 1:
            raise refusal("needs exactly one of years, cycles and future_trains")
        return self

    @property
    def points(self) -> list[float]:
        return self.years or self.cycles or self.future_trains or []


class Dated(Definition):
    """Options with an `as_of`. Each declares the field itself, with its own description and in its own place."""

    if TYPE_CHECKING:
        as_of: date | None = None

    @property
    def day(self) -> date:
        return self.as_of or today()

    @property
    def year(self) -> float:
        return year_of(self.day)


class Options(Dated):
    model_config = examples({"method": "form", "horizon_years": 50})

    method: MethodName = "monte_carlo"
    """`monte_carlo` is unbiased. `form` and `fosm` are the papers' first-order approximations."""
    as_of: Date | None = None
    """The date of the evaluation. Left out, it is today in UTC."""
    horizon_years: HorizonYears = 25.0
    """How many years after `as_of` `beta_horizon` holds."""
    seed: Seed = 0
    """The same input and seed give the same figures."""
    beta_tolerance: Annotated[float, Field(ge=1e-4, le=1)] = 0.01
    """Variance-reduced sampling runs until β's standard error is at most this."""
    sampling: Literal["variance_reduced", "crude"] = "variance_reduced"
    """How `monte_carlo` samples. `crude` counts failures among `samples` plain draws."""
    samples: Annotated[int, Field(ge=1, le=MAX_SAMPLES), WHOLE] = 10**6
    """The number of draws in crude sampling."""
    timeline: Timeline | None = None
    """Further points in time at which to report β."""

    @property
    def is_crude(self) -> bool:
        return self.method == "monte_carlo" and self.sampling == "crude"

    def dated(self) -> "Options":
        """Just the options, with the date settled."""
        given = {name: getattr(self, name) for name in Options.model_fields}
        return Options.model_validate(given | {"as_of": self.day})


class Evaluation(Options):
    model_config = examples({"detail": example.DETAIL, "timeline": {"years": [2030, 2050, 2100]}})

    detail: Detail
    """The detail to evaluate."""
    year_built: YearBuilt | None = None
    """The calendar year in which its bridge was built, to warn if the traffic's history begins later."""
    inspections: Findings = Field(default_factory=list)
    """The detail's findings up to `as_of`, in any order."""
    like_details: LikeDetails = Field(default_factory=list)
    """What the other details of its group have shown, as a stored result's input gives it."""

    def references(self) -> list[Reference]:
        return self.detail.references(self.inspections)


class WhatIf(Options):
    model_config = examples({"method": "form", "changes": {"curve": "bs5400-b-riveted"}})

    changes: dict[str, object] = Field(default_factory=dict)
    """Changes to the stored detail, as a JSON merge patch (RFC 7396): objects merge, null removes a field,
    and a list is replaced whole."""
    detail: Detail | None = None
    """A whole detail to evaluate in the stored one's place, on the same bridge."""
