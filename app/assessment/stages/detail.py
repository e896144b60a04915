"""One detail through every stage."""

import math
from collections.abc import Iterator

from app.assessment.evaluation import evaluate
from app.assessment.inspections.contradictions import OUTLIVED_MODEL, is_contradicted
from app.assessment.inspections.intervals import planned_to_horizon
from app.assessment.model.cumulative_traffic import CumulativeCount, trains_of
from app.assessment.model.damage import damages_by
from app.assessment.resolving import Case
from app.assessment.results.reporting import finite, governing_horizon_of, life_of
from app.assessment.results.timelines import check_timeline
from app.assessment.stages import verdicts
from app.assessment.stages.admissible import admissible_load, capacity_ratio, is_judged_by_own_beta
from app.assessment.stages.credit import Credit, credit_as_given, credit_of_plan, trains_status
from app.assessment.stages.inspected_load import NOT_SOUGHT, inspected_load, work_of_search
from app.assessment.stages.load_effect import LoadEffect
from app.assessment.studies.reliability_function import ReliabilityFunction
from app.assessment.work import MAX_WORK, SEARCH_POINTS, SMALLER_DETAIL, Work, check_plan, check_total
from app.definitions.options import Options, Timeline
from app.definitions.quantities import mean_of
from app.definitions.results import Json, notice
from app.definitions.stages import StageOptions
from app.reliability.inspection.bayes import with_detection

_FUTURE_TRAINS = (0.0, 1e4, 3e4, 1e5, 3e5, 1e6)
_FUTURE_YEARS = (0.0, 5.0, 10.0, 25.0, 50.0, 100.0)


def work_of_stages(case: Case, request: StageOptions) -> float:
    """Raises InvalidInput, with pointers from the detail, if it is too much."""
    options = request.options()
    case, by_plan = planned_to_horizon(case, options.horizon_years), _is_credited_by_plan(case, request)
    work = Work(case, options)
    check_total(work.stages(by_plan=False), "", SMALLER_DETAIL)
    if by_plan:
        check_plan(case, options)
    searched = 0.0 if is_judged_by_own_beta(case) else SEARCH_POINTS * work.evaluation()
    return work.stages(by_plan=by_plan) + searched


def _is_credited_by_plan(case: Case, request: StageOptions) -> bool:
    return request.detection_probability is None and case.history.crack is None


def assess_detail(case: Case, request: StageOptions, *, may_search: bool = True) -> Json:
    """A StagedAssessment. Raises InvalidInput, with pointers from the detail.

    Without `may_search`, or where that would be too much work, the admissible load with inspections is unknown.
    """
    options, detail = request.options(), case.detail
    case = case.seen_in(options.year)
    year, target, cracked = options.year, case.target.without_survival().beta, case.history.crack is not None
    if request.future_trains:
        check_timeline(case, Timeline(future_trains=request.future_trains), year)
    is_sought = work_of_stages(case, request) + work_of_search(case, request) <= MAX_WORK and may_search
    by_plan = _is_credited_by_plan(case, request)
    result = evaluate([planned_to_horizon(case, options.horizon_years)], options, plan=by_plan)[0]
    reliability, horizon_year = ReliabilityFunction(case, options), year + options.horizon_years
    detailed = reliability.beta(horizon_year) if result["beta_horizon"] is None else result["beta_horizon"]
    governing = detailed if is_judged_by_own_beta(case) else governing_horizon_of(result)
    warnings = (result["inspection_plan"] if by_plan else result)["warnings"]
    if result["beta"] is None and OUTLIVED_MODEL not in warnings and reliability.beta(year) < 0:
        warnings = [*warnings, OUTLIVED_MODEL]
    # What the bridge has shown outranks every stage.
    contradicted = is_contradicted(warnings)
    credit = Credit() if cracked or contradicted else _credit(case, request, options, result, detailed, governing)

    effect = LoadEffect(case, request, year)
    now_mpa, later_mpa = effect.range_mpa(year), effect.range_mpa(horizon_year)
    values = {  # the simple stages count from new, whatever the target's basis
        **({"capacity": (capacity_ratio(detail.capacity), 1.0)} if detail.capacity else {}),
        "deterministic": (effect.fatigue_ratio(later_mpa), 1.0),
        "simplified": (effect.beta(later_mpa), target),
        "inspection": (with_detection(effect.beta(later_mpa), credit.detection_probability), target),
        "detailed": (governing, result["target_beta"]),
        "detailed_inspection": (credit.beta_governing, credit.target_beta or result["target_beta"]),
    }
    met = {stage: value >= least for stage, (value, least) in values.items()}
    if cracked or contradicted:
        met = {stage: is_met and stage == "capacity" for stage, is_met in met.items()}
    met["detailed_inspection"] = credit.holds and not math.isnan(governing)
    passed = verdicts.passed_at(met, outlasts_horizon=not case.variables and _outlasts(case, horizon_year))
    has_answer = not contradicted and not math.isnan(governing if case.variables else later_mpa)
    known = has_answer or result["verdict"] == "below_target" or OUTLIVED_MODEL in warnings
    trains, life_years = trains_of(case, year), math.nan if cracked else life_of(result)
    inspected_years = math.nan if math.isnan(credit.years) else max(life_years, credit.years)
    inspected_trains = _trains_within(trains, year, inspected_years)
    answer = {
        "verdict": verdicts.verdict_of(met, passed, cracked=cracked, known=known, screening=detail.screening),
        "passed_at": passed,
        "stages": [
            {"stage": stage, "value": finite(value), "required": least, "met": met[stage]}
            for stage, (value, least) in values.items()
        ],
        "capacity_ratio": detail.capacity and capacity_ratio(detail.capacity),
        "partial_factor": effect.partial_factor,
        "characteristic_strength_mpa": effect.strength_mpa,
        "load_effect_mpa": finite(now_mpa),
        "load_effect_from": "code_check" if detail.code_check else "loading",
        "fatigue_ratio": finite(effect.fatigue_ratio(now_mpa)),
        "fatigue_ratio_horizon": finite(effect.fatigue_ratio(later_mpa)),
        "beta_simplified": finite(effect.beta(now_mpa)),
        "beta_simplified_horizon": finite(effect.beta(later_mpa)),
        "detection_probability": credit.detection_probability,
        "inspection_interval_days": credit.interval_days,
        "beta_simplified_rupture": finite(with_detection(effect.beta(now_mpa), credit.detection_probability)),
        "beta_detailed": finite(detailed),
        "beta_detailed_rupture": finite(credit.beta_rupture),
        **admissible_load(case, options, result, governing, contradicted=contradicted),
        **inspected_load(case, request, warnings, is_sought=is_sought),
        "admissible_trains": _trains_within(trains, year, life_years),
        "admissible_trains_with_inspections": inspected_trains,
        "admissible_trains_with_inspections_status": trains_status(credit, inspected_years, inspected_trains),
        **{name: result[name] for name in _FROM_RESULT},
        "timeline": _timeline(request, trains, year, effect, reliability, credit),
        "warnings": [
            *warnings,
            *_warnings(case, result, later_mpa, detailed, trains),
            *([verdicts.OVERRULED] if verdicts.is_overruled(met, passed, governing) else []),
            *([] if is_sought or cracked or contradicted else [NOT_SOUGHT]),
        ],
    }
    return {"verdict": answer["verdict"], "advice": verdicts.advice_of(answer, met), **answer}


_FROM_RESULT = (
    "beta_governing",
    "governing_basis",
    "beta_governing_horizon",
    "target_basis",
    "survival_seen_until",
    "remaining_life_years",
    "remaining_life_status",
    "condition",
    "target_beta",
    "as_of",
    "horizon_years",
    "method",
    "screening",
)


def _credit(
    case: Case, request: StageOptions, options: Options, result: Json, detailed: float, governing: float
) -> Credit:
    if request.detection_probability is None:
        return credit_of_plan(result["inspection_plan"], options.horizon_years)
    credit = credit_as_given(case, options, result, governing, request.detection_probability)
    return credit._replace(beta_rupture=with_detection(detailed, request.detection_probability))


def _outlasts(case: Case, year: float) -> bool:
    return damages_by(case, [year])[0] < mean_of(case.uncertainty.critical_damage or 1.0)


def _trains_within(trains: CumulativeCount | None, year: float, years: float) -> float | None:
    if years == 0:
        return 0.0
    return float(math.floor(trains.between(year, year + years))) if trains and years < math.inf else None


def _timeline(
    request: StageOptions,
    trains: CumulativeCount | None,
    year: float,
    effect: LoadEffect,
    reliability: ReliabilityFunction,
    credit: Credit,
) -> list[Json]:
    points: list[tuple[float | None, float]] = [(None, year + years) for years in _FUTURE_YEARS]
    if trains:
        points = [(count, trains.year_after(year, count)) for count in request.future_trains or _FUTURE_TRAINS]
    betas = reliability.betas([when if when < math.inf else year for _, when in points]).tolist()
    timeline = []
    for (count, when), detailed in zip(points, betas, strict=True):
        range_mpa = effect.range_mpa(when) if when < math.inf else math.nan
        timeline.append(
            {
                "future_trains": count,
                "year": finite(when),
                "fatigue_ratio": finite(effect.fatigue_ratio(range_mpa)),
                "beta_simplified": finite(effect.beta(range_mpa)),
                "beta_simplified_rupture": finite(with_detection(effect.beta(range_mpa), credit.detection_probability)),
                "beta_detailed": finite(detailed) if when < math.inf else None,
            }
        )
    return timeline


def _warnings(
    case: Case, result: Json, later_mpa: float, detailed: float, trains: CumulativeCount | None
) -> Iterator[Json]:
    capacity, check = case.detail.capacity, case.detail.code_check
    if capacity and capacity.permanent_effect is None and capacity_ratio(capacity) < 1:
        yield notice(
            "permanent_effect_assumed",
            "No permanent_effect is given, so all of the action effect is taken as traffic's. The admissible load is "
            "then too high.",
        )
    if check and math.isnan(later_mpa):
        yield notice(
            "code_check_without_past",
            "The code check's factors hold for a date by which no train had crossed the detail, so they cannot be "
            "carried to other years. Give its valid_on: the end of the design life, for a new detail.",
        )
    if math.isnan(detailed):
        reason = result["reason"] if result["status"] != "no_damage" else None
        yield notice("detailed_stage_unknown", f"The full model has no β at the horizon. {reason or ''}".strip())
    if trains is None:
        yield notice("trains_unknown", "The future periods give no trains_per_day, so no figure is in trains.")
