"""A detail's section over time, as a factor on its stresses.

    factor(t) = stress_scale(t) / (1 − loss(t)), over the same in the year whose section the stresses describe

Times are calendar years. A replacement restarts the loss, and keeps the scale.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from app.assessment.inputs.inspection_history import InspectionHistory
from app.catalogue.standards import standards
from app.definitions.details import Detail
from app.definitions.options import year_of
from app.definitions.sections import Corrosion, SectionStep
from app.fatigue.corrosion import LossLaw

GREATEST_LOSS = 0.98  # as far as stresses follow it, which keeps them finite. At 1 the detail has failed
_LEAST_LOSS = 1e-9  # less is none, and would put the years of greater losses past any float
_UM_PER_MM = 1000
A_FIFTH_LESS = 0.8 + 1e-9  # of the stresses, with room for rounding: the strengthening that ends a crack's doubt


class Step(NamedTuple):
    from_year: float
    stress_scale: float


class SectionView(NamedTuple):
    """The time from which a section's history is seen, and what is supposed beyond it."""

    as_of_year: float | None = None  # without one, no step that is marked as planned counts
    credits_planned_work: bool = True
    supposed: tuple[Step, ...] = ()  # each multiplies all later stresses


class Exposure(NamedTuple):
    """The corrosion of one member."""

    from_year: float
    to_year: float
    law: LossLaw

    def loss_in(self, year: float) -> float:
        return min(self.law.loss_after(max(min(year, self.to_year) - self.from_year, 0.0)), 1.0)

    def year_losing(self, loss: float) -> float:
        """Infinite if it is painted before."""
        year = self.from_year + self.law.years_until(loss)
        return year if year <= self.to_year else math.inf


class Section(NamedTuple):
    """Of the member that has been in place since the last renewal."""

    steps: list[Step]  # those that count, in order of time
    supposed: tuple[Step, ...]
    exposure: Exposure | None
    described: float  # the factor that the detail's stresses hold already

    def stress_scale_in(self, year: float) -> float:
        return _scale_in(self.steps, year) * math.prod(scale for since, scale in self.supposed if since <= year)

    def loss_in(self, year: float) -> float:
        return self.exposure.loss_in(year) if self.exposure else 0.0

    def factor_in(self, year: float) -> float:
        return self.stress_scale_in(year) / (1 - min(self.loss_in(year), GREATEST_LOSS)) / self.described

    @property
    def rusted_away_year(self) -> float:
        return self.exposure.year_losing(1.0) if self.exposure else math.inf


def section_of(detail: Detail, history: InspectionHistory, view: SectionView) -> Section | None:
    """None if it never changes."""
    if not (detail.section_history or detail.corrosion or view.supposed):
        return None
    replaced_years = [year_of(day) for day in history.replaced_on]
    exposure = _exposure_in(history.new_since_year, detail.corrosion, replaced_years)
    return Section(_counted_steps(detail, view), view.supposed, exposure, _described(detail, replaced_years))


def _in_order(detail: Detail) -> list[SectionStep]:
    return sorted(detail.section_history or (), key=lambda step: step.from_year)


def _scale_in(steps: Sequence[Step | SectionStep], year: float) -> float:
    return next((step.stress_scale for step in reversed(steps) if step.from_year <= year), 1.0)


def _is_ahead(step: SectionStep, view: SectionView) -> bool:
    return view.as_of_year is not None and step.from_year > view.as_of_year


def planned_steps(detail: Detail, view: SectionView) -> list[SectionStep]:
    """Whatever its mark says, work that lies ahead is not done."""
    return [step for step in _in_order(detail) if _is_ahead(step, view)]


def unconfirmed_steps(detail: Detail, view: SectionView) -> list[SectionStep]:
    return [step for step in _in_order(detail) if step.planned and not _is_ahead(step, view)]


def _counted_steps(detail: Detail, view: SectionView) -> list[Step]:
    """A step that earns no credit still counts if it raises the stresses."""
    steps: list[Step] = []
    for step in _in_order(detail):
        is_credited = view.credits_planned_work if _is_ahead(step, view) else not step.planned
        if is_credited or step.stress_scale > _scale_in(steps, step.from_year):
            steps.append(Step(step.from_year, step.stress_scale))
    return steps


def has_cut_stresses_by_a_fifth(detail: Detail, since_year: float, as_of_year: float) -> bool:
    """By strengthening that is completed."""
    steps = _counted_steps(detail, SectionView(as_of_year))
    return _scale_in(steps, as_of_year) <= A_FIFTH_LESS * _scale_in(steps, since_year)


def _described(detail: Detail, replaced_years: Sequence[float]) -> float:
    """With every step, done or not: stresses that were computed for a strengthened section hold its scale."""
    year = detail.section_year
    if year is None:
        return 1.0
    exposure = _exposure_in(year, detail.corrosion, replaced_years)
    loss = exposure.loss_in(year) if exposure else 0.0
    left = 1 - loss if loss < GREATEST_LOSS else 1.0  # no stresses describe a section that is gone
    return _scale_in(_in_order(detail), year) / left


def _exposure_in(year: float, corrosion: Corrosion | None, replaced_years: Sequence[float]) -> Exposure | None:
    """Of the member that is in place in that year."""
    if corrosion is None:
        return None
    from_year = max([corrosion.from_year, *(each for each in replaced_years if each <= year)])
    to_year = corrosion.to_year or math.inf
    if corrosion.category is not None:
        return Exposure(from_year, to_year, _by_category(corrosion))
    assert corrosion.loss_share is not None
    assert corrosion.measured_year is not None
    if corrosion.loss_share < _LEAST_LOSS:
        return None
    # The loss was measured on the member that stood then, and arose in its time alone.
    bare_since = max([corrosion.from_year, *(each for each in replaced_years if each < corrosion.measured_year)])
    if to_year <= bare_since:  # it corroded although it was put in after the painting
        to_year = corrosion.measured_year
    years = min(corrosion.measured_year, to_year) - bare_since
    return Exposure(from_year, to_year, LossLaw(corrosion.loss_share / years))


def _by_category(corrosion: Corrosion) -> LossLaw:
    assert corrosion.category is not None
    assert corrosion.thickness_mm is not None
    rates = standards().corrosion
    first_year_mm = (corrosion.faces or 2) * rates.first_year_um[corrosion.category] / _UM_PER_MM
    return LossLaw(first_year_mm / corrosion.thickness_mm, rates.exponent, rates.tangent_from_years)
