"""What a detail's failures ahead look like to an inspector, given the clean inspections so far (Bayes' rule)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from app.assessment.inputs.cracks import path_of, sight_of, technique_of, technique_used
from app.assessment.inspections.tracing import Tracing
from app.assessment.resolving import Case
from app.definitions.inspections import Technique
from app.definitions.options import year_of
from app.fatigue.compiled import Floats, Integers
from app.reliability.fleet import Fleet, LimitState, periods_of
from app.reliability.inspection.damage_histories import histories, normals
from app.reliability.inspection.detection import LEAST_MISSED, missed_by_survivors, missed_shares
from app.reliability.inspection.time_to_failure import Stretches
from app.reliability.probability.estimate import OK
from app.reliability.stopping import checkpoint

_LEAST_SURVIVORS = 30


def index_of_log(log_probability: float) -> float:
    return -float(special.ndtri_exp(min(log_probability, -1e-12)))


class Outlook:
    def __init__(
        self, case: Case, state: LimitState, fleet: Fleet, index: int, stretches: Stretches, seed: int
    ) -> None:
        years = self.years = stretches.years
        self._betas = stretches.betas
        self._path, self._periods = path_of(case.detail), periods_of(fleet, index)
        # A finding that was entered twice is still one look.
        looks = {
            (year_of(f.date), technique_of(technique_used(f, case.detail), case.library)): 0 for f in case.history.clean
        }
        self._past_years = np.array([year for year, _ in looks], dtype=float)
        self._past_techniques = [technique for _, technique in looks]
        samples = normals(seed, len(case.variables))
        asked = np.append(self._past_years, years[-1] + np.arange(2)) if looks else self._past_years
        self._histories, survivors = histories(fleet, index, years, self._path.exponent, asked, samples)
        self.tracing = Tracing(case, state, self._histories, years)
        self._log_unseen, self.rough = 0.0, False
        if looks:
            self.use(())
            weights, left = survivors.weights, self.tracing.life_left(survivors, asked, seed)
            unseen = weights * missed_by_survivors(self._sight, left, self._past_numbers)
            failing = np.exp(stretches.log_probabilities)
            lasting = max(1 - failing.sum(), 0.0)
            self.rough = lasting > 0.01 and not unseen.sum() ** 2 > _LEAST_SURVIVORS * (unseen**2).sum()
            share = float(failing @ np.exp(self.log_shares_uninspected()))
            share += lasting * unseen.sum() / max(weights.sum(), 1e-300)
            self._log_unseen = math.log(max(share, self._least_missed))

    def use(self, techniques: Sequence[Technique]) -> None:
        """Take these for the planned looks."""
        known = sorted(dict.fromkeys([*techniques, *self._past_techniques]), key=lambda each: each.blind_share)
        self._sight = sight_of(self._path, tuple(known))
        self._least_missed = max(known[0].blind_share, LEAST_MISSED)
        numbers = {technique: number for number, technique in enumerate(known)}
        self._numbers = np.array([numbers[each] for each in techniques], dtype=np.int64)
        self._past_numbers = np.array([numbers[each] for each in self._past_techniques], dtype=np.int64)

    @property
    def log_least_share(self) -> float:
        """What no number of looks can get below."""
        return math.log(self._least_missed) - self._log_unseen

    def log_shares(self, look_years: Floats, which: Integers) -> Floats:
        """The factor on each stretch's probability, from the findings and these looks. `which` counts as in `use`."""
        if not (look_years.size or self._past_years.size):
            return np.zeros(self.years.size - 1)
        checkpoint()
        years = np.concatenate((self._past_years, look_years))
        numbers = np.concatenate((self._past_numbers, self._numbers[which]))
        shares, rates, bends, _ = self._histories
        missed = missed_shares(
            self._periods,
            self.years,
            self._betas,
            shares,
            rates,
            bends,
            self.tracing.paces,
            self._sight,
            years,
            numbers,
        )
        return np.asarray(np.log(missed) - self._log_unseen)

    def log_shares_uninspected(self) -> Floats:
        return self.log_shares(np.empty(0), np.empty(0, dtype=np.int64))


def updated_annual_index(
    case: Case, state: LimitState, fleet: Fleet, index: int, year: float, beta: float, annual: float, seed: int
) -> float:
    """The method's own annual index, weighted by the clean inspections."""
    next_beta = float(special.ndtri_exp(special.log_ndtr(beta) + special.log_ndtr(annual)))
    log_probability = np.array([special.log_ndtr(-annual)], dtype=float)
    stretch = Stretches(OK, np.array([year, year + 1]), np.array([beta, next_beta]), log_probability)
    return index_of_log(
        float((log_probability + Outlook(case, state, fleet, index, stretch, seed).log_shares_uninspected())[0])
    )
