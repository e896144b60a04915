"""What the requests for a decision share. They compute many indices each, so they take no crude sampling."""

from typing import Annotated

from pydantic import Field

from app.definitions.base import Date, YearBuilt
from app.definitions.details import Detail
from app.definitions.groups import LikeDetails
from app.definitions.inspections import Findings
from app.definitions.options import Dated, Evaluation, HorizonYears, MethodName, Options, Seed

LEAST_TOLERANCE = 0.001


class MethodOptions(Dated):
    method: MethodName = "monte_carlo"
    """`monte_carlo` is unbiased. `form` and `fosm` are the papers' first-order approximations."""
    as_of: Date | None = None
    """The date of the assessment. Left out, it is today in UTC."""
    seed: Seed = 0
    """The same input and seed give the same figures."""
    beta_tolerance: Annotated[float, Field(ge=LEAST_TOLERANCE, le=1)] = 0.01
    """Sampling runs until each β's standard error is at most this."""

    def options(self) -> Options:
        """As the evaluation takes them, with the date settled."""
        given = {name: value for name, value in self if name in Options.model_fields}
        return Options.model_validate(given | {"as_of": self.day})


class StudyOptions(MethodOptions):
    horizon_years: HorizonYears = 25.0
    """How many years after `as_of` the target must hold."""


class DetailStudy(StudyOptions):
    detail: Detail
    """The detail."""
    year_built: YearBuilt | None = None
    """The calendar year in which its bridge was built. No train counts before it."""
    inspections: Findings = Field(default_factory=list)
    """The detail's findings up to `as_of`, in any order."""
    like_details: LikeDetails = Field(default_factory=list)
    """What the other details of its group have shown, as a stored result's input gives it."""

    def evaluation(self) -> Evaluation:
        given = {name: value for name, value in self if name in Evaluation.model_fields}
        return Evaluation.model_construct(**given)
