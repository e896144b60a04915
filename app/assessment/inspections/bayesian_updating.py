"""A detail's probability of failure, updated by the inspections that found nothing and by those that are planned.

This puts a case's findings and techniques in the terms of `app.reliability.inspection`, which has the equations.
"""

import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from app.assessment.inputs.cracks import path_of, pod_table, technique_of, technique_used
from app.assessment.inspections.tracing import Tracing
from app.assessment.resolving import Case
from app.definitions.inspections import Technique
from app.definitions.options import year_of
from app.fatigue.compiled import Floats
from app.fatigue.fracture.growth import CrackPath
from app.fatigue.traffic import total_by
from app.reliability.fleet import Fleet, LimitState, periods_of
from app.reliability.inspection.bayes import NoDetection, beta_of_log, no_detection
from app.reliability.inspection.damage_histories import damage_histories, normals
from app.reliability.inspection.hazards import with_hazards
from app.reliability.inspection.planned import PlannedInspections, TechniqueRows, fill_ruptures
from app.reliability.inspection.pod import LEAST_MISSED, PodTable, missed_in_survivors
from app.reliability.inspection.time_to_failure import TimeToFailure
from app.reliability.inspection.yearly import subdivided, with_years
from app.reliability.probability.estimate import OK
from app.reliability.stopping import checkpoint

_NO_INSPECTIONS = PlannedInspections(first_main=0.0, interval_years=1.0, end=0.0)


class Ruptures(NamedTuple):
    """Each array has a row for each plan, and a column for each time step."""

    log_factors: Floats  # on the step's probability of failure
    log_probabilities: Floats  # of rupture, from now to the step's end


def _past_inspections(case: Case) -> list[tuple[float, Technique]]:
    """The year and technique of each that found nothing. One that was entered twice counts once."""
    made = (
        (year_of(finding.date), technique_of(technique_used(finding, case.detail), case.library))
        for finding in case.history.no_detections
    )
    return list(dict.fromkeys(made))


@lru_cache(maxsize=256)
def _in_table(
    path: CrackPath, planned: tuple[Technique, ...], past: tuple[Technique, ...]
) -> tuple[PodTable, TechniqueRows]:
    """The table of all these techniques, and their rows in it."""
    known = sorted(dict.fromkeys([*planned, *past]), key=lambda each: each.blind_share)
    rows = {technique: row for row, technique in enumerate(known)}
    of_planned, of_past = (np.array([rows[each] for each in used], dtype=np.int64) for used in (planned, past))
    return pod_table(path, tuple(known)), TechniqueRows(of_past, of_planned)


def with_group(prior: TimeToFailure, case: Case) -> TimeToFailure:
    if case.group is None:
        return prior
    return with_hazards(prior, case.group.beta(float(prior.betas[0])), case.group.log_hazard)


class BayesianUpdate:
    def __init__(
        self,
        case: Case,
        state: LimitState,
        fleet: Fleet,
        detail_index: int,
        prior: TimeToFailure,
        seed: int,
        *,
        so_far: NoDetection | None = None,
    ) -> None:
        """`so_far` is that of the steps before, where these go on from others.

        Take the probabilities from this update's own `prior`: a crack in the detail's group has raised them.
        """
        self.prior = prior = with_group(prior, case)
        self._path, self._periods = path_of(case.detail), periods_of(fleet, detail_index)
        past = _past_inspections(case)
        self._past_years = np.array([year for year, _ in past], dtype=float)
        self._past_techniques = tuple(technique for _, technique in past)
        # Two more years give the pace at which a survivor goes on.
        weighs_survivors = bool(past) and so_far is None
        traced_years = np.append(self._past_years, prior.years[-1] + np.arange(2)) if weighs_survivors else np.empty(0)
        samples = normals(seed, len(case.variables))
        self._failures, survivors = damage_histories(
            fleet, detail_index, prior.years, self._path.exponent, traced_years, samples
        )
        self.tracing = Tracing(case, state, self._failures, prior.years)
        self._paces = self.tracing.paces
        self.so_far = so_far or NoDetection()
        if past:
            self.use(())
        if weighs_survivors:
            lives_left = self.tracing.life_left(survivors, traced_years, seed)
            missed = missed_in_survivors(self._pod, lives_left, self._rows.past)
            self.so_far = no_detection(
                prior.log_probabilities, self.log_factors_uninspected(), survivors.weights, missed, least=self._least
            )

    def subdivided(self, years: Floats) -> "BayesianUpdate":
        """The same in shorter steps, with no further sampling. `years` must hold the prior's own."""
        short = copy(self)
        short.prior, short._failures, steps = subdivided(self.prior, self._failures, self._periods, years)
        short._paces = self._paces._replace(products=self._paces.products[steps])
        return short

    @cached_property
    def yearly(self) -> "BayesianUpdate":
        """In steps of a year at most."""
        years = self.prior.years
        return self.subdivided(with_years(years, years[0] + np.arange(math.ceil(years[-1] - years[0]))))

    def damages(self, years: Floats) -> Floats:
        """The linear damage by these years, in the details that fail last. Zero if no history is known."""
        shares, rates = self._failures.shares, self._failures.rates
        step = max((step for step, share in enumerate(shares[:, 0].tolist()) if share > 0), default=0)
        per_cycle = shares[step] @ rates[step]
        return np.array([total_by(self._periods, per_cycle, year) for year in years.tolist()])

    def use(self, techniques: Sequence[Technique]) -> None:
        """Take these for the planned inspections."""
        self._pod, self._rows = _in_table(self._path, tuple(techniques), self._past_techniques)
        self._least = max(float(self._pod.blind_shares[0]), LEAST_MISSED)

    @property
    def log_least_factor(self) -> float:
        """What no number of inspections can get below."""
        return math.log(self._least) - self.so_far.log_probability

    def ruptures(self, plans: Sequence[PlannedInspections], log_most_factors: Floats) -> Ruptures:
        """Under the findings and each plan, with the techniques in `use`. No step's factor exceeds its most."""
        checkpoint()
        prior, shape = self.prior, (len(plans), log_most_factors.size)
        found = Ruptures(np.empty(shape), np.empty(shape))
        fill_ruptures(
            self._periods,
            prior.years,
            prior.betas,
            prior.log_probabilities,
            self._failures,
            self._paces,
            self._pod,
            self._past_years,
            self._rows,
            self.so_far.log_probability,
            np.array(plans),
            log_most_factors,
            *found,
        )
        return found

    def log_factors_uninspected(self) -> Floats:
        """On each time step's probability, from the findings."""
        steps = self.prior.years.size - 1
        if not self._past_years.size:
            return np.zeros(steps)
        return np.asarray(self.ruptures([_NO_INSPECTIONS], np.full(steps, math.inf)).log_factors[0])


def updated_annual_beta(
    case: Case, state: LimitState, fleet: Fleet, detail_index: int, year: float, beta: float, annual: float, seed: int
) -> float:
    """The method's own annual index, weighted by the inspections that found nothing, and by its group's findings."""
    next_beta = float(special.ndtri_exp(special.log_ndtr(beta) + special.log_ndtr(annual)))
    log_probability = np.array([special.log_ndtr(-annual)], dtype=float)
    prior = TimeToFailure(OK, np.array([year, year + 1]), np.array([beta, next_beta]), log_probability)
    if not case.history.no_detections:
        return min(beta_of_log(float(with_group(prior, case).log_probabilities[0])), annual)
    update = BayesianUpdate(case, state, fleet, detail_index, prior, seed)
    return beta_of_log(float((update.prior.log_probabilities + update.log_factors_uninspected())[0]))
