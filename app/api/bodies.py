"""Reading a request's body, within its limit: as JSON, or as a file."""

from collections.abc import AsyncIterator
from typing import IO

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from app.files.json_text import read_json

MAX_BODY_BYTES = 32 * 2**20
_PARSED_IN_PLACE_BYTES = 2**16


async def bounded_body(request: Request, limit_bytes: int) -> AsyncIterator[bytes]:
    refusal = HTTPException(413, f"The body is limited to {limit_bytes // 2**20} MiB.")
    if int(request.headers.get("content-length", 0)) > limit_bytes:
        raise refusal
    size = 0
    async for piece in request.stream():
        size += len(piece)
        if size > limit_bytes:
            raise refusal
        yield piece


async def spool_body(request: Request, file: IO[bytes], limit_bytes: int) -> None:
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise HTTPException(
            415, "Send the file itself as the body, not in a form: curl --data-binary @FILE or -T FILE."
        )
    async for piece in bounded_body(request, limit_bytes):
        file.write(piece)
    file.flush()


async def with_json_body(request: Request) -> Request:
    """Read the body as JSON whatever its Content-Type, which `curl -d` gets wrong."""
    body = b"".join([piece async for piece in bounded_body(request, MAX_BODY_BYTES)])
    headers = [header for header in request.scope["headers"] if header[0] != b"content-type"]
    request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
    request = Request(request.scope, request.receive)
    request._body = body
    if body:
        request._json = (
            read_json(body) if len(body) < _PARSED_IN_PLACE_BYTES else await run_in_threadpool(read_json, body)
        )
    return request
