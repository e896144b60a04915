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
from app.assessment.model.limit_states import limit_state
from app.assessment.resolving import Case
from app.definitions.inspections import Technique
from app.definitions.options import Options
from app.definitions.quantities import mean_of
from app.definitions.results import Json
from app.reliability.analysis.solve import solve
from app.reliability.fleet import LimitState, pack
from app.reliability.probability import estimate as code
from app.reliability.probability.variables import SLOPE

_KEENER_TECHNIQUES = ("magnetic-particle", "ultrasonic")  # of the catalogue; good conditions cannot be chosen
_STEPS_OF_STRESS = 20  # a scale is rounded down to a twentieth
_RENEWAL_SCALES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)
_SLOPE_DEVIATIONS = 2  # a random slope is taken this far below its mean, where a lower stress helps least


def _remedy(kind: str, technique: Technique | str | None, days: float | None, scale: float | None = None) -> Json:
    return {"kind": kind, "technique": technique and label_of(technique), "interval_days": days, "stress_scale": scale}


class Remedies(NamedTuple):
    case: Case
    state: LimitState
    update: BayesianUpdate
    as_of: date
    is_survival_seen: bool

    def all(self, days: float, options: Options) -> list[Json]:
        """`days` is the interval at which it is inspected as things stand."""
        planned = planned_technique(self.case.detail)
        found: list[Json] = []
        if self.state.constants.failed_year > self.update.prior.years[-1]:  # only new steel helps one that rusts away
            found += self._by_inspecting(planned)
            if scale := self._stress_scale(self._trials(planned, self.is_survival_seen).at(days)):
                found.append(_remedy("lower_stress", planned, days, scale))
        if scale := self._renewal_scale(options):
            found.append(_remedy("renewal", None, None, scale))
        return found

    def _trials(self, technique: Technique | str, is_seen: bool) -> Trials:
        used = technique_of(technique, self.case.library)
        return Trials(self.case, self.update, used, self.as_of, meets_target=False, is_survival_seen=is_seen)

    def _longest(self, technique: Technique | str, is_seen: bool) -> float | None:
        trials = self._trials(technique, is_seen)
        return trials.longest_that_holds()[0] if trials.at_best.margin >= 0 else None

    def _by_inspecting(self, planned: Technique | str) -> Iterator[Json]:
        others = [name for name in _KEENER_TECHNIQUES if name != planned]
        if self.case.target.credits_survival and not self.is_survival_seen:
            for technique in (planned, *others):
                if shows_survival(self.case, technique) and (days := self._longest(technique, True)):
                    yield _remedy("inspection", technique, days)
                    break
        is_given = inspection_of(self.case.detail).rule != "reliability"
        if is_given and (days := self._longest(planned, self.is_survival_seen)):
            yield _remedy("interval", planned, days)
        for technique in others:
            if days := self._longest(technique, self.is_survival_seen):
                yield _remedy("technique", technique, days)
                break

    def _stress_scale(self, risk: Risk) -> float | None:
        allowed = float(special.ndtr(-risk.criterion.beta))
        if risk.criterion.basis == "annual":
            share = allowed / float(special.ndtr(-risk.beta_governing))
        else:
            damages = self.update.damages(risk.years)
            if not damages[-1] > damages[0]:
                return None
            reached = np.interp(allowed, np.append(0.0, np.exp(risk.log_probabilities)), damages)
            share = (reached - damages[0]) / (damages[-1] - damages[0])
        steps = math.floor(_STEPS_OF_STRESS * share ** (1 / self._least_slope()))
        return min(steps, _STEPS_OF_STRESS - 1) / _STEPS_OF_STRESS or None

    def _least_slope(self) -> float:
        curve = self.case.curve
        deviation = sum(variable.marginal.sd for variable in self.case.variables if variable.role == SLOPE)
        slope = max(mean_of(curve.slope) - _SLOPE_DEVIATIONS * deviation, mean_of(curve.slope) / 2)
        return min(slope, curve.slope_after_knee or slope)

    def _renewal_scale(self, options: Options) -> float | None:
        """The largest at which a new member holds the target from new, uninspected, through the reference period."""
        start, end = self.update.prior.years[[0, -1]].tolist()
        state, history = self.state, self.case.history
        if self.case.detail.corrosion:  # which starts again
            replaced = history._replace(renewed_on=self.as_of, replaced_on=(*history.replaced_on, self.as_of))
            state = limit_state(self.case.with_history(replaced))
        fleet = pack([state._replace(periods=[period.since(start) for period in state.periods])])
        needed = self.case.target.without_survival().beta
        if self.case.group:
            needed = max(needed, self.case.group.beta_needed(needed))

        def holds(scale: float) -> bool:
            details = fleet.details.copy()
            details["log_stress_factor"] += math.log(scale)
            figures = solve(
                fleet._replace(details=details),
                code.LINE_SAMPLING,
                np.array([[end]]),
                np.zeros(1),
                tolerance=options.beta_tolerance,
                seed=options.seed,
            )
            ((status, beta, _),) = figures.estimates[0].tolist()
            return bool(status == code.IMPOSSIBLE or (status == code.OK and beta >= needed))

        return next((scale for scale in _RENEWAL_SCALES if holds(scale)), None)
