"""A load model's static effects on a line, and the scale at which a member without drawings just meets its sizing."""

from functools import lru_cache

import numpy as np

from app.assessment.loading.consists import Consist, consist_of
from app.catalogue import Library
from app.catalogue.looking_up import made_from
from app.definitions.errors import InvalidInput
from app.definitions.influence import Sizing
from app.definitions.references import TRAIN
from app.definitions.trains import Train
from app.fatigue.influence.lines import Line
from app.fatigue.passages import dynamics
from app.fatigue.passages.load_models import Extremes, extremes

MAX_LOAD_MODEL_AXLES = 50


def load_model(given: Train | str, library: Library, pointer: str) -> Consist:
    model = made_from(Train, TRAIN, given, library, pointer, lambda train: consist_of(train, library))
    if len(model.loads_kn) > MAX_LOAD_MODEL_AXLES:
        raise InvalidInput.at(pointer, f"is limited to {MAX_LOAD_MODEL_AXLES} axles")
    return model


def static_extremes(line: Line, model: Consist) -> Extremes:
    train = model.train
    distributed = train.distributed_kn_per_m or 0.0, train.clearance_m, train.distributed_behind_only
    return _extremes(line, tuple(model.loads_kn), tuple(model.positions_m), *distributed)


@lru_cache(maxsize=8192)  # a register's members share a few thousand lines
def _extremes(
    line: Line,
    loads_kn: tuple[float, ...],
    positions_m: tuple[float, ...],
    distributed_kn_per_m: float,
    clearance_m: float,
    behind_only: bool,
) -> Extremes:
    axles = np.array(loads_kn), np.array(positions_m)
    return extremes(line, *axles, distributed_kn_per_m, clearance_m, behind_only=behind_only)


def sized_mpa_per_unit(line: Line, sizing: Sizing, length_m: float, library: Library, pointer: str) -> float:
    """Without its sign. `length_m` is the length for Φ₂."""
    least, greatest = static_extremes(line, load_model(sizing.load, library, f"{pointer}/load"))
    if sizing.range_mpa is not None:
        return sizing.range_mpa / (greatest - least)
    assert sizing.rating is not None
    assert sizing.allowable_stress_mpa is not None
    for_traffic_mpa = sizing.allowable_stress_mpa * (1 - (sizing.permanent_share or 0.0))
    return for_traffic_mpa / (sizing.rating * dynamics.phi_2(length_m)) / max(greatest, -least)
