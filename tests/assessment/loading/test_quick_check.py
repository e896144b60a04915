"""An import's check must refuse exactly what an evaluation would."""

import random
from collections import Counter
from unittest import mock

from app.assessment import resolving
from app.assessment.loading import passages
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from tests.harness import PEAK, axle, under_traffic

BEAM = {"kind": "beam", "spans_m": [8, 12], "effect": "moment", "at_m": 4, "section_modulus_m3": 0.02}
SCATTER = {"distribution": "lognormal", "mean": 1, "cov": 0.1}


def made_up(chance):
    def seldom(odd, usual=None):
        return odd if chance.random() < 0.15 else usual

    train = chance.choice([axle(200), axle(200, 80), "en1991-2-type-1", "uic778-2-1"])
    trains = [{"train": seldom("no-such-train", train), "per_day": 10, "direction": chance.choice(["forward", "both"])}]
    periods = [{"from_year": 1900 + n, "to_year": 1901 + n, "trains": trains} for n in range(chance.choice([1, 3, 5]))]
    line = seldom("no-such-line", chance.choice([PEAK, BEAM]))
    given = under_traffic(
        seldom("en1991-2-standard", {"periods": periods}),
        influence_line=line,
        dynamic_factor=chance.choice([1.1, "en1991-2"]),
        line_speed_kmh=chance.choice([None, 100]),
        determinant_length_m=seldom(10),
        sleeper_spacing_m=seldom(0.6),
    )
    given["curve"] = seldom("no-such-curve", given["curve"] | {"compression_factor": seldom(0.6)})
    given["uncertainty"] = {
        "period_volume_factor": seldom(SCATTER),
        "correlations": seldom([{"between": ["one", "other"], "coefficient": 0.5}], []),
    }
    return Detail.model_validate(given), catalogue(), chance.choice([None, 1890, 1902])


def faults(check, arguments):
    try:
        check(*arguments)
    except InvalidInput as error:
        return tuple(error.faults)
    return ()


def test_it_finds_the_same_faults_as_resolving(monkeypatch):
    monkeypatch.setattr(passages, "MAX_CORNERS_IN_A_PERIOD", 3000)
    monkeypatch.setattr(passages, "MAX_PERIODS", 4)
    chance, seen = random.Random(1), Counter()
    for _ in range(600):
        arguments = made_up(chance)
        expected = faults(resolving.resolve, arguments)
        with mock.patch.object(resolving, "resolve", wraps=resolving.resolve) as in_full:
            assert faults(resolving.check_resolves, arguments) == expected
        seen[expected[0].pointer if expected else "valid" if in_full.called else "plainly valid"] += 1
    assert {"plainly valid", "valid", "/loading/traffic", "/loading/dynamic_factor"} <= seen.keys()
    assert "/loading/determinant_length_m" in seen
