"""A period with a mix and trains together, against the two on their own. The member is made up."""

import pytest

from app.assessment.model.damage import damages_by
from app.assessment.resolving import resolve
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput

LINE = {"kind": "beam", "spans_m": [8], "effect": "moment", "at_m": 4, "section_modulus_m3": 0.02}
MIX = {"mix": "en1991-2-standard", "million_tonnes_per_year": 5}
TRAINS = {"trains": [{"train": "en1991-2-type-11", "per_day": 6}]}
YEARS = [2000.3, 2001, 2004.5, 2026, 2077.7, 2150]


def case(period, **more):
    traffic = {"periods": [{"from_year": 2000, "load_scale": 1.1, **period}]}
    loading = {"kind": "traffic", "traffic": traffic, "influence_line": LINE, "dynamic_factor": 1.1}
    return resolve(Detail.model_validate({"curve": "riveted-67", "loading": loading, **more}), catalogue())


@pytest.mark.parametrize("growth", [0, 0.01, -0.02, 0.04])
def test_tonnage_and_growth_act_on_the_mix_alone(growth):
    mix = MIX | {"growth_per_year": growth}
    both, grown, steady = (
        damages_by(case(period, damage_rule="miner"), YEARS) for period in (mix | TRAINS, mix, TRAINS)
    )
    assert both == pytest.approx([a + b for a, b in zip(grown, steady, strict=True)], rel=1e-3 if growth else 1e-9)


def test_steps_do_not_average_out_the_volume_of_a_period():
    uncertainty = {"period_volume_factor": {"distribution": "lognormal", "mean": 1, "cov": 0.2}}
    assert len(case(MIX | TRAINS, uncertainty=uncertainty).periods) == 1
    with pytest.raises(InvalidInput, match="would average out"):
        case(MIX | TRAINS | {"growth_per_year": 0.01}, uncertainty=uncertainty)
