"""The read-only catalogue. Each entry names its source and how well it is confirmed."""

import json
from collections import ChainMap
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from app.definitions.entries import Sourced
from app.definitions.entry_kinds import ENTRY_KINDS
from app.definitions.references import Reference

Library = Mapping[Reference, Sourced]


@cache
def catalogue() -> Library:
    entries = {}
    for kind in ENTRY_KINDS.values():
        file = files(__name__).joinpath(f"{kind.name}s.json")
        if file.is_file():  # some kinds, such as records, are only ever the user's own
            for id_, entry in json.loads(file.read_bytes()).items():
                entries[Reference(kind.name, id_)] = kind.model.model_validate(entry)
    return entries


def with_catalogue(own: Library) -> Library:
    return ChainMap(own, catalogue())  # type: ignore[arg-type]
