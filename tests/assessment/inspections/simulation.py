"""Cracks and inspections, played out one detail at a time. It shares no code with the planner."""

import numpy as np
from scipy import stats

from tests.made_up import YEAR
from tests.oracle import Oracle


def length_mm(used, initial_mm=0.15, critical_mm=70, exponent=3):
    """Paris' law under a constant geometry factor, in closed form."""
    power = 1 - exponent / 2
    return (initial_mm**power + np.minimum(used, 1) * (critical_mm**power - initial_mm**power)) ** (1 / power)


def simulated(detail, past, planned, samples, reference_years=25):
    """β uninspected, β of rupture and the annual β, with their errors. An inspection is (year, technique)."""
    generator, oracle = np.random.default_rng(1), Oracle(detail)
    u = generator.standard_normal((samples, len(oracle.names)))

    def used(year, rows=slice(None)):
        blocks = np.array_split(u[rows], max(len(u[rows]) // 2000, 1))
        return np.concatenate([oracle.life_used(oracle.values(block), year) for block in blocks])

    place = generator.random(samples)  # where the crack lies decides which techniques are blind to it

    def found(technique, used_now, rows=slice(None)):
        size = length_mm(used_now)
        chance = technique.get("max", 1) * (1 - 1 / (1 + (size / technique["half_mm"]) ** technique["exponent"]))
        visible = (size >= technique["min_length_mm"]) & (place[rows] >= technique.get("blind_share", 0))
        return visible & (generator.random(size.size) < chance)

    given = used(YEAR) < 1
    for year, technique in past:
        given &= ~found(technique, used(year))
    failing = np.flatnonzero(given & (used(YEAR + reference_years) >= 1))
    ruptured = np.ones(failing.size, dtype=bool)
    for year, technique in planned * (failing.size > 0):
        now = used(year, failing)
        ruptured &= ~((now < 1) & found(technique, now, failing))

    def index(count):
        share = count / given.sum()
        beta = stats.norm.isf(share)
        return beta, np.sqrt(share * (1 - share) / given.sum()) / stats.norm.pdf(beta)

    return index(failing.size), index(ruptured.sum()), index((given & (used(YEAR + 1) >= 1)).sum())
