"""What inspections do to a probability of failure.

Inspections that found no crack weigh each outcome by the chance that they would have missed it (Bayes' rule):

    P(failure in a step | none found) = P(failure in the step) · missed(step) / P(none found)

All of these are given survival so far. It holds for any β, but where few survivors fit the findings it is rough.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats

_NEARLY_CERTAIN = -1e-12  # as a logarithm; it keeps β finite
_LEAST_SURVIVORS = 30  # as an effective number of draws
_NOTABLE_SURVIVAL = 0.01  # below this the survivors hardly weigh, however rough they are
_TINY = 1e-300


class NoDetection(NamedTuple):
    log_probability: float = 0.0  # that the inspections so far found nothing
    is_rough: bool = False


def beta_of_log(log_probability: float) -> float:
    return -float(special.ndtri_exp(min(log_probability, _NEARLY_CERTAIN)))


def no_detection(
    log_probabilities: Floats, log_missed: Floats, weights: Floats, missed: Floats, *, least: float
) -> NoDetection:
    """Over those that fail within the time steps, and those that outlast them.

    `log_probabilities` and `log_missed` are for each step; `weights` and `missed` for each survivor that was drawn.
    """
    unseen, failing = weights * missed, np.exp(log_probabilities)
    surviving = max(1 - failing.sum(), 0.0)
    is_rough = surviving > _NOTABLE_SURVIVAL and not unseen.sum() ** 2 > _LEAST_SURVIVORS * (unseen**2).sum()
    probability = float(failing @ np.exp(log_missed))
    probability += surviving * unseen.sum() / max(weights.sum(), _TINY)
    return NoDetection(math.log(max(probability, least)), is_rough)


def with_detection(beta: float, detection_probability: float | None) -> float:
    """Brühwiler and Kunz (1993), eq. 2: p_rupture = p_f · (1 − p_cd). NaN with no p_cd."""
    if detection_probability is None:
        return math.nan
    if detection_probability >= 1:
        return beta if math.isnan(beta) else math.inf
    return -float(special.ndtri_exp(special.log_ndtr(-beta) + math.log1p(-detection_probability)))
