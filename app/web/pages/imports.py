"""Uploading a network's table."""

import anyio
from fastapi import Request, Response
from starlette.datastructures import FormData, UploadFile

from app.api.imports import MAX_IMPORT_BYTES
from app.api.requests import Using
from app.api.service import Service
from app.definitions.errors import InvalidInput, parse
from app.definitions.imports import ImportOptions
from app.definitions.results import Json
from app.edits.imports import import_file
from app.web import forms
from app.web.rendering import render
from app.web.routing import Posted, new_pages

router = new_pages(limit_bytes=MAX_IMPORT_BYTES)
_MOST_FAULTS = 200


def _import(service: Service, form: FormData) -> Json:
    upload = form.get("file")
    if not isinstance(upload, UploadFile) or not upload.size:
        raise InvalidInput.at("/file", "is missing or empty. Choose a CSV, xlsx or JSON file")
    given: Json = {name: value for name, value in forms.filled(form).items() if name in ImportOptions.model_fields}
    for name in ("map", "scale"):
        given[name] = [line.strip() for line in given.get(name, "").splitlines() if line.strip()]
    upload.file.fileno()  # moves a small one to the disk, where the readers expect it
    upload.file.flush()
    # Only the button that says so stores anything.
    options = parse(ImportOptions, {"dry_run": True} | given)
    return import_file(service.database, service.settings, upload.file, options)


@router.get("/imports")
def show_upload(request: Request) -> Response:
    return render(request, "imports.html", given={}, report=None, faults=[], more_faults=0)


@router.post("/imports")
async def upload_network(request: Request, service: Using, form: Posted) -> Response:
    report, faults = None, []
    try:
        report = await anyio.to_thread.run_sync(_import, service, form, limiter=service.readings)
    except InvalidInput as error:
        faults = error.faults
    # For the page's own script the list of errors is the answer that it asked for.
    status = 422 if faults and "spanlife-in-place" not in request.headers else 200
    shown = {"faults": faults[:_MOST_FAULTS], "more_faults": max(len(faults) - _MOST_FAULTS, 0)}
    return render(request, "imports.html", status, given=forms.filled(form), report=report, **shown)
