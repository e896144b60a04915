"""From a detail's target to the criterion that its index must meet."""

from functools import lru_cache
from typing import NamedTuple

from app.catalogue import Library
from app.catalogue.looking_up import look_up
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.references import TARGET, Reference
from app.definitions.targets import DEFAULT_TARGET_BETA, Basis, Target


class Criterion(NamedTuple):
    """A target as it applies to one detail."""

    basis: Basis = "from_new"
    beta: float = DEFAULT_TARGET_BETA

    @property
    def credits_survival(self) -> bool:
        return self.basis != "from_new"

    def without_survival(self) -> "Criterion":
        """What applies unless survival has been seen. A low target is for details that are inspected."""
        return Criterion("from_new", max(self.beta, DEFAULT_TARGET_BETA)) if self.credits_survival else self


@lru_cache(maxsize=64)  # every step of an evaluation asks
def _from_new(beta: float) -> Criterion:
    return Criterion("from_new", beta)


def criterion_of(detail: Detail, library: Library) -> Criterion:
    """Raises InvalidInput, with pointers from the detail."""
    target = detail.target
    if target is None:
        return _from_new(detail.target_beta)
    if isinstance(target, str):
        target = look_up(Target, Reference(TARGET, target), library, "/target")
    if detail.consequence == "local" and target.beta_local is not None:
        return Criterion(target.basis, target.beta_local)
    return Criterion(target.basis, target.beta)


def check_target(detail: Detail, library: Library) -> None:
    """The default may stand beside any target, since generated clients send it."""
    beta = criterion_of(detail, library).beta
    if detail.target_beta not in (beta, DEFAULT_TARGET_BETA):
        message = f"is {detail.target_beta:g}, but target sets {beta:g} for this detail. Give only one of the two"
        raise InvalidInput.at("/target_beta", message)
