"""The read-only catalogue. Each entry names its source and how well it is confirmed."""

import json
from collections.abc import Hashable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from app.definitions.entries import Sourced
from app.definitions.entry_kinds import ENTRY_KINDS
from app.definitions.references import Reference

Library = Mapping[Reference, Sourced]


class SettledLibrary(dict[Reference, Sourced]):
    """One that is never changed, so that what is made of its entries alone can be kept with it."""

    def __init__(self, entries: Library) -> None:
        super().__init__(entries)
        self.made: dict[Hashable, Any] = {}


@cache
def catalogue() -> Library:
    entries = {}
    for kind in ENTRY_KINDS.values():
        file = files(__name__).joinpath(f"{kind.name}s.json")
        if file.is_file():  # some kinds, such as records, are only ever the user's own
            for id_, entry in json.loads(file.read_bytes()).items():
                entries[Reference(kind.name, id_)] = kind.model.model_validate(entry)
    return SettledLibrary(entries)


def with_catalogue(own: Library) -> Library:
    return SettledLibrary({**catalogue(), **own})
