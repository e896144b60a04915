"""Uploading a network's table, and the mappings that are kept for that."""

from contextlib import suppress
from functools import partial
from typing import Annotated

import anyio
from fastapi import Request, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from app.api.imports import MAX_IMPORT_BYTES
from app.api.requests import Using, path_id
from app.api.service import Service
from app.api.writing import edit_entries
from app.definitions.base import Id
from app.definitions.errors import Fault, InvalidInput
from app.definitions.results import Json
from app.edits.mappings import remove_mapping, version_of
from app.files.kept import KeptFile
from app.store import mappings
from app.store.database import reading
from app.web import uploads
from app.web.declared.imports import MATCHED, NO_MAPPING, ImportForm, codes_form
from app.web.declared.tables import TABLE_FIELDS
from app.web.forms import Confirmation, Editor, confirmation_page
from app.web.importing import Asked, Outcome, Turn, types_and_codes
from app.web.links import with_query
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages(limit_bytes=MAX_IMPORT_BYTES)
MappingName = Annotated[Id, path_id("mapping", "my-register")]
_MOST_FAULTS = 200
# Only the button that says so stores anything.
_ASKED: dict[object, Asked] = {"false": "import", "keep": "keep"}


def _page(request: Request, service: Service, kept: KeptFile | None, outcome: Outcome) -> Response:
    form = ImportForm({name: text for name, text in outcome.texts.items() if name != "form_id"})
    with suppress(InvalidInput):
        form.document()  # marks a field that cannot be read
    faults = [fault._replace(detail=form.advice(fault.detail)) for fault in outcome.faults]
    own = [fault for fault in faults if fault.field in form and fault.field not in ("map", "scale", "ignore")]
    form.refuse(InvalidInput(own))
    faults = [fault for fault in faults if fault not in own]
    seen, codes = outcome.seen, None
    with reading(service.database) as connection:
        stored = mappings.every(connection)
        if seen and seen.type_codes:
            types, counted = types_and_codes(connection, seen)
            codes = codes_form(counted, types, outcome.texts) if counted else None
    form.choice("other_mapping").options = {NO_MAPPING: "None: by the titles alone"} | {
        each.name: each.name for each in stored
    }
    if seen:
        form.offer_columns(seen)
    return render(
        request,
        "imports.html",
        form=form,
        codes=codes,
        kept=kept,
        outcome=outcome,
        lacks_ids=bool(seen and seen.examples and "bridge_id" not in seen.found and outcome.is_refused and not own),
        faults=faults[:_MOST_FAULTS],
        more_faults=max(len(faults) - _MOST_FAULTS, 0),
        mappings=stored,
        matched=MATCHED,
        table_fields=TABLE_FIELDS,
    )


@router.get("/imports")
def show_upload(request: Request, service: Using) -> Response:
    token = request.query_params.get("upload")
    kept = uploads.still_kept(request, service, token)
    if kept and isinstance(kept.last_reading, Outcome):
        return _page(request, service, kept, kept.last_reading)
    return _page(request, service, None, Outcome({}, faults=[Fault("/file", uploads.GONE)] if token else []))


def _turn(request: Request, service: Service, sent: FormData) -> tuple[KeptFile | None, Outcome]:
    texts = uploads.texts_of(sent)
    try:
        new = uploads.newly_kept(request, service, sent)
    except InvalidInput as error:
        return None, Outcome(texts | {"upload": ""}, faults=error.faults, is_refused=True)
    kept = new or uploads.still_kept(request, service, texts.get("upload"))
    if kept is None:
        cause = uploads.GONE if texts.get("upload") else "is missing. Choose a CSV, xlsx or JSON file"
        return None, Outcome(texts, faults=[Fault("/file", cause)], is_refused=True)
    asked = _ASKED.get(texts.get("dry_run"), "check")
    kept.last_reading = outcome = Turn(service, kept, texts).take(asked, is_new_file=new is not None)
    return kept, outcome


@router.post("/imports")
async def upload_network(request: Request, service: Using, sent: Posted) -> Response:
    kept, outcome = await anyio.to_thread.run_sync(_turn, request, service, sent, limiter=service.readings)
    # A browser must not send the file again at a reload, and a script needs the status.
    if kept and "text/html" in request.headers.get("accept", ""):
        return see_other(with_query("/imports", upload=kept.token))
    response = await run_in_threadpool(_page, request, service, kept, outcome)
    response.status_code = 422 if outcome.is_refused else 200
    return response


def _deleting(request: Request, service: Service, name: str) -> Editor[Confirmation]:
    def read(connection: Connection) -> Json:
        return {"version": version_of(mappings.get(connection, name))}

    def page(_: Connection, form: Confirmation) -> Response:
        consequences = [
            "The next such file has to be matched anew. What was imported stays, and so do your type codes."
        ]
        title, crumbs = f"Delete the mapping {name}?", [("Upload a table", "/imports")]
        return confirmation_page(request, form, title, "Delete the mapping", crumbs, consequences)

    return Editor(request, service, Confirmation, page, read=read)


@router.get("/imports/mappings/{name:id}/delete")
def confirm_deleting_mapping(request: Request, service: Using, name: MappingName) -> Response:
    return _deleting(request, service, name).show()


@router.post("/imports/mappings/{name:id}/delete")
async def delete_mapping(request: Request, service: Using, name: MappingName, sent: Posted) -> Response:
    return await _deleting(request, service, name).save(
        sent,
        partial(edit_entries, service),
        lambda connection, _, unchanged: remove_mapping(connection, name, unchanged),
        lambda _: see_other("/imports"),
    )
