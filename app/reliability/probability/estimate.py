"""The methods, and what each answers for one year: a status, the reliability index β and its standard error."""

import math
from enum import IntEnum
from typing import NamedTuple

from app.fatigue.compiled import inner


class MethodKind(IntEnum):
    FOSM = 0
    FORM = 1
    LINE_SAMPLING = 2
    CRUDE_SAMPLING = 3


FOSM, FORM = MethodKind.FOSM, MethodKind.FORM
LINE_SAMPLING, CRUDE_SAMPLING = MethodKind.LINE_SAMPLING, MethodKind.CRUDE_SAMPLING

# The columns of a detail's estimates. Those of the timeline follow.
NOW, ANNUAL, HORIZON, TIMELINE = range(4)

LIFE_LIMIT_YEARS = 10_000.0  # a longer remaining life is reported as beyond the limit


class Status(IntEnum):
    OK = 0
    IMPOSSIBLE = 1  # no draw fails: β = +∞
    CERTAIN = 2  # every draw fails: β = −∞
    NOT_RANDOM = 3
    NO_GRADIENT = 4  # FOSM, where the means do no damage
    ITERATION_LIMIT = 5
    SAMPLE_LIMIT = 6
    NO_FAILURE_SEEN = 7
    NO_SURVIVAL_SEEN = 8
    NEVER_REACHED = 9  # a point of a timeline that the traffic does not get to


OK, IMPOSSIBLE, CERTAIN = Status.OK, Status.IMPOSSIBLE, Status.CERTAIN
NOT_RANDOM, NO_GRADIENT, NEVER_REACHED = Status.NOT_RANDOM, Status.NO_GRADIENT, Status.NEVER_REACHED
ITERATION_LIMIT, SAMPLE_LIMIT = Status.ITERATION_LIMIT, Status.SAMPLE_LIMIT
NO_FAILURE_SEEN, NO_SURVIVAL_SEEN = Status.NO_FAILURE_SEEN, Status.NO_SURVIVAL_SEEN


class Estimate(NamedTuple):
    status: int  # a Status
    beta: float  # may hold a rough value even where the status is not OK
    standard_error: float  # NaN unless sampled


@inner
def exact(status: int, beta: float) -> Estimate:
    """An estimate that was not sampled."""
    return Estimate(status, beta, math.nan)


@inner
def is_answer(status: int) -> bool:
    """Whether β is known, though it may be infinite. Under any other status it is unknown."""
    return status in (OK, IMPOSSIBLE, CERTAIN)
