"""Measured records."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.api.answers import as_saved, tagged
from app.api.conditions import Conditional
from app.api.lists import Listed
from app.api.requests import CREATED, Using, path_id
from app.api.routing import new_router
from app.api.shapes import List, ListedRecord, MergePatch, StoredRecord
from app.api.uploads import file_body, read_upload
from app.api.writing import edit_entries
from app.assessment.loading.residue import with_caution
from app.definitions import examples
from app.definitions.base import Id
from app.definitions.record_series import ListedRecordSeries, StoredRecordSeries
from app.definitions.records import Record, RecordChange, RecordOptions
from app.definitions.references import RECORD, Reference
from app.definitions.results import Json
from app.edits.entries import remove_entry, save_entry
from app.edits.patches import patch_entry
from app.edits.record_series import move_record, remove_series
from app.files.records.reading import read_record
from app.store import entries, record_series
from app.store.database import reading

router = new_router("Records")
MAX_RECORD_BYTES = 16 * 2**30
RecordId = Annotated[Id, path_id("record", "my-record")]
SeriesId = Annotated[Id, path_id("series", "my-series")]
_ONE, _SERIES = "/records/{id:id}", "/record-series/{id:id}"


def _cautioned(stored: Json) -> Json:
    """A record from an import or an earlier release was stored without the warning about its residue."""
    record = Record.model_validate({name: value for name, value in stored.items() if name in Record.model_fields})
    warnings = with_caution(record).warnings
    return stored if warnings == record.warnings else stored | {"warnings": [each.model_dump() for each in warnings]}


def _summary(stored: Json) -> Json:
    return {name: value for name, value in _cautioned(stored).items() if name in ListedRecord.model_fields}


@router.put(_ONE, response_model=StoredRecord, responses=CREATED, openapi_extra=file_body(examples.RECORD_TEXT))
async def put_record(
    request: Request, service: Using, id: RecordId, options: Annotated[RecordOptions, Query()], conditions: Conditional
) -> Response:
    """Count a measured history, sent as the body: CSV, xlsx, TDMS, or the text of catman, LabVIEW or Campbell.

    A change makes the results of its users stale, and of its series' users. 409 says why it cannot join a series.
    """
    record = await read_upload(request, service, MAX_RECORD_BYTES, lambda body: read_record(body, options))
    name = Reference(RECORD, id)
    return await edit_entries(
        service, lambda connection: as_saved(save_entry(connection, name, record, conditions.check))
    )


@router.patch(_ONE, response_model=StoredRecord)
async def patch_record(service: Using, id: RecordId, patch: MergePatch, conditions: Conditional) -> Response:
    """Change its `name`, `source`, `evidence` or `series`. The rest follows from its file."""
    name = Reference(RECORD, id)
    return await edit_entries(
        service, lambda connection: as_saved(patch_entry(connection, name, patch.root, conditions.check))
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


@router.post(f"{_ONE}/move", response_model=StoredRecord)
async def move_record_to_series(
    service: Using, id: RecordId, change: RecordChange, conditions: Conditional
) -> Response:
    """Move a record into a series, or out of one, without sending its samples again."""
    return await edit_entries(
        service, lambda connection: as_saved(move_record(connection, id, change.series, conditions.check))
    )


@router.delete(_ONE, status_code=204)
async def delete_record(service: Using, id: RecordId, conditions: Conditional) -> None:
    """Delete a record. While it is in use, or is the last of a series that is, 409 names the users."""
    await edit_entries(service, lambda connection: remove_entry(connection, Reference(RECORD, id), conditions.check))


@router.get("/record-series", response_model=List[ListedRecordSeries])
def list_record_series(listed: Listed) -> Response:
    """The series, by id. One comes into being with the first record that names it."""
    return listed(record_series.page)


@router.get(_SERIES, response_model=StoredRecordSeries)
def get_record_series(service: Using, id: SeriesId) -> Response:
    """A series, with each record's days and its damage a day, so that a drifting or a dead gauge shows."""
    with reading(service.database) as connection:
        return tagged(record_series.get(connection, id))


@router.delete(_SERIES, status_code=204)
async def delete_record_series(service: Using, id: SeriesId, conditions: Conditional) -> None:
    """Dissolve a series, and keep its records. While it is in use, 409 names its users."""
    await edit_entries(service, lambda connection: remove_series(connection, id, conditions.check))
