"""Reading a request's body, within its limit: as JSON, or as a file."""

import time
from collections.abc import AsyncIterator
from typing import IO

import anyio
from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from app.files.json_text import read_json

MAX_BODY_BYTES = 32 * 2**20
STALL_SECONDS = 30.0
LEAST_BYTES_A_SECOND = 500  # so that a byte now and then cannot hold a connection for ever
_PARSED_IN_PLACE_BYTES = 2**16


def _stalled() -> HTTPException:
    message = (
        f"The body stopped coming for {STALL_SECONDS:g} seconds, or came at under {LEAST_BYTES_A_SECOND} bytes a "
        "second. Nothing was stored. Send it again."
    )
    return HTTPException(408, message, {"Connection": "close"})


async def bounded_body(request: Request, limit_bytes: int) -> AsyncIterator[bytes]:
    refusal = HTTPException(413, f"The body is limited to {limit_bytes // 2**20} MiB.")
    if int(request.headers.get("content-length", 0)) > limit_bytes:
        raise refusal
    size, patience_seconds, pieces = 0, STALL_SECONDS, request.stream()
    while True:
        began = time.monotonic()
        with anyio.move_on_after(patience_seconds) as waiting:
            piece = await anext(pieces, None)
        if waiting.cancelled_caught:
            raise _stalled()
        if piece is None:
            return
        size += len(piece)
        if size > limit_bytes:
            raise refusal
        patience_seconds += len(piece) / LEAST_BYTES_A_SECOND - (time.monotonic() - began)
        patience_seconds = min(patience_seconds, STALL_SECONDS)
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
