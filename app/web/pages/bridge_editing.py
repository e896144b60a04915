"""Adding, changing and deleting a bridge."""

from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.bridges import BRIDGE
from app.api.requests import BridgeId, Using
from app.api.service import Service
from app.api.writing import edit_bridge
from app.definitions.errors import InvalidInput, parse
from app.definitions.network import Bridge, Identified
from app.definitions.results import Json
from app.edits.bridges import remove_bridge, save_bridge
from app.edits.common import Precondition
from app.store import bridges, details
from app.web.crumbs import BRIDGES, to_bridge
from app.web.declared.bridges import BridgeForm, NewBridgeForm
from app.web.forms import Confirmation, Editor, PageForm, confirmation_page, form_page
from app.web.links import bridge_url, with_query
from app.web.routing import Posted, new_pages, see_other

router = new_pages()


def new_id(form: PageForm) -> str:
    return parse(Identified, {"id": form.document()["id"]}).id


def id_is_free(stored: Json | None) -> None:
    if stored is not None:
        raise InvalidInput.at("/id", "is taken. Choose another, or edit the one that has it")


def _stored(bridge_id: str, connection: Connection) -> Json:
    return bridges.as_json(bridges.get(connection, bridge_id))


def _adding(request: Request, service: Service) -> Editor[NewBridgeForm]:
    def page(_: Connection, form: NewBridgeForm) -> Response:
        return form_page(request, form, "Add a bridge", "Add the bridge", [BRIDGES], section="Bridges")

    return Editor(request, service, NewBridgeForm, page)


@router.get("/new-bridge")
def show_new_bridge(request: Request, service: Using) -> Response:
    return _adding(request, service).show()


@router.post("/new-bridge")
async def add_bridge(request: Request, service: Using, sent: Posted) -> Response:
    def write(connection: Connection, form: NewBridgeForm, _: Precondition) -> Json:
        bridge, bridge_id = form.parsed(Bridge, without=("id",)), new_id(form)
        save_bridge(connection, bridge_id, bridge, id_is_free)
        return {"id": bridge_id}

    edit = partial(edit_bridge, service, str(sent.get("id")))
    return await _adding(request, service).save(
        sent, edit, write, lambda added: see_other(f"{bridge_url(added['id'])}?done=added")
    )


def _editing(request: Request, service: Service, bridge_id: str) -> Editor[BridgeForm]:
    def page(connection: Connection, form: BridgeForm) -> Response:
        bridge = bridges.get(connection, bridge_id)
        title, lede = f"Edit {bridge.name or bridge.id}", f"Its id is {bridge.id}."
        return form_page(request, form, title, "Save", to_bridge(bridge), lede=lede, section="Bridges")

    return Editor(request, service, BridgeForm, page, read=partial(_stored, bridge_id))


@router.get(f"{BRIDGE}/edit")
def show_bridge_form(request: Request, service: Using, bridge_id: BridgeId) -> Response:
    return _editing(request, service, bridge_id).show()


@router.post(f"{BRIDGE}/edit")
async def change_bridge(request: Request, service: Using, bridge_id: BridgeId, sent: Posted) -> Response:
    def write(connection: Connection, form: BridgeForm, unchanged: Precondition) -> None:
        save_bridge(connection, bridge_id, form.parsed(Bridge, without=("id",)), unchanged)

    return await _editing(request, service, bridge_id).save(
        sent,
        partial(edit_bridge, service, bridge_id),
        write,
        lambda _: see_other(f"{bridge_url(bridge_id)}?done=saved"),
    )


def _deleting(request: Request, service: Service, bridge_id: str) -> Editor[Confirmation]:
    def read(connection: Connection) -> Json:
        """A detail or a finding that was added meanwhile is not deleted unseen."""
        stamp = bridges.stamps(connection, [bridges.get(connection, bridge_id).id])[bridge_id]
        return stamp._asdict() | {"documents": stamp.documents.hex(), "versions": int(stamp.versions)}

    def page(connection: Connection, form: Confirmation) -> Response:
        bridge, count = bridges.get(connection, bridge_id), len(details.on_bridges(connection, [bridge_id]))
        consequences = [
            f"The bridge {bridge.id} leaves every list, the ranking and the schedule"
            + (f", with its {count:,} detail{'s' if count > 1 else ''}." if count else ". It has no details."),
            "Results and findings stay on record. If you add the bridge again, you must enter its data again.",
        ]
        title = f"Delete {bridge.name or bridge.id}?"
        return confirmation_page(
            request, form, title, "Delete the bridge", to_bridge(bridge), consequences, section="Bridges"
        )

    return Editor(request, service, Confirmation, page, read=read)


@router.get(f"{BRIDGE}/delete")
def confirm_deleting_bridge(request: Request, service: Using, bridge_id: BridgeId) -> Response:
    return _deleting(request, service, bridge_id).show()


@router.post(f"{BRIDGE}/delete")
async def delete_bridge(request: Request, service: Using, bridge_id: BridgeId, sent: Posted) -> Response:
    return await _deleting(request, service, bridge_id).save(
        sent,
        partial(edit_bridge, service, bridge_id),
        lambda connection, _, unchanged: remove_bridge(connection, bridge_id, unchanged),
        lambda _: see_other(with_query("/bridges", deleted=bridge_id)),
    )
