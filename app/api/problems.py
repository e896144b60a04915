"""Every error, as an RFC 9457 problem. The named errors of the layers below are translated here alone."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

import procrastinate
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from xlsxwriter.exceptions import FileCreateError

from app.api.answers import answer
from app.api.metrics import count_full_disk
from app.definitions.base import Answer
from app.definitions.errors import MAX_FAULTS, Fault, InvalidInput, describe, pointer_to
from app.disks import is_full_database, is_full_disk, is_temporary_folder_full
from app.logs import fields
from app.store.database import UNAVAILABLE
from app.store.errors import Busy, Conflict, Gone, NotFound, PreconditionFailed
from app.store.locking import busy, gave_way
from app.store.room import Disk, is_embedded_disk_full

_log = logging.getLogger(__name__)
MEDIA_TYPE = "application/problem+json"
_STATUSES = {NotFound: 404, Conflict: 409, Gone: 410, PreconditionFailed: 412, ClientDisconnect: 400}
_QUEUE_DOWN = procrastinate.exceptions.ConnectorException
_FILE_ERRORS = (OSError, FileCreateError)
TRANSLATED: tuple[type[Exception], ...] = (
    RequestValidationError,
    InvalidInput,
    HTTPException,
    Busy,
    *_STATUSES,
    *UNAVAILABLE,
    _QUEUE_DOWN,
    *_FILE_ERRORS,
)
_RETRY_SECONDS = 5
FULL_DISKS: dict[Disk, str] = {
    "database": "The database's disk is full.",
    "temporary": "The disk for temporary files is full.",
}


class Cause(Answer):
    pointer: str
    """A JSON pointer to the field in the body, or /name for a parameter or header."""
    detail: str
    """What is wrong there."""
    row: int | None = None
    """In a table, the row, counted from 1 as a spreadsheet does."""
    column: str | None = None
    """In a table, the column's header, or its number where it has none."""


class Problem(Answer):
    type: str
    """Always about:blank: the status says what kind of problem it is."""
    title: str
    """The status in words."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong."""
    errors: list[Cause] = []  # noqa: RUF012
    """With 422, each place at fault."""


DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {"description": description, "model": Problem}
    for status, description in (
        ("4XX", "Refused. Nothing was stored."),
        (503, "The database is down. Try again."),
        (507, "A disk is full. Try again when there is room."),
    )
}


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()  # a refused text may hold half a surrogate pair


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **more: object) -> Response:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": _printable(detail)}
    return answer(body | more, status, headers, MEDIA_TYPE)


def unavailable(detail: str) -> Response:
    return problem(503, detail, {"Retry-After": str(_RETRY_SECONDS)})


def _no_room(disk: Disk) -> Response:
    _log.error("disk full", extra=fields(disk=disk))
    count_full_disk(disk)
    return problem(507, f"{FULL_DISKS[disk]} Try again when the operator has made room.")


def _invalid(faults: Iterable[Fault]) -> Response:
    error = InvalidInput(list(faults)[:MAX_FAULTS])
    return problem(422, str(error), errors=list(map(_cause, error.faults)))


def _cause(fault: Fault) -> dict[str, object]:
    given = {name: value for name, value in fault._asdict().items() if value is not None}
    return {name: _printable(value) if isinstance(value, str) else value for name, value in given.items()}


def _fault(error: Mapping[str, Any], body: object) -> Fault:
    place, *location = error["loc"]
    if place == "body":
        return describe(error, location, body)
    return Fault(pointer_to(location[0]), describe(error, (), None).detail)


async def translate(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return _invalid(_fault(each, error.body) for each in error.errors()[:MAX_FAULTS])
    if isinstance(error, InvalidInput):
        return _invalid(error.faults)
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail, error.headers)
    if gave_way(error):  # the database is up, but a lock was not to be had
        error = busy()
    if isinstance(error, Busy):
        return problem(429, str(error), {"Retry-After": str(_RETRY_SECONDS)})
    if type(error) in _STATUSES:
        return problem(_STATUSES[type(error)], str(error))
    if isinstance(error, _FILE_ERRORS):
        if is_full_disk(error) or is_temporary_folder_full():
            return _no_room("temporary")
        raise error
    # With no room for its log, PostgreSQL stops, and cannot say why.
    if is_full_database(error) or is_embedded_disk_full(request.app.state.service.settings):
        return _no_room("database")
    _log.warning("database unavailable", extra=fields(problem=str(error).partition("\n")[0]))
    return unavailable("The database is not available. Try again shortly.")


def install(app: FastAPI) -> None:
    for kind in TRANSLATED:
        app.add_exception_handler(kind, translate)
