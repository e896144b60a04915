"""What would hold the target of a detail whose plan does not: each remedy by itself.

Stress ranges that are multiplied by s from now on slow the damage by s^m at least. So the detail then meets, within
the reference period, only the failures that it would now meet within that share of the period's damage.
"""

import math
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy import special

from app.assessment.inputs.cracks import inspection_of, planned_technique, technique_of
from app.assessment.inspections.bayesian_updating import BayesianUpdate
from app.assessment.inspections.drafts import label_of
from app.assessment.inspections.intervals import Risk, Trials
from app.assessment.inspections.survival import shows_survival
from app.assessment.resolving import Case
from app.definitions.inspections import Technique
from app.definitions.quantities import mean_of
from app.definitions.results import Json
from app.reliability.probability.variables import SLOPE

_KEENER_TECHNIQUES = ("magnetic-particle", "ultrasonic")  # of the catalogue; good conditions cannot be chosen
_USUAL_LEAST_DAYS = 91.0  # an interval below both this and the fallback gains next to nothing
_STEPS_OF_STRESS = 20  # a scale is rounded down to a twentieth
_SLOPE_DEVIATIONS = 2  # a random slope is taken this far below its mean, where a lower stress helps least


def _remedy(kind: str, technique: Technique | str | None, days: float | None, scale: float | None = None) -> Json:
    return {"kind": kind, "technique": technique and label_of(technique), "interval_days": days, "stress_scale": scale}


def by_renewal(scale: float) -> Json:
    return _remedy("renewal", None, None, scale)


class Remedies(NamedTuple):
    case: Case
    update: BayesianUpdate
    as_of: date
    is_survival_seen: bool

    def without_renewal(self, trials: Trials, days: float) -> list[Json]:
        """It uses up `trials`, which are of its own technique. `days` is its interval as things stand."""
        planned, section, risk = planned_technique(self.case.detail), self.case.section, trials.at(days)
        found: list[Json] = []
        if section is None or section.rusted_away_year > risk.years[-1]:
            found += self._by_inspecting(planned, trials, days)
            if scale := self._stress_scale(risk):
                found.append(_remedy("lower_stress", planned, days, scale))
        return found

    def _longest(self, technique: Technique | str, least_days: float, *, is_seen: bool) -> float | None:
        used = technique_of(technique, self.case.library)
        trials = Trials(self.case, self.update, used, self.as_of, meets_target=False, is_survival_seen=is_seen)
        return trials.round_interval_that_holds(least_days)

    def _by_inspecting(self, planned: Technique | str, trials: Trials, days_now: float) -> Iterator[Json]:
        case, is_seen = self.case, self.is_survival_seen
        is_given = inspection_of(case.detail).rule != "reliability"
        if is_given and (days := trials.round_interval_that_holds()):
            yield _remedy("interval", planned, days)
        least_days = 0.0 if is_given else min(days_now, _USUAL_LEAST_DAYS)
        if case.target.credits_survival and not is_seen:
            technique = planned if shows_survival(case, planned) else _KEENER_TECHNIQUES[0]
            if shows_survival(case, technique) and (days := self._longest(technique, least_days, is_seen=True)):
                yield _remedy("inspection", technique, days)
                return
        for technique in _KEENER_TECHNIQUES:
            could_help = technique != planned and not self._is_as_blind(technique, planned, trials)
            if could_help and (days := self._longest(technique, least_days, is_seen=is_seen)):
                yield _remedy("technique", technique, days)
                return

    def _is_as_blind(self, other: str, planned: Technique | str, trials: Trials) -> bool:
        """Whether the cracks that its own technique never sees exceed the target, and would stay unseen."""
        own, keener = (technique_of(each, self.case.library).blind_share for each in (planned, other))
        keeps_basis = trials.at_best.criterion.credits_survival == self.is_survival_seen
        return trials.at_best.margin < 0 and own <= keener and keeps_basis

    def _stress_scale(self, risk: Risk) -> float | None:
        allowed = float(special.ndtr(-risk.criterion.beta))
        if risk.criterion.basis == "annual":
            share = allowed / float(special.ndtr(-risk.beta_governing))
        else:
            damages = self.update.damages(risk.years)
            if not damages[-1] > damages[0]:
                return None
            reached = np.interp(allowed, [0.0, *np.exp(risk.log_probabilities).tolist()], damages)
            share = (reached - damages[0]) / (damages[-1] - damages[0])
        steps = math.floor(_STEPS_OF_STRESS * share ** (1 / self._least_slope()))
        return min(steps, _STEPS_OF_STRESS - 1) / _STEPS_OF_STRESS or None

    def _least_slope(self) -> float:
        curve = self.case.curve
        deviation = sum(variable.marginal.sd for variable in self.case.variables if variable.role == SLOPE)
        slope = max(mean_of(curve.slope) - _SLOPE_DEVIATIONS * deviation, mean_of(curve.slope) / 2)
        return min(slope, curve.slope_after_knee or slope)
