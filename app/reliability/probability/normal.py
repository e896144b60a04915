"""The standard normal distribution Φ, in logarithms so that far tails do not underflow.

    p_f = Φ(−β)        annual p_f = (Φ(−β_next year) − Φ(−β)) / Φ(β)

It holds for any z.
"""

import math

from app.fatigue.compiled import inner

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_SERIES_BELOW = -35.0  # Φ underflows near −38, so the asymptotic series of Mills' ratio takes over
_MOST_NEWTON_STEPS, _LAST_NEWTON_STEP = 50, 1e-9  # the error after such a step is about its square


@inner
def log_density(z: float) -> float:
    return -0.5 * z * z - _LOG_ROOT_TWO_PI


@inner
def cdf(z: float) -> float:
    return 0.5 * math.erfc(-z * _ROOT_HALF)


@inner
def log_cdf(z: float) -> float:
    if z > 0:
        return math.log1p(-cdf(-z))
    if z > _SERIES_BELOW:
        return math.log(cdf(z))
    w = 1 / (z * z)
    return log_density(z) - math.log(-z) + math.log1p(-w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w))))


@inner
def log_probability_between(low: float, high: float) -> float:
    if low > 0:
        low, high = -high, -low
    return log_cdf(high) + math.log(-math.expm1(min(log_cdf(low) - log_cdf(high), 0.0)))


@inner
def quantile_of_log(log_probability: float) -> float:
    """z such that ln Φ(z) is the value given."""
    sign = 1.0
    if log_probability > -math.log(2):
        sign, log_probability = -1.0, math.log(-math.expm1(min(log_probability, 0.0)))
    if log_probability == -math.inf:
        return -sign * math.inf
    z = -math.sqrt(-2 * log_probability)  # below the root, from where Newton's steps cannot overshoot
    for _ in range(_MOST_NEWTON_STEPS):
        value = log_cdf(z)
        step = (log_probability - value) * math.exp(value - log_density(z))
        z += step
        if abs(step) < _LAST_NEWTON_STEP:
            break
    return sign * z


@inner
def annual_index(beta: float, beta_next_year: float) -> float:
    """The index of failing within the year, given survival so far. NaN unless β falls."""
    if not beta_next_year < beta:
        return math.nan
    if beta_next_year < 0:  # survival is then the rarer outcome
        return quantile_of_log(log_cdf(beta_next_year) - log_cdf(beta))
    log_failed = log_cdf(-beta_next_year)
    log_within_year = log_failed + math.log(-math.expm1(log_cdf(-beta) - log_failed))
    return -quantile_of_log(log_within_year - log_cdf(beta))
