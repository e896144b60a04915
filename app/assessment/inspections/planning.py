"""Inspection plans for a fleet. `uncracked` and `cracked` choose each interval and date."""

import math
from collections.abc import Sequence
from datetime import date

from app.assessment.inputs.cracks import inspection_of, path_of, planned_technique
from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inspections import dates, warnings
from app.assessment.inspections.advice import advice_of, is_decision_due
from app.assessment.inspections.cracked import plan_for_crack
from app.assessment.inspections.drafts import Draft, label_of
from app.assessment.inspections.intervals import (
    reference_years,
    supplementary_days,
)
from app.assessment.inspections.rates import Rates, days_to_threshold, rates_of
from app.assessment.inspections.remedies import by_renewal
from app.assessment.inspections.renewal import renewal_scales
from app.assessment.inspections.uncracked import PlanCheck, Planner, drafts_of
from app.assessment.inspections.updating import Subject
from app.assessment.inspections.years_ahead import YearsAhead, years_ahead
from app.definitions.inspections import Inspection, Technique
from app.definitions.options import Options, year_of
from app.definitions.plans import Plan
from app.definitions.results import Json
from app.reliability.fleet import Fleet


def plans_of(
    subjects: Sequence[Subject], fleet: Fleet, method: int, options: Options, compared: Sequence[Technique | str] = ()
) -> list[Json]:
    """`fleet` holds the subjects' limit states. `method` serves the rule beta_threshold alone."""
    as_of = options.day
    year = year_of(as_of)
    thresholds = _days_to_threshold(subjects, year, method, options)
    wanted = [None if each.ahead or _is_urgent(each) else (each.case, each.state) for each in subjects]
    all_rates, planners = [rates_of(subject.case, year) for subject in subjects], {}
    for index, (subject, ahead) in enumerate(zip(subjects, years_ahead(wanted, fleet, options), strict=True)):
        ahead = subject.ahead or ahead
        if ahead and not _is_urgent(subject):
            planners[index] = _planner(subject, ahead, all_rates[index], thresholds.get(index, math.nan), as_of)
    drafts, uncracked = [], dict(zip(planners, drafts_of(list(planners.values()), compared), strict=True))
    for index, subject in enumerate(subjects):
        draft = uncracked.get(index)
        if subject.growth:
            draft = plan_for_crack(subject.case, subject.growth, draft, as_of)
        assert draft is not None
        drafts.append(draft)
    _add_renewals(subjects, drafts, options)
    return [_completed(*each, as_of) for each in zip(subjects, drafts, all_rates, strict=True)]


def _add_renewals(subjects: Sequence[Subject], drafts: Sequence[Draft], options: Options) -> None:
    """To the drafts for which remedies were sought."""
    places = [place for place, draft in enumerate(drafts) if "remedies" in draft.fields]
    for place, scale in zip(places, renewal_scales([subjects[place] for place in places], options), strict=True):
        if scale:
            drafts[place].fields["remedies"].append(by_renewal(scale))


def checks_of(subjects: Sequence[Subject], fleet: Fleet, method: int, options: Options) -> list[PlanCheck]:
    """As `plans_of`, for subjects with no crack on record."""
    thresholds = _days_to_threshold(subjects, options.year, method, options)
    wanted = [None if each.ahead else (each.case, each.state) for each in subjects]
    checks = []
    for index, (subject, ahead) in enumerate(zip(subjects, years_ahead(wanted, fleet, options), strict=True)):
        ahead, rates = subject.ahead or ahead, rates_of(subject.case, options.year)
        assert ahead is not None
        assert subject.growth is None
        checks.append(_planner(subject, ahead, rates, thresholds.get(index, math.nan), options.day).check())
    return checks


def _planner(subject: Subject, ahead: YearsAhead, rates: Rates, threshold_days: float, as_of: date) -> Planner:
    # The prior is sampled whatever the method, so that FOSM cannot hide a β below 0.
    outlived = subject.has_outlived_model or bool(ahead.prior.betas[0] < 0)
    return Planner(
        ahead.case,
        ahead.prior,
        ahead.update,
        rates,
        threshold_days,
        as_of,
        subject.meets_target,
        outlived,
        subject.survival_seen_until,
        has_crack=subject.growth is not None,
    )


def _is_urgent(subject: Subject) -> bool:
    return subject.growth is not None and subject.result["found_crack"]["urgent"]


def _days_to_threshold(subjects: Sequence[Subject], year: float, method: int, options: Options) -> dict[int, float]:
    """For the subjects under the rule beta_threshold, by their places."""
    chosen = {
        detail_index: subject
        for detail_index, subject in enumerate(subjects)
        if inspection_of(subject.case.detail).rule == "beta_threshold" and not _is_urgent(subject)
    }
    cases, states = [each.case for each in chosen.values()], [each.state for each in chosen.values()]
    return dict(zip(chosen, days_to_threshold(cases, states, year, method, options), strict=True))


def _completed(subject: Subject, draft: Draft, rates: Rates, as_of: date) -> Json:
    case, result, growth = subject.case, subject.result, subject.growth
    inspection, history, days = inspection_of(case.detail), case.history, draft.interval.days
    own_warnings = (*warnings.about_plan(case), *draft.warnings)
    second = None if growth else inspection.supplementary
    plan: Json = {
        "technique": label_of(planned_technique(case.detail)),
        "action_required": bool(growth) or not draft.interval.holds_target,
        "urgent": _is_urgent(subject),
        **dates.due_fields(draft.due, as_of),
        "last_inspection": history.last and str(history.last),
        "condition": history.condition,
        "rule": inspection.rule,
        "interval_cycles": days and days * rates.cycles_per_day,
        "supplementary": second
        and {"technique": label_of(second.technique), "interval_days": supplementary_days(case)},
        "beta_uninspected": None,
        "target_beta": result["target_beta"],
        "target_basis": case.target.basis,
        "governing_basis": case.target.basis if subject.survival_seen_until else "from_new",
        "fallback_interval_days": draft.fallback and draft.fallback.days,
        "fallback_due": draft.fallback and str(max(draft.fallback.due, as_of)),
        "remedies": [],
        "reference_years": reference_years(case, year_of(as_of)),
        "critical_mm": path_of(case.detail).critical_mm,
        "remaining_life_years": result["remaining_life_years"] if growth else None,
        "detection_curve": [],
        "comparisons": [],
        "timeline": [],
        "as_of": str(as_of),
        **draft.interval.fields(rates),
        **draft.fields,
        "warnings": [*result["warnings"], *(each for each in own_warnings if each not in result["warnings"])],
    }
    plan["decision_due"] = is_decision_due(plan)
    return {"advice": advice_of(plan), **plan}


def no_plan(result: Json, history: InspectionHistory) -> Json:
    """For a detail that could not be evaluated, so that the schedule asks for action on it."""
    as_of = date.fromisoformat(result["as_of"])
    plan: Json = dict.fromkeys(Plan.model_fields) | {
        **{name: result[name] for name in ("status", "condition", "target_beta", "target_basis", "as_of", "warnings")},
        **{name: getattr(Inspection(), name) for name in ("rule", "reference_years")},
        **{name: [] for name in ("detection_curve", "comparisons", "timeline", "remedies")},
        "technique": "unknown",
        "holds_target": False,
        "action_required": True,
        "decision_due": True,
        "governing_basis": "from_new",
        "fallback_interval_days": dates.WATCH_DAYS,
        "fallback_due": str(
            as_of if history.crack else max(dates.main_due(history, dates.WATCH_DAYS, as_of, may_wait=False), as_of)
        ),
        "urgent": bool(history.crack),
        "next_due": result["as_of"],
        "next_kind": "main",
        "last_inspection": history.last and str(history.last),
    }
    return plan | {"advice": advice_of(plan)}
