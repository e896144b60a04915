"""The five distributions, each as the logarithm of its value X at a standard normal z: X = F⁻¹(Φ(z)).

    lognormal    ln X = location + scale · z
    Weibull      ln X = location + scale · ln(−ln(1 − Φ(z)))
    normal          X = location + scale · z
    Gumbel          X = location − scale · ln(−ln Φ(z))
    uniform         X = location + scale · Φ(z)

X has the unit of the quantity that it stands for. The last three can reach zero, and a value below that acts as zero.
"""

import math
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from app.fatigue.compiled import Floats, Struct, inlined, inner, kernel, struct_type
from app.reliability.probability.normal import cdf, log_cdf, log_density


class Family(IntEnum):
    LOGNORMAL = 0
    NORMAL = 1
    WEIBULL = 2
    GUMBEL = 3
    UNIFORM = 4


class Role(IntEnum):
    """A variable's place in the limit state."""

    STRESS = 0  # a factor of B
    RESISTANCE = 1  # the strength R, or the intercept K
    SLOPE = 2  # m
    VOLUME = 3  # V, on all traffic
    CRITICAL_DAMAGE = 4  # Δ
    PERIOD_VOLUME = 5  # V_p, on one period's traffic


LOGNORMAL, NORMAL, WEIBULL = Family.LOGNORMAL, Family.NORMAL, Family.WEIBULL
GUMBEL, UNIFORM = Family.GUMBEL, Family.UNIFORM
STRESS, VOLUME, PERIOD_VOLUME = Role.STRESS, Role.VOLUME, Role.PERIOD_VOLUME
RESISTANCE, SLOPE, CRITICAL_DAMAGE = Role.RESISTANCE, Role.SLOPE, Role.CRITICAL_DAMAGE

VARIABLE = struct_type(
    family=np.int64,
    location=float,
    scale=float,
    mean=float,
    sd=float,
    role=np.int64,
    period=np.int64,  # for a PERIOD_VOLUME: the first period that takes its draw,
    period_count=np.int64,  # and how many in a row do
    # The rest is the kernels' working space.
    origin=float,  # the current line is z = origin + c · step
    step=float,
    log_value=float,
    sensitivity=float,  # of ln δ, or of the threshold, to log_value
)
VARIABLE_WORKING_SPACE = (0,) * 4

# Below this many scales the logarithm continues as a steep line. A draw at or below zero then acts
# as zero (within 0.0002 of z), yet keeps a gradient that leads the search back. A load's falls faster
# still, with the cube: no load does no damage, even where the resistance is zero too.
_FLOOR = 1e-5
_SMALL_COV = 1e-4  # below this the Weibull shape follows from its limit, as the exact equation drowns in rounding
_INVERSE_SHAPES = (1e-5, 100.0)  # they bracket every other coefficient of variation that a definition allows
_FAR_TAIL = -8.0  # below this z, −ln(1 − Φ) equals Φ to the last digit


class Marginal(NamedTuple):
    family: Family
    location: float
    scale: float
    mean: float
    sd: float


def normal(mean: float, sd: float) -> Marginal:
    return Marginal(NORMAL, mean, sd, mean, sd)


def lognormal(mean: float, sd: float) -> Marginal:
    variance_ln = math.log1p((sd / mean) ** 2)
    return Marginal(LOGNORMAL, math.log(mean) - variance_ln / 2, math.sqrt(variance_ln), mean, sd)


def lognormal_by_median(median: float, sd_ln: float) -> Marginal:
    mean = median * math.exp(sd_ln**2 / 2)
    return Marginal(LOGNORMAL, math.log(median), sd_ln, mean, mean * math.sqrt(math.expm1(sd_ln**2)))


def weibull(mean: float, sd: float) -> Marginal:
    """Two parameters, for minima."""
    inverse_shape = _weibull_inverse_shape(sd / mean)
    return Marginal(WEIBULL, math.log(mean) - math.lgamma(1 + inverse_shape), inverse_shape, mean, sd)


@lru_cache(maxsize=1024)
def _weibull_inverse_shape(cov: float) -> float:
    if cov < _SMALL_COV:
        return cov * math.sqrt(6) / math.pi
    spread = math.log1p(cov**2)

    def mismatch(inverse_shape: float) -> float:
        return math.lgamma(1 + 2 * inverse_shape) - 2 * math.lgamma(1 + inverse_shape) - spread

    return float(scipy.optimize.brentq(mismatch, *_INVERSE_SHAPES, xtol=1e-14))


def gumbel(mean: float, sd: float) -> Marginal:
    """For maxima."""
    scale = sd * math.sqrt(6) / math.pi
    return Marginal(GUMBEL, mean - np.euler_gamma * scale, scale, mean, sd)


def uniform(lower: float, upper: float) -> Marginal:
    return Marginal(UNIFORM, lower, upper - lower, (lower + upper) / 2, (upper - lower) / math.sqrt(12))


@inner
def _log_hazard(z: float) -> float:
    """ln(−ln(1 − Φ(z)))"""
    return log_cdf(z) if z < _FAR_TAIL else math.log(-log_cdf(-z))


@inner
def _value(variable: Struct, z: float) -> float:
    if variable.family == NORMAL:
        reduced = z
    elif variable.family == GUMBEL:
        reduced = -_log_hazard(-z)
    elif variable.family == UNIFORM:
        reduced = cdf(z)
    else:
        raise ValueError("this distribution has no value")
    value: float = variable.location + variable.scale * reduced
    return value


@inner
def _is_load(variable: Struct) -> bool:
    return variable.role in (STRESS, VOLUME, PERIOD_VOLUME)


@inner
def _log_value_of_others(variable: Struct, z: float) -> float:
    log_value: float
    if variable.family == WEIBULL:
        log_value = variable.location + variable.scale * _log_hazard(z)
    elif variable.family == UNIFORM and variable.location == 0:
        log_value = math.log(variable.scale) + log_cdf(z)
    else:
        value, floor = _value(variable, z), _FLOOR * variable.scale
        log_value = math.log(value) if value > floor else math.log(floor) + value / floor - 1
        if value < 0 and _is_load(variable):
            log_value += (value / floor) ** 3
    return log_value


@inlined
def log_value_at(variable: Struct, z: float) -> float:
    if variable.family == LOGNORMAL:
        log_value: float = variable.location + variable.scale * z
        return log_value
    if variable.family == NORMAL and variable.location + variable.scale * z > _FLOOR * variable.scale:
        return math.log(variable.location + variable.scale * z)
    return _log_value_of_others(variable, z)


@inner
def log_value_gradient(variable: Struct, z: float) -> float:
    """d log_value / dz"""
    scale: float = variable.scale
    if variable.family == LOGNORMAL:
        return scale
    if variable.family == WEIBULL:
        return scale * math.exp(log_density(z) - log_cdf(-z) - _log_hazard(z))
    if variable.family == UNIFORM and variable.location == 0:
        return math.exp(log_density(z) - log_cdf(z))
    if variable.family == NORMAL:
        reduced_gradient = 1.0
    elif variable.family == GUMBEL:
        reduced_gradient = math.exp(log_density(z) - log_cdf(z) - _log_hazard(-z))
    elif variable.family == UNIFORM:
        reduced_gradient = math.exp(log_density(z))
    else:
        raise ValueError("this distribution has no gradient")
    value, floor = _value(variable, z), _FLOOR * scale
    if value < 0 and _is_load(variable):
        reduced_gradient *= 1 + 3 * (value / floor) ** 2
    return scale * reduced_gradient / max(value, floor)


@inner
def log_floor_correction(variable: Struct) -> float:
    """ln of the gradient of the current `log_value` over that of a true logarithm, which knows no floor."""
    has_floor = variable.family in (NORMAL, GUMBEL) or (variable.family == UNIFORM and variable.location != 0)
    return min(variable.log_value - math.log(_FLOOR * variable.scale), 0.0) if has_floor else 0.0


@kernel
def _log_values(variable: Struct, z: Floats) -> Floats:
    """ln X at each z, for one row of VARIABLE."""
    values = np.empty(z.size)
    for i in range(z.size):
        values[i] = log_value_at(variable, z[i])
    return values


def log_values(marginal: Marginal, z: Floats) -> Floats:
    return _log_values(np.array([(*marginal, 0, 0, 0, *VARIABLE_WORKING_SPACE)], VARIABLE)[0], z)
