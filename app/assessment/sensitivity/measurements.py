"""What a measurement would be worth: the detail with the scatter of what is measured halved."""

import math
from collections.abc import Iterator
from typing import Literal, assert_never

from app.assessment.resolving import Case, with_model
from app.assessment.sensitivity.parameters import with_uncertainty
from app.assessment.sensitivity.quantities import scattered
from app.definitions.results import Json
from app.reliability.probability import variables as role

_LEFT = 0.5
_Measurement = Literal["stresses", "strength", "critical_damage", "traffic"]
_KINDS: dict[_Measurement, tuple[str, tuple[int, ...]]] = {
    "stresses": ("strain measurements under traffic", (role.STRESS,)),
    "strength": ("fatigue tests of this kind of detail", (role.RESISTANCE, role.SLOPE)),
    "critical_damage": ("fatigue tests under this spectrum", (role.CRITICAL_DAMAGE,)),
    "traffic": ("records and counts of the traffic", (role.VOLUME, role.PERIOD_VOLUME)),
}


def _narrowed(case: Case, measurement: _Measurement) -> Case:
    def halved(part: object, *names: str) -> Json:
        return {name: scattered(value, _LEFT) for name in names if (value := getattr(part, name)) is not None}

    uncertainty = case.uncertainty
    if measurement == "strength":
        curve = case.curve.model_copy(update=halved(case.curve, "slope", "intercept", "strength_mpa"))
        return with_model(case, curve, uncertainty)
    if measurement == "stresses":
        factors = {name: scattered(factor, _LEFT) for name, factor in uncertainty.stress_factors.items()}
        return with_uncertainty(case, stress_factors=factors)
    if measurement == "critical_damage":
        return with_uncertainty(case, **halved(uncertainty, "critical_damage"))
    if measurement == "traffic":
        return with_uncertainty(case, **halved(uncertainty, "volume_factor", "period_volume_factor"))
    assert_never(measurement)


def measured_cases(case: Case) -> Iterator[tuple[Json, Case]]:
    """Those that this detail has variables for. A crack's life does not depend on the S-N model, so it has none."""
    for measurement, (name, roles) in () if case.history.crack else _KINDS.items():
        if variables := [variable.name for variable in case.variables if variable.role in roles]:
            yield {"name": name, "measurement": measurement, "variables": variables}, _narrowed(case, measurement)


def worth(item: Json) -> float:
    """Where the median has failed, knowing more lowers β. It is worth as much."""
    return -math.inf if item["beta_horizon_change"] is None else float(abs(item["beta_horizon_change"]))


def advice_of(case: Case, ranked: list[Json]) -> str:
    if case.history.crack:
        return "A crack is on record. Its length, its growth and the stresses at it are what to measure."
    if not ranked or worth(ranked[0]) == -math.inf:
        return "No measurement can be ranked, as the detail has no finite β at the horizon."
    best, years = ranked[0], ranked[0]["remaining_life_change_years"]
    life = f", and the remaining life by {years:+.0f} years" if years and abs(years) >= 0.5 else ""
    words = (
        f"{best['name'].capitalize()} would be worth most. Halving the scatter that they concern would move β at the "
        f"horizon by {best['beta_horizon_change']:+.2f}{life}."
    )
    stresses = next((item for item in ranked if item["measurement"] == "stresses"), None)
    if stresses is None:
        return f"{words} The model takes the stresses as certain, so it cannot show what measuring them is worth."
    if stresses is not best and stresses["beta_horizon_change"] is not None:
        change = stresses["beta_horizon_change"]
        return f"{words} On the bridge itself, strain measurements would move it by {change:+.2f}."
    return words
