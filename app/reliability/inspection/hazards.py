"""The time to failure under other hazards, such as those that a crack in a like location leaves.

A step's hazard is the probability of failing within it, given survival to its start; see `time_to_failure`.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from app.reliability.inspection.time_to_failure import TimeToFailure


def with_hazards(prior: TimeToFailure, beta: float, changed: Callable[[float, float], float]) -> TimeToFailure:
    """`beta` is the new index from new at the start. `changed` takes the prior's at a step's start, and ln hazard."""
    log_survived = special.log_ndtr(prior.betas[:-1]) - special.log_ndtr(prior.betas[0])
    steps = zip(prior.betas[:-1].tolist(), prior.log_probabilities.tolist(), log_survived.tolist(), strict=True)
    log_hazards = np.array(
        [
            changed(start, min(failed - survived, 0.0)) if survived > -math.inf else 0.0
            for start, failed, survived in steps
        ]
    )
    log_survivals = np.append(0.0, special.log_ndtr(-special.ndtri_exp(log_hazards)).cumsum())
    betas = special.ndtri_exp(special.log_ndtr(beta) + log_survivals)
    return prior._replace(betas=betas, log_probabilities=log_survivals[:-1] + log_hazards)
