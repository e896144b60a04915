"""A target: the least reliability index that an owner accepts, and the years over which it counts."""

from typing import Annotated, Literal

from pydantic import Field

from app.definitions.base import Id, PlainOrObject
from app.definitions.entries import Sourced

DEFAULT_TARGET_BETA = 3.7  # from new (Brühwiler and Kunz, 1993)

Basis = Literal["from_new", "remaining", "annual"]
TargetBeta = Annotated[float, Field(gt=0, le=10)]


class Target(Sourced):
    basis: Basis
    """`from_new`: failure over the life so far. `remaining`: failure from `as_of` to the horizon. `annual`: failure in
    any one year. The last two are given survival, and apply only while a clean inspection shows it."""
    beta: TargetBeta
    """The least acceptable reliability index on that basis."""
    beta_local: TargetBeta | None = None
    """The same for a detail whose `consequence` is `local`. Left out, `beta` holds for those too."""


TargetOrId = PlainOrObject[Id, Target]
