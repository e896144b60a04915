"""What the findings of one detail say of its group."""

from typing import Annotated

from pydantic import AfterValidator, Field

from app.definitions.base import Date, Definition, Id, refusal
from app.definitions.inspections import MAX_FINDINGS, LocationCount

MAX_GROUP_BETA = 40.0  # Φ(−β) is less than any float beyond this
MAX_LIKE_DETAILS = 50_000  # as on a bridge

GroupBeta = Annotated[float, Field(ge=-MAX_GROUP_BETA, le=MAX_GROUP_BETA)]


class CrackedLocation(Definition):
    found_on: Date
    """The day on which the fatigue crack was found."""
    beta: GroupBeta | None
    """The detail's `beta` on that day; null if the model has none, or holds a crack to be impossible."""
    locations: LocationCount
    """The detail's locations of the same age on that day, with the cracked one. The others had no crack."""
    renewed_on: Date | None = None
    """When those locations were new, if they had been renewed."""


class SoundLocations(Definition):
    beta: GroupBeta
    """The detail's `beta` on the day of its last clean inspection."""
    locations: LocationCount
    """The locations that have that index."""
    betas_on_crack_days: Annotated[dict[Date, GroupBeta], Field(max_length=MAX_LIKE_DETAILS)]
    """Its `beta` on each day on which the group had a crack. It says nothing against a crack of a higher β."""


class LikeDetail(Definition):
    """Another detail of the same group, as far as its findings bear on the rest."""

    id: Id
    """The detail's id."""
    group_correlation: Annotated[float, Field(ge=0, le=1)] = 0.5
    """As the detail gives it."""
    cracks: Annotated[list[CrackedLocation], Field(max_length=MAX_FINDINGS)] = Field(default_factory=list)
    """Its fatigue cracks, mended or not."""
    sound: SoundLocations | None = None
    """What its last clean inspection showed."""


def _within_limit(details: list[LikeDetail]) -> list[LikeDetail]:
    if sum(len(each.cracks) for each in details) > MAX_FINDINGS:
        raise refusal(f"are limited to {MAX_FINDINGS:,} cracks in all")
    return details


LikeDetails = Annotated[list[LikeDetail], Field(max_length=MAX_LIKE_DETAILS), AfterValidator(_within_limit)]
