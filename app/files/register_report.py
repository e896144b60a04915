"""What an import tells of a register: the bridges that stay unranked, and the cells that were taken as empty."""

from collections import Counter
from typing import Literal, NamedTuple

from app.definitions.results import Json

_MOST_LISTED = 10_000
_MOST_NAMED = 20  # in a note


class Outcome(NamedTuple):
    kind: Literal["unknown", "out_of_scope", "without_type_column"]
    unknown_type: str | None = None


_NOTES = {
    "unknown": "Bridges that lack something for screening, and rank as unknown with the reason",
    "out_of_scope": "Bridges that are out of scope, as their type has no fatigue-prone steel",
    "without_type_column": "Bridges that are not screened, as the table has no column bridge_type",
}


def _some_of(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (", …" if len(names) > _MOST_NAMED else ".")


class RegisterReport:
    def __init__(self) -> None:
        self.outcomes: dict[str, Outcome] = {}  # by bridge; one that is screened has none
        self.remarks: dict[str, list[str]] = {}  # by bridge, on its details
        self.unreadable_cells: list[Json] = []

    def _unknown_types(self) -> list[tuple[str, int]]:
        codes = Counter(outcome.unknown_type for outcome in self.outcomes.values() if outcome.unknown_type)
        return sorted(codes.items(), key=lambda item: (-item[1], item[0]))

    def as_json(self) -> Json:
        types = [{"code": code, "bridges": count} for code, count in self._unknown_types()]
        return {"unknown_bridge_types": types[:_MOST_LISTED], "unreadable_cells": self.unreadable_cells[:_MOST_LISTED]}

    def notes(self) -> list[str]:
        notes = []
        if codes := [f"'{code}' ({count:,})" for code, count in self._unknown_types()]:
            notes.append(f"These bridge types are not known, and need an alias in /v1/bridge-types: {_some_of(codes)}")
        if cells := [f"{cell['text']!r} in row {cell['row']}, {cell['column']}" for cell in self.unreadable_cells]:
            notes.append(f"Cells that could not be read, and were taken as empty: {len(cells):,}. {_some_of(cells)}")
        for kind, words in _NOTES.items():
            if ids := [f"'{id_}'" for id_, outcome in self.outcomes.items() if outcome.kind == kind]:
                notes.append(f"{words}: {len(ids):,}. They are {_some_of(ids)}")
        return notes + [remark for own in self.remarks.values() for remark in own]
