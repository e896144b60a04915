"""The read-only catalogue. Each entry names its source and how well it is confirmed."""

import json
from collections import ChainMap
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from app.definitions.curves import Curve
from app.definitions.entries import Sourced
from app.definitions.inspections import Technique
from app.definitions.records import Record
from app.definitions.references import CURVE, PRESET, RECORD, TECHNIQUE, TRAFFIC, TRAIN, VEHICLE, Reference
from app.definitions.traffic import Traffic
from app.definitions.trains import Train, Vehicle
from app.definitions.uncertainty import Uncertainty

Library = Mapping[Reference, Sourced]

MODELS: dict[str, type[Sourced]] = {
    CURVE: Curve,
    PRESET: Uncertainty,
    VEHICLE: Vehicle,
    TRAIN: Train,
    TRAFFIC: Traffic,
    RECORD: Record,
    TECHNIQUE: Technique,
}


@cache
def catalogue() -> Library:
    return {
        Reference(kind, id_): model.model_validate(entry)
        for kind, model in MODELS.items()
        if kind != RECORD
        for id_, entry in json.loads(files(__name__).joinpath(f"{kind}s.json").read_bytes()).items()
    }


def with_catalogue(own: Library) -> Library:
    return ChainMap(own, catalogue())  # type: ignore[arg-type]
