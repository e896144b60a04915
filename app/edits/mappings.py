"""Keeping how an owner's register is read: its columns as a mapping, and its type codes as aliases of bridge types."""

import hashlib
from collections.abc import Mapping as ByCode

from sqlalchemy import Connection, Engine

from app.assessment.screening.types import likeness
from app.catalogue import catalogue
from app.definitions.errors import InvalidInput, parse
from app.definitions.references import BRIDGE_TYPE, Reference
from app.definitions.results import Json
from app.definitions.screening import BridgeType
from app.edits.common import Precondition, unconditional
from app.jobs.at_once import editing_details
from app.settings import Settings
from app.store import entries, mappings, screening
from app.store.locking import MANY_BRIDGES, begin_writing, retried
from app.store.mappings import Mapping

MAX_MAPPINGS = 200


def version_of(mapping: Mapping) -> str:
    return hashlib.sha256(f"{mapping.name} {mapping.options.to_json()}".encode()).hexdigest()[:32]


def _save_mapping(connection: Connection, mapping: Mapping, replacing: str | None) -> None:
    """It replaces another of its name only if `replacing` is the version of that one."""
    entries.begin_editing(connection)
    kept = {each.name: each for each in mappings.every(connection)}
    if mapping.name in kept and version_of(kept[mapping.name]) not in (replacing, version_of(mapping)):
        message = "is that of another mapping, or of one that was changed after you opened it. Choose another name"
        raise InvalidInput.at("/name", message)
    if mapping.name not in kept and len(kept) >= MAX_MAPPINGS:
        raise InvalidInput.at("/name", f"no more than {MAX_MAPPINGS} mappings are kept. Delete one first")
    mappings.write(connection, mapping)


def remove_mapping(connection: Connection, name: str, check: Precondition = unconditional) -> None:
    """The type codes stay, as stored bridges have them."""
    entries.begin_editing(connection)
    check(mappings.get(connection, name).options.model_dump())
    mappings.remove(connection, name)


def _holder(own: dict[str, Json], type_id: str) -> Json:
    """The owner's type that holds the codes for this one. The catalogue's cannot, so one is based on it."""
    if type_id in own:
        return own[type_id]
    if Reference(BRIDGE_TYPE, type_id) not in catalogue():
        raise InvalidInput.at("", f"there is no {Reference(BRIDGE_TYPE, type_id)}")
    if based := next((each for each in own.values() if each.get("based_on") == type_id), None):
        return based
    new_id = f"our-{type_id}"
    while new_id in own:
        new_id += "-codes"
    own[new_id] = {"name": f"Our codes for {type_id}", "based_on": type_id}
    return own[new_id]


def keep(
    database: Engine, settings: Settings, mapping: Mapping | None, replacing: str | None, types: ByCode[str, str]
) -> None:
    """Both or neither, in a transaction of its own."""

    def attempt() -> None:
        with editing_details(database, settings) as connection:
            begin_writing(connection, MANY_BRIDGES)
            if mapping:
                _save_mapping(connection, mapping, replacing)
            if types:
                _assign_type_codes(connection, types)

    retried(database, attempt)


def _assign_type_codes(connection: Connection, types: ByCode[str, str]) -> None:
    """Each code comes to mean that type, also for the bridges that are stored with it already."""
    entries.begin_editing(connection)
    own = {each.pop("id"): each for each in entries.own(connection, BRIDGE_TYPE)}
    for code, type_id in types.items():
        for each in (each for each in own.values() if "aliases" in each):
            each["aliases"] = [alias for alias in each["aliases"] if likeness(alias) != likeness(code)]
        _holder(own, type_id).setdefault("aliases", []).append(code)
    changed = [
        name
        for name in (Reference(BRIDGE_TYPE, id_) for id_ in own)
        if entries.write(connection, name, parse(BridgeType, own[name.id])) != "unchanged"
    ]
    screening.follow_entries(connection, changed)
