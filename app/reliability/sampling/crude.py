"""Crude Monte Carlo, as Imam et al. (2006) use it: draw every variable and count the failures.

    p = failures / samples        β = −Φ⁻¹(p)        standard error of β = √(p · (1 − p) / samples) / φ(β)

It needs some failures and some survivals, so a million samples reach a β of about 4. Samples come in blocks, so memory
does not grow with their number. Times are calendar years.
"""

import math

import numpy as np
from scipy import special

from app.fatigue.compiled import Floats, Integers, Structs, inner, large_kernel
from app.fatigue.damage import rules
from app.fatigue.damage.draw import MOVING
from app.fatigue.damage.ranges import moment_of
from app.fatigue.traffic import cycles_by
from app.reliability.fleet import Fleet
from app.reliability.limit_state.function import (
    Model,
    correlated,
    log_life_used_at_means,
    log_life_used_not_inlined,
    model_of,
    reduce_draw,
)
from app.reliability.probability.estimate import (
    ANNUAL,
    IMPOSSIBLE,
    LIFE_LIMIT_YEARS,
    NEVER_REACHED,
    NO_FAILURE_SEEN,
    NO_SURVIVAL_SEEN,
    NOW,
    OK,
    SAMPLE_LIMIT,
)
from app.reliability.probability.variables import (
    CRITICAL_DAMAGE,
    PERIOD_VOLUME,
    RESISTANCE,
    SLOPE,
    STRESS,
    VOLUME,
    log_value_at,
)
from app.reliability.stopping import checkpoint

_BLOCK_VALUES = 2**17  # a megabyte, which stays in the processor's cache
_ROUNDING = 1e-9  # in ln δ, by which the bound may err
_SIGNIFICANCE = 0.05  # of the lower bound on β
_LEAST_FAILURES = 10  # fewer say too little about when the target is reached
_LIFE_GRID_YEARS = np.geomspace(0.01, LIFE_LIMIT_YEARS, 1400)  # in steps of 1 %


@inner
def _has_failed(model: Model, cycles: Floats) -> bool:
    for p in range(cycles.size):
        model.periods[p].cycles = cycles[p]
    reduce_draw(model)
    return log_life_used_not_inlined(model, MOVING) >= 0


@inner
def _log_bound(model: Model, cycles: Floats) -> float:
    """ln δ on the first slope alone with all variables at 1: it bounds δ, cheaply. Infinite if it does not."""
    detail = model.detail
    log_factor = rules.log_upper_bound(detail.rule_code, detail.slope, detail.slope_after_knee, detail.log_knee_cycles)
    if log_factor == math.inf:
        return math.inf
    moment = 0.0
    for p in range(cycles.size):
        moment += cycles[p] * moment_of(model.periods[p], model.ranges)
    bound: float = math.log(moment) + detail.log_volume
    bound += detail.slope * (detail.log_stress_factor + detail.log_top_mpa)
    if detail.by_strength:
        bound -= detail.log_reference_cycles + detail.slope * detail.log_resistance
    else:
        bound -= detail.log_resistance
    return float(bound + log_factor)


@inner
def _count_block(model: Model, normals: Floats, cycles: Floats, first_failures: Integers, enough: int) -> None:
    """For one detail. `cycles` has a row for each year, and a column for each period."""
    variables, slope = model.variables, model.detail.slope
    resistance_power = slope if model.detail.by_strength else 1.0
    last, counted = first_failures.size - 1, 0
    for count in first_failures:
        counted += count
    bound = math.nan
    for sample in range(normals.shape[0]):
        # Once enough have failed by some year, later years cannot matter.
        while last > 0 and counted - first_failures[last] >= enough:
            counted -= first_failures[last]
            last, bound = last - 1, math.nan
        if math.isnan(bound):
            bound = _log_bound(model, cycles[last])
        log_most, most_volume = bound, 0.0
        for i in range(variables.size):
            variable = variables[i]
            value = variable.log_value = log_value_at(variable, correlated(model, normals[sample], i))
            if variable.role == PERIOD_VOLUME:
                most_volume = max(most_volume, value)
            elif variable.role == STRESS:
                log_most += slope * value
            elif variable.role == RESISTANCE:
                log_most -= resistance_power * value
            elif variable.role == SLOPE:
                log_most = math.inf
            elif variable.role == VOLUME:
                log_most += value
            elif variable.role == CRITICAL_DAMAGE:
                log_most -= value
            else:
                raise ValueError("this role has no place in the bound on damage")
        if log_most + most_volume < -_ROUNDING or not _has_failed(model, cycles[last]):
            continue
        survived, failed = -1, last
        while failed - survived > 1:
            middle = (survived + failed) // 2
            if _has_failed(model, cycles[middle]):
                failed = middle
            else:
                survived = middle
        first_failures[failed] += 1
        counted += 1


@large_kernel
def _count_failures(
    fleet: Fleet, selection: Integers, normals: Floats, years: Floats, first_failures: Integers, enough: Integers
) -> None:
    """Add to first_failures[row, k] the samples that fail after years[row, k − 1] and by years[row, k].

    There is a row for each detail of `selection`, and its years ascend. `normals` has a row for each sample. Once
    enough[row] samples have failed by some year, the later years are counted no further.
    """
    for row in range(selection.size):
        model = model_of(fleet, selection[row])
        log_life_used_at_means(model)  # fills the sums over the ranges
        cycles = np.zeros((years.shape[1], model.periods.size))
        for k in range(years.shape[1]):
            for p in range(model.periods.size):
                cycles[k, p] = cycles_by(model.periods[p], years[row, k])
        _count_block(model, normals, cycles, first_failures[row], enough[row])


def failures_by(
    fleet: Fleet, selection: Integers, years: Floats, *, samples: int, seed: int, enough: Integers | None = None
) -> Integers:
    """How many samples have failed by each year, exactly up to `enough`. The details have equally many variables."""
    detail = fleet.details[selection[0]]
    size = int(detail["variable_end"] - detail["variable_start"])
    order = years.argsort(axis=1)
    ascending = np.take_along_axis(years, order, axis=1)
    counts = np.zeros(years.shape, np.int64)
    enough = np.full(selection.size, samples + 1) if enough is None else enough
    generator = np.random.Generator(np.random.SFC64(seed))
    block = np.empty((_BLOCK_VALUES // size, size))
    for done in range(0, samples, len(block)):
        normals = generator.standard_normal(out=block[: samples - done])
        _count_failures(fleet, selection, normals, ascending, counts, enough)
        checkpoint()
    np.put_along_axis(counts, order, counts.cumsum(axis=1), axis=1)
    return counts


def fill_estimates(
    fleet: Fleet, selection: Integers, years: Floats, estimates: Structs, *, samples: int, seed: int
) -> None:
    """Replace FORM's estimates with counted ones, except where failure is impossible."""
    rows = estimates[selection]
    reached = np.where(np.isfinite(years[selection]), years[selection], -math.inf)
    failures = failures_by(fleet, selection, reached, samples=samples, seed=seed)
    trials = np.full(failures.shape, samples)
    if failures.shape[1] > ANNUAL:
        failures[:, ANNUAL] -= failures[:, NOW]
        trials[:, ANNUAL] -= failures[:, NOW]
    counted = (rows["status"] != NEVER_REACHED) & ((rows["status"] != IMPOSSIBLE) | (failures > 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        probability = failures / trials
        beta = -special.ndtri(probability)
        error = np.sqrt(probability * (1 - probability) / trials * 2 * math.pi) * np.exp(beta**2 / 2)
    status = np.select([failures == trials, failures == 0], [NO_SURVIVAL_SEEN, NO_FAILURE_SEEN], OK)
    for field, values in (("status", status), ("beta", beta), ("standard_error", error)):
        rows[field][counted] = values[counted]
    estimates[selection] = rows


def fill_lives(
    fleet: Fleet,
    selection: Integers,
    years: Floats,
    target_betas: Floats,
    summaries: Structs,
    *,
    samples: int,
    seed: int,
) -> None:
    """The remaining life: the years until the share of failed samples reaches that of the target β."""
    needed = samples * special.ndtr(-target_betas[selection])
    lives = np.append(0.0, _LIFE_GRID_YEARS)
    grid = years[selection, NOW, None] + lives
    enough = np.ceil(needed).astype(np.int64)
    failures = failures_by(fleet, selection, grid, samples=samples, seed=seed, enough=enough)
    for index, counts, count in zip(selection, failures, needed, strict=True):
        k = int(np.searchsorted(counts, count))
        if k == 0 and counts[0] >= _LEAST_FAILURES:
            status, life = OK, 0.0
        elif count < _LEAST_FAILURES:
            status, life = SAMPLE_LIMIT, math.nan
        elif k == lives.size:
            status, life = OK, math.inf
        else:
            status, life = OK, float(np.interp(count, counts[k - 1 : k + 1], lives[k - 1 : k + 1]))
        summaries[index]["life_status"], summaries[index]["remaining_life_years"] = status, life


def beta_lower_bound(samples: int) -> float:
    """What seeing no failure shows, with 95 % confidence."""
    return float(-special.ndtri(-math.expm1(math.log(_SIGNIFICANCE) / samples)))
