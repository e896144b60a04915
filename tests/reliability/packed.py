"""Made-up limit states, packed by hand, so that the methods are tested with nothing of `assessment` between."""

import math

import numpy as np
from scipy import integrate, stats

from app.fatigue.damage.rules import RuleCode
from app.fatigue.spectra import histogram
from app.reliability.analysis.solve import solve
from app.reliability.fleet import Constants, LimitState, Period, Variable, pack
from app.reliability.probability.variables import Role, lognormal_by_median, normal

YEARS = 100.0
SD_LN = math.hypot(0.3, 3 * 0.1)  # of δ under `plane`


def state(median_damage, *variables, cutoff_ratio=None):
    """One range of 50 MPa on one slope of 3, whose δ after YEARS is as given where every variable is 1.

    `cutoff_ratio` is the cut-off's stress over that range.
    """
    cycles = 1e7
    life = cycles / median_damage
    log_cutoff = math.log(life / cutoff_ratio**3) if cutoff_ratio else math.inf
    constants = Constants(
        rule_code=RuleCode.MINER,
        is_linear=True,
        has_fatigue_limit=False,
        by_strength=False,
        log_reference_cycles=math.log(2e6),
        log_knee_cycles=math.log(2e6),
        log_cutoff_cycles=log_cutoff,
        slope_after_knee=0.0,
        slope_increase=0.0,
        slope=3.0,
        mean_slope=3.0,
        log_resistance=math.log(life * 50**3),
        log_stress_factor=0.0,
        log_volume=0.0,
    )
    return LimitState(constants, [Period(0.0, math.inf, cycles / YEARS, 0.0, 0.0, histogram([50], [1]))], variables)


def stress(sd_ln):
    return Variable("stress", lognormal_by_median(1, sd_ln), Role.STRESS)


def critical_damage(marginal):
    return Variable("critical_damage", marginal, Role.CRITICAL_DAMAGE)


def plane(beta):
    """All lognormal, so that the limit state is a plane at this distance."""
    return state(math.exp(-beta * SD_LN), critical_damage(lognormal_by_median(1, 0.3)), stress(0.1))


def two_modes(median_damage):
    """It fails under a high stress, or with a critical damage next to zero."""
    return state(median_damage, critical_damage(normal(1, 0.25)), stress(0.3))


def surface_of_two_modes(median_damage, u_stress):
    """The critical damage's u on the limit state."""
    return (median_damage * np.exp(0.9 * u_stress) - 1) / 0.25


def beta_of_two_modes(median_damage):
    u = np.linspace(-10, 10, 20_001)
    return stats.norm.isf(
        integrate.trapezoid(stats.norm.pdf(u) * stats.norm.cdf(surface_of_two_modes(median_damage, u)), u)
    )


def solved(states, method, target_beta=2.0, **options):
    """After YEARS, within the next year, and 25 years later."""
    years = np.tile([YEARS, YEARS + 1, YEARS + 25], (len(states), 1))
    return solve(pack(states), method, years, np.full(len(states), target_beta), **options)


def betas_of_plane(beta):
    """For the three columns of `solved`."""
    next_year, horizon = (beta - math.log(1 + years / YEARS) / SD_LN for years in (1, 25))
    within_year = stats.norm.sf(next_year) - stats.norm.sf(beta)
    return [beta, stats.norm.isf(within_year / stats.norm.cdf(beta)), horizon]


def life_of_plane(beta, target_beta=2.0):
    return max(YEARS * math.expm1((beta - target_beta) * SD_LN), 0.0)
