"""Mean-value FOSM, the first-order second-moment method (Teng and Zho, 1986, eq. 7 to 11).

    β = g(means) / σ_g        σ_g² = Σ_ij ρ_ij · (∂g / ∂X_i) · σ_i · (∂g / ∂X_j) · σ_j

It uses only means and deviations, so it is rough in the tails. It has no answer where the means do no damage.
"""

import math

from app.fatigue.compiled import Floats, inner
from app.fatigue.damage.draw import MOVING
from app.reliability.limit_state.function import Model, log_life_used_at_means
from app.reliability.limit_state.gradient import set_damage_sensitivities
from app.reliability.probability.estimate import NO_GRADIENT, OK, Estimate, exact


@inner
def fosm(model: Model, direction: Floats) -> Estimate:
    """The index at the current year; `direction` becomes the unit gradient of ln δ in u."""
    value = log_life_used_at_means(model)
    if value == -math.inf:
        return exact(NO_GRADIENT, math.nan)
    set_damage_sensitivities(model, MOVING)
    size, variance = direction.size, 0.0
    for j in range(size):
        direction[j] = 0.0
        for i in range(j, size if model.cholesky.size else j + 1):
            variable = model.variables[i]
            loading = model.cholesky[i * size + j] if model.cholesky.size else 1.0
            direction[j] += loading * variable.sensitivity * variable.sd / variable.mean
        variance += direction[j] ** 2
    if not 0 < variance < math.inf:
        return exact(NO_GRADIENT, math.nan)
    for j in range(size):
        direction[j] /= math.sqrt(variance)
    return exact(OK, -value / math.sqrt(variance))
