"""Passages against a plain, slow implementation."""

import numpy as np
import pytest

from app.fatigue.influence import lines
from app.fatigue.passages import stress_history
from app.fatigue.passages.load_models import extremes
from app.fatigue.passages.meetings import TrackPassage, meeting_cycles
from tests import trains_oracle as oracle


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
