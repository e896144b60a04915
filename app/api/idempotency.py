"""What a request is known by under its Idempotency-Key. Fingerprints are stored, so their form must not change."""

import hashlib
from collections.abc import Callable

from fastapi import Request
from pydantic import BaseModel
from sqlalchemy import Connection

from app.definitions.base import Definition
from app.store.idempotency import once


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode()).digest()


def fingerprint_of(request: Request, body: Definition) -> bytes:
    """For a body that means something else at another address, as a finding does."""
    return _digest(f"{request.url.path} {body.to_json()}")


def submitted_once(connection: Connection, key: str | None, body: BaseModel, submit: Callable[[], int]) -> int:
    """The number of the job that `submit` starts, or of the one that the first request with this key started."""
    number: int = once(connection, key, _digest(body.model_dump_json()), lambda: {"id": submit()})["id"]
    return number
