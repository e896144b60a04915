"""A plan's indices against time, at more points than the plan itself needs."""

import numpy as np

from app.assessment.inputs.cracks import planned_technique, technique_of
from app.assessment.inspections.bayesian_updating import BayesianUpdate
from app.assessment.inspections.intervals import Risk, Trials
from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case
from app.assessment.results.reporting import finite
from app.definitions.options import Options, year_of
from app.definitions.results import Json
from app.reliability.fleet import pack
from app.reliability.inspection.bayes import beta_of_log
from app.reliability.inspection.time_to_failure import time_steps, times_to_failure

_STEPS = 12


def reliability_profile(case: Case, plan: Json, options: Options) -> list[Json]:
    """As the plan's `timeline`, except that without an interval there is no `beta_rupture`."""
    if not plan["timeline"]:
        return []
    as_of, case = options.day, case.seen_in(options.year).without_planned_work()
    state, start = limit_state(case), year_of(as_of)
    fleet, needed = pack([state]), time_steps(state.periods, start, start + plan["reference_years"])
    even, step = np.linspace(needed[0], needed[-1], _STEPS + 1, retstep=True)
    years = np.union1d(needed, even[np.abs(even[:, None] - needed).min(axis=1) > step / 3])
    (prior,) = times_to_failure(fleet, [years], options.beta_tolerance, options.seed)
    if prior is None or not prior.has_failures:
        return []
    technique = technique_of(planned_technique(case.detail), case.library)
    update = BayesianUpdate(case, state, fleet, 0, prior, options.seed)
    trials = Trials(case, update, technique, as_of, meets_target=True)
    trials.may_wait = plan["next_due"] > plan["as_of"]  # the plan's dates, whatever these samples say
    planned = _indices(trials.at(plan["interval_days"])) if plan["interval_days"] else [None] * (years.size - 1)
    return [
        {"year": year, "beta_uninspected": without, "beta_rupture": inspected}
        for year, without, inspected in zip(years[1:].tolist(), _indices(trials.uninspected), planned, strict=True)
    ]


def _indices(risk: Risk) -> list[float | None]:
    return [finite(beta_of_log(log_probability)) for log_probability in risk.log_probabilities]
