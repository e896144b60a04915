"""Writing answers: JSON, and resources with their ETags."""

import hashlib
from collections.abc import Mapping
from typing import Any

import orjson
from fastapi import Response

from app.definitions.results import Json
from app.edits.common import Saved


def as_json(content: Any) -> bytes:
    return orjson.dumps(content, option=orjson.OPT_UTC_Z)


def answer(
    content: Any, status: int = 200, headers: Mapping[str, str] | None = None, media_type: str = "application/json"
) -> Response:
    return Response(as_json(content), status, headers, media_type)


def etag_of(resource: Json) -> str:
    return f'"{hashlib.sha256(orjson.dumps(resource)).hexdigest()[:32]}"'


def tagged(resource: Json, *, created: bool = False, tag_of: Json | None = None) -> Response:
    """`tag_of` is the part that an edit can change, where the rest changes by itself. Its tag then comes first."""
    etag = etag_of(resource)
    if tag_of is not None and tag_of != resource:
        etag = f"{etag_of(tag_of)[:-1]}-{etag[1:]}"
    return answer(resource, 201 if created else 200, {"ETag": etag})


def as_saved(saved: Saved) -> Response:
    return tagged(saved.resource, created=saved.created, tag_of=saved.editable)
