"""A detail's inspection plan."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from app.assessment.inputs.cracks import inspection_of, path_of, planned_technique, technique_of
from app.assessment.inputs.inspection_history import InspectionHistory
from app.assessment.inspections import dates, warnings
from app.assessment.inspections.advice import advice_of
from app.assessment.inspections.bayesian_updating import Outlook, index_of_log
from app.assessment.inspections.contradictions import OUTLIVED_MODEL
from app.assessment.inspections.crack_life import Growth
from app.assessment.inspections.intervals import (
    CURVE_DAYS,
    Risk,
    Trials,
    fixed_days,
    longest_days,
    reference_years,
    supplementary_days,
)
from app.assessment.inspections.rates import Rates, days_to_threshold, rates_of
from app.assessment.inspections.updating import Subject
from app.assessment.resolving import Case
from app.assessment.results.reporting import finite, index_of
from app.definitions.inspections import Inspection, Technique
from app.definitions.options import Options, year_of
from app.definitions.plans import Plan
from app.definitions.results import Json
from app.fatigue.traffic import DAYS_PER_YEAR
from app.reliability.fleet import Fleet
from app.reliability.inspection.time_to_failure import Stretches, cuts, stretches_of
from app.reliability.probability import estimate as code
from app.reliability.probability.estimate import Estimate


def plans_of(
    subjects: Sequence[Subject], fleet: Fleet, method: int, options: Options, compared: Sequence[Technique | str] = ()
) -> list[Json]:
    """`fleet` holds the subjects' limit states. `method` serves the rule beta_threshold alone."""
    as_of = options.day
    year = year_of(as_of)
    years = [
        None if _is_urgent(each) else cuts(each.state.periods, year, year + reference_years(each.case, year))
        for each in subjects
    ]
    by_threshold = [s for s in subjects if inspection_of(s.case.detail).rule == "beta_threshold" and not _is_urgent(s)]
    thresholds = iter(
        days_to_threshold([s.case for s in by_threshold], [s.state for s in by_threshold], year, method, options)
    )
    plans = []
    for index, (subject, stretches) in enumerate(
        zip(subjects, stretches_of(fleet, years, options.beta_tolerance, options.seed), strict=True)
    ):
        case, rates, uncracked = subject.case, rates_of(subject.case, year), None
        if stretches:
            if subject.growth:
                case = case.with_history(case.history.without_crack())
            days = next(thresholds) if inspection_of(case.detail).rule == "beta_threshold" else math.nan
            outlook = None
            if stretches.status == code.OK and stretches.log_probabilities.max() > -math.inf:
                outlook = Outlook(case, subject.state, fleet, index, stretches, options.seed)
            # Sampled here whatever the method, so that FOSM cannot hide it.
            outlived = subject.has_outlived_model or stretches.betas[0] < 0
            planner = _Planner(case, stretches, outlook, rates, days, as_of, subject.meets_target, bool(outlived))
            uncracked = planner.plan(() if subject.growth else compared)
        draft = _for_crack(subject.case, subject.growth, uncracked, rates, as_of) if subject.growth else uncracked
        assert draft is not None
        plans.append(_completed(subject, draft, rates, as_of))
    return plans


class _Draft(NamedTuple):
    figures: Json
    due: dates.Due
    main: date | None = None  # of the next main inspection; None if that is due at once, whatever has been inspected


def _is_urgent(subject: Subject) -> bool:
    return subject.growth is not None and subject.result["found_crack"]["urgent"]


def _label(technique: Technique | str) -> str:
    return technique if isinstance(technique, str) else technique.name or "own"


def _spacing(days: float | None, rates: Rates) -> Json:
    return {"interval_days": days, "interval_trains": days and rates.trains_per_day and days * rates.trains_per_day}


def _interval(days: float | None, rates: Rates, beta: float | None, detection: float | None, holds: bool) -> Json:
    return {
        **_spacing(days, rates),
        "beta_rupture": beta,
        "detection_probability": detection,
        "holds_target": holds,
    }


class _Planner(NamedTuple):
    case: Case
    stretches: Stretches
    outlook: Outlook | None  # None where failure is impossible, certain or unknown
    rates: Rates
    threshold_days: float
    as_of: date
    meets_target: bool
    has_outlived_model: bool

    def _given_days(self) -> float | None:
        """Under the rules that do not search. None if unknown, or too short to be carried out."""
        inspection = inspection_of(self.case.detail)
        longest = inspection.max_interval_years * DAYS_PER_YEAR
        if inspection.rule == "beta_threshold":
            days = min(self.threshold_days, longest)
            return days if self.threshold_days >= min(inspection.min_interval_days, longest) else None
        days = fixed_days(self.case, year_of(self.as_of)) or longest
        return None if days < 1 else days

    @property
    def _is_trusted(self) -> bool:
        return not (self.has_outlived_model or self.case.history.unexplained)

    def _figures(self, trials: Trials, days: float | None, risk: Risk) -> Json:
        detection = -math.expm1(risk.log_probabilities[-1] - trials.uninspected.log_probabilities[-1])
        holds = self._is_trusted and days is not None and risk.beta >= self.case.detail.target_beta
        return _interval(days, self.rates, finite(risk.beta), detection + 0.0, holds)

    def _with(self, technique: Technique | str) -> tuple[Json, Trials | None, Risk | None]:
        searched = inspection_of(self.case.detail).rule == "reliability"
        if self.outlook is None:
            safe = self.stretches.status == code.OK and not self.has_outlived_model
            days = (longest_days(self.case) if safe else None) if searched else self._given_days()
            return _interval(days, self.rates, None, None, safe and self._is_trusted and days is not None), None, None
        used = technique_of(technique, self.case.library)
        trials = Trials(self.case, self.stretches, self.outlook, used, self.as_of, meets_target=self.meets_target)
        if searched and not self.has_outlived_model:
            days, risk = trials.longest_that_holds()
        else:
            days = None if searched else self._given_days()
            risk = trials.at(days) if days else trials.uninspected
        return self._figures(trials, days, risk), trials, risk

    def _warnings(self) -> Iterator[Json]:
        if self.has_outlived_model:
            yield OUTLIVED_MODEL
        if self.outlook:
            yield from warnings.about_tracing(self.outlook.tracing.untraced_pace_ratio())
            if self.outlook.rough or self.stretches.rough:
                yield warnings.ROUGH

    def plan(self, compared: Sequence[Technique | str]) -> _Draft:
        comparisons = [{"technique": _label(other), **self._with(other)[0]} for other in compared]
        figures, trials, risk = self._with(planned_technique(self.case.detail))
        status = self.stretches.status or (code.OK if trials else code.IMPOSSIBLE)
        figures |= {"status": index_of(Estimate(status, 0.0, 0.0)).status, "comparisons": comparisons}
        if trials and risk:
            ends = zip(
                self.stretches.years[1:].tolist(),
                trials.uninspected.log_probabilities,
                risk.log_probabilities,
                strict=True,
            )
            figures["beta_uninspected"] = trials.uninspected.beta
            figures["detection_curve"] = [self._figures(trials, days, trials.at(days)) for days in CURVE_DAYS]
            figures["timeline"] = [
                {
                    "year": year,
                    "beta_uninspected": finite(index_of_log(without)),
                    "beta_rupture": finite(index_of_log(planned)),
                }
                for year, without, planned in ends
            ]
        figures["warnings"] = list(self._warnings())
        if self.case.history.needs_watching and (figures["interval_days"] or 0) > dates.WATCH_DAYS:
            # The watch earns no credit, or an arrested crack would turn a plan that fails into one that holds.
            figures |= _spacing(dates.WATCH_DAYS, self.rates)
        if figures["interval_days"] is None:
            return _Draft(figures, dates.Due(self.as_of, "main"))
        history, may_wait = (
            self.case.history,
            trials.may_wait if trials else figures["holds_target"] and self.meets_target,
        )
        main = dates.main_due(history, figures["interval_days"], self.as_of, may_wait=may_wait)
        if self.has_outlived_model:
            main = min(main, self.as_of)
        due = dates.first_due(history, main, supplementary_days(self.case), self.as_of)
        return _Draft(figures, due, None if self.has_outlived_model else main)


def _for_crack(case: Case, growth: Growth, uncracked: _Draft | None, rates: Rates, as_of: date) -> _Draft:
    """Finding it again forestalls nothing, so inspections earn no credit. It is measured before it may be critical.

    A crack is never good news: its detail is seen no later than by the plan `uncracked`, which an urgent one lacks.
    """
    assert case.history.crack is not None
    measured_on, year = case.history.crack.on, year_of(as_of)
    days = min((growth.target_year - year_of(measured_on)) * DAYS_PER_YEAR, longest_days(case))
    days = min(days, fixed_days(case, year) or days, (uncracked and uncracked.figures["interval_days"]) or days)
    due, holds, notices = dates.after(measured_on, max(days, 0)), False, []
    if uncracked:
        holds = uncracked.figures["holds_target"] and growth.target_year > year + reference_years(case, year)
        notices = [each for each in uncracked.figures["warnings"] if each is OUTLIVED_MODEL]
        due = min(due, dates.after(measured_on, supplementary_days(case) or math.inf))
        if uncracked.main is None:
            due = min(due, as_of)
            notices.append(warnings.DUE_WITHOUT_CRACK)
        elif not _is_made(uncracked.main, case.history):
            due = min(due, uncracked.main)
    index = index_of(growth.over_reference)
    figures = _interval(days if days >= 1 else None, rates, index.beta, 0.0, holds)
    figures |= {"status": index.status, "beta_uninspected": index.beta, "warnings": notices}
    return _Draft(figures, dates.Due(due, "main"))


def _is_made(main: date, history: InspectionHistory) -> bool:
    """Whether the inspection that found the crack was the main one due then, or the first of all."""
    return history.last_main is not None and (history.last_main >= main or history.without_crack().last_main is None)


def _completed(subject: Subject, draft: _Draft, rates: Rates, as_of: date) -> Json:
    case, result, growth, figures, due = subject.case, subject.result, subject.growth, draft.figures, draft.due
    inspection, history, days = inspection_of(case.detail), case.history, figures["interval_days"]
    own_warnings = (*warnings.about_plan(case), *figures["warnings"])
    second = None if growth else inspection.supplementary
    plan: Json = {
        "technique": _label(planned_technique(case.detail)),
        "action_required": bool(growth) or not figures["holds_target"],
        "urgent": _is_urgent(subject),
        **dates.due_fields(due, as_of),
        "last_inspection": history.last and str(history.last),
        "condition": history.condition,
        "rule": inspection.rule,
        "interval_cycles": days and days * rates.cycles_per_day,
        "supplementary": second and {"technique": _label(second.technique), "interval_days": supplementary_days(case)},
        "beta_uninspected": None,
        "target_beta": case.detail.target_beta,
        "reference_years": reference_years(case, year_of(as_of)),
        "critical_mm": path_of(case.detail).critical_mm,
        "remaining_life_years": result["remaining_life_years"] if growth else None,
        "detection_curve": [],
        "comparisons": [],
        "timeline": [],
        "as_of": str(as_of),
        **figures,
        "warnings": [*result["warnings"], *(each for each in own_warnings if each not in result["warnings"])],
    }
    return {"advice": advice_of(plan), **plan}


def no_plan(result: Json, history: InspectionHistory) -> Json:
    """For a detail that could not be evaluated, so that the schedule asks for action on it."""
    plan: Json = dict.fromkeys(Plan.model_fields) | {
        **{name: result[name] for name in ("status", "condition", "target_beta", "as_of", "warnings")},
        **{name: getattr(Inspection(), name) for name in ("rule", "reference_years")},
        **{name: [] for name in ("detection_curve", "comparisons", "timeline")},
        "technique": "unknown",
        "holds_target": False,
        "action_required": True,
        "urgent": bool(history.crack),
        "next_due": result["as_of"],
        "next_kind": "main",
        "last_inspection": history.last and str(history.last),
    }
    return plan | {"advice": advice_of(plan)}
