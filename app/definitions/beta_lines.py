"""Ravi and Ranganathan's straight line of β against log N: what is asked, and what is answered."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.definitions import examples as example
from app.definitions.base import Answer, examples, refusal
from app.definitions.curves import Cycles
from app.definitions.details import Detail
from app.definitions.options import MethodName
from app.definitions.references import Reference
from app.definitions.results import Notice
from app.definitions.studies import MethodOptions

MAX_LINE_DETAILS = 200
MAX_LINE_POINTS = 50


class BetaLineRequest(MethodOptions):
    model_config = examples({"details": [example.DETAIL], "cycles": [1e7, 3e7, 1e8], "threshold_beta": 3.7})

    details: Annotated[list[Detail], Field(min_length=1, max_length=MAX_LINE_DETAILS)]
    """One detail, or a group."""
    cycles: Annotated[list[Cycles], Field(min_length=2, max_length=MAX_LINE_POINTS)] = Field(
        default=[1e5, 2.5e5, 5e5, 7.5e5, 1e6, 1.25e6, 1.5e6, 1.75e6, 2e6, 1.281e7]
    )
    """The stress cycles from new at which β is computed for the fit. Left out, the paper's ten."""
    threshold_beta: Annotated[float, Field(gt=0, le=10)] = 2.0
    """The index for which each line gives its cycles."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if max(self.cycles) < 1.01 * min(self.cycles):
            raise refusal("needs two counts that differ, to give a line", "cycles")
        return self

    def references(self) -> list[Reference]:
        return [name for detail in self.details for name in detail.references()]


class BetaLine(Answer):
    """β = slope · log₁₀ N + intercept, by least squares. Its figures are null unless every β is finite."""

    slope: float | None
    """The change in β for ten times the cycles."""
    intercept: float | None
    """The line's β at one cycle."""
    largest_residual: float | None
    """The furthest that a computed β lies from the line."""
    cycles_at_threshold: float | None
    """The cycles at which the line reaches `threshold_beta`. Null outside 1 to 10¹⁵."""
    warnings: list[Notice]
    """What an engineer should know before relying on the line."""


class DetailsBetaLine(BetaLine):
    name: str | None
    """The detail's name."""
    betas: list[float | None]
    """Its computed β at each of `cycles`."""


class BetaLines(Answer):
    items: list[DetailsBetaLine]
    """A line for each detail."""
    group: BetaLine
    """One line through the points of all of them."""
    cycles: list[float]
    """The stress cycles at which β was computed."""
    method: MethodName
    """The method used."""
