"""A network's JSON in which each bridge and each detail is a merge patch on what is stored."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import msgspec
import orjson

from app.definitions.defaults import Defaults
from app.definitions.errors import InvalidInput, parse
from app.definitions.network import Bridge, Identified, NetworkDetail
from app.definitions.results import Json
from app.files.network import NetworkFile, StoredDetails, parsed
from app.files.patches import detail_to_patch, patched, patched_field

_BRIDGES_AT_ONCE = 200


class MergingFile(NetworkFile):
    """What is no object, or has no valid id, passes as it is, and is refused as in any file."""

    merges = True

    def _bridges(self, positions: Sequence[int], stored: StoredDetails) -> Iterator[Any]:
        items = (_readable(self._items[position]) for position in positions)
        while group := list(islice(items, _BRIDGES_AT_ONCE)):
            ids = [_id_of(item) for item in group]
            valid = [id_ for id_ in ids if id_]
            fields, bodies = self.stored_bridges(valid), stored(valid)
            for id_, item in zip(ids, group, strict=True):
                yield _bridge(item, fields.get(id_, {}), bodies.get(id_, {}), self.defaults_in_force) if id_ else item


def _readable(item: Any) -> Any:
    try:
        return parsed(item) if isinstance(item, msgspec.Raw) else item
    except InvalidInput:
        return item


def _id_of(item: Any) -> str | None:
    try:
        return parse(Identified, {"id": item.get("id")}).id if isinstance(item, dict) else None
    except InvalidInput:
        return None


def _bridge(patch: Json, stored: Json, bodies: Mapping[str, str], defaults: Defaults) -> Json:
    """Only the fields that the patch names, since any import keeps the rest of a bridge."""
    bridge = dict(patch)
    for name in patch.keys() & Bridge.model_fields.keys():
        value = patched_field(name, stored.get(name), patch[name])
        bridge[name] = Bridge.model_fields[name].get_default(call_default_factory=True) if value is None else value
    if isinstance(patch.get("details"), list):
        bridge["details"] = [_detail(each, bodies, defaults) for each in patch["details"]]
    return bridge


def _detail(patch: Any, bodies: Mapping[str, str], defaults: Defaults) -> Any:
    if not (isinstance(patch, dict) and isinstance(patch.get("id"), str)):
        return patch
    stored = orjson.loads(bodies.get(patch["id"], "{}"))
    return patched(detail_to_patch(stored, patch, defaults), patch, NetworkDetail.model_fields)
