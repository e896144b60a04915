"""Uploading a strain record or an axle log. The file is sent once, and can then be read in as many ways as needed."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Literal, NamedTuple

import anyio
from fastapi import Request, Response
from sqlalchemy import Connection
from starlette.exceptions import HTTPException

from app.api.records import MAX_RECORD_BYTES
from app.api.requests import Using
from app.api.service import Service
from app.api.writing import edit_entries
from app.definitions.axle_logs import AxleLog, AxleLogOptions
from app.definitions.errors import InvalidInput, parse
from app.definitions.records import Record, RecordOptions
from app.definitions.references import AXLE_LOG, RECORD, Reference
from app.definitions.results import Json
from app.edits.common import Precondition
from app.edits.entries import save_entry
from app.files.axle_logs.reading import read_axle_log
from app.files.records.gauges import Gauges, gauges_in
from app.files.records.reading import read_record
from app.store.errors import NotFound
from app.web import uploads
from app.web.catalogue import measured
from app.web.catalogue.kinds import entry_url
from app.web.declared.records import AxleLogForm, ReadingForm, RecordForm
from app.web.declared.tables import TABLE_FIELDS
from app.web.forms import Editor
from app.web.links import with_query
from app.web.pages.bridge_editing import new_id
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages(limit_bytes=MAX_RECORD_BYTES)
What = Literal["record", "axle-log"]
_KINDS: dict[What, tuple[str, type[ReadingForm]]] = {
    "record": (RECORD, RecordForm),
    "axle-log": (AXLE_LOG, AxleLogForm),
}
_NO_GAUGES = Gauges([], [])


class _Reading(NamedTuple):
    options: RecordOptions | AxleLogOptions
    entry: Record | AxleLog


class _Upload:
    def __init__(self, request: Request, service: Service, what: What, token: str) -> None:
        kept = uploads.still_kept(request, service, token)
        if kept is None:
            raise NotFound(f"{uploads.GONE} A file is kept for an hour after its last use, and not across a restart.")
        self.request, self.service, self.what, self.kept = request, service, what, kept
        self.kind, self.form_kind = _KINDS[what]
        self.gauges = _NO_GAUGES

    def find_gauges(self, form: ReadingForm) -> None:
        """Raises InvalidInput."""
        if isinstance(form, RecordForm):
            given = {name: text for name in (*TABLE_FIELDS, "time_column") if (text := form.part(name).text)}
            with self.kept.opened() as file:
                self.gauges = gauges_in(file, parse(RecordOptions, given))

    def read(self, form: ReadingForm) -> Record | AxleLog:
        """What was previewed is not counted again."""
        try:
            self.find_gauges(form)
        finally:
            form.document()  # a field that cannot be read comes first, and a fault of the file needs its place
        assert isinstance(form, RecordForm | AxleLogForm)
        options = form.options(self.gauges) if isinstance(form, RecordForm) else form.options()
        with self.kept.opened() as file:
            last = self.kept.last_reading
            if not (isinstance(last, _Reading) and last.options.to_json() == options.to_json()):
                entry = (
                    read_record(file, options) if isinstance(options, RecordOptions) else read_axle_log(file, options)
                )
                self.kept.last_reading = last = _Reading(options, entry)
        return last.entry

    def page(self, form: ReadingForm, entry: Record | AxleLog | None = None, status: int = 200) -> Response:
        if isinstance(form, RecordForm):
            form.offer_gauges(self.gauges)
        shown = None
        if entry is not None:
            shown = measured.of_record(entry) if isinstance(entry, Record) else measured.of_log(entry)
        about: Json = {"kept": self.kept, "is_log": self.kind == AXLE_LOG, "table_fields": TABLE_FIELDS}
        return render(self.request, "records/upload.html", status, form=form, shown=shown, gauges=self.gauges, **about)

    def refused(self, form: ReadingForm, error: InvalidInput, status: int) -> Response:
        form.refuse(InvalidInput(uploads.faults_in_words(form, error.faults)))
        return self.page(form, None, status)

    def opening(self) -> Response:
        form = self.form_kind()
        form.part("id").text = uploads.stem_of(self.kept)
        try:
            self.find_gauges(form)
        except InvalidInput as error:
            with suppress(InvalidInput):
                form.document()
            return self.refused(form, error, 200)
        return self.page(form)

    def attempt(self, sent: Mapping[str, Any]) -> Response | Record | AxleLog:
        """A page, unless the file was read and is to be stored."""
        form = self.form_kind(sent)
        try:
            entry = self.read(form)
        except InvalidInput as error:
            return self.refused(form, error, 422)
        return entry if "store" in sent else self.page(form, entry)


@router.post("/uploads/{what}")
def upload_file(request: Request, service: Using, what: What, sent: Posted) -> Response:
    with suppress(InvalidInput):
        if kept := uploads.newly_kept(request, service, sent):
            return see_other(f"/uploads/{what}/{kept.token}")
    raise HTTPException(422, "The file is missing or empty. Go back, and choose another.")


@router.get("/uploads/{what}/{token}")
async def show_reading_form(request: Request, service: Using, what: What, token: str) -> Response:
    return await anyio.to_thread.run_sync(_Upload(request, service, what, token).opening, limiter=service.readings)


@router.post("/uploads/{what}/{token}")
async def read_upload(request: Request, service: Using, what: What, token: str, sent: Posted) -> Response:
    upload = _Upload(request, service, what, token)
    entry = await anyio.to_thread.run_sync(upload.attempt, sent, limiter=service.readings)
    if isinstance(entry, Response):
        return entry

    def write(connection: Connection, form: ReadingForm, _: Precondition) -> Json:
        def check(stored: Json | None) -> None:
            if stored is not None and not form.part("replace").text:
                raise InvalidInput.at("/id", "is taken. Choose another, or tick “Replace the one that has this id”")

        name = Reference(upload.kind, new_id(form))
        save_entry(connection, name, entry, check)
        return {"id": name.id}

    def done(stored: Json) -> Response:
        return see_other(with_query(entry_url(upload.kind, stored["id"]), done="added", upload=token))

    editor = Editor(request, service, upload.form_kind, lambda _, form: upload.page(form, entry))
    return await editor.save(sent, partial(edit_entries, service), write, done)
