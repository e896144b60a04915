"""A detail's findings as evidence for its group: its β on the day of each crack, and of its last clean inspection.

These indices are sampled with the default options whatever the request's, so that a group has one set of them.
"""

import math
from collections.abc import Callable, Collection, Sequence
from datetime import date

import numpy as np

from app.assessment.inputs.inspection_history import FatigueCrack, InspectionHistory
from app.assessment.inspections.findings import with_findings
from app.assessment.inspections.survival import last_seen_sound
from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case
from app.definitions.errors import InvalidInput
from app.definitions.groups import MAX_GROUP_BETA, CrackedLocation, SoundLocations
from app.definitions.options import year_of
from app.reliability.analysis.solve import solve
from app.reliability.fleet import pack
from app.reliability.probability import estimate as code


def _betas_on(case: Case, days: Sequence[date]) -> list[float]:
    """Infinite where failure is impossible or certain, and NaN where there is no answer."""
    fleet = pack([limit_state(case)])
    fleet = fleet._replace(details=np.repeat(fleet.details, len(days)))
    years = np.array([[year_of(day)] for day in days])
    estimates = solve(fleet, code.LINE_SAMPLING, years, np.zeros(len(days))).estimates[:, code.NOW].tolist()
    exact = {code.IMPOSSIBLE: math.inf, code.CERTAIN: -math.inf}
    return [exact.get(status, float(beta)) for status, beta, _ in estimates]


def _bounded(beta: float) -> float:
    return min(max(beta, -MAX_GROUP_BETA), MAX_GROUP_BETA)


def cracked_location(resolved: Callable[[], Case], history: InspectionHistory, crack: FatigueCrack) -> CrackedLocation:
    """`resolved` gives the case without findings. If it raises InvalidInput, the crack has no β."""
    try:
        then = with_findings(resolved(), history.before(crack), crack.found_on)
    except InvalidInput:
        return CrackedLocation(found_on=crack.found_on, beta=None, locations=1)
    (beta,) = _betas_on(then, [crack.found_on])
    return CrackedLocation(
        found_on=crack.found_on,
        beta=_bounded(beta) if beta < math.inf else None,
        locations=then.unrenewed_locations,
        renewed_on=crack.renewed_on,
    )


def sound_locations(case: Case, crack_days: Collection[date]) -> SoundLocations | None:
    """None if no clean inspection could have seen a failure."""
    seen_on = last_seen_sound(case)
    if seen_on is None:
        return None
    days = sorted(crack_days)
    beta, *on_crack_days = _betas_on(case, [seen_on, *days])
    if not math.isfinite(beta):
        return None
    known = {day: _bounded(own) for day, own in zip(days, on_crack_days, strict=True) if not math.isnan(own)}
    return SoundLocations(beta=_bounded(beta), locations=case.unrenewed_locations, betas_on_crack_days=known)
