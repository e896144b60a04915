"""Importing and exporting a network."""

from functools import partial
from typing import Annotated, Literal

from fastapi import Query, Request, Response

from app.api.answers import answer
from app.api.lists import FORMATS, download
from app.api.requests import IdempotencyKey, Using
from app.api.routing import new_router
from app.api.shapes import ImportReport
from app.api.uploads import file_body, read_upload
from app.definitions.imports import ImportOptions
from app.edits.imports import import_file
from app.files.exporting import NetworkFormat, export_network
from app.files.inventory.template import TEMPLATES, Template, TemplateName
from app.files.sheets import write_sheets
from app.store.database import reading

router = new_router("Imports")
MAX_IMPORT_BYTES = 2**30
_NETWORK = {"schema": {"$ref": "#/components/schemas/Network"}}
_FILES = {FORMATS[name][0]: {"schema": {"type": "string", "format": "binary"}} for name in ("csv", "xlsx")}
_TABLE = "bridge_id,detail_id,curve,from_year,range_mpa,cycles_per_day\nexample-2,chord,en1993-71,1935,35,40\n"


@router.post(
    "/imports", response_model=ImportReport, openapi_extra=file_body(_TABLE, {"application/json": {**_NETWORK}})
)
async def import_a_network(
    request: Request, service: Using, options: Annotated[ImportOptions, Query()], key: IdempotencyKey = None
) -> Response:
    """Create or update a network and its entries from JSON, CSV or xlsx: all or none.

    Nothing is deleted without `retire_missing`. Read `notes`: they name the stored fields that the import erases.
    """
    work = partial(import_file, service.database, service.settings, options=options, idempotency_key=key)
    return answer(await read_upload(request, service, MAX_IMPORT_BYTES, work))


@router.get("/imports/template", response_class=Response, responses={200: {"content": _FILES}})
def get_template(
    format: Annotated[Literal["csv", "xlsx"], Query(description="The kind of file.")] = "csv",
    table: Annotated[TemplateName | None, Query(description="Left out: `details` as CSV, and all in xlsx.")] = None,
) -> Response:
    """Tables to fill in, each with a made-up example."""
    media_type, write = FORMATS[format]
    if format == "xlsx":
        sheets: dict[str, Template] = {name: template for name, template in TEMPLATES.items() if table in (None, name)}
        return download("template.xlsx", media_type, lambda file: write_sheets(file, sheets))
    return download("template.csv", media_type, lambda file: write(file, *TEMPLATES[table or "details"]))


@router.get("/network", responses={200: {"content": {"application/json": _NETWORK, **_FILES}}})
def export_the_network(
    service: Using, format: Annotated[NetworkFormat, Query(description="The kind of file.")] = "json"
) -> Response:
    """Every bridge, detail and finding, with your own entries. POST /v1/imports reads it back unchanged."""
    media_type = FORMATS[format][0] if format in FORMATS else "application/json"
    with reading(service.database) as connection:
        return download(f"network.{format}", media_type, lambda file: export_network(connection, file, format))
