"""Changing part of a bridge, a detail or an entry, by a JSON merge patch.

The patch is laid on what is stored once that is locked, so two patches at once both take effect.
"""

import orjson
from sqlalchemy import Connection

from app.definitions.details import Detail
from app.definitions.entries import Sourced
from app.definitions.entry_kinds import ENTRY_KINDS
from app.definitions.errors import InvalidInput, parse, pointer_to
from app.definitions.network import Bridge
from app.definitions.references import AXLE_LOG, RECORD, Reference
from app.definitions.results import Json
from app.edits.bridges import save_bridge
from app.edits.common import Precondition, Saved, unconditional
from app.edits.details import save_detail
from app.edits.entries import save_entry
from app.files.patches import detail_to_patch, patched
from app.store import bridges, defaults, details, entries

# The rest of these was counted from a file, and would contradict itself if a part were changed.
_NOT_COUNTED = {RECORD: (*Sourced.model_fields, "series"), AXLE_LOG: tuple(Sourced.model_fields)}


class _ChangedMeanwhile(Exception):
    pass


def _without_ids(patch: Json, **ids: str) -> Json:
    for name, in_path in ids.items():
        if patch.get(name, in_path) != in_path:
            raise InvalidInput.at(f"/{name}", f"cannot be changed, and the path says '{in_path}'")
    return {name: value for name, value in patch.items() if name not in ids}


def patch_bridge(connection: Connection, bridge_id: str, patch: Json, check: Precondition = unconditional) -> Saved:
    stored = bridges.as_json(bridges.lock(connection, bridge_id))
    check(stored)
    merged = patched(_without_ids(stored, id=bridge_id), _without_ids(patch, id=bridge_id), Bridge.model_fields)
    return save_bridge(connection, bridge_id, parse(Bridge, merged))


def patch_detail(
    connection: Connection, bridge_id: str, detail_id: str, patch: Json, check: Precondition = unconditional
) -> Saved:
    patch = _without_ids(patch, id=detail_id, bridge_id=bridge_id)
    try:  # at first it is checked before the lock, as that can take seconds
        return _patch_as_read(connection, bridge_id, detail_id, patch, check)
    except _ChangedMeanwhile:  # now it holds the lock
        return _patch_as_read(connection, bridge_id, detail_id, patch, check)


def _patch_as_read(connection: Connection, bridge_id: str, detail_id: str, patch: Json, check: Precondition) -> Saved:
    row = details.get(connection, bridge_id, detail_id)
    read = details.as_json(row)
    check(read)

    def is_as_read(stored: Json | None) -> None:
        if orjson.dumps(stored) != orjson.dumps(read):
            raise _ChangedMeanwhile

    stored = detail_to_patch(orjson.loads(row.body), patch, defaults.read(connection))
    merged = patched(stored, patch, Detail.model_fields)
    return save_detail(connection, bridge_id, detail_id, parse(Detail, merged), is_as_read)


def patch_entry(connection: Connection, name: Reference, patch: Json, check: Precondition = unconditional) -> Saved:
    entries.begin_editing(connection)
    stored = entries.get(connection, name)
    check(stored)
    model = ENTRY_KINDS[name.kind].model
    own = {field: value for field, value in stored.items() if field not in ("id", "catalogue")}
    patch = {field: value for field, value in _without_ids(patch, id=name.id).items() if field != "catalogue"}
    if name.kind in _NOT_COUNTED:
        _check_not_counted(own, patch, model, _NOT_COUNTED[name.kind])
    return save_entry(connection, name, parse(model, patched(own, patch, model.model_fields)))


def _check_not_counted(stored: Json, patch: Json, model: type[Sourced], free: tuple[str, ...]) -> None:
    for field, value in patch.items():
        if field in model.model_fields and field not in free and value != stored.get(field):
            message = f"follows from the file, so send that again with PUT. A patch can change {', '.join(free)}"
            raise InvalidInput.at(pointer_to(field), message)
