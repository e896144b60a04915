"""Adding, changing and deleting a detail."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.bridges import BRIDGE, DETAIL
from app.api.concurrency_limit import when_free
from app.api.requests import BridgeId, DetailId, Using
from app.api.service import Service
from app.api.writing import edit_bridge
from app.definitions.base import Id
from app.definitions.details import Detail
from app.definitions.results import Json
from app.edits.common import Precondition
from app.edits.details import remove_detail, save_detail
from app.store import bridges, comparisons, details, results, screening
from app.store.database import reading
from app.web.crumbs import to_bridge, to_detail
from app.web.declared.details import DetailForm, NewDetailForm
from app.web.forms import Confirmation, Editor, confirmation_page
from app.web.links import bridge_url, detail_url
from app.web.pages.bridge_editing import id_is_free, new_id
from app.web.pages.detail import on_record
from app.web.preview import preview_of
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_Form = TypeVar("_Form", bound=DetailForm)
# Whoever saves a screening detail makes it their own. It keeps the assumptions that they have not replaced.
_NOT_SAVED = ("id", "bridge_id", "screening")
_NOT_COPIED = ("id", "name", "metadata")


def _definition(form: DetailForm) -> Detail:
    return form.parsed(Detail, without=_NOT_SAVED)


def _stored(bridge_id: str, detail_id: str, connection: Connection) -> Json:
    return details.as_json(details.get(connection, bridge_id, detail_id))


def _page(
    request: Request,
    bridge_id: str,
    detail_id: str | None,
    connection: Connection,
    form: DetailForm,
    preview: Json | None = None,
) -> Response:
    bridge = bridges.get(connection, bridge_id)
    about: Json = {"detail": None, "crumbs": to_bridge(bridge)}
    if detail_id is not None:
        detail = details.get(connection, bridge_id, detail_id)
        about = on_record(connection, detail) | {"crumbs": to_detail(connection, detail)}
        about["explained"] = about["stored"] and comparisons.id_before(connection, about["stored"]["id"])
    if not (form.stored or {}).get("assumed"):
        del form["confirmed"]
    return render(request, "detail_form.html", form=form, bridge=bridge, preview=preview, **about)


async def _previewed(editor: Editor[_Form], sent: Mapping[str, Any], bridge_id: str, detail_id: str | None) -> Response:
    """The script asks for the preview alone, and leaves the form as it is."""

    def page() -> Response:
        request, service = editor.request, editor.service
        with reading(service.database) as connection:
            form = editor.as_sent(connection, sent).offer(connection)
        if detail_id is None:
            form.part("id").required = False  # β does not depend on it
        preview = preview_of(service, bridge_id, detail_id, form, _definition)
        if request.headers.get("spanlife-in-place"):
            return render(request, "parts/preview.html", preview=preview, form=form)
        with reading(service.database) as connection:
            return _page(request, bridge_id, detail_id, connection, form, preview)

    return await when_free(editor.service, page)


def _adding(request: Request, service: Service, bridge_id: str, like: str | None) -> Editor[NewDetailForm]:
    def start(connection: Connection) -> Json:
        return {
            key: value for key, value in _stored(bridge_id, like or "", connection).items() if key not in _NOT_COPIED
        }

    return Editor(
        request, service, NewDetailForm, partial(_page, request, bridge_id, None), start=start if like else None
    )


@router.get(f"{BRIDGE}/new-detail")
def show_new_detail(request: Request, service: Using, bridge_id: BridgeId, like: Id | None = None) -> Response:
    return _adding(request, service, bridge_id, like).show()


@router.post(f"{BRIDGE}/new-detail")
async def add_detail(
    request: Request, service: Using, bridge_id: BridgeId, sent: Posted, like: Id | None = None
) -> Response:
    def write(connection: Connection, form: NewDetailForm, _: Precondition) -> Json:
        detail, detail_id = _definition(form), new_id(form)
        save_detail(connection, bridge_id, detail_id, detail, id_is_free)
        return {"id": detail_id}

    editor = _adding(request, service, bridge_id, like)
    if "preview" in sent:
        return await _previewed(editor, sent, bridge_id, None)
    edit = partial(edit_bridge, service, bridge_id)
    return await editor.save(
        sent, edit, write, lambda added: see_other(f"{detail_url(bridge_id, added['id'])}?done=added")
    )


def _editing(request: Request, service: Service, bridge_id: str, detail_id: str) -> Editor[DetailForm]:
    page, read = partial(_page, request, bridge_id, detail_id), partial(_stored, bridge_id, detail_id)
    return Editor(request, service, DetailForm, page, read)


@router.get(f"{DETAIL}/edit")
def show_detail_form(request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId) -> Response:
    return _editing(request, service, bridge_id, detail_id).show()


@router.post(f"{DETAIL}/edit")
async def change_detail(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, sent: Posted
) -> Response:
    def write(connection: Connection, form: DetailForm, unchanged: Precondition) -> None:
        save_detail(connection, bridge_id, detail_id, _definition(form), unchanged)

    editor = _editing(request, service, bridge_id, detail_id)
    if "preview" in sent:
        return await _previewed(editor, sent, bridge_id, detail_id)
    edit = partial(edit_bridge, service, bridge_id)
    return await editor.save(sent, edit, write, lambda _: see_other(f"{detail_url(bridge_id, detail_id)}?done=saved"))


def _deleting(request: Request, service: Service, bridge_id: str, detail_id: str) -> Editor[Confirmation]:
    def read(connection: Connection) -> Json:
        """A finding that was recorded meanwhile is not deleted unseen."""
        detail = details.get(connection, bridge_id, detail_id)
        return details.as_json(detail) | {"findings": on_record(connection, detail)["findings"]}

    def page(connection: Connection, form: Confirmation) -> Response:
        bridge, detail = bridges.get(connection, bridge_id), details.get(connection, bridge_id, detail_id)
        stored = results.live(connection, detail.pk)
        is_needed = bridge.structure and detail_id in screening.needed_ids(connection, bridge, without=detail_id)
        if is_needed and detail.screening:
            consequences = ["A screening detail cannot be deleted. Change or remove its bridge's structure instead."]
        elif is_needed:
            consequences = ["The screening detail that it replaced comes back, and takes over its findings."]
        else:
            consequences = [
                "It leaves every list, the ranking and the schedule. Its results and findings stay on record."
            ]
        if stored and stored["verdict"] == "cracked":
            consequences.append("It is cracked. If it was mended or renewed, record that as a finding instead.")
        crumbs = to_detail(connection, detail)
        return confirmation_page(
            request, form, f"Delete {detail_id}?", "Delete the detail", crumbs, consequences, section="Bridges"
        )

    return Editor(request, service, Confirmation, page, read)


@router.get(f"{DETAIL}/delete")
def confirm_deleting_detail(request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId) -> Response:
    return _deleting(request, service, bridge_id, detail_id).show()


@router.post(f"{DETAIL}/delete")
async def delete_detail(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, sent: Posted
) -> Response:
    return await _deleting(request, service, bridge_id, detail_id).save(
        sent,
        partial(edit_bridge, service, bridge_id),
        lambda connection, _, unchanged: remove_detail(connection, bridge_id, detail_id, unchanged),
        lambda _: see_other(f"{bridge_url(bridge_id)}?done=detail_deleted"),
    )
