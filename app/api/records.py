"""Measured records."""

import tempfile
from typing import Annotated

import anyio
from fastapi import Query, Request, Response

from app.api.answers import as_saved, tagged
from app.api.bodies import spool_body
from app.api.conditions import Conditional
from app.api.lists import Listed
from app.api.requests import CREATED, Using, path_id
from app.api.routing import new_router
from app.api.shapes import List, ListedRecord, StoredRecord
from app.api.writing import edit_entries
from app.assessment.loading.residue import with_caution
from app.definitions import examples
from app.definitions.base import Id
from app.definitions.records import Record, RecordOptions
from app.definitions.references import RECORD, Reference
from app.definitions.results import Json
from app.edits.entries import remove_entry, save_entry
from app.files.records.reading import read_record
from app.store import entries
from app.store.database import reading

router = new_router("Records")
MAX_RECORD_BYTES = 16 * 2**30
RecordId = Annotated[Id, path_id("record", "my-record")]
_ONE = "/records/{id:id}"
_BODY = {
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": examples.RECORD_TEXT},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}


def _cautioned(stored: Json) -> Json:
    """A record from an import or an earlier release was stored without the warning about its residue."""
    record = Record.model_validate({name: value for name, value in stored.items() if name in Record.model_fields})
    warnings = with_caution(record).warnings
    return stored if warnings == record.warnings else stored | {"warnings": [each.model_dump() for each in warnings]}


def _summary(stored: Json) -> Json:
    return {name: value for name, value in _cautioned(stored).items() if name in ListedRecord.model_fields}


@router.put(_ONE, response_model=StoredRecord, responses=CREATED, openapi_extra={"requestBody": _BODY})
async def put_record(
    request: Request, service: Using, id: RecordId, options: Annotated[RecordOptions, Query()], conditions: Conditional
) -> Response:
    """Count a measured history, sent as the body: CSV, xlsx or TDMS. A change makes the results of its users stale."""
    with tempfile.TemporaryFile() as body:
        await spool_body(request, body, MAX_RECORD_BYTES)
        record = await anyio.to_thread.run_sync(read_record, body, options, limiter=service.readings)
    name = Reference(RECORD, id)
    return await edit_entries(
        service, lambda connection: as_saved(save_entry(connection, name, record, conditions.check))
    )


@router.get("/records", response_model=List[ListedRecord])
def list_records(listed: Listed) -> Response:
    """The records, by id, without their ranges."""
    return listed(lambda connection, window: entries.page(connection, RECORD, window, shown=_summary))


@router.get(_ONE, response_model=StoredRecord)
def get_record(service: Using, id: RecordId) -> Response:
    """One record, as it was counted."""
    with reading(service.database) as connection:
        stored = entries.get(connection, Reference(RECORD, id))
    return tagged(_cautioned(stored), tag_of=stored)


@router.delete(_ONE, status_code=204)
async def delete_record(service: Using, id: RecordId, conditions: Conditional) -> None:
    """Delete a record. While it is in use, 409 names its users."""
    await edit_entries(service, lambda connection: remove_entry(connection, Reference(RECORD, id), conditions.check))
