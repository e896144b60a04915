"""A file that is sent as a request's body. It waits on disk, and is read in a thread."""

import tempfile
from collections.abc import Callable
from typing import IO, TypeVar

import anyio
from fastapi import Request

from app.api.bodies import spool_body
from app.api.service import Service
from app.definitions.results import Json

_Read = TypeVar("_Read")


def file_body(example_csv: str, other_content: Json | None = None) -> Json:
    """A route's `openapi_extra`."""
    content = {
        "text/csv": {"schema": {"type": "string"}, "example": example_csv},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    }
    return {"requestBody": {"required": True, "content": (other_content or {}) | content}}


async def read_upload(
    request: Request, service: Service, limit_bytes: int, read: Callable[[IO[bytes]], _Read]
) -> _Read:
    with tempfile.TemporaryFile() as body:
        await spool_body(request, body, limit_bytes)
        return await anyio.to_thread.run_sync(read, body, limiter=service.readings)
