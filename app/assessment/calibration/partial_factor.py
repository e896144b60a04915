"""Code calibration (Teng and Zho 1986): the β of a code's designs, and the factor that brings them to a target.

    β(stress ranges / γ) = target    at the end of the design life

γ is the partial factor. For several details it is the one that meets the least, the mean, or the least squares of their
margins. It is sought from 0.01 to 100.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, assert_never

import numpy as np
import scipy
from scipy import special

from app.assessment.model.cumulative_traffic import cycles_of
from app.assessment.model.limit_states import design_fleet, nominal_periods
from app.assessment.resolving import Case, curve_of, resolve
from app.assessment.results.reporting import finite
from app.assessment.results.warnings import about_input
from app.assessment.studies.reliability_function import ReliabilityFunction
from app.assessment.studies.searching import FACTORS, largest_log_factor
from app.assessment.studies.size import check_size, size_of
from app.assessment.work import FEWER_DETAILS, SEARCH_POINTS, TYPICAL_SHARE, Work, check_total
from app.catalogue import Library
from app.definitions.calibrations import CalibrationRequest, DesignedDetail, StrengthScatter, TrafficLevel
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.options import Options
from app.definitions.quantities import Distribution, is_random, mean_of
from app.definitions.results import Json
from app.reliability.analysis.figures import at_means
from app.reliability.probability.variables import RESISTANCE, STRESS

_CLOSE = 1e-6  # in the logarithm of a factor
_FAR = 40.0  # stands for an infinite β in a sum
_BOUNDS = f"no factor from {FACTORS[0]:g} to {FACTORS[1]:g}"


class _Situation(NamedTuple):
    """One detail under one loading, at the end of its design life."""

    position: int
    level: str | None
    case: Case
    reliability: ReliabilityFunction
    year: float
    target: float
    weight: float

    def beta(self, log_stress: float) -> float:
        return self.reliability.beta(self.year, log_stress=log_stress, against=self.target)

    def margin(self, log_stress: float) -> float:
        return float(np.clip(self.beta(log_stress), -_FAR, _FAR)) - self.target

    def refusal(self, cause: str) -> InvalidInput:
        level = f" (traffic level {self.level})" if self.level else ""
        return InvalidInput.at(f"/details/{self.position}", cause + level)


def strength_cov(scatter: StrengthScatter, slope: float) -> float:
    """The paper prints it without the root."""
    return math.hypot(scatter.life_cov, scatter.model_cov) / slope


def calibrate(request: CalibrationRequest, library: Library) -> Json:
    """A Calibration. Raises InvalidInput, with pointers from the request."""
    options = request.options()
    situations = list(_situations(request, library, options))
    designed = [situation.beta(0.0) for situation in situations]
    for situation, beta in zip(situations, designed, strict=True):
        if math.isnan(beta):
            cause = f"the method {options.method} finds none" if situation.case.variables else "nothing is random"
            raise situation.refusal(f"has no β to calibrate: {cause}")
    own = [largest_log_factor(situation.margin) for situation in situations]
    common = _common(request, situations, own)
    calibrated = [situation.beta(common) for situation in situations]
    weights = [situation.weight for situation in situations]
    return {
        "partial_factor": math.exp(-common),
        "criterion": request.criterion,
        "beta_range": _spread(designed, weights),
        "beta_range_calibrated": _spread(calibrated, weights),
        "items": [_item(*row, options) for row in zip(situations, designed, own, calibrated, strict=True)],
        "method": options.method,
    }


def _situations(request: CalibrationRequest, library: Library, options: Options) -> Iterator[_Situation]:
    levels: Sequence[TrafficLevel | None] = request.traffic_levels or [None]
    size, work = 0, 0.0
    for position, detail in enumerate(request.details):
        for number, level in enumerate(levels):
            try:
                case = resolve(_detail(detail, level, library), library)
                work += Work(case, options).indices(2 * SEARCH_POINTS)  # for its own factor, and the common one
            except InvalidInput as error:
                part = error.faults[0].pointer.split("/")[1]
                of_level = part in ("loading", "uncertainty") and getattr(level, part, None) is not None
                raise error.under(f"/traffic_levels/{number}" if of_level else f"/details/{position}") from None
            check_size(size := size + size_of(case), "/details", "details")
            check_total(TYPICAL_SHARE * work, "/details", FEWER_DETAILS)
            label, weight = (level.name or str(number), level.weight) if level else (None, 1.0)
            year, target = (
                _end_of_life(case, request, options),
                request.target_beta or case.target.without_survival().beta,
            )
            situation = _Situation(
                position, label, case, ReliabilityFunction(case, options), year, target, weight * detail.weight
            )
            if year == math.inf or not cycles_of(case).between(-math.inf, year):
                raise situation.refusal("its traffic does not last for the design life, or has not begun by then")
            yield situation


def _detail(given: DesignedDetail, level: TrafficLevel | None, library: Library) -> Detail:
    parts = {name: value for name, value in given if name in Detail.model_fields}
    if level:
        parts |= {"loading": level.loading, "uncertainty": level.uncertainty or given.uncertainty}
    if given.strength_scatter:
        parts["curve"] = _with_scatter(curve_of(given.curve, library), given.strength_scatter)
    return Detail.model_construct(**parts)


def _with_scatter(curve: Curve, scatter: StrengthScatter) -> Curve:
    if curve.strength_mpa is None or is_random(curve.strength_mpa) or is_random(curve.slope):
        raise InvalidInput.at("/strength_scatter", "needs a curve whose slope and strength_mpa are plain numbers")
    cov = strength_cov(scatter, mean_of(curve.slope))
    strength = Distribution(distribution="lognormal", mean=mean_of(curve.strength_mpa), cov=cov)
    return curve.model_copy(update={"strength_mpa": strength})


def _end_of_life(case: Case, request: CalibrationRequest, options: Options) -> float:
    if request.cycles is not None:
        return cycles_of(case).year_after(case.periods[0].from_year, request.cycles)
    return case.first_traffic_year + request.design_life_years if request.design_life_years else options.year


def _common(request: CalibrationRequest, situations: list[_Situation], own: list[float]) -> float:
    """The logarithm of the factor on the stresses. `own` has each situation's."""
    for situation, log_stress in zip(situations, own, strict=True):
        if math.isnan(log_stress):
            raise situation.refusal(f"the method {request.method} finds no β for it on the way to the target")
        if log_stress == -math.inf and request.criterion == "minimum":
            raise situation.refusal(
                f"no load meets its target of {situation.target:g}: {_BOUNDS} does. A strength or a critical damage "
                "that can reach zero, as a normal one can, puts a ceiling on β"
            )
    weights = np.array([situation.weight for situation in situations])

    def margins(log_stress: float) -> np.ndarray:
        return np.array([situation.margin(log_stress) for situation in situations])

    if request.criterion == "minimum":
        common = min(own)
    elif request.criterion == "mean":
        common = largest_log_factor(lambda log_stress: float(weights @ margins(log_stress) / weights.sum()))
    elif request.criterion == "least_squares":
        common = _least(lambda log_stress: float(weights @ margins(log_stress) ** 2), min(own), max(own))
    else:
        assert_never(request.criterion)
    if not math.isfinite(common):
        raise InvalidInput.at("/target_beta", f"{_BOUNDS} is found that brings these details to the target")
    return common


def _least(cost: Callable[[float], float], low: float, high: float) -> float:
    """Where the cost is least, between two logarithms of a factor. NaN if it is not finite there."""
    if not low < high:
        return low
    low, high = np.clip([low, high], *np.log(FACTORS)).tolist()
    best = scipy.optimize.minimize_scalar(cost, bounds=(low, high), options={"xatol": _CLOSE})
    return float(best.x) if math.isfinite(best.fun) else math.nan


def _spread(betas: list[float], weights: list[float]) -> Json:
    with np.errstate(invalid="ignore"):
        mean = float(np.average(betas, weights=weights))
    return {"least": finite(float(np.min(betas))), "mean": finite(mean), "greatest": finite(float(np.max(betas)))}


def _item(situation: _Situation, beta: float, log_stress: float, calibrated: float, options: Options) -> Json:
    case, reliability = situation.case, situation.reliability
    design = design_fleet([case], [reliability.state], [nominal_periods(case)], reliability.fleet)
    covs = {
        role: [v.marginal.sd / v.marginal.mean for v in case.variables if v.role == role]
        for role in (RESISTANCE, STRESS)
    }
    power = 1 if case.curve.strength_mpa is not None else mean_of(case.curve.slope)
    return {
        "detail": situation.position,
        "name": case.detail.name,
        "traffic_level": situation.level,
        "beta": finite(beta),
        "failure_probability": float(special.ndtr(-beta)),
        "target_beta": situation.target,
        "partial_factor": math.exp(-log_stress) if math.isfinite(log_stress) else None,
        "beta_calibrated": finite(calibrated),
        "equivalent_range_mpa": finite(float(at_means(design, situation.year)["equivalent_range_mpa"][0])),
        "strength_cov": None if is_random(case.curve.slope) else sum(covs[RESISTANCE]) / power,
        "stress_cov": math.hypot(*covs[STRESS]),
        "warnings": about_input(case, options, situation.year - options.horizon_years),
    }
