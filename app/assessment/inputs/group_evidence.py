"""The findings of a group that has had a fatigue crack, as they bear on each of its details."""

import hashlib
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from pydantic import TypeAdapter

from app.definitions.groups import CrackedLocation, LikeDetail
from app.reliability.system.shared_variable import Crack, Observed, SharedVariable

LIKE_DETAILS = TypeAdapter(list[LikeDetail])
UNEXPLAINED_BETA = 4.0  # a crack where β was higher is far likelier a wrong model than bad luck


def _figures(detail: LikeDetail) -> str:
    return detail.model_dump_json(exclude={"id"})


def _observed(detail: LikeDetail, rated: Sequence[tuple[date, float]]) -> Observed:
    """`rated` has the day and the β of each of the group's cracks."""
    cracks = [Crack(each.beta, each.locations, each.renewed_on) for each in detail.cracks if each.beta is not None]
    if detail.sound is None:
        return Observed(detail.group_correlation, cracks)
    own = detail.sound.betas_on_crack_days
    weaker_than = frozenset(number for number, (day, beta) in enumerate(rated) if day not in own or own[day] < beta)
    return Observed(detail.group_correlation, cracks, detail.sound.locations, detail.sound.beta, weaker_than)


class GroupFindings:
    """One for the whole group. Neither the details' ids nor their order changes a figure."""

    def __init__(self, details: Sequence[LikeDetail]) -> None:
        self.details = sorted(details, key=_figures)
        self.cracks = [(detail.id, crack) for detail in self.details for crack in detail.cracks]

    @cached_property
    def shared(self) -> SharedVariable:
        rated = [(crack.found_on, crack.beta) for _, crack in self.cracks if crack.beta is not None]
        return SharedVariable([_observed(detail, rated) for detail in self.details])

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256("".join(map(_figures, self.details)).encode()).hexdigest()

    @cached_property
    def as_json(self) -> str:
        return LIKE_DETAILS.dump_json(self.details).decode()


class GroupEvidence(NamedTuple):
    """The group's findings, seen from one of its details."""

    findings: GroupFindings
    own_id: str
    correlation: float

    @property
    def other_cracks(self) -> list[tuple[str, CrackedLocation]]:
        """Each with its detail's id, the latest first."""
        others = (each for each in self.findings.cracks if each[0] != self.own_id)
        return sorted(others, key=lambda each: (each[1].found_on, each[0]), reverse=True)

    @property
    def unexplained_crack(self) -> tuple[str, CrackedLocation] | None:
        """The latest in another detail that contradicts the model, which like details share."""
        return next((each for each in self.other_cracks if (each[1].beta or 0) > UNEXPLAINED_BETA), None)

    @property
    def has_unrated_crack(self) -> bool:
        """Whether the model has no β for one of the cracks, and so cannot say what it means for the rest."""
        return any(crack.beta is None for _, crack in self.findings.cracks)

    def beta(self, beta: float) -> float:
        """An index from new, given the findings."""
        return self.findings.shared.beta(beta, self.correlation)

    def beta_needed(self, target_beta: float) -> float:
        """What the detail's own index from new must be, for `beta` to hold the target."""
        return self.findings.shared.beta_needed(target_beta, self.correlation)

    def log_hazard(self, beta: float, log_hazard: float) -> float:
        return self.findings.shared.log_hazard(beta, log_hazard, self.correlation)
