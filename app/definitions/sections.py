"""A section that changes: by strengthening, past or planned, and by corrosion."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.definitions.base import WHOLE, Definition, refusal

MAX_SECTION_STEPS = 100

# Narrower than a period's years, so that an age typed in place of a year is refused.
SectionYear = Annotated[float, Field(ge=1700, le=20_000)]
ThicknessMm = Annotated[float, Field(ge=1, le=1000)]


class SectionStep(Definition):
    """A change of section, such as a strengthening."""

    from_year: SectionYear
    """The calendar year from which it holds; 1970.5 is the middle of 1970."""
    stress_scale: Annotated[float, Field(ge=0.01, le=10)]
    """The stresses from then on, over those before the first step: 0.7 for 30 % less. Steps do not multiply."""
    planned: bool | None = None
    """Whether the work is still to be done. A step that is stored before its year is marked so, and an edit that leaves
    the mark out keeps it. Set it to false once the work is done."""


def _check_steps(steps: list[SectionStep]) -> list[SectionStep]:
    years = [step.from_year for step in steps]
    for index, year in enumerate(years):
        if year in years[:index]:
            raise refusal(f"{year:g} stands twice, and a year has one section", index, "from_year")
    return steps


SectionHistory = Annotated[list[SectionStep], Field(max_length=MAX_SECTION_STEPS), AfterValidator(_check_steps)]


def with_marks(steps: Sequence[SectionStep], stored: Sequence[SectionStep], year: float) -> list[SectionStep]:
    """The steps as they are stored in that year, in place of those stored before."""
    years, by_year = {step.from_year for step in steps}, {step.from_year: step for step in stored}
    moved = {step.stress_scale for step in stored if step.planned and step.from_year not in years}

    def mark_of(step: SectionStep) -> bool | None:
        before = by_year.get(step.from_year)
        if before is not None:
            return before.planned if step.planned is None else step.planned
        if step.from_year > year or (step.planned is None and step.stress_scale in moved):
            return True
        return step.planned

    return [step if mark_of(step) is None else step.model_copy(update={"planned": mark_of(step)}) for step in steps]


class Corrosion(Definition):
    """An even loss of section. Give `category` with `thickness_mm`, or `loss_share` with `measured_year`."""

    from_year: SectionYear
    """The calendar year from which the steel was bare."""
    to_year: SectionYear | None = None
    """The calendar year in which painting stopped it. The loss so far stays. Left out, it goes on."""
    category: Literal["C2", "C3", "C4", "C5"] | None = None
    """The air's corrosivity by ISO 9223, from low to very high."""
    thickness_mm: ThicknessMm | None = None
    """With a category: the plate's thickness before any loss, in mm."""
    faces: Annotated[int, Field(ge=1, le=2), WHOLE] | None = None
    """With a category: how many of the plate's faces corrode. Left out, both do."""
    loss_share: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The share of the section that was found lost: 0.1 for 10 %. The loss is linear in time, and goes on."""
    measured_year: SectionYear | None = None
    """The calendar year of that measurement."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.category is None) == (self.loss_share is None):
            raise refusal("needs either category or loss_share, and not both")
        if self.category is None:
            basis, needed, foreign = "loss_share", "measured_year", ["thickness_mm", "faces"]
        else:
            basis, needed, foreign = "category", "thickness_mm", ["measured_year"]
        if getattr(self, needed) is None:
            raise refusal(f"is required with a {basis}", needed)
        for name in foreign:
            if getattr(self, name) is not None:
                raise refusal(f"has no meaning with a {basis}", name)
        for name, year in (("to_year", self.to_year), ("measured_year", self.measured_year)):
            if year is not None and year <= self.from_year:
                raise refusal(f"must be after from_year ({self.from_year:g})", name)
        return self
