"""The columns of a list as a CSV or xlsx file.

A program may read a file by position. So `released_columns.json` has each list's columns as they were released, and
any other field goes after them.
"""

import json
from pathlib import Path

from pydantic import BaseModel

RELEASED: dict[str, list[str]] = json.loads(Path(__file__).with_name("released_columns.json").read_text())
_FIRST = ("id", "bridge_id", "detail_id")
_GOVERNING = {
    "beta_governing": "beta",
    "beta_governing_horizon": "beta_horizon",
    "beta_governing_horizon_before": "beta_horizon_before",
}


def columns_of(shape: type[BaseModel]) -> list[str]:
    fields = shape.model_fields
    first = RELEASED.get(shape.__name__) or [name for name in _FIRST if name in fields]
    return list(dict.fromkeys([*first, *fields]))


def with_governing_first(columns: list[str]) -> list[str]:
    """For people. Each governing index takes the place of the index from new, which it equals on the default target."""
    swapped = list(columns)
    for governing, from_new in _GOVERNING.items():
        if governing in columns and from_new in columns:
            first, later = sorted(map(columns.index, (governing, from_new)))
            swapped[first], swapped[later] = governing, from_new
    return swapped
