"""Merging all periods in one sort must give what merging each by itself does, to the last digit."""

import random

import pytest

from app.assessment.loading import counted
from app.assessment.loading.passages import bridge_traffic
from app.catalogue import catalogue
from app.definitions.base import unchecked_copy
from app.definitions.details import Detail
from app.definitions.loading import SpectrumPeriod
from tests.harness import axle, under_traffic

TRAINS = [axle(200), "en1991-2-type-1", "en1991-2-type-5", "uic778-2-1"]


def made_up(chance):
    def trains():
        return [
            {"train": train, "per_day": chance.choice([0, 0.3, 7]), "direction": chance.choice(["forward", "both"])}
            for train in chance.sample(TRAINS, chance.randint(1, 3))
        ]

    periods = [{"from_year": 1900 + n, "to_year": 1901 + n, "trains": trains()} for n in range(chance.randint(1, 5))]
    spans_m = chance.choice([[4], [9], [8, 12]])
    line = {"kind": "beam", "spans_m": spans_m, "effect": "moment", "at_m": 2, "section_modulus_m3": 0.02}
    loading = Detail.model_validate(under_traffic({"periods": periods}, influence_line=line)).loading
    return bridge_traffic(loading, catalogue(), None).traffic_periods


@pytest.mark.parametrize("limit", [None, "_MAX_EXACT_RANGES", "_MAX_CYCLES_TOGETHER"])
@pytest.mark.parametrize("mean_stress", [None, counted.MeanStress(-5.0, None, 0.6)])
def test_periods_together_equal_each_by_itself(mean_stress, limit, monkeypatch):
    if limit:
        monkeypatch.setattr(counted, limit, 10)
    chance = random.Random(1)
    for _ in range(25):
        periods = made_up(chance)
        assert counted.periods_of(periods, mean_stress) == [counted.period_of(each, mean_stress) for each in periods]


def test_an_unchecked_copy_equals_pydantics_own():
    period = SpectrumPeriod(from_year=1950, cycles_per_day=10, spectrum={"kind": "constant", "range_mpa": 50})
    own, theirs = unchecked_copy(period, {"to_year": 2000.0}), period.model_copy(update={"to_year": 2000.0})
    assert own.__getstate__() == theirs.__getstate__()
    assert period.to_year is None
