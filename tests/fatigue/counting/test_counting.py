"""Rainflow counting against the `rainflow` package, on seeded signals."""

import numpy as np
import pytest
import rainflow

from app.fatigue.counting.counter import MAX_EXACT_RANGES, Counter
from tests.trains_oracle import repeated_ranges


def counted(*pieces, gate=0.0, repeated=False):
    counter = Counter(gate)
    for piece in pieces:
        counter.feed(np.asarray(piece, float))
    return [part.tolist() for part in counter.finish(repeated=repeated)]


def signal(seed, size=None):
    """Noise, a walk, or whole numbers with many ties and flat peaks."""
    random = np.random.default_rng(seed)
    noise = random.normal(0, 20, size or random.integers(2, 400))
    return (noise, noise.cumsum(), (noise / 15).round())[seed % 3]


def test_the_example_of_astm_e1049():
    assert counted([-2, 1, -3, 5, -1, 3, -4, 4, -2]) == [[3, 4, 6, 8, 9], [0.5, 1.5, 0.5, 1.0, 0.5]]


def test_counts_equal_the_rainflow_packages():
    for seed in range(150):
        theirs = [cycle for cycle in rainflow.count_cycles(signal(seed)) if cycle[0] > 0]
        ranges, counts = counted(signal(seed))
        assert ranges == pytest.approx([size for size, _ in theirs], rel=1e-11), seed
        assert counts == [count for _, count in theirs], seed


def test_a_repeated_block_equals_the_packages_count_from_the_highest_peak():
    for seed in range(60):
        ranges, counts = counted(signal(seed), repeated=True)
        assert np.repeat(ranges, np.array(counts, int))[::-1] == pytest.approx(repeated_ranges(signal(seed))), seed
        assert all(count.is_integer() for count in counts)


@pytest.mark.parametrize("size", [300, 120_000])
@pytest.mark.parametrize("seed", range(3))
def test_pieces_give_exactly_what_the_whole_gives(seed, size):
    whole = signal(seed, size)
    cuts = np.sort(np.random.default_rng(seed).integers(0, size, 200))
    for repeated in (False, True):
        assert counted(*np.split(whole, cuts), repeated=repeated) == counted(whole, repeated=repeated)


def test_bins_keep_the_cycles_and_the_damage():
    whole = signal(0, 100_000)
    sizes, cycles = np.array(rainflow.count_cycles(whole)).T
    ranges, counts = map(np.array, counted(whole))
    assert ranges.size < MAX_EXACT_RANGES < sizes.size
    assert counts.sum() == cycles.sum()
    for slope in (3, 5, 9):
        assert counts @ ranges**slope == pytest.approx(cycles @ sizes**slope, rel=1e-5)


def test_the_gate_drops_small_cycles_and_leaves_the_others_whole():
    whole = signal(1, 2000)
    kept = [cycle for cycle in zip(*counted(whole), strict=True) if cycle[0] >= 30]
    assert list(zip(*counted(whole, gate=30), strict=True)) == kept
    assert counted([0.1, 0.3, 0.1], gate=0.2) == [[0.2], [1.0]]


def test_a_long_decay_that_closes_no_cycle():
    size = 150_000
    ranges, counts = counted(np.arange(size, 0, -1) * (-1.0) ** np.arange(size))
    assert (sum(counts), np.dot(ranges, counts)) == ((size - 1) / 2, pytest.approx((size**2 - 1) / 2, rel=1e-6))
