"""The part of a plan that a rule, or a crack, decides."""

from datetime import date
from typing import NamedTuple

from app.assessment.inspections.dates import Due
from app.assessment.inspections.rates import Rates
from app.definitions.inspections import Technique
from app.definitions.results import Json


class Interval(NamedTuple):
    days: float | None  # None where no interval holds, or none is known
    beta_rupture: float | None
    detection_probability: float | None
    holds_target: bool
    beta_governing: float | None = None

    def fields(self, rates: Rates) -> Json:
        return {
            "interval_days": self.days,
            "interval_trains": self.days and rates.trains_per_day and self.days * rates.trains_per_day,
            "beta_governing": self.beta_governing,
            "beta_rupture": self.beta_rupture,
            "detection_probability": self.detection_probability,
            "holds_target": self.holds_target,
        }


class Fallback(NamedTuple):
    days: float
    due: date  # may have passed


class Draft(NamedTuple):
    interval: Interval
    due: Due
    main_due: date | None  # of the next main inspection; None if that is due at once, whatever has been inspected
    fields: Json  # any further ones of the plan
    warnings: list[Json]
    fallback: Fallback | None = None  # where the interval has no days


def label_of(technique: Technique | str) -> str:
    return technique if isinstance(technique, str) else technique.name or "own"
