import numpy as np
import pytest

from app.fatigue.influence.beams import beam
from app.fatigue.influence.lines import by_points, micrometres, mirrored
from app.fatigue.influence.pieces import pieces_of
from app.fatigue.influence.sleepers import over_sleepers
from app.fatigue.passages import many_trains, stress_history
from benchmarks import wayside

LOGGED = [*wayside.trains(12), wayside.Logged(np.array([100.0]), np.zeros(1), 80, False)]
LOGGED.append(wayside.Logged(np.full(30, 200.0), 2.0 * np.arange(30), 80, False))  # its corners coincide
TRAINS = many_trains.Trains(
    np.cumsum([0, *(each.loads_kn.size for each in LOGGED)]),
    np.concatenate([each.loads_kn for each in LOGGED]),
    micrometres(np.concatenate([each.positions_m for each in LOGGED])),
)
CURVED = [
    beam((10.0, 12.0), "moment", 4.0, False),
    beam((2.0, 2.0, 2.0), "moment", 2.0, False),
    beam((30.0, 40.0, 30.0), "shear", 41.0, False),
    over_sleepers(beam((4.0, 5.0), "moment", 2.0, False), 0.6),
]


def one_by_one(line):
    starts, lows, highs = many_trains.cycles_of_each(line, TRAINS)
    for n, each in enumerate(LOGGED):
        theirs = stress_history.cycles(line, stress_history.axles(tuple(each.loads_kn), tuple(each.positions_m)))
        yield np.sort((highs - lows)[starts[n] : starts[n + 1]]), np.sort(theirs.highs - theirs.lows)


@pytest.mark.parametrize("seed", range(6))
def test_each_train_has_the_cycles_that_it_has_alone(seed):
    random = np.random.default_rng(seed)
    positions = np.sort(np.append(random.integers(0, 30, 2 + 4 * seed), 31.0))  # a repeated one is a jump
    line = by_points(tuple(positions), tuple(random.normal(size=positions.size)))
    for ours, theirs in (*one_by_one(line), *one_by_one(mirrored(line))):
        assert ours[-1] == pytest.approx(theirs[-1], rel=1e-9)
        assert (ours**3).sum() == pytest.approx((theirs**3).sum(), rel=1e-9)


@pytest.mark.parametrize("line", CURVED)
def test_a_few_curves_stand_for_the_many_chords_of_a_continuous_beam(line, monkeypatch):
    monkeypatch.setattr(many_trains, "_MOST_EXACT_CORNERS", 0)
    assert pieces_of(line, True).positions_um.size < line.positions_um.size / 5
    for ours, theirs in one_by_one(line):
        assert ours[-1] == pytest.approx(theirs[-1], rel=6e-4)
        assert (ours**5).sum() == pytest.approx((theirs**5).sum(), rel=3e-3)
