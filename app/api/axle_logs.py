"""Axle-load logs. An answer leaves out the packed trains, which only an export needs."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.api.answers import tagged
from app.api.conditions import Conditional
from app.api.lists import Listed
from app.api.requests import CREATED, Using, path_id
from app.api.routing import new_router
from app.api.shapes import List, MergePatch, StoredAxleLog
from app.api.uploads import file_body, read_upload
from app.api.writing import edit_entries
from app.definitions import examples
from app.definitions.axle_logs import AxleLogOptions
from app.definitions.base import Id
from app.definitions.references import AXLE_LOG, Reference
from app.definitions.results import Json
from app.edits.common import Saved
from app.edits.entries import remove_entry, save_entry
from app.edits.patches import patch_entry
from app.files.axle_logs.reading import read_axle_log
from app.store import entries
from app.store.database import reading

router = new_router("Trains and traffic")
MAX_LOG_BYTES = 4 * 2**30
LogId = Annotated[Id, path_id("axle log", "my-axle-log")]
_ONE = "/axle-logs/{id:id}"


def _summary(stored: Json) -> Json:
    return {name: value for name, value in stored.items() if name in StoredAxleLog.model_fields}


def _shown(saved: Saved) -> Response:
    return tagged(_summary(saved.resource), created=saved.created, tag_of=saved.resource)


@router.put(_ONE, response_model=StoredAxleLog, responses=CREATED, openapi_extra=file_body(examples.AXLE_LOG_TEXT))
async def put_axle_log(
    request: Request, service: Using, id: LogId, options: Annotated[AxleLogOptions, Query()], conditions: Conditional
) -> Response:
    """Read a wayside scale's table, with a row for each axle, sent as the body. A period of traffic can then name it.

    A change makes the results of its users stale. A bad row is refused by row and column, and nothing is stored.
    """
    log = await read_upload(request, service, MAX_LOG_BYTES, lambda body: read_axle_log(body, options))
    name = Reference(AXLE_LOG, id)
    return await edit_entries(service, lambda connection: _shown(save_entry(connection, name, log, conditions.check)))


@router.patch(_ONE, response_model=StoredAxleLog)
async def patch_axle_log(service: Using, id: LogId, patch: MergePatch, conditions: Conditional) -> Response:
    """Change its `name`, `source` or `evidence`. The rest follows from its file."""
    name = Reference(AXLE_LOG, id)
    return await edit_entries(
        service, lambda connection: _shown(patch_entry(connection, name, patch.root, conditions.check))
    )


@router.get("/axle-logs", response_model=List[StoredAxleLog])
def list_axle_logs(listed: Listed) -> Response:
    """The axle-load logs, by id."""
    return listed(lambda connection, window: entries.page(connection, AXLE_LOG, window, shown=_summary))


@router.get(_ONE, response_model=StoredAxleLog)
def get_axle_log(service: Using, id: LogId) -> Response:
    """One log's figures: its trains a day, its tonnage and its axle loads."""
    with reading(service.database) as connection:
        stored = entries.get(connection, Reference(AXLE_LOG, id))
    return tagged(_summary(stored), tag_of=stored)


@router.delete(_ONE, status_code=204)
async def delete_axle_log(service: Using, id: LogId, conditions: Conditional) -> None:
    """Delete a log. While it is in use, 409 names its users."""
    await edit_entries(service, lambda connection: remove_entry(connection, Reference(AXLE_LOG, id), conditions.check))
