"""The plan of a detail with no crack on record, under each rule."""

import math
import operator
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple, assert_never

from app.assessment.inputs.cracks import inspection_of, planned_technique, technique_of
from app.assessment.inspections import dates, warnings
from app.assessment.inspections.bayesian_updating import BayesianUpdate
from app.assessment.inspections.contradictions import OUTLIVED_MODEL
from app.assessment.inspections.drafts import Draft, Fallback, Interval, label_of
from app.assessment.inspections.intervals import CURVE_DAYS, Risk, Trials, fixed_days, longest_days, supplementary_days
from app.assessment.inspections.rates import Rates
from app.assessment.inspections.remedies import Remedies
from app.assessment.inspections.survival import shows_survival
from app.assessment.resolving import Case
from app.assessment.results.reporting import finite, status_of
from app.definitions.inspections import Technique
from app.definitions.options import year_of
from app.definitions.results import Json
from app.fatigue.traffic import DAYS_PER_YEAR
from app.reliability.inspection.bayes import beta_of_log
from app.reliability.inspection.time_to_failure import TimeToFailure
from app.reliability.probability import estimate as code


class _Choice(NamedTuple):
    """The interval for one technique. The rest is None where failure is impossible, certain or unknown."""

    interval: Interval
    trials: Trials | None = None
    risk: Risk | None = None


class PlanCheck(NamedTuple):
    interval_days: float | None  # None unless the plan holds the target
    margin: float  # of its governing index; infinite where no index decides it, and NaN if unknown


class Planner(NamedTuple):
    case: Case
    prior: TimeToFailure
    update: BayesianUpdate | None  # None where the prior has no failures
    rates: Rates
    threshold_days: float  # for the rule beta_threshold; NaN if unknown
    as_of: date
    meets_target: bool  # by the governing index
    has_outlived_model: bool
    survival_seen_until: date | None = None  # None unless a target on the years ahead applies
    has_crack: bool = False  # then the draft only bounds the crack's plan, with no comparisons or remedies

    def _comparisons(self, compared: Sequence[Technique | str]) -> list[Json]:
        return [{"technique": label_of(other), **self._choose(other).interval.fields(self.rates)} for other in compared]

    def _figures(self, choice: _Choice, comparisons: list[Json]) -> Json:
        _, trials, risk = choice
        status = self.prior.status or (code.OK if trials else code.IMPOSSIBLE)
        fields: Json = {"status": status_of(status), "comparisons": comparisons}
        if trials and risk:
            fields |= self._curves(trials, risk)
            fields |= {"target_beta": risk.criterion.beta, "governing_basis": risk.criterion.basis}
        return fields

    def _remedies(self, choice: _Choice, fallback: Fallback | None) -> Json:
        """As a field, if any are sought. It uses up the choice's trials."""
        interval, trials, _ = choice
        days = fallback.days if fallback else interval.days
        # No remedy can be shown with a model that the bridge contradicts.
        if not (self.has_crack or interval.holds_target) and days and trials and self.update and self._is_trusted:
            remedies = Remedies(self.case, self.update, self.as_of, self.survival_seen_until is not None)
            return {"remedies": remedies.without_renewal(trials, days)}
        return {}

    def _draft(self, choice: _Choice, fallback: Fallback | None, fields: Json, notices: list[Json]) -> Draft:
        interval, trials, _ = choice
        if self.case.history.needs_watching and (interval.days or 0) > dates.WATCH_DAYS:
            # The watch earns no credit, or an arrested crack would turn a plan that fails into one that holds.
            interval = interval._replace(days=dates.WATCH_DAYS)
        if interval.days is None:
            return Draft(interval, dates.Due(self.as_of, "main"), None, fields, notices, fallback)
        may_wait = trials.may_wait if trials else interval.holds_target and self.meets_target
        main = dates.main_due(self.case.history, interval.days, self.as_of, may_wait=may_wait)
        if self.has_outlived_model:
            main = min(main, self.as_of)
        main = self._before_lapse(main)
        due = dates.first_due(self.case.history, main, supplementary_days(self.case), self.as_of)
        return Draft(interval, due, None if self.has_outlived_model else main, fields, notices)

    def check(self) -> PlanCheck:
        """Whether the plan holds, without the rest of it."""
        interval, _, risk = self._choose(planned_technique(self.case.detail))
        if interval.holds_target:
            return PlanCheck(interval.days, risk.margin if risk else math.inf)
        if risk and risk.margin < 0:
            return PlanCheck(None, risk.margin)
        return PlanCheck(None, -math.inf if self.prior.status in (code.OK, code.CERTAIN) else math.nan)

    def _before_lapse(self, main: date) -> date:
        """The last main inspection may be later than the last one that showed survival."""
        second = inspection_of(self.case.detail).supplementary
        is_shown_between = second is not None and shows_survival(self.case, second.technique)
        if self.survival_seen_until and self._could_show_survival and not is_shown_between:
            return min(main, self.survival_seen_until)
        return main

    def _fallback(self, choice: _Choice) -> Fallback | None:
        """None if it has an interval. With no index to go by, the detail is watched like one with a crack."""
        interval, trials, _ = choice
        if interval.days is not None:
            return None
        days = trials.fallback() if trials else min(dates.WATCH_DAYS, longest_days(self.case))
        main = dates.main_due(self.case.history, days, self.as_of, may_wait=False)
        awaits_inspection = self.case.target.credits_survival and not self.survival_seen_until
        if awaits_inspection and self._is_trusted and self._could_show_survival:
            main = min(main, self.as_of)
        return Fallback(days, self._before_lapse(main))

    @property
    def _could_show_survival(self) -> bool:
        return shows_survival(self.case, planned_technique(self.case.detail))

    @property
    def _is_trusted(self) -> bool:
        return not (self.has_outlived_model or self.case.history.has_unexplained_crack)

    def _choose(self, technique: Technique | str, also_tried: Sequence[float] = ()) -> _Choice:
        if self.update is None:
            cannot_fail = self.prior.status == code.OK and not self.has_outlived_model
            days = self._days_by_rule(longest_days(self.case) if cannot_fail else None)
            return _Choice(Interval(days, None, None, cannot_fail and self._is_trusted and days is not None))
        used = technique_of(technique, self.case.library)
        trials = Trials(
            self.case,
            self.update,
            used,
            self.as_of,
            meets_target=self.meets_target,
            is_survival_seen=self.survival_seen_until is not None,
        )
        if also_tried:
            trials.try_together(also_tried)
        if inspection_of(self.case.detail).rule == "reliability" and not self.has_outlived_model:
            days, risk = trials.longest_that_holds()
        else:
            days = self._days_by_rule(None)
            risk = trials.at(days) if days else trials.uninspected
        return _Choice(self._interval(trials, days, risk), trials, risk)

    def _days_by_rule(self, by_reliability: float | None) -> float | None:
        """None if unknown, or too short to be carried out."""
        inspection = inspection_of(self.case.detail)
        longest = inspection.max_interval_years * DAYS_PER_YEAR
        match inspection.rule:
            case "reliability":
                return by_reliability
            case "beta_threshold":  # Ravi and Ranganathan's
                is_feasible = self.threshold_days >= min(inspection.min_interval_days, longest)
                return min(self.threshold_days, longest) if is_feasible else None
            case "fixed":
                days = fixed_days(self.case, year_of(self.as_of)) or longest
                return None if days < 1 else days
            case _:
                assert_never(inspection.rule)

    def _interval(self, trials: Trials, days: float | None, risk: Risk) -> Interval:
        detection = -math.expm1(risk.log_probabilities.item(-1) - trials.uninspected.log_probabilities.item(-1))
        section = self.case.section  # no inspection for cracks saves one that rusts away
        lasts = section is None or section.rusted_away_year > self.prior.years[-1]
        holds = self._is_trusted and bool(lasts) and days is not None and risk.margin >= 0
        # Adding zero turns −0.0 into 0.0.
        return Interval(days, finite(risk.beta), detection + 0.0, holds, finite(risk.beta_governing))

    def _curves(self, trials: Trials, risk: Risk) -> Json:
        years, uninspected = risk.years[1:].tolist(), trials.uninspected
        return {
            "beta_uninspected": uninspected.beta,
            "detection_curve": [
                self._interval(trials, days, trials.at(days)).fields(self.rates) for days in CURVE_DAYS
            ],
            "timeline": [
                {
                    "year": year,
                    "beta_uninspected": finite(beta_of_log(without)),
                    "beta_rupture": finite(beta_of_log(planned)),
                }
                for year, without, planned in zip(
                    years, uninspected.log_probabilities.tolist(), risk.log_probabilities.tolist(), strict=True
                )
            ],
        }

    def _warnings(self) -> Iterator[Json]:
        if self.has_outlived_model:
            yield OUTLIVED_MODEL
        if self.update:
            yield from warnings.about_tracing(self.update.tracing.untraced_pace_ratio())
            if self.update.so_far.is_rough or self.prior.is_rough:
                yield warnings.ROUGH


def drafts_of(planners: Sequence[Planner], compared: Sequence[Technique | str]) -> list[Draft]:
    """Each step is taken for all details in a loop of its own, whose code then stays in the processor's cache."""
    comparisons = [planner._comparisons(() if planner.has_crack else compared) for planner in planners]
    choices = [planner._choose(planned_technique(planner.case.detail), CURVE_DAYS) for planner in planners]
    fields = list(map(Planner._figures, planners, choices, comparisons))
    fallbacks = list(map(Planner._fallback, planners, choices))
    remedies = list(map(Planner._remedies, planners, choices, fallbacks))
    notices = [list(planner._warnings()) for planner in planners]
    return list(map(Planner._draft, planners, choices, fallbacks, map(operator.or_, fields, remedies), notices))
