"""How much heavier a new member must be, to hold its target from new, uninspected, through the reference period."""

import math
from collections.abc import Sequence

import numpy as np

from app.assessment.inspections.intervals import reference_years
from app.assessment.inspections.updating import Subject
from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case
from app.definitions.options import Options
from app.reliability.analysis.solve import solve
from app.reliability.fleet import LimitState, pack
from app.reliability.probability import estimate as code

_SCALES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)  # of the stress ranges
_LOG_SCALES = np.array([math.log(scale) for scale in _SCALES])


def _renewed(subject: Subject, options: Options) -> LimitState:
    case, state, history = subject.case, subject.state, subject.case.history
    if case.section is None:  # then its spectra stay as they are
        return state._replace(periods=[period.since(options.year) for period in state.periods])
    renewed = history._replace(renewed_on=options.day, replaced_on=(*history.replaced_on, options.day))
    return limit_state(case.with_history(renewed))


def _beta_needed(case: Case) -> float:
    needed = case.target.without_survival().beta
    return max(needed, case.group.beta_needed(needed)) if case.group else needed


def renewal_scales(subjects: Sequence[Subject], options: Options) -> list[float | None]:
    """For each, the largest scale on its stress ranges that holds; None if none does. All are bisected together."""
    if not subjects:
        return []
    fleet = pack([_renewed(subject, options) for subject in subjects])
    ends = np.array([options.year + reference_years(subject.case, options.year) for subject in subjects])
    needed = np.array([_beta_needed(subject.case) for subject in subjects])
    low, high = np.zeros(len(subjects), np.int64), np.full(len(subjects), len(_SCALES))  # places in _SCALES
    while (is_open := low < high).any():
        middle = np.where(is_open, (low + high - 1) // 2, 0)
        details = fleet.details.copy()
        details["log_stress_factor"] += _LOG_SCALES[middle]
        estimates = solve(
            fleet._replace(details=details),
            code.LINE_SAMPLING,
            np.where(is_open, ends, math.nan)[:, None],
            np.zeros(len(subjects)),
            tolerance=options.beta_tolerance,
            seed=options.seed,
        ).estimates[:, 0]
        status = estimates["status"]
        holds = (status == code.IMPOSSIBLE) | ((status == code.OK) & (estimates["beta"] >= needed))
        low, high = np.where(is_open & ~holds, middle + 1, low), np.where(is_open & holds, middle, high)
    return [_SCALES[place] if place < len(_SCALES) else None for place in low.tolist()]
