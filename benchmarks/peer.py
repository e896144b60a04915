"""OpenTURNS on the benchmark's details, on one core, in whichever set-up proves fastest on a few of them.

Its time includes building each detail's function and distribution, without which it has no answer.
"""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import openturns as ot
from scipy import stats

from benchmarks.peer_functions import LimitState
from benchmarks.peer_members import Member, MemberLimitState

Detail = dict[str, Any] | Member
STANDARD_ERROR = 0.01
_SOLVERS = {"Abdo-Rackwitz": ot.AbdoRackwitz, "SQP": ot.SQP, "Cobyla": ot.Cobyla}
_TRIAL_DETAILS = 4
# Of the search, in standard deviations from the means, by the number of variables.
_STARTS = {8: (-1, -1, 2.5, 2, 0, 0, 0, 0), 3: (-2, -1, 2)}

ot.TBB.SetThreadsNumber(1)
ot.Log.Show(ot.Log.NONE)


class SetUp(NamedTuple):
    form: str
    solver: str = "Abdo-Rackwitz"
    block: int = 0
    in_standard_space: bool = False

    def __str__(self) -> str:
        parts = [self.form, self.solver, f"blocks of {self.block}" * bool(self.block)]
        return ", ".join(filter(None, [*parts, "in standard space" * self.in_standard_space]))


class Timing(NamedTuple):
    seconds: float  # for a detail
    betas: list[float]  # NaN where the search failed
    set_up: SetUp


def _model(detail: Detail) -> LimitState | MemberLimitState:
    return MemberLimitState(detail) if isinstance(detail, Member) else LimitState(detail)


def _event(detail: Detail, set_up: SetUp) -> ot.ThresholdEvent:
    model = _model(detail)
    function, variables = model.function(set_up.form), model.distribution()
    if set_up.in_standard_space:
        function = ot.ComposedFunction(function, variables.getInverseIsoProbabilisticTransformation())
        variables = ot.Normal(variables.getDimension())
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(variables)), ot.GreaterOrEqual(), 0.0)


def _design_point(event: ot.ThresholdEvent, set_up: SetUp) -> ot.FORMResult:
    solver = _SOLVERS[set_up.solver]()
    # On the way to failure: at the means, a cut-off or a damage limit can leave the search no gradient.
    variables = event.getAntecedent().getDistribution()
    start = _STARTS[variables.getDimension()]
    shifts = zip(variables.getMean(), variables.getStandardDeviation(), start, strict=True)
    solver.setStartingPoint([mean + deviations * sd for mean, sd, deviations in shifts])
    solver.setMaximumCallsNumber(5000)
    solver.setMaximumIterationNumber(50)
    # No tighter than β to 0.001 needs.
    solver.setMaximumAbsoluteError(1e-2)
    solver.setMaximumRelativeError(1e-2)
    solver.setMaximumResidualError(1e-2)
    solver.setMaximumConstraintError(1e-3)
    solver.setCheckStatus(False)
    search = ot.FORM(solver, event)
    search.run()
    return search.getResult()


def form_beta(detail: Detail, set_up: SetUp) -> float:
    return float(_design_point(_event(detail, set_up), set_up).getGeneralisedReliabilityIndex())


def sampled_beta(detail: Detail, set_up: SetUp) -> float:
    """FORM, then importance sampling around its design point until β's standard error is 0.01."""
    point = _design_point(_event(detail, set_up), set_up)
    beta = point.getHasoferReliabilityIndex()
    mills_ratio = math.erfc(beta / math.sqrt(2)) / 2 * math.sqrt(2 * math.pi) * math.exp(beta**2 / 2)
    centre = point.getStandardSpaceDesignPoint()
    experiment = ot.ImportanceSamplingExperiment(ot.Normal(centre, ot.CovarianceMatrix(len(centre))))
    sampling = ot.ProbabilitySimulationAlgorithm(ot.StandardEvent(point.getLimitStateVariable()), experiment)
    result = _sample(sampling, set_up.block, 10**6, STANDARD_ERROR / mills_ratio)
    return -float(ot.DistFunc.qNormal(result))


def crude_beta(detail: Detail, set_up: SetUp, samples: int) -> float:
    sampling = ot.ProbabilitySimulationAlgorithm(_event(detail, set_up), ot.MonteCarloExperiment())
    return float(stats.norm.isf(_sample(sampling, set_up.block, samples, 0.0)))


def _sample(sampling: ot.ProbabilitySimulationAlgorithm, block: int, samples: int, cov: float) -> float:
    sampling.setBlockSize(block)
    sampling.setMaximumOuterSampling(samples // block)
    sampling.setMaximumCoefficientOfVariation(cov)
    sampling.run()
    return float(sampling.getResult().getProbabilityEstimate())


def _time(method: Callable[[Detail, SetUp], float], details: Sequence[Detail], set_up: SetUp) -> Timing:
    ot.RandomGenerator.SetSeed(0)
    betas, start = [], time.process_time()
    for detail in details:
        try:
            betas.append(method(detail, set_up))
        except (RuntimeError, TypeError, OverflowError):  # how OpenTURNS reports a search that failed
            betas.append(math.nan)
    return Timing((time.process_time() - start) / len(details), betas, set_up)


def _fastest(method: Callable[[Detail, SetUp], float], details: Sequence[Detail], set_ups: list[SetUp]) -> SetUp:
    """Among those that answer most often."""
    tried = details[: max(_TRIAL_DETAILS, len(details) // 5)]
    trials = [_time(method, tried, set_up) for set_up in set_ups]
    return min(trials, key=lambda trial: (sum(map(math.isnan, trial.betas)), trial.seconds)).set_up


def _fastest_search(details: Sequence[Detail]) -> SetUp:
    choices = itertools.product(_model(details[0]).forms(), _SOLVERS, [0], (False, True))
    return _fastest(form_beta, details, [SetUp(*choice) for choice in choices])


def time_form(details: Sequence[Detail]) -> Timing:
    return _time(form_beta, details, _fastest_search(details))


def time_sampling(details: Sequence[Detail]) -> Timing:
    search = _fastest_search(details)
    choices = itertools.product(_model(details[0]).forms(), (250, 1000))
    set_ups = [search._replace(form=form, block=block) for form, block in choices]
    return _time(sampled_beta, details, _fastest(sampled_beta, details, set_ups))


def time_crude(details: Sequence[Detail], samples: int) -> Timing:
    choices = itertools.product(_model(details[0]).forms(), (1000, 10_000))
    set_ups = [SetUp(form, "", block) for form, block in choices]
    best = _fastest(lambda detail, set_up: crude_beta(detail, set_up, 20_000), details[:2], set_ups)
    return _time(lambda detail, set_up: crude_beta(detail, set_up, samples), details, best)


def seconds_per_sampled_beta(details: Sequence[Detail]) -> float:
    """One β by FORM and importance sampling, to a standard error of 0.01. Twenty details are enough."""
    return time_sampling(details).seconds
