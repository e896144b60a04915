"""A result, as documented. The engine writes the same fields into plain dictionaries, for speed."""

from datetime import date
from typing import Any, Literal

from pydantic import Field

from app.definitions.base import Answer
from app.definitions.options import MethodName
from app.definitions.targets import Basis

Status = Literal["ok", "no_damage", "not_converged", "not_applicable"]
LifeStatus = Literal["ok", "beyond_limit", "unknown"]
Verdict = Literal["cracked", "unknown", "below_target", "below_target_by_horizon", "holds"]
Condition = Literal["no_crack_recorded", "arrested_crack", "repaired", "cracked"]
Json = dict[str, Any]


class Notice(Answer):
    code: str
    """A stable name for the kind of warning."""
    message: str
    """What may mislead, and what to do about it."""


def notice(code: str, message: str) -> Json:
    return {"code": code, "message": message}


class TimelinePoint(Answer):
    year: float | None
    """The calendar year; null if the traffic never gets there."""
    cycles: float | None
    """Stress cycles from new."""
    future_trains: float | None
    """Trains after `as_of`, in a timeline by future trains."""
    status: Status
    """As the result's `status`, for this point."""
    beta: float | None
    """The reliability index from new to this point."""
    beta_standard_error: float | None
    """The sampling error of `beta`."""
    failure_probability: float | None
    """The probability of failure from new to this point."""


class Figures(Answer):
    verdict: Verdict
    """The answer in one word. Read this, never a null: `unknown` is not safe."""
    beta_governing: float | None = None
    """The index that the verdict, the margin and the remaining life follow. Null where it is unknown or infinite."""
    governing_basis: Basis = "from_new"
    """The years over which `beta_governing` counts failure. It may be `from_new` under another `target_basis`,
    where survival has not been seen."""
    beta_governing_horizon: float | None = None
    """The lowest that the governing index gets up to the horizon. Under an annual target it is the worst year's."""
    condition: Condition
    """What the findings say of the detail. `no_crack_recorded` does not mean that it was inspected."""
    status: Status
    """`ok`, or why `beta` is null. `no_damage` means that failure is impossible so far."""
    reason: str | None
    """Why `beta` is null, in plain words."""
    beta: float | None
    """The reliability index from new, or from the last renewal, to `as_of`, with no credit for inspections."""
    beta_standard_error: float | None
    """The sampling error of `beta`; null for FORM and FOSM."""
    beta_lower_bound: float | None
    """Where crude sampling saw no failure: β exceeds this, with 95 % confidence."""
    failure_probability: float | None
    """The probability of failure from new to `as_of`, Φ(−β)."""
    beta_any: float | None = None
    """As `beta`, for the failure of at least one of the detail's `count` locations."""
    beta_group: float | None = None
    """As `beta`, given the findings of the detail's group, and never above it. Null until the group has had a fatigue
    crack."""
    target_beta: float
    """The figure that `beta_governing` must reach. On the years ahead it is at least 3.7, unless survival was seen."""
    target_basis: Basis = "from_new"
    """The basis of the detail's target."""
    survival_seen_until: date | None = None
    """Where a clean inspection lets a target on the years ahead apply: the last day on which it does. The result is
    stale after that."""
    margin: float | None
    """`beta_governing` less `target_beta`."""
    beta_horizon: float | None
    """The reliability index from new to `as_of` + `horizon_years`."""
    beta_horizon_status: Status
    """As `status`, for `beta_horizon`."""
    beta_annual: float | None
    """The reliability index of failing within the next year, given survival and the findings so far."""
    beta_annual_standard_error: float | None
    """The sampling error of `beta_annual`."""
    beta_annual_status: Status
    """As `status`, for `beta_annual`."""
    remaining_life_years: float | None
    """Years from `as_of` until the governing index falls to the target: 0 if it has, null past 10,000 years or if
    unknown. Under `remaining` it is the longest horizon that holds.
    For a cracked detail this and `beta_annual` come from the crack's growth."""
    remaining_life_status: LifeStatus
    """Tells a life past 10,000 years from an unknown one."""
    damage: float | None
    """Miner's sum (δ · Δ) at `as_of`, with every variable at its mean."""
    design_damage: float | None
    """The same on the characteristic curve. Random factors are left out; those given as numbers count, and so does
    the detail's `gamma_mf`."""
    cycles: float | None
    """Stress cycles from new to `as_of`."""
    equivalent_range_mpa: float | None
    """(Σ n·S^m / Σ n)^(1/m) over those cycles, in MPa, at the mean slope and before any factor of `uncertainty`."""
    method: MethodName
    """The method used."""
    as_of: date
    """The date of the evaluation."""
    horizon_years: float
    """The horizon, in years after `as_of`."""
    warnings: list[Notice]
    """What an engineer should know before relying on the figures."""
    target_beta_from_new: float | None = None
    """The figure that `beta` is held to. It is `target_beta`, but at least 3.7 under a target on the years ahead, and
    higher after a crack in a like detail. Null if it is unknown, or if no β would do."""
    chance_to_hold_if_measured: float | None = None
    """The chance that `beta` meets that figure once strain gauges have removed the scatter of the stress factors. Null
    with no random stress factor or no `beta`, and for a crack that is on record or that the model cannot explain."""


class FoundCrack(Answer):
    measured_on: date
    """The day of its last measurement."""
    length_mm: float
    """Its greatest measured length, in mm."""
    critical_mm: float
    """The length, in mm, at which the detail breaks."""
    urgent: bool
    """Whether it is critical, or has no remaining life."""
    median_life_years: float | None
    """Years from `as_of` until half of such cracks are critical; null past 10,000 years."""
    remaining_life_standard_error_years: float | None = None
    """The sampling error of `remaining_life_years`; null where nothing was sampled."""
    growth_factor: float | None = None
    """What C was multiplied by to match the pace at which it has grown: 1 if the model explains it."""


class Result(Figures):
    found_crack: FoundCrack | None
    """The crack on record, if the detail is cracked."""
    importance: dict[str, float]
    """Each variable's share of the variance of the limit state. They sum to 1."""
    design_point: dict[str, float] | None
    """The most likely values of the variables at failure, each in its own unit. FOSM has none."""
    timeline: list[TimelinePoint]
    """β at the points asked for."""
    seed: int
    """The seed used."""
    input_hash: str | None
    """SHA-256 of the input and options, with curves and presets written out."""
    engine_version: str
    """Changes whenever a release changes any figure."""
    planned_work_year: float | None = None
    """The calendar year of the first planned work that the figures ahead count on. Then a stored result turns stale."""
    screening: bool = False
    """Whether it is a screening detail, assumed from the register. Its verdict then verifies nothing."""
    assumed: list[str] = Field(default_factory=list)
    """What screening assumed, in plain words."""
