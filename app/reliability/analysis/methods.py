"""β at a given year by the chosen method, and the figures that follow from β over time.

    β(t) = −Φ⁻¹(P(δ(t) ≥ 1))        remaining life = the years until β(t) falls to the target

Times are calendar years. No credit is given for inspections.
"""

import math
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, allocating, inner
from app.fatigue.damage.ranges import moment_of
from app.fatigue.traffic import set_year, swap_years, total_by, year_reaching
from app.reliability.form.search import find_design_points
from app.reliability.fosm import fosm
from app.reliability.limit_state.function import Model, log_life_used_at_means
from app.reliability.limit_state.vectors import assign
from app.reliability.line_sampling.sampler import sample_lines
from app.reliability.probability.estimate import (
    CERTAIN,
    FORM,
    FOSM,
    IMPOSSIBLE,
    ITERATION_LIMIT,
    LIFE_LIMIT_YEARS,
    LINE_SAMPLING,
    NOT_RANDOM,
    OK,
    SAMPLE_LIMIT,
    Estimate,
    exact,
    is_answer,
)
from app.reliability.probability.normal import annual_index

_RIVAL = 4  # in β squared: a second design point within this holds over a tenth as much probability as the first
_CLEARLY_APART = 5  # standard errors between a rough β and the target
# The search for the remaining life, which runs on ln Σ n · S^m.
_MOST_STEPS = 80
_SHARE_OF_TOLERANCE, _FIRST_ORDER_TOLERANCE = 5, 1e-5  # β must come within a fifth of sampling's tolerance, or this
_LEAST_PROGRESS = 0.6  # a step that leaves more of the margin has stalled
_LAST_MARGIN, _LAST_STEP = 15, 0.03  # a secant that is closing in leaves an error far below its last margin and step
_CLOSED_BRACKET = 1e-6  # β jumps past the target here
_MOST_REACH = 4  # until a bracket is found, steps stay within this many times a reach that doubles
_LEAST_LIFE_YEARS = 1e-9  # a detail that is above its target has some life left


class Method(NamedTuple):
    kind: int  # a MethodKind
    tolerance: float  # on the standard error of β
    samples: Floats  # for line sampling, from `sobol_normals`
    stop_flag: Integers  # see `stopping`


class RemainingLife(NamedTuple):
    status: int
    years: float  # infinite past LIFE_LIMIT_YEARS


class Analysis(NamedTuple):
    estimate: Estimate
    annual: Estimate  # only where asked for and sampled on the same lines; otherwise SAMPLE_LIMIT
    beta_form: float  # signed distance of the design point; NaN without one
    irregular: bool  # the design point lies on a jump, or a second one is nearly as near


@inner
def _is_stressed(model: Model) -> bool:
    for p in range(model.periods.size):
        period = model.periods[p]
        if period.cycles > 0 and period.end > period.start:
            return True
    return False


@allocating
def analyse(model: Model, method: Method, year: float, next_year: float, direction: Floats) -> Analysis:
    """`direction` becomes the unit vector in u towards failure. The annual index runs to `next_year`, if later."""
    unknown = exact(SAMPLE_LIMIT, math.nan)
    if method.stop_flag[0]:
        return Analysis(exact(ITERATION_LIMIT, math.nan), unknown, math.nan, False)
    set_year(model.periods, next_year)
    swap_years(model.periods)
    set_year(model.periods, year)
    if not _is_stressed(model):
        return Analysis(exact(IMPOSSIBLE, math.inf), unknown, math.nan, False)
    if model.variables.size == 0:
        return Analysis(exact(NOT_RANDOM, math.nan), unknown, math.nan, False)
    if method.kind == FOSM:
        return Analysis(fosm(model, direction), unknown, math.nan, False)
    if method.kind not in (FORM, LINE_SAMPLING):
        raise ValueError("this method has no kernel")

    points = find_design_points(model, method.kind == LINE_SAMPLING)
    if points.found == 0:
        empty = exact(IMPOSSIBLE if points.beta_sign > 0 else CERTAIN, points.beta_sign * math.inf)
        return Analysis(empty if points.converged else exact(ITERATION_LIMIT, math.nan), unknown, math.nan, False)
    assign(direction, points.directions[0], points.beta_sign)
    beta = points.beta_sign * points.radii[0]
    estimate, yearly = exact(OK if points.converged else ITERATION_LIMIT, beta), unknown
    if method.kind == LINE_SAMPLING:
        estimate, yearly = sample_lines(model, points, method.samples, method.tolerance, next_year > year)
    rival = points.found > 1 and points.radii[1] ** 2 < points.radii[0] ** 2 + _RIVAL
    return Analysis(estimate, yearly, beta if points.converged else math.nan, points.on_jump or rival)


@inner
def annual_from(now: Estimate, next_year: Estimate) -> Estimate:
    """The annual index from two separate estimates of β, a year apart."""
    for status in (now.status, next_year.status):
        if not is_answer(status):
            return exact(status, math.nan)
    if next_year.status != OK:
        return next_year
    error = next_year.standard_error
    if now.status == OK:
        error = math.hypot(2 * error, now.standard_error)  # a bound: the probability at least doubles
    return Estimate(OK, annual_index(now.beta, next_year.beta), error)


@inner
def _usable(estimate: Estimate, target_beta: float) -> bool:
    """An estimate short of its tolerance still tells on which side of the target it lies."""
    return is_answer(estimate.status) or abs(estimate.beta - target_beta) > _CLEARLY_APART * estimate.standard_error


@allocating
def remaining_life(
    model: Model,
    method: Method,
    target_beta: float,
    year: float,
    now: Estimate,
    horizon_year: float,
    horizon: Estimate,
) -> RemainingLife:
    """The years from `year` until β falls to the target, by a safeguarded secant method.

    The search runs on the logarithm of Σ n · S^m, against which β is nearly straight.
    """
    if not _usable(now, target_beta):
        return RemainingLife(now.status, math.nan)
    if now.beta <= target_beta:
        return RemainingLife(OK, 0.0)
    periods = model.periods
    log_life_used_at_means(model)
    moments, direction = np.zeros(periods.size), np.zeros(model.variables.size)
    for p in range(periods.size):
        moments[p] = moment_of(periods[p], model.ranges)
    last = math.log(total_by(periods, moments, year + LIFE_LIMIT_YEARS))
    safe = previous = math.log(total_by(periods, moments, year))
    unsafe, previous_margin, reach = math.inf, now.beta - target_beta, 1.0
    load, estimate = math.log(total_by(periods, moments, horizon_year)), horizon
    close = method.tolerance / _SHARE_OF_TOLERANCE if method.kind == LINE_SAMPLING else _FIRST_ORDER_TOLERANCE

    for attempt in range(_MOST_STEPS):
        if not _usable(estimate, target_beta):
            return RemainingLife(estimate.status, math.nan)
        margin = estimate.beta - target_beta
        if margin > 0:
            safe = load
        else:
            unsafe = load
        if safe >= last:
            return RemainingLife(OK, math.inf)
        step = -margin * (load - previous) / (margin - previous_margin)
        stalled = not abs(margin) < _LEAST_PROGRESS * abs(previous_margin)
        previous, previous_margin = load, margin
        near = abs(margin) < (close if stalled else _LAST_MARGIN * close)
        found = near and abs(step) < _LAST_STEP and safe <= load + step <= min(unsafe, last)
        if found or unsafe - safe < _CLOSED_BRACKET:
            load = load + step if found else safe
            return RemainingLife(OK, max(year_reaching(periods, moments, math.exp(load)) - year, _LEAST_LIFE_YEARS))
        is_level = step > last - load or (attempt > 0 and not step > 0)  # as it looks, β never reaches the target
        if unsafe == math.inf and (safe == -math.inf or is_level):
            load = last
        elif unsafe == math.inf:
            load, reach = min(load + (min(step, _MOST_REACH * reach) if step > 0 else reach), last), 2 * reach
        elif safe == -math.inf:
            load, reach = load - (min(-step, _MOST_REACH * reach) if step < 0 else reach), 2 * reach
        else:
            load = load + step if not stalled and safe < load + step < unsafe else (safe + unsafe) / 2
        trial_year = min(year_reaching(periods, moments, math.exp(load)), year + LIFE_LIMIT_YEARS)
        estimate = analyse(model, method, trial_year, trial_year, direction).estimate
    return RemainingLife(ITERATION_LIMIT, math.nan)
