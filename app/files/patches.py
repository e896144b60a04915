"""JSON merge patches (RFC 7396) on definitions, for PATCH and for imports that merge.

There are two steps beyond the RFC. A part whose `kind` changes drops the stored fields that the new kind does not have,
so that the sender need not know them. And a patch within a detail's `uncertainty` or `inspection` is laid on the preset
or default that is in force, so that adding a factor does not take the scatter away.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from app.definitions.base import Definition
from app.definitions.defaults import Defaults
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.results import Json
from app.files.json_text import merge_patch


def _models(model: type[BaseModel]) -> Iterator[type[BaseModel]]:
    for subclass in model.__subclasses__():
        yield subclass
        yield from _models(subclass)


@cache
def _fields_by_kind() -> dict[str, set[str]]:
    fields: dict[str, set[str]] = defaultdict(set)
    for model in _models(Definition):
        for kind in get_args(model.model_fields["kind"].annotation) if "kind" in model.model_fields else ():
            fields[kind].update(model.model_fields)
    return dict(fields)


def patched_field(name: str, stored: Any, patch: Any) -> Any:
    if name == "metadata":  # whatever its keys, they mean nothing here
        return merge_patch(stored, patch)
    if not isinstance(patch, dict):
        return patch
    merged = dict(stored) if isinstance(stored, dict) else {}
    kind = patch.get("kind")
    if isinstance(kind, str) and kind != merged.get("kind") and kind in _fields_by_kind():
        merged = {field: value for field, value in merged.items() if field in _fields_by_kind()[kind]}
    for field, value in patch.items():
        if value is not None:
            merged[field] = patched_field(field, merged.get(field), value)
        elif merged.get(field) is not None:  # a stored null stays, or its result would turn stale for nothing
            del merged[field]
    return merged


def patched(stored: Json, patch: Json, known: Collection[str]) -> Json:
    """A null for a field that is not `known` stays, to be refused: a misspelt one must not quietly remove nothing."""
    merged: Json = patched_field("", stored, patch)
    return merged | {name: None for name, value in patch.items() if value is None and name not in known}


def detail_to_patch(stored: Json, patch: Json, defaults: Defaults) -> Json:
    return with_parts_in_force(_own_part(stored, patch), patch, defaults)


def with_parts_in_force(stored: Json, patch: Json, defaults: Defaults) -> Json:
    """The detail, with the preset or default that it follows written out wherever the patch changes a part of that."""
    if "loading" not in stored:  # a new detail is as its patch says
        return stored
    detail, uncertainty, inspection = dict(stored), patch.get("uncertainty"), patch.get("inspection")
    if isinstance(uncertainty, dict) and uncertainty and "preset" not in uncertainty:
        in_force = (defaults.as_json() | stored).get("uncertainty", Detail.model_fields["uncertainty"].default)
        detail["uncertainty"] = {"preset": in_force} if isinstance(in_force, str) else in_force
    if isinstance(inspection, dict) and inspection and stored.get("inspection") is None and defaults.inspection:
        detail["inspection"] = defaults.as_json()["inspection"]
    return detail


def _own_part(stored: Json, patch: Json) -> Json:
    """A whole detail takes a screening detail's place with none of its assumptions. So does any change to one that is
    unknown, whose curve and loading only stand in for real ones."""
    if not stored.get("screening") or patch.get("screening"):
        return stored
    own = {name: value for name, value in patch.items() if name in Detail.model_fields and name != "metadata"}
    if own and (stored.get("missing") or _is_whole(own)):
        return {"metadata": stored["metadata"]} if "metadata" in stored else {}
    return stored


def _is_whole(patch: Json) -> bool:
    try:
        parse(Detail, merge_patch({}, patch))
    except InvalidInput:
        return False
    return True
