"""The kernels that take a fleet and fill in each detail's figures.

importance factor of a variable = α²        with α the unit gradient of g in z at the design point
equivalent range = (Σ n · S^m / Σ n)^(1/m)  in MPa, at the mean slope and before any factor (Teng and Zho, 1986)
"""

import math

import numpy as np

from app.fatigue.compiled import Floats, Integers, Struct, Structs, inner, large_kernel, struct_type
from app.fatigue.damage.ranges import fill_sums, moment_of
from app.fatigue.traffic import set_year
from app.reliability.analysis.methods import Method, analyse, annual_from, remaining_life
from app.reliability.fleet import Fleet
from app.reliability.limit_state.function import Model, correlated, log_life_used_at_means, model_of
from app.reliability.limit_state.vectors import assign
from app.reliability.probability.estimate import (
    ANNUAL,
    FORM,
    HORIZON,
    IMPOSSIBLE,
    ITERATION_LIMIT,
    NEVER_REACHED,
    NOW,
    OK,
    Estimate,
    exact,
)
from app.reliability.probability.variables import log_value_at

_LEAST_FALL = 1e-4  # in FORM's β over a year; less than this, on a jump, is the search's own noise

ESTIMATE = struct_type(status=np.int64, beta=float, standard_error=float)
SUMMARY = struct_type(beta_form=float, irregular=bool, life_status=np.int64, remaining_life_years=float)
IMPORTANCE_FACTOR = struct_type(importance=float, design_value=float)
LOADING = struct_type(log_life_used=float, cycles=float, equivalent_range_mpa=float)


@inner
def _write(row: Struct, estimate: Estimate) -> None:
    row.status, row.beta, row.standard_error = estimate


@inner
def _set_importance_factors(model: Model, direction: Floats, beta_form: float, importance_factors: Structs) -> None:
    size, total = direction.size, 0.0
    for i in range(size):
        log_value = log_value_at(model.variables[i], beta_form * correlated(model, direction, i))
        importance_factors[i].design_value = math.exp(log_value)
    # The gradient in z, so that importance does not depend on the order of correlated variables.
    for i in range(size - 1, -1, -1):
        if model.cholesky.size:
            for j in range(i + 1, size):
                direction[i] -= model.cholesky[j * size + i] * direction[j]
            direction[i] /= model.cholesky[i * size + i]
        total += direction[i] ** 2
    for i in range(size):
        importance_factors[i].importance = direction[i] ** 2 / total


@inner
def _has_traffic(model: Model, year: float, until: float) -> bool:
    for p in range(model.periods.size):
        period = model.periods[p]
        running = period.from_year < until and period.to_year > year
        if running and period.cycles_per_year > 0 and period.end > period.start:
            return True
    return False


@large_kernel
def fill_figures(
    fleet: Fleet,
    selection: Integers,
    method: Method,
    years: Floats,
    target_betas: Floats,
    estimates: Structs,
    summaries: Structs,
    importance_factors: Structs,
) -> None:
    """For the details of the fleet whose numbers are in `selection`. It fills in the last three arrays.

    `years` and `estimates` (ESTIMATE) have a row for each detail of the fleet, and the columns NOW, ANNUAL, HORIZON and
    the timeline's. One column means β alone. `target_betas` and `summaries` (SUMMARY) have an entry for each detail,
    and `importance_factors` (IMPORTANCE_FACTOR) one for each variable.
    """
    for index in selection:
        model = model_of(fleet, index)
        row, summary, year = estimates[index], summaries[index], years[index, NOW]
        direction = np.zeros(model.variables.size)
        next_year = years[index, min(ANNUAL, row.size - 1)]
        now, annual, summary.beta_form, summary.irregular = analyse(model, method, year, next_year, direction)
        _write(row[NOW], now)
        own = importance_factors[model.detail.variable_start : model.detail.variable_end]
        if now.status == ITERATION_LIMIT:
            assign(direction, direction, math.nan)  # a search that did not settle says nothing of importance
        _set_importance_factors(model, direction, summary.beta_form, own)

        for column in range(1, row.size):
            until = years[index, column]
            if column == ANNUAL and annual.status in (OK, IMPOSSIBLE) and _has_traffic(model, year, until):
                estimate = annual
            elif until == math.inf:
                estimate = exact(NEVER_REACHED, math.nan)
            elif until >= year and not _has_traffic(model, year, until):
                estimate = exact(IMPOSSIBLE, math.inf) if column == ANNUAL else now
            else:
                estimate = analyse(model, method, until, until, direction).estimate
                if column == ANNUAL:
                    pinned = method.kind == FORM and summary.irregular and now.beta - estimate.beta < _LEAST_FALL
                    estimate = exact(ITERATION_LIMIT, math.nan) if pinned else annual_from(now, estimate)
                elif until > year and now.status == estimate.status == OK and estimate.beta > now.beta:
                    estimate = now  # β cannot rise with time, though two samples of it can
            _write(row[column], estimate)
            if column == HORIZON:
                summary.life_status, summary.remaining_life_years = remaining_life(
                    model, method, target_betas[index], year, now, until, estimate
                )


@large_kernel
def at_means(fleet: Fleet, year: float) -> Structs:
    """A row of LOADING for each detail by `year`, with every variable at its mean."""
    loadings = np.zeros(fleet.details.size, LOADING)
    for index in range(loadings.size):
        model, loading = model_of(fleet, index), loadings[index]
        set_year(model.periods, year)
        loading.log_life_used = log_life_used_at_means(model)
        slope, moment = model.detail.mean_slope, 0.0
        if slope != model.detail.table_slope:
            fill_sums(model.periods, model.ranges, model.powers, slope, slope)
        for p in range(model.periods.size):
            period = model.periods[p]
            loading.cycles += period.cycles
            moment += period.cycles * moment_of(period, model.ranges)
        loading.equivalent_range_mpa = math.exp(model.detail.log_top_mpa) * (moment / loading.cycles) ** (1 / slope)
    return loadings
