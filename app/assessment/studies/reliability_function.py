"""β alone, at any years and under any factor on the stresses, by the kernels that give a result's."""

import math
from collections.abc import Sequence

import numpy as np

from app.assessment.evaluation import METHODS
from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case
from app.definitions.options import Options
from app.fatigue.compiled import Floats
from app.reliability.analysis.solve import solve
from app.reliability.fleet import pack
from app.reliability.probability import estimate as code
from app.reliability.probability.estimate import NOW

_CLEAR_ERRORS = 5


class ReliabilityFunction:
    """Its indices are +∞ where failure is impossible, −∞ where it is certain, and NaN where there is no answer."""

    def __init__(self, case: Case, options: Options) -> None:
        self.state = limit_state(case)
        self.fleet, self._options = pack([self.state]), options

    def betas(self, years: Sequence[float] | Floats, *, log_stress: float = 0.0, against: float = math.nan) -> Floats:
        """An estimate short of its tolerance counts only if it lies clearly to one side of `against`."""
        details, options = np.repeat(self.fleet.details, len(years)), self._options
        details["log_stress_factor"] += log_stress
        found = solve(
            self.fleet._replace(details=details),
            METHODS[options.method],
            np.array(years, float).reshape(-1, 1),
            np.zeros(len(years)),
            tolerance=options.beta_tolerance,
            seed=options.seed,
        ).estimates[:, NOW]
        status, beta = found["status"], found["beta"]
        with np.errstate(invalid="ignore"):
            clear = (status == code.SAMPLE_LIMIT) & (np.abs(beta - against) > _CLEAR_ERRORS * found["standard_error"])
        known = [(status == code.OK) | clear, status == code.IMPOSSIBLE, status == code.CERTAIN]
        return np.select(known, [beta, math.inf, -math.inf], math.nan)

    def beta(self, year: float, *, log_stress: float = 0.0, against: float = math.nan) -> float:
        return float(self.betas([year], log_stress=log_stress, against=against)[0])
