"""Run a method over a fleet. A detail's figures depend on its own input and the seed alone."""

import math
from typing import NamedTuple, assert_never

import numpy as np

from app.fatigue.compiled import Floats, Integers, Structs
from app.reliability.analysis.figures import ESTIMATE, IMPORTANCE_FACTOR, SUMMARY, fill_figures
from app.reliability.analysis.methods import Method
from app.reliability.fleet import Fleet
from app.reliability.line_sampling.sampler import sobol_normals
from app.reliability.probability.estimate import CERTAIN, HORIZON, LIFE_LIMIT_YEARS, NOW, OK, SAMPLE_LIMIT, MethodKind
from app.reliability.sampling import crude
from app.reliability.stopping import checkpoint, stop_flag

_USUAL_LINES = 2**12  # enough for nearly every detail; the few that run out are solved again with more
_MOST_LINES = 2**18  # bounds the time that one β takes
_MOST_VALUES = 2**22  # bounds the table of samples to 32 MB


class Figures(NamedTuple):
    estimates: Structs  # a row for each detail, a column for each year
    summaries: Structs  # one for each detail
    importance_factors: Structs  # one for each of the fleet's variables


def solve(
    fleet: Fleet,
    method: int,
    years: Floats,
    target_betas: Floats,
    *,
    tolerance: float = 0.01,
    seed: int = 0,
    samples: int = 0,
) -> Figures:
    """`method` is a MethodKind.

    `years` has a row for each detail, and the columns NOW, ANNUAL, HORIZON and the timeline's, or just the first one
    or two of them. ANNUAL is failure between NOW and its own year, given survival. A detail whose NOW is NaN is left
    out.
    """
    kind = MethodKind(method)
    figures = Figures(
        np.zeros(years.shape, ESTIMATE),
        np.zeros(len(years), SUMMARY),
        np.zeros(fleet.variables.size, IMPORTANCE_FACTOR),
    )

    def fill(selection: Integers, by: MethodKind, normals: Floats) -> None:
        how = Method(by.value, float(tolerance), normals, stop_flag())
        fill_figures(fleet, selection, how, years, target_betas, *figures)
        checkpoint()

    def sample_lines(selection: Integers, size: int) -> None:
        fill(selection, MethodKind.LINE_SAMPLING, sobol_normals(seed, size, _USUAL_LINES))
        short = (figures.estimates["status"][selection] == SAMPLE_LIMIT).any(axis=1)
        short |= figures.summaries["life_status"][selection] == SAMPLE_LIMIT
        if short.any():
            lines = min(_MOST_LINES, 2 ** int(np.log2(_MOST_VALUES / size)))
            fill(selection[short], MethodKind.LINE_SAMPLING, sobol_normals(seed, size, lines))

    def sample_crudely(selection: Integers) -> None:
        fill(selection, MethodKind.FORM, no_samples)  # for the design point
        crude.fill_estimates(fleet, selection, years, figures.estimates, samples=samples, seed=seed)
        if years.shape[1] > HORIZON:
            crude.fill_lives(fleet, selection, years, target_betas, figures.summaries, samples=samples, seed=seed)

    sizes = fleet.details["variable_end"] - fleet.details["variable_start"]
    wanted, no_samples = ~np.isnan(years[:, NOW]), np.empty((0, 0))
    for size in np.unique(sizes[wanted]).tolist():  # details with equally many variables share their samples
        selection = np.flatnonzero((sizes == size) & wanted)
        if kind is MethodKind.FOSM or kind is MethodKind.FORM or size == 0:
            fill(selection, kind, no_samples)
        elif kind is MethodKind.LINE_SAMPLING:
            sample_lines(selection, size)
        elif kind is MethodKind.CRUDE_SAMPLING:
            sample_crudely(selection)
        else:
            assert_never(kind)
    _fail_outright(figures, years, fleet.details["failed_year"])
    return figures


def _fail_outright(figures: Figures, years: Floats, failed_years: Floats) -> None:
    for index in np.flatnonzero((failed_years < math.inf) & ~np.isnan(years[:, NOW])):
        has_failed = (years[index] >= failed_years[index]) & (years[index] < math.inf)
        figures.estimates[index, has_failed] = (CERTAIN, -math.inf, math.nan)
        summary, years_left = figures.summaries[index], max(failed_years[index] - years[index, NOW], 0.0)
        if years_left == 0 or (summary["life_status"] == OK and years_left <= LIFE_LIMIT_YEARS):
            summary["life_status"] = OK
            summary["remaining_life_years"] = np.fmin(summary["remaining_life_years"], years_left)
