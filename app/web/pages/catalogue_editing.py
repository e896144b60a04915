"""Adding, copying, changing and deleting the owner's entries, and setting the defaults."""

from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.requests import Using
from app.api.service import Service
from app.api.writing import edit_entries
from app.definitions.base import Id
from app.definitions.defaults import Defaults
from app.definitions.entry_kinds import ENTRY_MODELS
from app.definitions.references import AXLE_LOG, DESIGN_RULES, RECORD, SERIES, TRAFFIC, TRAFFIC_HISTORY, Reference
from app.definitions.results import Json
from app.edits.common import Precondition
from app.edits.defaults import save_defaults
from app.edits.entries import remove_entry, save_entry
from app.edits.record_series import remove_series
from app.store import defaults, entries, entry_lists
from app.store.errors import Conflict
from app.web import forms
from app.web.catalogue.kinds import KINDS, Kind, called, entry_url, kind_at
from app.web.declared.entries import DefaultsForm, entry_form
from app.web.forms import Confirmation, Editor, PageForm, Rows, confirmation_page, form_page
from app.web.links import with_query
from app.web.pages.bridge_editing import id_is_free, new_id
from app.web.pages.catalogue import ENTRY, USERS_LISTED, EntryId
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_CATALOGUE = ("Catalogue", "/catalogue")
_LONGEST_TEXT = 2000


class _Start(forms.Query):
    copy_of: Id | None = None
    axle_log: Id | None = None  # for a period of a traffic
    traffic: Id | None = None


def _definition(name: Reference, connection: Connection) -> Json:
    return {field: value for field, value in entries.get(connection, name).items() if field not in ("id", "catalogue")}


def _copy(name: Reference, connection: Connection) -> Json:
    """What was confirmed of the original is not confirmed of a changed copy. A code can mean only one bridge type."""
    original = _definition(name, connection)
    evidence = "A copy, whose figures may have been changed."
    if original.get("evidence"):
        evidence += f" Of the original: {original['evidence']}"
    about = {
        "name": f"Copy of {original.get('name') or name.id}",
        "source": f"Copied from {name.id}" + (f": {original['source']}" if original.get("source") else ""),
        "evidence": evidence,
    }
    kept = {field: value for field, value in original.items() if field != "aliases"}
    return kept | {field: text[:_LONGEST_TEXT] for field, text in about.items()}


def _with_log(connection: Connection, form: PageForm, log_id: str | None) -> PageForm:
    """As it is first shown: with a last period that names the log."""
    periods = form["periods"] if log_id and form.sent is None and "periods" in form else None
    if isinstance(periods, Rows) and periods.has_room and "axle_log" in periods.rows[-1].form:
        if periods.stored:
            periods.add()
        periods.rows[-1].form.part("axle_log").text = log_id or ""
    return form.offer(connection)


def _saved(kind: Kind, stored: Json) -> Response:
    return see_other(f"{entry_url(kind.name, stored['id'])}?done=saved")


def _setting_defaults(request: Request, service: Service) -> Editor[DefaultsForm]:
    def page(_: Connection, form: DefaultsForm) -> Response:
        lede = "Each applies to every detail that names none of its own. A change makes the results of those stale."
        return form_page(request, form, "Your defaults", "Save", [_CATALOGUE], lede=lede, section="Catalogue")

    return Editor(request, service, DefaultsForm, page, read=lambda connection: defaults.read(connection).as_json())


@router.get("/catalogue/defaults")
def show_defaults_form(request: Request, service: Using) -> Response:
    return _setting_defaults(request, service).show()


@router.post("/catalogue/defaults")
async def set_defaults(request: Request, service: Using, sent: Posted) -> Response:
    def write(connection: Connection, form: DefaultsForm, unchanged: Precondition) -> None:
        save_defaults(connection, form.parsed(Defaults), unchanged)

    return await _setting_defaults(request, service).save(
        sent, partial(edit_entries, service), write, lambda _: see_other("/catalogue?done=saved")
    )


@router.get("/catalogue/with-axle-log")
def add_log_to_traffic(request: Request) -> Response:
    start = forms.read(_Start, request.query_params)
    url = f"{entry_url(TRAFFIC, start.traffic)}/edit" if start.traffic else "/catalogue/new/traffic"
    return see_other(with_query(url, axle_log=start.axle_log))


def _adding(request: Request, service: Service, kind: Kind) -> Editor[PageForm]:
    start = forms.read(_Start, request.query_params)

    def page(connection: Connection, form: PageForm) -> Response:
        title, crumbs = f"New {kind.one}", [_CATALOGUE, (kind.several, kind.url)]
        if start.copy_of:
            title, crumbs = f"Copy {start.copy_of}", [*crumbs, (start.copy_of, entry_url(kind.name, start.copy_of))]
        form = _with_log(connection, form, start.axle_log)
        return form_page(request, form, title, "Save", crumbs, lede=kind.about, section="Catalogue")

    copy = partial(_copy, Reference(kind.name, start.copy_of)) if start.copy_of else None
    return Editor(request, service, entry_form(kind.name, is_new=True), page, start=copy)


@router.get("/catalogue/new/{kind_path}")
def show_new_entry(request: Request, service: Using, kind_path: str) -> Response:
    return _adding(request, service, kind_at(kind_path)).show()


@router.post("/catalogue/new/{kind_path}")
async def add_entry(request: Request, service: Using, kind_path: str, sent: Posted) -> Response:
    kind = kind_at(kind_path)

    def write(connection: Connection, form: PageForm, _: Precondition) -> Json:
        entry, name = form.parsed(ENTRY_MODELS[kind.name], without=("id",)), Reference(kind.name, new_id(form))
        save_entry(connection, name, entry, id_is_free)
        return {"id": name.id}

    editor = _adding(request, service, kind)
    return await editor.save(sent, partial(edit_entries, service), write, partial(_saved, kind))


def _check_is_own(connection: Connection, name: Reference) -> None:
    if entries.get(connection, name)["catalogue"]:
        raise Conflict(f"'{name.id}' belongs to the catalogue, which cannot be changed. Copy it from its page.")


def _editing(request: Request, service: Service, kind: Kind, entry_id: str) -> Editor[PageForm]:
    name = Reference(kind.name, entry_id)

    def page(connection: Connection, form: PageForm) -> Response:
        _check_is_own(connection, name)
        crumbs = [_CATALOGUE, (kind.several, kind.url), (entry_id, entry_url(*name))]
        form = _with_log(connection, form, forms.read(_Start, request.query_params).axle_log)
        lede = "A change makes the results of the details that use it stale."
        return form_page(request, form, f"Edit {entry_id}", "Save", crumbs, lede=lede, section="Catalogue")

    return Editor(request, service, entry_form(kind.name, is_new=False), page, read=partial(_definition, name))


@router.get(f"{ENTRY}/edit")
def show_entry_form(request: Request, service: Using, kind_path: str, entry_id: EntryId) -> Response:
    return _editing(request, service, kind_at(kind_path), entry_id).show()


@router.post(f"{ENTRY}/edit")
async def change_entry(request: Request, service: Using, kind_path: str, entry_id: EntryId, sent: Posted) -> Response:
    kind = kind_at(kind_path)

    def write(connection: Connection, form: PageForm, unchanged: Precondition) -> Json:
        save_entry(connection, Reference(kind.name, entry_id), form.parsed(ENTRY_MODELS[kind.name]), unchanged)
        return {"id": entry_id}

    editor = _editing(request, service, kind, entry_id)
    return await editor.save(sent, partial(edit_entries, service), write, partial(_saved, kind))


def _consequences(name: Reference, stored: Json) -> list[str]:
    if name.kind == SERIES:
        return ["Its records stay, each by itself."]
    sentences = ["It cannot be brought back. Earlier results keep the figures that they used."]
    if stored.get("series"):
        sentences.append(f"It leaves the series {stored['series']}, and the results of that one's users turn stale.")
    if name.kind in (DESIGN_RULES, TRAFFIC_HISTORY) and name.id == "default":
        sentences.append("The bridges that follow it take the catalogue's again, and their results turn stale.")
    return sentences


def _list_of(kind_name: str) -> tuple[str, str]:
    return (KINDS[kind_name].several, KINDS[kind_name].url) if kind_name in KINDS else ("Records", "/records")


def _deleting(request: Request, service: Service, name: Reference) -> Editor[Confirmation]:
    def page(connection: Connection, form: Confirmation) -> Response:
        _check_is_own(connection, name)
        crumbs = [_list_of(name.kind), (name.id, entry_url(*name))]
        section = "Catalogue" if name.kind in KINDS else "Records"
        users = entry_lists.users_of(connection, name, USERS_LISTED)
        if users.defaults or users.entries or users.details:
            return render(request, "catalogue/in_use.html", name=name, users=users, crumbs=crumbs, section=section)
        verb = "Dissolve" if name.kind == SERIES else "Delete"
        consequences = _consequences(name, entries.get(connection, name))
        return confirmation_page(request, form, f"{verb} {called(name)}?", verb, crumbs, consequences, section=section)

    return Editor(request, service, Confirmation, page, read=partial(_definition, name))


def _add_deleting(path: str, kind_name: str) -> None:
    @router.get(f"{path}/{{entry_id:id}}/delete")
    def confirm_deleting_entry(request: Request, service: Using, entry_id: EntryId) -> Response:
        return _deleting(request, service, Reference(kind_name, entry_id)).show()

    @router.post(f"{path}/{{entry_id:id}}/delete")
    async def delete_entry(request: Request, service: Using, entry_id: EntryId, sent: Posted) -> Response:
        name = Reference(kind_name, entry_id)

        def write(connection: Connection, _: Confirmation, unchanged: Precondition) -> None:
            if kind_name == SERIES:
                remove_series(connection, entry_id, unchanged)
            else:
                remove_entry(connection, name, unchanged)

        done = see_other(with_query(_list_of(kind_name)[1], deleted=entry_id))
        return await _deleting(request, service, name).save(sent, partial(edit_entries, service), write, lambda _: done)


for _name in (*KINDS, RECORD, SERIES, AXLE_LOG):
    _add_deleting(entry_url(_name, "").removesuffix("/"), _name)
