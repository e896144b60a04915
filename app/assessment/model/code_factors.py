"""Two factors of EN 1993-1-9 on a detail's strength.

k_s = (25 mm / t)^0.2    for a transverse butt weld thicker than 25 mm, in every figure
1 / γ_Mf                 in the design damage alone
"""

import math
from collections.abc import Sequence

from app.assessment.resolving import Case
from app.catalogue.standards import standards
from app.definitions.details import Detail
from app.reliability.fleet import Fleet


def log_size_effect(case: Case, *, by_strength: bool, slope: float) -> float:
    """What it adds to ln R, or else to ln K."""
    thickness_mm, effect = case.detail.thickness_mm, standards().size_effect
    if thickness_mm is None or thickness_mm <= effect.from_thickness_mm or not case.curve.takes_size_effect:
        return 0.0
    log_factor = effect.exponent * math.log(effect.from_thickness_mm / thickness_mm)
    return log_factor if by_strength else slope * log_factor


def gamma_mf_of(detail: Detail) -> float:
    given = detail.gamma_mf
    return standards().gamma_mf.factors[given] if isinstance(given, str) else given or 1.0


def with_gamma_mf(design: Fleet, cases: Sequence[Case]) -> Fleet:
    """To divide the whole curve, with its knee and cut-off, is to multiply the stresses."""
    details = design.details.copy()
    details["log_stress_factor"] += [math.log(gamma_mf_of(case.detail)) for case in cases]
    return design._replace(details=details)
