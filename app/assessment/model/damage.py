"""A case's damage with every variable at its mean, by the kernels that give a result's."""

import math
from collections.abc import Sequence

from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case
from app.definitions.quantities import mean_of
from app.reliability.analysis.figures import at_means
from app.reliability.fleet import pack
from app.reliability.stopping import checkpoint


def damages_by(case: Case, years: Sequence[float]) -> list[float]:
    fleet = pack([limit_state(case)])
    log_critical = math.log(mean_of(case.uncertainty.critical_damage or 1.0))
    logs = []
    for year in years:
        checkpoint()
        logs.append(float(at_means(fleet, float(year))["log_life_used"][0]) + log_critical)
    return [math.exp(log) if log < 700 else math.inf for log in logs]
