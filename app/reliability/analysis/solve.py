"""Run a method over a fleet. A detail's figures depend on its own input and the seed alone."""

from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats, Integers, Structs
from app.reliability.analysis.figures import ESTIMATE, INFLUENCE, SUMMARY, fill_figures
from app.reliability.analysis.methods import Method
from app.reliability.fleet import Fleet
from app.reliability.line_sampling.sampler import sobol_normals
from app.reliability.probability.estimate import CRUDE_SAMPLING, FORM, HORIZON, LINE_SAMPLING, NOW, SAMPLE_LIMIT
from app.reliability.sampling import crude
from app.reliability.stopping import checkpoint, stop_flag

_USUAL_LINES = 2**12
_MOST_LINES = 2**18
_MOST_VALUES = 2**22


class Figures(NamedTuple):
    estimates: Structs  # a row for each detail, a column for each year
    summaries: Structs  # one for each detail
    influences: Structs  # one for each of the fleet's variables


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
    """`years` has the columns NOW, ANNUAL, HORIZON and the timeline's, or just the first one or two of them.

    ANNUAL is failure between NOW and its own year, given survival. A detail whose NOW is NaN is left out.
    """
    figures = Figures(
        np.zeros(years.shape, ESTIMATE), np.zeros(len(years), SUMMARY), np.zeros(fleet.variables.size, INFLUENCE)
    )

    def fill(selection: Integers, kind: int, normals: Floats) -> None:
        how = Method(kind, float(tolerance), normals, stop_flag())
        fill_figures(fleet, selection, how, years, target_betas, *figures)
        checkpoint()

    sizes = fleet.details["variable_end"] - fleet.details["variable_start"]
    wanted = ~np.isnan(years[:, NOW])
    for size in np.unique(sizes[wanted]).tolist():
        selection = np.flatnonzero((sizes == size) & wanted)
        if method == LINE_SAMPLING and size:
            fill(selection, method, sobol_normals(seed, size, _USUAL_LINES))
            short = (figures.estimates["status"][selection] == SAMPLE_LIMIT).any(axis=1)
            short |= figures.summaries["life_status"][selection] == SAMPLE_LIMIT
            if short.any():
                lines = min(_MOST_LINES, 2 ** int(np.log2(_MOST_VALUES / size)))
                fill(selection[short], method, sobol_normals(seed, size, lines))
        elif method == CRUDE_SAMPLING and size:
            fill(selection, FORM, np.empty((0, 0)))  # for the design point
            crude.fill_estimates(fleet, selection, years, figures.estimates, samples=samples, seed=seed)
            if years.shape[1] > HORIZON:
                crude.fill_lives(fleet, selection, years, target_betas, figures.summaries, samples=samples, seed=seed)
        else:
            fill(selection, method, np.empty((0, 0)))
    return figures
