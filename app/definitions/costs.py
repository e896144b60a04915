"""What work and failures cost. All amounts are in one currency, at today's prices."""

from typing import Annotated

from pydantic import Field

from app.definitions.base import Definition, Id

MAX_TECHNIQUES, MAX_STRENGTHENINGS = 6, 6  # each multiplies the work of a programme

Amount = Annotated[float, Field(ge=0, le=1e15)]
InspectionCosts = Annotated[dict[Id, Amount], Field(min_length=1, max_length=MAX_TECHNIQUES)]


class Strengthening(Definition):
    """A renewal with a heavier section."""

    stress_scale: Annotated[float, Field(ge=0.01, lt=1)]
    """What the stresses are multiplied by."""
    cost: Amount
    """For each location."""


Strengthenings = Annotated[list[Strengthening], Field(max_length=MAX_STRENGTHENINGS)]


class FailureCosts(Definition):
    """Of one failure, by the detail's `consequence`."""

    collapse: Amount
    """Where the bridge falls."""
    local: Amount
    """Where only the member fails."""


class Costs(Definition):
    visit: Amount
    """Access and possession: paid once for each bridge and date, whatever is done there."""
    inspection: InspectionCosts
    """For each location, by the technique's id. Only these techniques may be chosen."""
    renewal: Amount
    """For each location: a new member like the old one."""
    strengthening: Strengthenings = Field(default_factory=list)
    """The heavier sections that may be chosen."""
    failure: FailureCosts
    """Of one failure."""


class OwnFailureCosts(Definition):
    collapse: Amount | None = None
    """Where the bridge falls."""
    local: Amount | None = None
    """Where only the member fails."""


class DetailCosts(Definition):
    """What is left out is the bridge's, or else the programme's."""

    inspection: InspectionCosts | None = None
    """For each location, by the technique's id. They add to the programme's techniques, or give them another price."""
    renewal: Amount | None = None
    """For each location: a new member like the old one."""
    strengthening: Strengthenings | None = None
    """The heavier sections that may be chosen, in place of the programme's. An empty list allows none."""
    failure: OwnFailureCosts | None = None
    """Of one failure."""


class BridgeCosts(DetailCosts):
    """What is left out is the programme's."""

    visit: Amount | None = None
    """Access and possession: paid once for each date, whatever is done there."""
