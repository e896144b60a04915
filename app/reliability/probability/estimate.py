"""What every method answers for one year."""

import math
from typing import NamedTuple

from app.fatigue.compiled import inner

FOSM, FORM, LINE_SAMPLING, CRUDE_SAMPLING = range(4)

# The columns of a detail's estimates. Those of the timeline follow.
NOW, ANNUAL, HORIZON, TIMELINE = range(4)

LIFE_LIMIT_YEARS = 10_000.0  # a longer remaining life is reported as beyond the limit

(
    OK,
    IMPOSSIBLE,  # no draw fails: β = +∞
    CERTAIN,  # every draw fails: β = −∞
    NOT_RANDOM,
    NO_GRADIENT,  # FOSM, where the means do no damage
    ITERATION_LIMIT,
    SAMPLE_LIMIT,
    NO_FAILURE_SEEN,
    NO_SURVIVAL_SEEN,
    NEVER_REACHED,  # a point of a timeline that the traffic does not get to
) = range(10)


class Estimate(NamedTuple):
    status: int
    beta: float  # may hold a rough value even where the status is not OK
    standard_error: float  # NaN unless sampled


@inner
def exact(status: int, beta: float) -> Estimate:
    return Estimate(status, beta, math.nan)
