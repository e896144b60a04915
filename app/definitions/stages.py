"""Brühwiler and Kunz's assessment in stages: what is asked, and what is answered."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from app.definitions import examples as example
from app.definitions.base import Answer, Id, examples
from app.definitions.inspections import IntervalYears
from app.definitions.options import MethodName, Volume
from app.definitions.results import Condition, LifeStatus, Notice
from app.definitions.studies import DetailStudy, StudyOptions
from app.definitions.targets import Basis

MAX_BRIDGE_DETAILS = 500
MAX_TRAIN_POINTS = 50

StageName = Literal["deterministic", "simplified", "inspection", "detailed", "detailed_inspection"]
# Worst first.
StagedVerdict = Literal[
    "cracked",
    "unknown",
    "fatigue_not_verified",
    "capacity_exceeded",
    "passed_by_screening",
    "passed_with_inspections",
    "passed",
]
_Deviation = Annotated[float, Field(ge=0.001, le=1)]

LoadStatus = Literal["ok", "none_admissible", "beyond_limit", "cracked", "unknown"]
TrainsStatus = Literal["limit", "at_least", "no_credit", "beyond_limit", "unknown"]


class StageOptions(StudyOptions):
    detection_probability: Annotated[float, Field(ge=0, lt=1)] | None = None
    """p_cd: the probability that inspections find a crack before it breaks. Left out, the detail's plan gives it."""
    partial_factor: Annotated[float, Field(ge=1, le=5)] | None = None
    """γ, on the fatigue strength. Left out, it is 1.34 for the consequence `collapse` and 1.20 for `local`."""
    strength_sd_log10: _Deviation = 0.11
    """s_R: the deviation of log₁₀ of the strength, in the simplified β."""
    load_sd_log10: _Deviation = 0.04
    """s_S: the deviation of log₁₀ of the load effect, in the simplified β."""
    future_trains: Annotated[list[Volume], Field(min_length=1, max_length=MAX_TRAIN_POINTS)] | None = None
    """The numbers of trains after `as_of` for the timeline; the periods then need `trains_per_day`. Left out, it runs
    to a million trains, or to 100 years where the trains are unknown."""
    with_interval_years: IntervalYears = 1.0
    """The years between main inspections, for `admissible_load_scale_with_inspections`."""


class StagedRequest(DetailStudy, StageOptions):
    model_config = examples({"detail": example.DETAIL | example.CHECKS, "detection_probability": 0.95})


class StoredStagedRequest(StageOptions):
    model_config = examples({"changes": example.CHECKS})

    changes: dict[str, object] = Field(default_factory=dict)
    """Changes to the stored detail, as a JSON merge patch (RFC 7396). They are not stored."""


class BridgeStagedRequest(StageOptions):
    model_config = examples({"horizon_years": 25})

    details: Annotated[list[Id], Field(min_length=1, max_length=MAX_BRIDGE_DETAILS)] | None = None
    """Only these details, by id. Left out, all of the bridge's."""


class Stage(Answer):
    stage: Literal["capacity"] | StageName
    """Which stage this is."""
    value: float | None
    """Its ratio or its β, at the horizon. Null if it has no finite value."""
    required: float
    """What the value must reach: 1 for a ratio, the target for a β."""
    met: bool
    """Whether it does. Unknown is false. One stage alone does not pass a detail: read `passed_at`."""


class StagePoint(Answer):
    future_trains: float | None
    """Trains after `as_of`; null where they are unknown."""
    year: float | None
    """The calendar year; null if the traffic never gets there."""
    fatigue_ratio: float | None
    """The fatigue ratio by then."""
    beta_simplified: float | None
    """The simplified β by then."""
    beta_simplified_rupture: float | None
    """The same with the credit for inspections."""
    beta_detailed: float | None
    """The full model's β by then, with no credit for inspections."""


class _Admissible(Answer):
    verdict: StagedVerdict
    """The answer in one word. Read this, never a null: `unknown` is not safe."""
    advice: str
    """The verdict in plain words: where it passed, or what is left to do."""
    capacity_ratio: float | None
    """(resistance / γ_R) / action effect. Null without a `capacity`."""
    admissible_load_scale: float | None
    """The largest factor on future loads that both fatigue and capacity allow; 0 if none does. Null if it is unknown
    or a crack is on record, and where neither sets a limit."""
    governed_by: Literal["fatigue", "capacity"] | None
    """Which of them sets it."""
    admissible_trains: float | None
    """Further trains, at the loads given, until the life ends, with no credit for inspections. Null if
    the trains a day or the life are unknown, if a crack is on record, and past 10,000 years."""
    as_of: date
    """The date of the assessment."""
    horizon_years: float
    """The years after `as_of` for which a stage must hold."""
    method: MethodName
    """The method of the detailed stage."""
    screening: bool = False
    """Whether it rests on a screening detail. The verdict is then `passed_by_screening` at best, and no admissible
    figure may be relied on."""
    admissible_load_scale_with_inspections: float | None = None
    """The largest factor on future loads at which the plan, with a main inspection every `with_interval_years`, holds
    the target, within the capacity. It holds only if those inspections are carried out."""
    admissible_load_scale_with_inspections_status: LoadStatus = "unknown"
    """`none_admissible`: no load would do, and the scale is 0. `beyond_limit`: 100 times the loads would. That and the
    last two explain a null."""
    governed_with_inspections_by: Literal["fatigue", "capacity"] | None = None
    """Which of them sets that scale."""
    with_interval_years: float = 1.0
    """The years between the main inspections that it counts on."""


class StagedAssessment(_Admissible):
    passed_at: StageName | None
    """The first stage that verifies fatigue to the horizon, and that the full model does not contradict."""
    stages: list[Stage]
    """Every stage, in order."""
    condition: Condition
    """What the findings say of the detail."""
    beta_governing: float | None = None
    """The governing index at `as_of`."""
    beta_governing_horizon: float | None = None
    """The lowest that it gets up to the horizon. The detailed stage is judged by this."""
    governing_basis: Basis | None = None
    """The years over which it counts failure."""
    target_beta: float | None
    """The figure that it must reach. The simple stages count from new, and so ask for at least 3.7 under a target on
    the years ahead."""
    target_basis: Basis | None = None
    """The basis of the detail's target."""
    survival_seen_until: date | None = None
    """Where a clean inspection lets a target on the years ahead apply: the last day on which it does."""
    partial_factor: float | None
    """γ, as used."""
    characteristic_strength_mpa: float | None
    """Δσc at 2·10⁶ cycles, in MPa."""
    load_effect_mpa: float | None
    """Δσe at `as_of`: the equivalent range at 2·10⁶ cycles, in MPa."""
    load_effect_from: Literal["code_check", "loading"] | None
    """Where Δσe comes from."""
    fatigue_ratio: float | None
    """(Δσc / γ) / Δσe at `as_of`. Null before any traffic."""
    fatigue_ratio_horizon: float | None
    """The same at the horizon."""
    beta_simplified: float | None
    """The paper's eq. 6 at `as_of`."""
    beta_simplified_horizon: float | None
    """The same at the horizon."""
    detection_probability: float | None
    """p_cd, as given or from the plan. Null where inspections earn no credit."""
    inspection_interval_days: float | None
    """The plan's days between main inspections, if p_cd comes from it."""
    beta_simplified_rupture: float | None
    """`beta_simplified` with the credit for inspections: p_rupture = p_f · (1 − p_cd)."""
    beta_detailed: float | None
    """The full model's β from new to the horizon, with no credit for inspections."""
    beta_detailed_rupture: float | None
    """The same with a given p_cd; or else the plan's own `beta_rupture`, which is given survival so far."""
    fatigue_load_scale: float | None
    """The largest factor on future loads that holds the target to the horizon, with no credit for inspections."""
    fatigue_load_status: LoadStatus
    """`none_admissible`: no load meets the target, and the scale is 0. `beyond_limit`: 100 times the loads would."""
    capacity_load_scale: float | None
    """The factor on the traffic's part of `action_effect` that uses up the capacity."""
    admissible_trains_with_inspections: float | None
    """As `admissible_trains`, with the credit for inspections. Its status says whether it is a limit."""
    admissible_trains_with_inspections_status: TrainsStatus
    """`limit`: β_rupture falls to the target there. `at_least`: the plan holds as far as it was checked, and more may
    be admissible. `no_credit`: inspections add nothing to `admissible_trains`. The others explain a null."""
    remaining_life_years: float | None
    """As in a result: years until β falls to the target, or by its growth for a crack on record."""
    remaining_life_status: LifeStatus
    """Tells a life past 10,000 years from an unknown one."""
    timeline: list[StagePoint]
    """The stages against future trains (the paper's figure 2)."""
    warnings: list[Notice]
    """What an engineer should know before relying on the figures."""


class StagedDetail(StagedAssessment):
    detail_id: str
    """The detail's id."""
    detail_name: str | None
    """The detail's name."""
    critical: bool
    """Whether it needs more than the deterministic stage, or exceeds its capacity."""


class StagedBridge(_Admissible):
    """Each figure is the worst of its details'."""

    bridge_id: str
    """The bridge's id."""
    governing_detail_id: str | None
    """The detail that sets the admissible load, or that leaves it unknown."""
    governing_detail_id_with_inspections: str | None = None
    """The same for the admissible load with inspections."""
    critical_details: list[str]
    """The ids of the critical details, in the order of `items`."""
    items: list[StagedDetail]
    """The details: the cracked, then the unknown, then by rising fatigue ratio."""
