"""Line sampling: Monte Carlo with the direction of the design point integrated exactly.

    P(rare event) = mean of Φ(−c) over the lines        β = −beta_sign · Φ⁻¹(P)

A line through a sampled point, parallel to that direction, enters the rare event at c (see `limit_state/root.py`).
With several design points, each scores only the cell of space nearest to its own direction.
The points are independently scrambled Sobol' sets, whose scatter gives the standard error. The lines double until that
is within the tolerance on β. Where the probability turns out to lie away from the design points, importance sampling
takes over. It is tested from β = −3 to 8. `samples` is a table from `sobol_normals`.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats, allocating, inner
from app.reliability.form.search import DesignPoints
from app.reliability.form.starts import may_have_other_modes
from app.reliability.limit_state.function import Model, has_discontinuities, second_slope, set_line_direction
from app.reliability.line_sampling.adaptive import add_weighted_lines, fit_mixture
from app.reliability.line_sampling.exploration import explore
from app.reliability.line_sampling.lines import REPLICATES, add_lines, is_monotonic, needs_scan
from app.reliability.line_sampling.monotonic_lines import monotonic_lines
from app.reliability.probability.estimate import IMPOSSIBLE, ITERATION_LIMIT, OK, SAMPLE_LIMIT, Estimate, exact
from app.reliability.probability.normal import log_cdf, log_density, log_probability_between, quantile_of_log
from app.reliability.probability.sobol import sobol_uniforms

_FIRST_LINES = 2 * REPLICATES
_ANNUAL_LINES = 4096  # no more are drawn for the annual index alone
_FIRST_WEIGHTED_LINES = 16 * REPLICATES  # weights scatter, so fewer would not show the error
_ROUGH_ERROR = 0.02  # of the annual index: few lines fail within the year
_LEAST_CHANGE = 1e-4  # of the probability in a year; less is lost in the tolerance of the roots
_STEEP = 20.0  # d ln δ / dc at which the onset of damage at a fatigue limit is as good as a jump
_LEAST_ERROR = 1e-5  # what finding the roots leaves, even where all lines agree
_RARE_LINES_AT_JUMP = 1.4  # as Agresti and Coull add two cases to a small count
_RARE_LINES_IF_CURVED = 0.2  # a knee or a curved surface changes a line's score far less than a jump does
_TRIAL_LINES, _USUAL_ERROR = 1024, 0.01  # by then it shows whether _ANNUAL_LINES will bring the error down to this
_FAIR_SHARE = 1 / 3  # of the most failures that a year could add: those that are missed then weigh much as they do in β
_OUT_OF_REACH = 8  # times the tolerance; Sobol' points seldom beat the square-root law by more


class Sampled(NamedTuple):
    estimate: Estimate
    annual: Estimate  # SAMPLE_LIMIT unless it was asked for, and these lines can give it


class _Mean(NamedTuple):
    value: float
    standard_error: float


@lru_cache(maxsize=16)
def sobol_normals(seed: int, dimensions: int, lines: int) -> Floats:
    """Row i belongs to replicate i mod REPLICATES. A longer table begins with a shorter one."""
    streams = np.random.default_rng(seed).spawn(REPLICATES)
    sets = [sobol_uniforms(dimensions, lines // REPLICATES, stream) for stream in streams]
    return np.asarray(special.ndtri(np.stack(sets, axis=1).reshape(lines, dimensions)))


@inner
def _mean_and_error(values: Floats) -> _Mean:
    mean = variance = 0.0
    for value in values:
        mean += value / values.size
    for value in values:
        variance += (value - mean) ** 2 / (values.size - 1)
    return _Mean(mean, math.sqrt(variance / values.size))


@inner
def _error_in_beta(beta: float, relative_error: float) -> float:
    """For the relative error of Φ(−β)."""
    return math.hypot(relative_error * math.exp(log_cdf(-beta) - log_density(beta)), _LEAST_ERROR)


@inner
def _rare_lines_error(model: Model, points: DesignPoints) -> float:
    """The error, in lines' worth of score, from rare lines past a jump or a knee, which the scatter hides."""
    detail = model.detail
    if model.variables.size == 1:
        return 0.0
    if has_discontinuities(detail) or detail.has_fatigue_limit:
        return _RARE_LINES_AT_JUMP
    return _RARE_LINES_IF_CURVED if points.is_curved or second_slope(detail, detail.slope) != detail.slope else 0.0


@inner
def _annual(
    beta_sign: float, sums: Floats, log_scale: float, distance: float, least_error: float, work: Floats
) -> Estimate:
    """The annual index from the sums of `add_lines`. `distance` is beta_sign · β.

    SAMPLE_LIMIT where the probability changes too much in the year for shared lines.
    """
    total, change = _mean_and_error(sums[0]).value, _mean_and_error(sums[1]).value
    if not -0.5 * total < change < total:
        return exact(SAMPLE_LIMIT, math.nan)
    log_share = log_scale + math.log(beta_sign * change) - log_cdf(beta_sign * distance)
    if not -math.inf < log_share < 0:
        return exact(OK if beta_sign * change <= 0 else SAMPLE_LIMIT, math.nan)
    survival_gain = -math.exp(log_scale - log_cdf(distance)) if beta_sign > 0 else 1 / total
    for r in range(REPLICATES):
        work[r] = sums[1, r] / change - sums[0, r] * survival_gain
    index = -quantile_of_log(log_share)
    return Estimate(OK, index, _error_in_beta(index, math.hypot(_mean_and_error(work).standard_error, least_error)))


@inner
def _is_out_of_reach(error: float, lines: int, most_lines: int, tolerance: float) -> bool:
    """Whether all the lines would leave the error far above the tolerance, even at the pace of Sobol' points."""
    return not error * math.sqrt(lines / most_lines) < _OUT_OF_REACH * tolerance


@inner
def _may_be_uneven(model: Model, points: DesignPoints) -> bool:
    """Whether a few lines can hold most of the probability. Importance sampling then takes over from a slow run."""
    return bool(points.is_curved or has_discontinuities(model.detail) or model.detail.has_fatigue_limit)


@allocating
def _around_design_points(
    model: Model, points: DesignPoints, samples: Floats, tolerance: float, annual: bool
) -> Sampled:
    beta_sign, log_unit = points.beta_sign, log_cdf(-points.radii[0])
    sums, work = np.zeros((2 if annual else 1, REPLICATES)), np.zeros(REPLICATES)
    offset, scan = np.zeros(samples.shape[1]), np.zeros(points.found)
    for k in range(points.found):
        set_line_direction(model, points.directions[k])
        scan[k] = needs_scan(model, points, k, samples, offset)
    rare_lines_error = _rare_lines_error(model, points)

    done, lines = 0, 2 * _FIRST_LINES if points.is_curved or points.found > 1 else _FIRST_LINES
    while True:
        for k in range(points.found):
            set_line_direction(model, points.directions[k])
            add_lines(model, points, k, samples[done:lines], scan[k] > 0, sums, offset)
        done, lines = lines, 2 * lines
        total, error = _mean_and_error(sums[0])
        if math.isnan(total):
            return Sampled(exact(ITERATION_LIMIT, math.nan), exact(ITERATION_LIMIT, math.nan))
        log_scale = log_unit - math.log(done / REPLICATES)
        distance = -quantile_of_log(log_scale + math.log(total))
        standard_error = _error_in_beta(distance, math.hypot(error / total, rare_lines_error / done))

        yearly = (
            _annual(beta_sign, sums, log_scale, distance, rare_lines_error / done, work)
            if annual
            else exact(SAMPLE_LIMIT, math.nan)
        )
        # Where it would stay rough for longer, importance sampling is the cheaper way.
        may_settle = yearly.standard_error * math.sqrt(min(done / _FIRST_WEIGHTED_LINES, 1.0)) < _ROUGH_ERROR
        settled = not may_settle or yearly.standard_error <= tolerance or done >= _ANNUAL_LINES
        enough = standard_error <= tolerance
        out_of_reach = done >= _ANNUAL_LINES and _is_out_of_reach(standard_error, done, samples.shape[0], tolerance)
        foreseen = standard_error * math.sqrt(min(done / _ANNUAL_LINES, 1.0))
        hands_over = done >= _TRIAL_LINES and foreseen > max(tolerance, _USUAL_ERROR) and _may_be_uneven(model, points)
        if (settled and enough) or out_of_reach or hands_over or lines > samples.shape[0]:
            return Sampled(Estimate(OK if enough else SAMPLE_LIMIT, beta_sign * distance, standard_error), yearly)


@allocating
def _around_peaks(
    model: Model,
    points: DesignPoints,
    samples: Floats,
    tolerance: float,
    annual: bool,
    log_known: float,
    log_survival: float,
) -> Estimate:
    """The index of the rare event, or of failing within the year over the probability of survival.

    `log_known` is ln of the probability that the lines around the design points gave, or −∞ if they gave none to
    trust. The index is NaN if they have missed nothing, and IMPOSSIBLE if no line scores, however far out.
    """
    lines, nothing = monotonic_lines(model, points, annual), exact(SAMPLE_LIMIT, math.nan)
    if math.isnan(lines.direction[0]):
        return nothing
    peaks, has_missed = explore(model, points, lines, log_known, samples)
    if log_known > -math.inf and not has_missed:
        return nothing
    mixture = fit_mixture(model, lines, peaks, samples)
    if mixture.log_unit == -math.inf:
        return exact(IMPOSSIBLE, math.inf)
    sums, offset = np.zeros(REPLICATES), np.zeros(samples.shape[1])
    done, count = 0, _FIRST_WEIGHTED_LINES // 2 if annual else _FIRST_WEIGHTED_LINES
    while True:
        add_weighted_lines(model, lines, mixture, samples[done:count], sums, offset)
        done, count = count, 2 * count
        total, error = _mean_and_error(sums)
        index = -quantile_of_log(mixture.log_unit + math.log(total * REPLICATES / done) - log_survival)
        standard_error = _error_in_beta(index, math.hypot(error / total, 1 / done))
        if standard_error <= tolerance:
            return Estimate(OK, index, standard_error)
        give_up = done >= _ANNUAL_LINES and (
            annual or _is_out_of_reach(standard_error, done, samples.shape[0], tolerance)
        )
        if give_up or count > samples.shape[0]:
            return Estimate(SAMPLE_LIMIT, index, standard_error)


@inner
def _overrules(second: Estimate, first: Estimate) -> bool:
    """Whether the estimate around the peaks is the better: it is precise, or it shows the first to be wrong."""
    if not math.isfinite(second.beta):
        return False
    agree = abs(second.beta - first.beta) < 2 * second.standard_error
    return second.status == OK or not (agree and first.standard_error < second.standard_error)


@inner
def _follows_beta(model: Model, points: DesignPoints, beta: float, log_within_year: float) -> bool:
    """Whether the failures of the year lie where those so far do, so that lines which serve β serve them too.

    Under a linear rule, no draw's δ grows by more than the cycles of the period that grow most. If the lines show a
    fair share of the failures that this would add, no other draws can add many more.
    """
    if not model.detail.is_linear or points.is_curved or points.on_jump or points.beta_sign < 0:
        return False
    growth = 1.0
    for p in range(model.periods.size):
        if model.periods[p].other_cycles > 0:
            growth = max(growth, model.periods[p].other_cycles / model.periods[p].cycles)
    log_most = log_probability_between(beta - math.log(growth) / points.gradients[0], beta)
    return log_within_year > log_most + math.log(_FAIR_SHARE)


@allocating
def _checked_annual(
    model: Model,
    points: DesignPoints,
    samples: Floats,
    tolerance: float,
    now: Estimate,
    yearly: Estimate,
    has_missed: bool,
) -> Estimate:
    """The annual index from the shared lines, unless importance sampling finds that they missed a part of it.

    `has_missed` says that it found so for β.
    """
    log_survival = log_cdf(now.beta)
    log_known = log_cdf(-yearly.beta) + log_survival
    is_noise = not log_known > log_cdf(-abs(now.beta)) + math.log(_LEAST_CHANGE)
    if is_noise or not yearly.standard_error <= max(2 * tolerance, _ROUGH_ERROR):
        log_known = -math.inf
    elif _rare_lines_error(model, points) == 0 or (
        not has_missed and _follows_beta(model, points, now.beta, log_known)
    ):
        return yearly
    second = _around_peaks(model, points, samples, tolerance, True, log_known, log_survival)
    if is_noise:
        if second.status == IMPOSSIBLE:  # the traffic does no damage to any detail that has survived
            return second
        yearly = exact(OK, math.nan)
    if not _overrules(second, yearly):
        return yearly
    if second.beta < 0:  # most survivors fail, so the survivors at the end say more
        return exact(SAMPLE_LIMIT, math.nan)
    survival_error = now.standard_error * math.exp(log_density(now.beta) - log_survival)
    return Estimate(OK, second.beta, math.hypot(second.standard_error, _error_in_beta(second.beta, survival_error)))


@allocating
def sample_lines(model: Model, points: DesignPoints, samples: Floats, tolerance: float, annual: bool) -> Sampled:
    """β at the current year, and on request the annual index, from the periods' `other_cycles`."""
    # Few of the lines through the onset of damage at a fatigue limit fail within a year, so they are not asked.
    at_onset = (
        model.detail.has_fatigue_limit and model.variables.size > 1 and (points.on_jump or points.gradients[0] > _STEEP)
    )
    estimate, yearly = _around_design_points(model, points, samples, tolerance, annual and not at_onset)
    if at_onset and math.isfinite(estimate.beta):
        yearly = exact(OK, math.nan)
    other_modes, has_missed = may_have_other_modes(model, points.beta_sign), False
    if other_modes or has_discontinuities(model.detail) or (_may_be_uneven(model, points) and estimate.status != OK):
        log_known = log_cdf(-points.beta_sign * estimate.beta) if estimate.status == OK else -math.inf
        for k in range(points.found if other_modes else 0):
            set_line_direction(model, points.directions[k])
            if not is_monotonic(model, points.beta_sign):  # a line may cross a strip too narrow for its scan
                log_known = -math.inf
        status, distance, error = _around_peaks(model, points, samples, tolerance, False, log_known, 0.0)
        second = Estimate(status, points.beta_sign * distance, error)
        has_missed = _overrules(second, estimate)
        if has_missed:
            estimate = second
    if annual and yearly.status == OK:
        yearly = _checked_annual(model, points, samples, tolerance, estimate, yearly, has_missed)
    return Sampled(estimate, yearly)
