"""What strain gauges could show. They remove the scatter of the stress factors, and may move their mean either way.

With α² the summed importance of those factors, the index after measuring is (β − α·z) / √(1 − α²), where z is standard
normal. It meets a target with the chance Φ((β − target · √(1 − α²)) / α). That is exact for a limit state that is
linear in standard normal space, and holds to first order otherwise.
"""

import math
from typing import NamedTuple

from scipy import special

from app.assessment.resolving import Case
from app.definitions.results import Json
from app.reliability.probability.variables import STRESS


def chance_to_hold(case: Case, result: Json, target_beta: float) -> float | None:
    """None with no random stress factor, and where `beta` says nothing of the detail."""
    names = [variable.name for variable in case.variables if variable.role == STRESS]
    beta, importance = result["beta"], result["importance"]
    if not (names and importance) or beta is None or case.history.crack or case.history.has_unexplained_crack:
        return None
    share = min(math.fsum(importance[name] for name in names), 1.0)
    if share == 0 or math.isinf(target_beta):
        return 1.0 if beta >= target_beta else 0.0
    return float(special.ndtr((beta - target_beta * math.sqrt(1 - share)) / math.sqrt(share)))


class ChancesOfChange(NamedTuple):
    """That a measurement takes `beta` across its target. One of them is 0, or both are None."""

    chance_to_rise: float | None
    chance_to_fall: float | None


def chances_of_change(result: Json) -> ChancesOfChange:
    chance, target_beta = result["chance_to_hold_if_measured"], result["target_beta_from_new"]
    if chance is None:
        return ChancesOfChange(None, None)
    if target_beta is not None and result["beta"] >= target_beta:
        return ChancesOfChange(0.0, 1 - chance)
    return ChancesOfChange(chance, 0.0)
