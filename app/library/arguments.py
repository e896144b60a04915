"""What a notebook passes, as the JSON that the API would be sent."""

import math
import os
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from typing import Any, Literal, TypedDict

import numpy as np
from pydantic import BaseModel

from app.assessment.inputs.defaults import check_defaults
from app.assessment.inputs.entries import entries_of
from app.assessment.loading.series import with_series
from app.catalogue import Library, with_catalogue
from app.definitions.defaults import NO_DEFAULTS, Defaults
from app.definitions.errors import InvalidInput, faults_under, parse, pointer_to
from app.definitions.network import Network
from app.definitions.options import MethodName, Timeline

Given = Mapping[str, Any]
FilePath = str | os.PathLike[str]


class EvaluationOptions(TypedDict, total=False):
    """As in `POST /v1/evaluations`."""

    as_of: date | str | None
    method: MethodName
    horizon_years: float
    seed: int
    beta_tolerance: float
    sampling: Literal["variance_reduced", "crude"]
    samples: int
    timeline: Timeline | Given | None


def as_json(value: object, *path: str | int) -> Any:
    """Models, dates, tuples, and the arrays and numbers of NumPy and pandas become JSON's own types."""
    if isinstance(value, BaseModel):
        # Not model_dump: that leaves out the findings of a network's details, and so its cracks.
        value = {name: own for name, own in value if name in value.model_fields_set or name == "kind"}
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, datetime) and value.tzinfo is None and value == value and value.time() == time():
        value = value.date()  # pandas holds a day as its midnight, and a missing one as NaT, which equals nothing
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): as_json(own, *path, str(name)) for name, own in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return [as_json(own, *path, index) for index, own in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        raise InvalidInput.at(pointer_to(*path), f"must be a finite number (got {value})")
    if value is None or isinstance(value, str | int | float):
        return value
    raise InvalidInput.at(pointer_to(*path), f"cannot be a {type(value).__name__}")


def own_entries(entries: Network | Given | None) -> tuple[Library, Defaults]:
    """The catalogue with the entries of a network, and its defaults. Its bridges are passed over."""
    if isinstance(entries, Network | Mapping):
        entries = {name: own for name, own in dict(entries).items() if name != "bridges"}
    with faults_under("/entries"):
        given = as_json(entries or {})
        if not isinstance(given, dict):
            raise InvalidInput.at("", "must be a dictionary of lists, such as curves and trains")
        network = parse(Network, given | {"bridges": []})
        library = with_catalogue(with_series(entries_of(network)))
        with faults_under("/defaults"):
            check_defaults(network.defaults or NO_DEFAULTS, library)
    return library, network.defaults or NO_DEFAULTS
