"""A detail's inspection plan."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from app.assessment.inspections import cautions, dates
from app.assessment.inspections.advice import advice_of
from app.assessment.inspections.cracks import path_of, planned_technique, technique_of
from app.assessment.inspections.growing import Growth
from app.assessment.inspections.intervals import (
    CURVE_DAYS,
    Risk,
    Trials,
    inspection_of,
    longest_days,
    supplementary_days,
)
from app.assessment.inspections.logbook import Logbook
from app.assessment.inspections.outlook import Outlook, index_of_log
from app.assessment.inspections.rates import Rates, days_to_threshold, rates_of
from app.assessment.inspections.stretches import Stretches, cuts, stretches_of
from app.assessment.reporting import finite, index_of
from app.assessment.resolving import Case
from app.definitions.inspections import Inspection, Technique
from app.definitions.options import Options, year_of
from app.definitions.plans import Plan
from app.definitions.results import Json
from app.fatigue.traffic import DAYS_PER_YEAR
from app.reliability import estimate as code
from app.reliability.estimate import Estimate
from app.reliability.fleet import Fleet, LimitState


class Subject(NamedTuple):
    case: Case
    state: LimitState
    result: Json
    growth: Growth | None  # of a crack on record


def plans_of(
    subjects: Sequence[Subject], fleet: Fleet, method: int, options: Options, compared: Sequence[Technique | str] = ()
) -> list[Json]:
    """`fleet` holds the subjects' limit states. `method` serves the rule beta_threshold alone."""
    as_of = options.day
    year = year_of(as_of)
    years = [
        None if growth else cuts(state.periods, year, year + inspection_of(case).reference_years)
        for case, state, _, growth in subjects
    ]
    by_threshold = [s for s in subjects if inspection_of(s.case).rule == "beta_threshold" and not s.growth]
    thresholds = iter(
        days_to_threshold([s.case for s in by_threshold], [s.state for s in by_threshold], year, method, options)
    )
    plans = []
    for index, (subject, stretches) in enumerate(zip(subjects, stretches_of(fleet, years, options), strict=True)):
        case, rates = subject.case, rates_of(subject.case, year)
        if subject.growth:
            figures, due = _for_crack(case, subject.growth, rates, as_of)
        else:
            assert stretches is not None
            days = next(thresholds) if inspection_of(case).rule == "beta_threshold" else math.nan
            outlook = None
            if stretches.status == code.OK and stretches.log_probabilities.max() > -math.inf:
                outlook = Outlook(case, fleet, index, stretches, options.seed)
            figures, due = _Planner(case, stretches, outlook, rates, days, as_of).plan(compared)
        plans.append(_completed(subject, figures, due, rates, as_of))
    return plans


def _label(technique: Technique | str) -> str:
    return technique if isinstance(technique, str) else technique.name or "own"


def _interval(days: float | None, rates: Rates, beta: float | None, detection: float | None, holds: bool) -> Json:
    return {
        "interval_days": days,
        "interval_trains": days and rates.trains_per_day and days * rates.trains_per_day,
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

    def _given_days(self) -> float | None:
        """Under the rules that do not search. None if unknown, or too short to be carried out."""
        inspection, longest = inspection_of(self.case), longest_days(self.case)
        if inspection.rule == "beta_threshold":
            days = min(self.threshold_days, longest)
            return days if self.threshold_days >= min(inspection.min_interval_days, longest) else None
        if inspection.interval_years:
            days = inspection.interval_years * DAYS_PER_YEAR
        else:
            per_day = self.rates.cycles_per_day
            days = min((inspection.interval_cycles or 0) / per_day, 1e6) if per_day else longest
        return None if days < 1 else min(days, longest) if self.case.logbook.arrested else days

    def _figures(self, trials: Trials, days: float | None, risk: Risk) -> Json:
        detection = -math.expm1(risk.log_probabilities[-1] - trials.uninspected.log_probabilities[-1])
        holds = days is not None and risk.beta >= self.case.detail.target_beta
        return _interval(days, self.rates, finite(risk.beta), detection + 0.0, holds)

    def _with(self, technique: Technique | str) -> tuple[Json, Trials | None, Risk | None]:
        searched = inspection_of(self.case).rule == "reliability"
        if self.outlook is None:
            safe = self.stretches.status == code.OK
            days = (longest_days(self.case) if safe else None) if searched else self._given_days()
            return _interval(days, self.rates, None, None, safe and days is not None), None, None
        trials = Trials(self.case, self.stretches, self.outlook, technique_of(technique, self.case.library), self.as_of)
        if searched:
            days, risk = trials.longest_that_holds()
        else:
            days = self._given_days()
            risk = trials.at(days) if days else trials.uninspected
        return self._figures(trials, days, risk), trials, risk

    def plan(self, compared: Sequence[Technique | str]) -> tuple[Json, dates.Due]:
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
        figures["warnings"] = [cautions.ROUGH] * bool(self.outlook and (self.outlook.rough or self.stretches.rough))
        if figures["interval_days"] is None:
            return figures, dates.Due(self.as_of, "main")
        book, may_wait = self.case.logbook, trials.may_wait if trials else figures["holds_target"]
        main = dates.main_due(book, figures["interval_days"], self.as_of, may_wait=may_wait)
        return figures, dates.first_due(book, main, supplementary_days(self.case), self.as_of)


def _for_crack(case: Case, growth: Growth, rates: Rates, as_of: date) -> tuple[Json, dates.Due]:
    """Finding it again forestalls nothing, so inspections earn no credit. It is measured before it may be critical."""
    assert case.logbook.crack is not None
    measured_on, inspection = case.logbook.crack.on, inspection_of(case)
    days = min((growth.target_year - year_of(measured_on)) * DAYS_PER_YEAR, longest_days(case))
    if inspection.rule == "fixed" and (inspection.interval_years or rates.cycles_per_day):
        given_days = (inspection.interval_years or 0) * DAYS_PER_YEAR
        days = min(days, given_days or (inspection.interval_cycles or 0) / rates.cycles_per_day)
    index = index_of(growth.over_reference)
    holds = growth.target_year > year_of(as_of) + inspection.reference_years
    figures = _interval(days if days >= 1 else None, rates, index.beta, 0.0, holds)
    figures |= {"status": index.status, "beta_uninspected": index.beta, "warnings": []}
    return figures, dates.Due(dates.after(measured_on, max(days, 0)), "main")


def _completed(subject: Subject, figures: Json, due: dates.Due, rates: Rates, as_of: date) -> Json:
    case, _, result, growth = subject
    inspection, book, days = inspection_of(case), case.logbook, figures["interval_days"]
    second = None if growth else inspection.supplementary
    plan: Json = {
        "technique": _label(planned_technique(case.detail)),
        "action_required": bool(growth) or not figures["holds_target"],
        "urgent": bool(growth) and result["found_crack"]["urgent"],
        "next_due": str(max(due.on, as_of)),
        "next_kind": due.kind,
        "overdue_since": str(due.on) if due.on < as_of else None,
        "last_inspection": book.last and str(book.last),
        "condition": book.condition,
        "rule": inspection.rule,
        "interval_cycles": days and days * rates.cycles_per_day,
        "supplementary": second and {"technique": _label(second.technique), "interval_days": supplementary_days(case)},
        "beta_uninspected": None,
        "target_beta": case.detail.target_beta,
        "reference_years": inspection.reference_years,
        "critical_mm": path_of(case.detail).critical_mm,
        "remaining_life_years": result["remaining_life_years"] if growth else None,
        "detection_curve": [],
        "comparisons": [],
        "timeline": [],
        "as_of": str(as_of),
        **figures,
        "warnings": [*result["warnings"], *cautions.about_plan(case), *figures["warnings"]],
    }
    return {"advice": advice_of(plan), **plan}


def no_plan(result: Json, book: Logbook) -> Json:
    """For a detail that could not be evaluated, so that the schedule asks for action on it."""
    plan: Json = dict.fromkeys(Plan.model_fields) | {
        **{name: result[name] for name in ("status", "condition", "target_beta", "as_of", "warnings")},
        **{name: getattr(Inspection(), name) for name in ("rule", "reference_years")},
        **{name: [] for name in ("detection_curve", "comparisons", "timeline")},
        "technique": "unknown",
        "holds_target": False,
        "action_required": True,
        "urgent": bool(book.crack),
        "next_due": result["as_of"],
        "next_kind": "main",
        "last_inspection": book.last and str(book.last),
    }
    return plan | {"advice": advice_of(plan)}
