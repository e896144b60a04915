"""A chosen alternative, read out for the report."""

from typing import NamedTuple

from app.assessment.inputs.targets import Criterion
from app.assessment.programmes.pricing.details import PricedUnit
from app.assessment.programmes.pricing.prices import Item
from app.assessment.programmes.timing import NEVER, Series, Timing
from app.definitions.targets import Basis
from app.fatigue.compiled import Floats


class Lot(NamedTuple):
    """Locations of one unit that fare alike. Amounts and probabilities are for one of them."""

    locations: int
    before: Series
    work_year: int | None
    after: Series
    later_interval_years: float | None  # of the inspections that go on after the end
    items: list[Item]  # of each phase
    is_busy: bool  # whether anything is done within the programme's years
    meets_duty: bool
    is_in_time: bool  # for its crack, if it has one
    shortfall: float
    failure_cost: float
    failures: float
    repairs: Floats  # their expected cost in each year
    beta: float
    basis: Basis
    target_beta: float

    @property
    def stress_scale(self) -> float:
        return 1.0 if self.work_year is None else self.items[1].stress_scale


def lot_of(priced: PricedUnit, row: int, locations: int, timing: Timing) -> Lot:
    """`row` counts within the unit."""
    alternative, figures = priced.unit.rows[row], priced.unit.figures[row]
    before, work, after = alternative["series"].tolist()
    work_year, duty = None if work == NEVER else timing.series(work).first_year, priced.unit.duty
    target = Criterion(*priced.standing.target)
    return Lot(
        locations,
        timing.series(before),
        work_year,
        timing.series(after),
        next((timing.series(each).interval_years for each in (before, after) if timing.counts[each, -1]), None),
        [priced.prices.items[item] for item in alternative["items"]],
        bool(timing.counts[[before, work], :-1].any()),
        bool(alternative["meets_duty"]),
        duty is None or duty.is_in_time(work_year, timing.years),
        float(alternative["shortfall"]),
        float(alternative["failure_cost"]),
        float(figures["failures"]),
        priced.unit.repairs[figures["repairs"]].sum(axis=0) * priced.prices.renewal,
        float(figures["beta"]),
        *(target if figures["credits_survival"] else target.without_survival()),
    )
