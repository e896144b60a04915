"""The measured records, their series, and the axle logs."""

from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.requests import Using
from app.api.service import Service
from app.api.writing import edit_entries
from app.assessment.loading.series import figures_of
from app.definitions.axle_logs import AxleLog
from app.definitions.errors import InvalidInput, parse
from app.definitions.record_series import RecordSeries
from app.definitions.records import Record, RecordChange
from app.definitions.references import AXLE_LOG, RECORD, SERIES, TRAFFIC, Reference
from app.definitions.results import Json
from app.edits.common import Precondition
from app.edits.record_series import move_record
from app.store import entries, entry_lists, record_series
from app.store.database import reading
from app.web import forms, lists, uploads
from app.web.catalogue import measured
from app.web.catalogue.figures import Table, named
from app.web.catalogue.kinds import entry_url
from app.web.charts.records import damage_by_record
from app.web.declared.records import SeriesForm
from app.web.digits import count, significant
from app.web.forms import Editor, form_page
from app.web.pages.catalogue import USERS_LISTED, EntryId, ListQuery, as_entry
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
ALL = ("Records", "/records")
_PREFIXES = {RECORD: "", SERIES: "series_", AXLE_LOG: "logs_"}
_PAGE_SIZE = 25  # a record is long


def _record_in(kind: str, stored: Json) -> Record:
    entry = as_entry(kind, stored)
    record = entry.record if isinstance(entry, RecordSeries) else entry
    assert isinstance(record, Record)
    return record


def _row(kind: str, stored: Json) -> Json:
    if kind == AXLE_LOG:
        return stored | {"name": stored.get("name"), "warnings": stored.get("warnings", [])}
    record = _record_in(kind, stored)
    own = {"id": stored["id"], "record": record, "warnings": measured.record_warnings(record)}
    return figures_of(record) | own | {"duration": measured.duration(record.duration_s)}


@router.get("/records")
def list_records(request: Request, service: Using) -> Response:
    search, found = forms.read(ListQuery, request.query_params).search, {}
    filters = ["search", "deleted", *(name for prefix in _PREFIXES.values() for name in lists.place_names(prefix))]
    with reading(service.database) as connection:
        for kind, prefix in _PREFIXES.items():
            ids = entry_lists.matching(connection, kind, search)
            fetch = partial(entry_lists.page, connection, kind, ids)
            listed = lists.listed(request, fetch, len(ids), filters, size=_PAGE_SIZE, anchor=kind, prefix=prefix)
            found[kind] = listed._replace(items=[_row(kind, item) for item in listed.items])
    return render(
        request, "records/index.html", found=found, search=search, deleted=request.query_params.get("deleted")
    )


def _show(request: Request, service: Service, connection: Connection, name: Reference, **about: object) -> Response:
    kept = uploads.still_kept(request, service, request.query_params.get("upload"))
    users = entry_lists.users_of(connection, name, USERS_LISTED)
    done = request.query_params.get("done")
    return render(request, "records/one.html", name=name, users=users, kept=kept, done=done, **about)


@router.get("/records/{entry_id:id}")
def show_record(request: Request, service: Using, entry_id: EntryId) -> Response:
    name = Reference(RECORD, entry_id)
    with reading(service.database) as connection:
        record = _record_in(RECORD, entries.get(connection, name))
        return _show(request, service, connection, name, entry=record, shown=measured.of_record(record))


@router.get("/record-series/{entry_id:id}")
def show_series(request: Request, service: Using, entry_id: EntryId) -> Response:
    name = Reference(SERIES, entry_id)
    with reading(service.database) as connection:
        record = _record_in(SERIES, entries.get(connection, name))
        members = record_series.get(connection, entry_id)["records"]
        shown = measured.of_record(record)
        rows = [
            [
                named(RECORD, each["id"]),
                measured.when(each["started_at"]) or "unknown",
                measured.duration(each["duration_s"]),
                significant(each["max_range_mpa"]),
                significant(each["cubed_sum_per_day"]),
                count(len(each["warnings"])),
            ]
            for each in members
        ]
        headings = ["Record", "From", ">Duration", ">Largest range (MPa)", ">Σ n·S³ a day (MPa³)", ">Warnings"]
        shown = shown._replace(
            charts=[*shown.charts, *damage_by_record(members)],
            facts=[("Records", count(len(members))), *shown.facts],
            tables=[Table("Its records", headings, rows)],
        )
        return _show(request, service, connection, name, entry=record, shown=shown)


@router.get("/axle-logs/{entry_id:id}")
def show_axle_log(request: Request, service: Using, entry_id: EntryId) -> Response:
    name = Reference(AXLE_LOG, entry_id)
    with reading(service.database) as connection:
        log = as_entry(AXLE_LOG, entries.get(connection, name))
        assert isinstance(log, AxleLog)
        traffic = [each["id"] for each in entries.own(connection, TRAFFIC) if each.get("periods")]
        return _show(request, service, connection, name, entry=log, shown=measured.of_log(log), traffic=traffic)


def _moving(request: Request, service: Service, record_id: str) -> Editor[SeriesForm]:
    def read(connection: Connection) -> Json:
        return {"series": entries.get(connection, Reference(RECORD, record_id)).get("series")}

    def page(_: Connection, form: SeriesForm) -> Response:
        crumbs = [ALL, (record_id, entry_url(RECORD, record_id))]
        lede = "A series sums the records of one gauge, so that a detail can use all of them. Its users turn stale."
        return form_page(request, form, f"The series of {record_id}", "Save", crumbs, lede=lede, section="Records")

    return Editor(request, service, SeriesForm, page, read=read)


@router.get("/records/{entry_id:id}/series")
def show_series_form(request: Request, service: Using, entry_id: EntryId) -> Response:
    return _moving(request, service, entry_id).show()


@router.post("/records/{entry_id:id}/series")
async def move_to_series(request: Request, service: Using, entry_id: EntryId, sent: Posted) -> Response:
    def write(connection: Connection, form: SeriesForm, unchanged: Precondition) -> None:
        given = form.document()
        try:
            change = parse(RecordChange, {"series": given.get("new_series") or given.get("series")})
        except InvalidInput as error:
            raise InvalidInput.at("/new_series", error.faults[0].detail) from None
        move_record(connection, entry_id, change.series, unchanged)

    return await _moving(request, service, entry_id).save(
        sent, partial(edit_entries, service), write, lambda _: see_other(f"{entry_url(RECORD, entry_id)}?done=saved")
    )
