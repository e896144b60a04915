"""Putting a traffic on all bridges of a route: first what would change, and then the change."""

import anyio
from fastapi import Request, Response

from app.api.requests import Using
from app.api.service import Service
from app.definitions.errors import Fault, InvalidInput
from app.definitions.references import TRAFFIC, Reference
from app.edits.route_traffic import RouteChange, planned, put_on_route
from app.store import entries
from app.store.database import reading
from app.store.errors import Conflict
from app.web.catalogue.figures import figures_of
from app.web.catalogue.kinds import entry_url
from app.web.choices import route_options
from app.web.forms import Choice, PageForm
from app.web.forms.form import version_of
from app.web.pages.catalogue import EntryId
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_PATH = "/catalogue/traffic/{entry_id:id}/route"
_CHANGED = "The route or the traffic has changed since you saw this page. Look at it again"


class _RouteForm(PageForm):
    route = Choice("Route", route_options, required=True)


def _of_its_bridge(fault: Fault, change: RouteChange) -> Fault:
    _, part, index, *_ = [*fault.pointer.split("/"), "", ""]
    bridge = f"On the bridge '{change.bridges[int(index)]['id']}': " if part == "bridges" and index.isdigit() else ""
    return Fault("", bridge + fault.detail)


def _answer(request: Request, service: Service, traffic_id: str, seen: object = None) -> Response:
    """`seen` stands for the change that the sender has agreed to."""
    name, status = Reference(TRAFFIC, traffic_id), 200
    with reading(service.database) as connection:
        stored, library = entries.get(connection, name), entries.library_for(connection, [name])
        form = _RouteForm(request.query_params).offer(connection)
        route = form.part("route").text.replace("\x00", "")
        change = planned(connection, route, traffic_id) if route else None
    version = version_of([stored, change and change.bridges])
    if change and seen is not None:
        try:
            if change.bridges and seen != version:
                raise Conflict(_CHANGED)
            put_on_route(service.database, service.settings, change)
            return see_other(f"{entry_url(*name)}?done=saved")
        except InvalidInput as error:
            form.refuse(InvalidInput(_of_its_bridge(fault, change) for fault in error.faults))
            status = 422
        except Conflict as error:
            form.refuse(str(error))
            status = 409
    about = {"id": traffic_id, "figures": figures_of(library[name], library), "version": version}
    return render(request, "catalogue/route.html", status, form=form, change=change, **about)


@router.get(_PATH)
def show_route_change(request: Request, service: Using, entry_id: EntryId) -> Response:
    return _answer(request, service, entry_id)


@router.post(_PATH)
async def put_traffic_on_route(request: Request, service: Using, entry_id: EntryId, sent: Posted) -> Response:
    seen = sent.get("seen", "")
    return await anyio.to_thread.run_sync(_answer, request, service, entry_id, seen, limiter=service.readings)
