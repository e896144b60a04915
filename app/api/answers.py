"""Writing answers: JSON, and resources with their ETags."""

import hashlib
from collections.abc import Mapping
from typing import Any

import orjson
from fastapi import Response

from app.definitions.results import Json
from app.store.errors import PreconditionFailed


def answer(
    content: Any, status: int = 200, headers: Mapping[str, str] | None = None, media_type: str = "application/json"
) -> Response:
    return Response(orjson.dumps(content, option=orjson.OPT_UTC_Z), status, headers, media_type)


def etag_of(resource: Json) -> str:
    return f'"{hashlib.sha256(orjson.dumps(resource)).hexdigest()[:32]}"'


def tagged(resource: Json, *, created: bool = False, tag_of: Json | None = None) -> Response:
    return answer(resource, 201 if created else 200, {"ETag": etag_of(tag_of or resource)})


def check_precondition(if_match: str | None, resource: Json | None) -> None:
    if if_match is None:
        return
    if resource is None:
        raise PreconditionFailed("If-Match was given, but there is nothing stored under this id.")
    if not {tag.strip() for tag in if_match.split(",")} & {"*", etag_of(resource)}:
        raise PreconditionFailed("It has changed since you read it. Read it again, and send its new ETag.")
