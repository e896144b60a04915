"""FORM's results against closed forms, the oracle and OpenTURNS, on made-up details."""

import math

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from benchmarks import fleet
from tests.made_up import KINDS, YEAR, detail, lognormal, period, random_detail, result_of, results_of
from tests.oracle import Oracle

CYCLES = 300 * 127 * 365.25


@pytest.mark.parametrize("correlation", [0, -0.6, 0.6])
def test_form_on_lognormals_equals_the_closed_form(correlation):
    made = detail(period(30))
    made["uncertainty"]["correlations"] = [{"between": ["model", "intercept"], "coefficient": correlation}]
    result = result_of(made, method="form")
    deviation = math.sqrt(0.25 + 0.09 + 0.36 - 2 * correlation * 0.5 * 0.6)
    beta = math.log(1e13 / CYCLES / 30**3) / deviation
    assert result["beta"] == pytest.approx(beta)
    assert result["importance"] == pytest.approx({"intercept": 25 / 70, "critical_damage": 9 / 70, "model": 36 / 70})
    assert result["design_point"] == pytest.approx(
        {
            "intercept": 1e13 * math.exp(-0.5 * beta * (0.5 - 0.6 * correlation) / deviation),
            "critical_damage": math.exp(-0.3 * beta * 0.3 / deviation),
            "model": math.exp(0.2 * beta * (0.6 - 0.5 * correlation) / deviation),
        },
        rel=1e-5,
    )


def marginal_in_openturns(variable):
    mean, sd = variable.mean(), variable.std()
    if variable.dist.name == "uniform":
        return ot.Uniform(*variable.support())
    if variable.dist.name == "norm":
        return ot.Normal(mean, sd)
    family = {"lognorm": ot.LogNormalMuSigma, "gumbel_r": ot.GumbelMuSigma, "weibull_min": ot.WeibullMinMuSigma}
    return family[variable.dist.name](mean, sd).getDistribution()


def form_in_openturns(oracle):
    """Its own distributions, transformation and search, on the oracle's damage.

    The search is local, so it starts from the likeliest failure that the oracle's wide draws find.
    """
    scales = np.array([variable.mean() for variable in oracle.variables.values()])
    marginals = [marginal_in_openturns(variable) for variable in oracle.variables.values()]
    joint = ot.JointDistribution(marginals, ot.NormalCopula(ot.CorrelationMatrix(oracle.correlation.tolist())))
    to_values = joint.getInverseIsoProbabilisticTransformation()

    def log_life_used(u):
        values = np.maximum(np.array(to_values(u)), 1e-12 * scales).T
        return np.log(oracle.life_used(oracle.fixed | dict(zip(oracle.names, values, strict=True)), YEAR))[:, None]

    size = len(marginals)
    output = ot.CompositeRandomVector(
        ot.PythonFunction(size, 1, func_sample=log_life_used), ot.RandomVector(ot.Normal(size))
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(min(oracle.far_points(YEAR, np.random.default_rng(0))[1], key=np.linalg.norm))
    solver.setMaximumIterationNumber(200)
    solver.setMaximumCallsNumber(20_000)
    search = ot.FORM(solver, ot.ThresholdEvent(output, ot.GreaterOrEqual(), 0.0))
    search.run()
    found = search.getResult()
    return found.getGeneralisedReliabilityIndex(), to_values(found.getStandardSpaceDesignPoint())


@pytest.mark.parametrize("seed", range(30))
def test_form_equals_openturns(seed):
    made = random_detail("smooth", seed, (-2, 4))
    oracle, result = Oracle(made), result_of(made, method="form")
    beta, point = form_in_openturns(oracle)
    assert result["beta"] == pytest.approx(beta, abs=1e-3)
    assert result["design_point"] == pytest.approx(dict(zip(oracle.names, point, strict=True)), rel=0.02)


@pytest.mark.parametrize("kind", ["cutoff", "random_slope"])
def test_form_is_as_near_as_the_oracles_global_search(kind):
    for seed in range(8):
        made = random_detail(kind, seed, (-2, 5))
        beta, upper_bound = result_of(made, method="form")["beta"], Oracle(made).nearest_distance(YEAR)
        assert beta == pytest.approx(upper_bound, abs=0.02), seed
        assert abs(beta) <= abs(upper_bound) + 1e-3, seed


@pytest.mark.parametrize("kind", KINDS)
def test_the_design_point_lies_at_distance_beta_and_importance_sums_to_one(kind):
    for seed in range(6):
        made = random_detail(kind, seed, (-2, 3))
        oracle, result = Oracle(made), result_of(made, method="form")
        z = [stats.norm.ppf(variable.cdf(result["design_point"][name])) for name, variable in oracle.variables.items()]
        assert np.linalg.norm(np.linalg.solve(oracle.cholesky, z)) == pytest.approx(abs(result["beta"]), abs=1e-3)
        assert sum(result["importance"].values()) == pytest.approx(1)


def test_form_on_a_cutoff_equals_the_distance_to_the_jump():
    curve = {"slope": 3, "strength_mpa": lognormal(100, 0.15), "cutoff_cycles": 2e6}
    result = result_of(detail(period(50, 1e5), curve=curve), method="form")
    assert result["beta"] == pytest.approx(math.log(2) / 0.25, abs=1e-5)
    assert result["importance"] == pytest.approx({"strength": 0.36, "model": 0.64, "critical_damage": 0}, abs=1e-4)
    # The jump does not move within a year, but that does not make failure in that year impossible.
    assert (result["beta_annual"], result["beta_annual_status"]) == (None, "not_converged")


def test_form_settles_in_the_corners_of_a_cutoff_with_many_small_steps():
    details = fleet.details(300, "cutoff")
    results = results_of(details, method="form")
    assert {(result["status"], result["beta_horizon_status"]) for result in results} == {("ok", "ok")}
    for index in (9, 31):
        upper_bound = Oracle(details[index]).nearest_distance(YEAR)
        assert upper_bound - 0.05 < results[index]["beta"] < upper_bound + 1e-3
