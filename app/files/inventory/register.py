"""A register: the columns of a bridge's structure, in and out.

Titles such as `span_m` also serve a detail's member. In a row that names no detail, they are the bridge's.
"""

from typing import Any

from app.definitions.errors import parse
from app.definitions.network import Bridge
from app.definitions.results import Json
from app.files.inventory.columns import FIELDS, REGISTER, SHARED_TITLES
from app.files.tables import Column

_Matches = dict[str, list[Column]]
_OF_STRUCTURE = {field.name for field in REGISTER}


def without_stray_columns(matches: _Matches) -> _Matches:
    """In a table of details that has no `bridge_type`, a column such as `tracks` is just the owner's own."""
    if "detail_id" in matches and "bridge_type" not in matches:
        return {name: own for name, own in matches.items() if name not in _OF_STRUCTURE or name.startswith("bridge_")}
    return matches


def of_bridge_rows(matches: _Matches) -> _Matches:
    """What the columns mean in a row that names no detail."""
    if "detail_id" in matches and "bridge_type" not in matches:
        return matches
    moved = {bare: name for bare, name in SHARED_TITLES.items() if name not in matches}
    return {moved.get(name, name): columns for name, columns in matches.items()}


def begins_screening(matches: _Matches) -> bool:
    return "bridge_type" in matches or "bridge_structure" in matches


def only_updating(matches: _Matches) -> set[str]:
    """The columns that count only for a bridge that has a structure. For another, they are the owner's own."""
    return set() if begins_screening(matches) else matches.keys() & {*_OF_STRUCTURE}


def check_cell(name: str, value: Any) -> None:
    """Raises InvalidInput if a bridge's field cannot take the value."""
    for part in reversed(FIELDS[name].path):
        value = {part: value}
    parse(Bridge, value)


def bridge_of(values: dict[str, Any], *, is_register: bool) -> Json:
    """From its columns' values, where None is a blank. A register's row has a structure, however empty."""
    bridge = {FIELDS[name].path[0]: value for name, value in values.items() if len(FIELDS[name].path) == 1}
    parts: Json = {}
    for name, value in values.items():
        path = FIELDS[name].path
        if path[0] == "structure" and len(path) == 2 and parts.get(path[1]) is None:
            parts[path[1]] = value
    whole, given = bridge.get("structure"), {name: value for name, value in parts.items() if value is not None}
    if isinstance(whole, dict):
        bridge["structure"] = parts | whole | given
    elif whole is None and parts:
        is_cleared = "type" in parts and not given and not is_register
        bridge["structure"] = None if is_cleared else parts
    return bridge


def cells_of(structure: Json | None) -> Json:
    """An empty structure would read back as none, so it alone is written as JSON."""
    cells = {field.name: (structure or {}).get(field.path[1]) for field in REGISTER}
    return cells | {"bridge_structure": {} if structure == {} else None}
