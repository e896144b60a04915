"""Compiling this package's kernels, or loading them from the cache."""

import numpy as np

from app.fatigue.counting.counter import Counter
from app.fatigue.counting.spikes import scan_for_spikes
from app.fatigue.influence.lines import by_points
from app.fatigue.passages.many_trains import Trains, cycles_of_each
from app.fatigue.passages.meetings import TrackPassage, meeting_cycles
from app.fatigue.passages.stress_history import axles


def warm_up_histories() -> None:
    passage = TrackPassage(by_points((0.0, 1.0, 2.0), (0.0, 1.0, 0.0)), axles((1.0,), (0.0,)), 1.0, 1.0)
    meeting_cycles(passage, passage)
    cycles_of_each(passage.line, Trains(np.array([0, 1]), np.ones(1), np.zeros(1, np.int64)))
    counter = Counter()
    counter.feed(np.array([0.0, 1.0, 0.0]))
    counter.finish()
    scan_for_spikes(np.zeros(1), 0, 1, 1.0)
