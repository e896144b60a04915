"""From the kernels' figures to the fields of a result."""

import math
from typing import NamedTuple

from scipy import special

from app.assessment.inputs.targets import Criterion
from app.definitions.options import Options
from app.definitions.results import Condition, Json, LifeStatus, notice
from app.reliability.probability import estimate as code
from app.reliability.probability.estimate import Estimate
from app.reliability.sampling.crude import beta_lower_bound

# Raise this with any change to a figure, a verdict or the catalogue: stored results then turn stale.
ENGINE_VERSION = "4"

_CERTAIN_PROBABILITIES: dict[int, float] = {code.IMPOSSIBLE: 0.0, code.CERTAIN: 1.0}
_EXPLAINED: dict[int, tuple[str, str | None]] = {
    code.OK: ("ok", None),
    code.IMPOSSIBLE: ("no_damage", "Failure is impossible so far: no value of the variables uses up the life."),
    code.CERTAIN: ("not_applicable", "Failure is certain: every value of the variables uses up the life."),
    code.NOT_RANDOM: ("not_applicable", "No variable is random, so there is a damage but no β."),
    code.NO_GRADIENT: (
        "not_applicable",
        "FOSM has no answer where the means do no damage, yet the detail can fail. Use monte_carlo.",
    ),
    code.ITERATION_LIMIT: ("not_converged", "The search for the design point reached its iteration limit."),
    code.SAMPLE_LIMIT: ("not_converged", "Sampling reached its limit before beta_tolerance. Allow a larger one."),
    code.NO_FAILURE_SEEN: ("not_converged", "No sample failed. Draw more, or use variance-reduced sampling."),
    code.NO_SURVIVAL_SEEN: ("not_converged", "Every sample failed, so β is far below zero."),
    code.NEVER_REACHED: ("not_applicable", "The traffic given never gets this far."),
}


class Index(NamedTuple):
    status: str
    reason: str | None
    beta: float | None
    standard_error: float | None
    failure_probability: float | None
    has_only_failures: bool = False  # in crude sampling


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def status_of(status: int) -> str:
    """A kernel's status, as a result gives it."""
    return _EXPLAINED[status][0]


def index_of(estimate: Estimate) -> Index:
    status, beta, standard_error = estimate
    if status == code.OK and math.isfinite(beta):
        return Index("ok", None, beta, finite(standard_error), math.erfc(beta / math.sqrt(2)) / 2)
    probability = _CERTAIN_PROBABILITIES.get(status)
    return Index(*_EXPLAINED[status or code.ITERATION_LIMIT], None, None, probability, status == code.NO_SURVIVAL_SEEN)


def _holds(index: Index, target_beta: float) -> bool | None:
    if index.beta is not None:
        return index.beta >= target_beta
    if index.has_only_failures:
        return False
    return None if index.failure_probability is None else index.failure_probability == 0


def verdict_of(now: Index, horizon: Index, target_beta: float) -> str:
    holds_now, holds_later = _holds(now, target_beta), _holds(horizon, target_beta)
    if holds_now is False:
        return "below_target"
    if holds_now is None or holds_later is None:
        return "unknown"
    return "holds" if holds_later else "below_target_by_horizon"


def reliability_fields(
    estimates: list[Estimate], life_status: int, life_years: float, target: Criterion, options: Options
) -> Json:
    """Judged from new. `inspections.governing` applies a target on the years ahead."""
    target_beta = target.without_survival().beta
    now, annual, horizon = map(index_of, estimates[:3])
    life = life_status_of(life_years if life_status == code.OK else math.nan)
    return {
        "verdict": verdict_of(now, horizon, target_beta),
        "beta_governing": now.beta,
        "governing_basis": "from_new",
        "beta_governing_horizon": horizon.beta,
        "condition": "no_crack_recorded",
        "found_crack": None,
        "status": now.status,
        "reason": now.reason,
        "beta": now.beta,
        "beta_standard_error": now.standard_error,
        "beta_lower_bound": beta_lower_bound(options.samples) if estimates[0][0] == code.NO_FAILURE_SEEN else None,
        "failure_probability": now.failure_probability,
        "beta_any": now.beta,  # of one location, until they are counted
        "beta_group": None,
        "target_beta": target_beta,
        "target_basis": target.basis,
        "survival_seen_until": None,
        "margin": None if now.beta is None else now.beta - target_beta,
        "beta_horizon": horizon.beta,
        "beta_horizon_status": horizon.status,
        "beta_annual": annual.beta,
        "beta_annual_standard_error": annual.standard_error,
        "beta_annual_status": annual.status,
        "remaining_life_years": life_years if life == "ok" else None,
        "remaining_life_status": life,
    }


def life_status_of(life_years: float) -> LifeStatus:
    return "unknown" if math.isnan(life_years) else "ok" if life_years < math.inf else "beyond_limit"


def life_of(result: Json) -> float:
    """A result's remaining life in years: infinite past the engine's limit, and NaN if unknown."""
    lives = {"ok": result["remaining_life_years"], "beyond_limit": math.inf, "unknown": math.nan}
    return float(lives[result["remaining_life_status"]])


def beta_of(figures: Json) -> float:
    """A result's or a timeline point's index: infinite where failure is impossible or certain, and NaN if unknown."""
    if figures["beta"] is not None:
        return float(figures["beta"])
    probability = figures["failure_probability"]
    return math.nan if probability is None else -float(special.ndtri(probability))


def governing_horizon_of(result: Json) -> float:
    """Infinite where failure is impossible or certain, and NaN if unknown."""
    if result["beta_governing_horizon"] is not None:
        return float(result["beta_governing_horizon"])
    return {"holds": math.inf, "below_target": -math.inf, "below_target_by_horizon": -math.inf}.get(
        result["verdict"], math.nan
    )


def annual_beta_of(result: Json) -> float:
    """Infinite where failure is impossible, and NaN if unknown."""
    if result["beta_annual"] is not None:
        return float(result["beta_annual"])
    return math.inf if result["beta_annual_status"] == "no_damage" else math.nan


def timeline_point(estimate: Estimate, year: float, cycles: float | None, future_trains: float | None) -> Json:
    index = index_of(estimate)
    return {
        "year": finite(year),
        "cycles": cycles,
        "future_trains": future_trains,
        "status": index.status,
        "beta": index.beta,
        "beta_standard_error": index.standard_error,
        "failure_probability": index.failure_probability,
    }


def option_fields(options: Options) -> Json:
    return {
        "method": options.method,
        "as_of": str(options.as_of),
        "horizon_years": options.horizon_years,
        "seed": options.seed,
        "engine_version": ENGINE_VERSION,
    }


def no_answer(reason: str, target: Criterion, options: Options, condition: Condition) -> Json:
    """A detail that could not be evaluated, in the shape of a result, so that a ranking shows it as unknown."""
    nothing = Estimate(code.NOT_RANDOM, math.nan, math.nan)
    return {
        **reliability_fields([nothing] * 3, code.NOT_RANDOM, math.nan, target, options),
        "verdict": "cracked" if condition == "cracked" else "unknown",
        "condition": condition,
        "reason": reason,
        **dict.fromkeys(("damage", "design_damage", "cycles", "equivalent_range_mpa", "design_point", "input_hash")),
        "screening": False,
        "assumed": [],
        "importance": {},
        "target_beta_from_new": None,
        "chance_to_hold_if_measured": None,
        "planned_work_year": None,
        "timeline": [],
        "warnings": [notice("evaluation_failed", reason)],
        **option_fields(options),
    }
