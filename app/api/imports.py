"""Importing a network."""

import hashlib
import mmap
import tempfile
from typing import IO, Annotated

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.answers import answer
from app.api.requests import IdempotencyKey, Service, Using, bounded_body
from app.api.routing import new_router
from app.api.shapes import ImportReport
from app.definitions.results import Json
from app.files.importing import import_network
from app.files.network import NetworkFile
from app.jobs.at_once import editing_details
from app.store.idempotency import once

router = new_router("Imports")
MAX_IMPORT_BYTES = 2**30
_BODY = {"required": True, "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Network"}}}}


def _import(service: Service, body: IO[bytes], dry_run: bool, key: str | None) -> Json:
    body.flush()
    data = mmap.mmap(body.fileno(), 0, access=mmap.ACCESS_READ) if body.tell() else b""
    file = NetworkFile(data)
    with editing_details(service.database, service.settings, dry_run=dry_run) as connection:
        fingerprint = hashlib.sha256(data).digest() if key else b""
        report = once(connection, None if dry_run else key, fingerprint, lambda: import_network(connection, file))
    return report | {"dry_run": dry_run}


@router.post("/imports", response_model=ImportReport, openapi_extra={"requestBody": _BODY})
async def import_a_network(
    request: Request,
    service: Using,
    dry_run: Annotated[bool, Query(description="Check and count, but store nothing.")] = False,
    key: IdempotencyKey = None,
) -> Response:
    """Create or update bridges and details: all of them, or none. Nothing is deleted."""
    with tempfile.TemporaryFile() as body:
        async for piece in bounded_body(request, MAX_IMPORT_BYTES):
            body.write(piece)
        return answer(await run_in_threadpool(_import, service, body, dry_run, key))
