"""The kernels' rows by name, and the fields of a result that are not a β."""

import math
from typing import NamedTuple

from app.assessment.resolving import Case
from app.assessment.results.reporting import finite
from app.definitions.quantities import mean_of
from app.definitions.results import Json

_GREATEST_LOG = 700.0  # of a float


class Summary(NamedTuple):
    beta_form: float
    is_irregular: bool  # FORM's design point lies on a jump, or has a rival
    life_status: int
    life_years: float


class LoadingTotals(NamedTuple):
    log_life_used: float
    cycles: float
    equivalent_range_mpa: float


class ImportanceFactor(NamedTuple):
    """Of one variable."""

    importance: float  # α², its share of the variance of g
    design_value: float


def damage_fields(case: Case, at_means: LoadingTotals, by_design: LoadingTotals) -> Json:
    critical_damage = mean_of(case.uncertainty.critical_damage or 1.0)
    return {
        "damage": _damage(at_means.log_life_used + math.log(critical_damage)),
        "design_damage": _damage(by_design.log_life_used),
        "cycles": by_design.cycles,
        "equivalent_range_mpa": finite(by_design.equivalent_range_mpa),
    }


def variable_fields(case: Case, factors: list[ImportanceFactor]) -> Json:
    return {
        "importance": _by_name(case, [factor.importance for factor in factors]) or {},
        "design_point": _by_name(case, [factor.design_value for factor in factors]),
    }


def _damage(log_damage: float) -> float | None:
    return math.exp(log_damage) if log_damage < _GREATEST_LOG else None


def _by_name(case: Case, values: list[float]) -> dict[str, float] | None:
    if not values or not math.isfinite(sum(values)):
        return None
    return {variable.name: value for variable, value in zip(case.variables, values, strict=True)}
