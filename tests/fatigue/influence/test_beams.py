"""The influence lines of beams against the slope-deflection method."""

import numpy as np
import pytest

from app.catalogue import catalogue
from app.definitions.references import TRAIN, Reference
from app.fatigue.influence import beams, lines
from app.fatigue.passages import stress_history
from tests import trains_oracle as oracle

BEAMS = [
    ((8.8,), "shear", 2.0),
    ((7.0,), "reaction", 7.0),
    ((13.2, 19.1), "moment", 13.2),
    ((5.0, 5.0, 5.0, 5.0), "moment", 9.0),
    ((60.0, 70.0, 70.0, 60.0), "moment", 52.0),
    ((8.0, 12.0), "shear", 7.0),
    ((8.0, 12.0, 6.0), "shear", 8.0),
    ((10.0, 14.0), "reaction", 0.0),
    ((3.0, 4.0, 2.5), "reaction", 3.0),
]


def ranges(cycles):
    return np.sort(cycles.highs - cycles.lows)[::-1]


@pytest.mark.parametrize(("spans", "effect", "at"), BEAMS)
def test_a_beams_line_equals_slope_deflection_and_keeps_damage_within_two_per_mille(spans, effect, at):
    line = beams.beam(spans, effect, at, False)
    positions, values = line.points()
    inside = ~np.isin(positions, [0, at, sum(spans)])
    expected = [oracle.beam_effect(spans, effect, at, x) for x in positions[inside]]
    assert values[inside] == pytest.approx(expected, abs=1e-9)

    fine = np.sort([*np.setdiff1d(np.linspace(0, sum(spans), 1501).round(5), [at]), at - 2e-6, at + 2e-6])
    fine = fine[(fine >= 0) & (fine <= sum(spans))]
    exact = lines.by_points(tuple(fine), tuple(oracle.beam_effect(spans, effect, at, x) for x in fine))
    for number in (1, 5, 8):
        given = catalogue()[Reference(TRAIN, f"en1991-2-type-{number}")]
        train = stress_history.axles(tuple(given.axle_loads_kn), tuple(given.axle_positions_m))
        ours, theirs = ((ranges(stress_history.cycles(each, train)) ** 5).sum() for each in (line, exact))
        assert ours == pytest.approx(theirs, rel=0.002)


def test_the_shear_on_either_side_of_a_pier_differs_by_its_reaction():
    before, after = (beams.beam((8.0, 12.0), "shear", 8.0, left).points() for left in (True, False))
    for x in (3.0, 15.0):
        difference = np.interp(x, *after) - np.interp(x, *before)
        assert difference == pytest.approx(oracle.beam_effect((8.0, 12.0), "reaction", 8.0, x), abs=1e-3)
