"""log₁₀ N = log₁₀ K − m · log₁₀ S + ε, with ε normal: by least squares, and by maximum likelihood with run-outs."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

from app.definitions.errors import InvalidInput
from app.fatigue.compiled import Floats

_NO_SCATTER = 1e-9


class Sample(NamedTuple):
    log_ranges: Floats
    log_cycles: Floats
    runouts: NDArray[np.bool_]


class Line(NamedTuple):
    log_intercept: float
    slope: float
    sd: float
    sd_error: float
    covariance: Floats  # of log₁₀ K and m


def _design(sample: Sample, slope: float | None) -> tuple[Floats, Floats, Floats]:
    """The regressors, about the failures' centre; the responses; and the matrix from coefficients to log₁₀ K and m."""
    x, y, runouts = sample
    if slope is not None:
        return np.ones((x.size, 1)), y + slope * x, np.array([[1.0], [0.0]])
    centre = x[~runouts].mean()
    return np.column_stack([np.ones(x.size), centre - x]), y, np.array([[1.0, centre], [0.0, 1.0]])


def _line(coefficients: Floats, covariance: Floats, back: Floats, slope: float | None, *scatter: float) -> Line:
    log_intercept, fitted_slope = (back @ coefficients).tolist()
    return Line(log_intercept, slope or fitted_slope, scatter[0], scatter[1], back @ covariance @ back.T)


def least_squares(sample: Sample, slope: float | None) -> Line:
    """Of the failures alone."""
    regressors, responses, back = _design(sample, slope)
    regressors, responses = regressors[~sample.runouts], responses[~sample.runouts]
    coefficients = np.asarray(np.linalg.lstsq(regressors, responses)[0], float)
    freedom = responses.size - coefficients.size
    sd = math.sqrt(((responses - regressors @ coefficients) ** 2).sum() / freedom)
    sd = sd if sd > _NO_SCATTER else 0.0
    covariance = sd**2 * np.linalg.inv(regressors.T @ regressors)
    return _line(coefficients, covariance, back, slope, sd, sd / math.sqrt(2 * freedom))


def maximum_likelihood(sample: Sample, slope: float | None) -> Line:
    """In Olsen's parameters, coefficients / σ and 1 / σ, the likelihood is concave, so its one maximum is found."""
    (regressors, responses, back), runouts = _design(sample, slope), sample.runouts
    start = np.linalg.lstsq(regressors[~runouts], responses[~runouts])[0]
    residuals, failures = responses - regressors @ start, int((~runouts).sum())
    unit = math.sqrt((np.where(runouts, np.maximum(residuals, 0), residuals) ** 2).sum() / failures)
    if unit <= _NO_SCATTER:
        return least_squares(sample, slope)
    spread = np.sqrt((regressors[~runouts] ** 2).mean(axis=0))
    rows = np.column_stack([-regressors / spread, residuals / unit])  # times the parameters, the standard residuals
    last = np.eye(rows.shape[1])[-1]

    def hazard(z: Floats) -> Floats:
        return np.asarray(math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)))

    def cost(parameters: Floats) -> float:
        if parameters[-1] <= 0:
            return math.inf
        z = rows @ parameters
        return float(np.where(runouts, -special.log_ndtr(-z), z**2 / 2 - math.log(parameters[-1])).sum())

    def gradient(parameters: Floats) -> Floats:
        z = rows @ parameters
        return np.asarray(np.where(runouts, hazard(z), z) @ rows - failures / parameters[-1] * last)

    def information(parameters: Floats) -> Floats:
        z = rows @ parameters
        weights = np.where(runouts, hazard(z) * (hazard(z) - z), 1.0)
        return np.asarray((rows.T * weights) @ rows + failures / parameters[-1] ** 2 * np.outer(last, last))

    best = scipy.optimize.minimize(
        cost, last, jac=gradient, hess=information, method="trust-exact", options={"gtol": 1e-8}
    ).x
    inverse = np.linalg.inv(information(best))
    if not gradient(best) @ inverse @ gradient(best) < 1e-8:
        raise InvalidInput.at("/tests", "no maximum of the likelihood was found for these tests. Fix the slope")
    scales = unit / best[-1] / np.append(spread, 1.0)
    values = scales * np.append(best[:-1], 1.0)  # the coefficients' corrections, and σ
    jacobian = np.diag(scales)
    jacobian[:, -1] = -values / best[-1]
    covariance = jacobian @ inverse @ jacobian.T
    return _line(start + values[:-1], covariance[:-1, :-1], back, slope, float(values[-1]), covariance[-1, -1] ** 0.5)
