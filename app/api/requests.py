"""Reading requests: the body as JSON, the caller's ids, and the parameters that many routes share."""

import threading
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from typing import IO, Annotated, Any
from urllib.parse import unquote

import anyio
from fastapi import Depends, Header, Path, Query, Request
from sqlalchemy import Engine
from starlette.concurrency import run_in_threadpool
from starlette.convertors import StringConvertor, register_url_convertor
from starlette.exceptions import HTTPException

from app.api.access import Doorkeeper
from app.definitions.base import Id
from app.definitions.errors import InvalidInput
from app.files.json_text import read_json
from app.settings import Settings
from app.store.bridges import BridgeFilter

MAX_BODY_BYTES = 32 * 2**20
_PARSED_IN_PLACE_BYTES = 2**16


@dataclass
class Service:
    settings: Settings
    database: Engine
    doorkeeper: Doorkeeper
    warm: threading.Event = field(default_factory=threading.Event)
    stopping: threading.Event = field(default_factory=threading.Event)
    # Evaluations queue here, so that they never take all the threads from the other routes.
    evaluations: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(4))
    readings: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(2))  # of uploaded files


class _IdConvertor(StringConvertor):
    """The middleware leaves / and % encoded, so that an id can hold them."""

    def convert(self, value: str) -> str:
        return unquote(value)


register_url_convertor("id", _IdConvertor())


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


def path_id(what: str, example: str) -> Any:
    description = f"The {what}'s id, percent-encoded."
    return Path(description=description, examples=[example], openapi_examples={"example": {"value": example}})


def path_number(what: str, example: int = 1) -> Any:
    description = f"The {what}'s number."
    return Path(
        description=description, ge=1, lt=2**63, examples=[example], openapi_examples={"example": {"value": example}}
    )


def check_id(field_name: str, in_body: str | None, in_path: str) -> None:
    if in_body not in (None, in_path):
        raise InvalidInput.at(f"/{field_name}", f"is '{in_body}', but the path says '{in_path}'")


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _bridge_filter(
    route: Annotated[list[Id], Query(default_factory=list, description="Only bridges on any of these routes.")],
    bridge: Annotated[list[Id], Query(default_factory=list, description="Only these bridges, by id.")],
    tag: Annotated[list[Id], Query(default_factory=list, description="Only bridges with any of these tags.")],
) -> BridgeFilter:
    return BridgeFilter(tuple(bridge), tuple(route), tuple(tag))


Using = Annotated[Service, Depends(_service)]
Filtered = Annotated[BridgeFilter, Depends(_bridge_filter)]
BridgeId = Annotated[Id, path_id("bridge", "example-1")]
DetailId = Annotated[Id, path_id("detail", "stringer-1")]
IfMatch = Annotated[
    str | None, Header(alias="If-Match", description="The ETag that you read. If it has changed since, 412.")
]
IdempotencyKey = Annotated[
    Id | None,
    Header(alias="Idempotency-Key", description="For seven days, a repeat with this key gets the first answer."),
]
CREATED: dict[int | str, dict[str, Any]] = {201: {"description": "Created. The body is as for 200."}}
