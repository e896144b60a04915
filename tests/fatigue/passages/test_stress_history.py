"""Influence lines and passages against a plain, slow implementation."""

import numpy as np
import pytest

from app.catalogue import catalogue
from app.definitions.references import TRAIN, Reference
from app.fatigue.influence import beams, lines
from app.fatigue.passages import dynamics, stress_history
from app.fatigue.passages.load_models import extremes
from app.fatigue.passages.meetings import TrackPassage, meeting_cycles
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


def made_up(seed):
    """A line with jumps and a train, both on a grid of 0.1 m, so that many corners coincide."""
    random = np.random.default_rng(seed)
    positions = np.sort(random.choice(np.tile(np.arange(-20, 60), 2), random.integers(3, 14), replace=False)) / 10
    axles = np.concatenate(([0], random.integers(1, 40, random.integers(0, 20)).cumsum())) / 10
    return positions, random.normal(0, 0.1, positions.size), random.integers(50, 250, axles.size) * 1.0, axles


def compiled(positions, values, loads, axles):
    return lines.by_points(tuple(positions), tuple(values)), stress_history.axles(tuple(loads), tuple(axles))


def ranges(cycles):
    return np.sort(cycles.highs - cycles.lows)[::-1]


def test_a_passages_cycles_equal_the_oracles_in_both_directions():
    for seed in range(200):
        positions, values, loads, axles = made_up(seed)
        line, train = compiled(positions, values, loads, axles)
        for met, plain in ((line, (positions, values)), (lines.mirrored(line), (-positions[::-1], values[::-1]))):
            expected = oracle.repeated_ranges(oracle.history(*plain, loads, axles))
            assert ranges(stress_history.cycles(met, train)) == pytest.approx(expected, abs=1e-5), seed


def test_an_axle_that_enters_as_another_leaves_makes_no_spike():
    line, train = compiled([0, 0.3], [1, 1], [100] * 3, [0, 0.1 + 0.2, 0.6])
    assert ranges(stress_history.cycles(line, train)).tolist() == [100]


def test_a_flat_top_makes_no_cycles_of_rounding():
    line, train = compiled([0, 3.7, 7.4], [0, 0.37, 0], [225] * 40, np.arange(40) * 3.7)
    assert ranges(stress_history.cycles(line, train)) == pytest.approx([225 * 0.37])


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


def test_a_load_models_extremes_equal_a_search_in_small_steps():
    loads, axles = np.full(4, 250.0), np.arange(4) * 1.6
    for seed in range(8):
        positions, values, _, _ = made_up(seed)
        positions = 3 * positions
        least, greatest = extremes(lines.by_points(tuple(positions), tuple(values)), loads, axles, 80, 0.8)
        x = np.arange(positions[0] - 7, positions[-1] + 7, 0.0002) + 0.0001
        for sign, found in ((1, greatest), (-1, -least)):
            eta = sign * np.interp(x, positions, values, left=0, right=0)
            area = np.maximum(eta, 0).cumsum() * 0.0002
            count = x.size - 32_000
            under_axles = sum(eta[4000 + 8000 * k :][:count] for k in range(4))
            effect = 250 * under_axles + 80 * (area[-1] - area[32_000:] + area[:count])
            assert found == pytest.approx(effect.max(), abs=0.05), seed


def test_trains_that_meet_at_their_peaks_sum_their_histories():
    line = [0, 4.1, 10], [0, 0.2, 0]
    first, second = ([200, 150, 100], [0, 3, 14.5]), ([90, 220], [0, 12.3])
    passages = [TrackPassage(*compiled(*line, *train), 1.0, speed) for train, speed in ((first, 80.0), (second, 120.0))]
    travel = np.arange(-40, 40, 0.0005)
    peaks = [travel[oracle.stress_at(travel, *line, *train).argmax()] for train in (first, second)]
    both = oracle.stress_at(travel + peaks[0], *line, *first) + oracle.stress_at(
        1.5 * travel + peaks[1], *line, *second
    )
    assert ranges(meeting_cycles(*passages)) == pytest.approx(oracle.repeated_ranges(both), abs=0.02)


@pytest.mark.parametrize(("other", "largest"), [([0, 1], 200), ([0, -1], 200), ([-1, 0], 200), ([0.5, 0], 150)])
def test_a_meeting_is_taken_at_its_worst_even_at_jumps_and_with_opposite_signs(other, largest):
    passages = [TrackPassage(*compiled([0, 5], values, [100], [0]), 1.0, 100.0) for values in ([0, 1], other)]
    assert ranges(meeting_cycles(*passages))[0] == pytest.approx(largest)


def test_dynamic_factors_by_hand():
    # 160 km/h on 10 m: K = 0.27778, φ′ = 0.38147, φ″ = 0.20601. On 30 m: K = 0.23528, φ′ = 0.30644, φ″ = 0.00007.
    assert [dynamics.fatigue_factor(160, length) for length in (10, 30)] == pytest.approx([1.2422, 1.1532], abs=1e-4)
    assert [dynamics.phi_2(length) for length in (1, 10, 100)] == pytest.approx([1.67, 1.3061, 1], abs=1e-4)
    assert [dynamics.phi_3(length) for length in (1, 10, 100)] == pytest.approx([2, 1.4592, 1], abs=1e-4)
    lengths = map(dynamics.determinant_length_m, ([9], [10, 10], [2, 30, 2], [10] * 7))
    assert list(lengths) == pytest.approx([9, 12, 30, 15])
