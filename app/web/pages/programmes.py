"""Programmes of work: starting one, and what it proposes."""

import threading
from functools import partial
from typing import Annotated, Literal

from cachetools import LRUCache, cached
from fastapi import Query, Request, Response
from pydantic import Field
from sqlalchemy import Connection

from app.api.programmes import ProgrammeId, list_programme_actions, list_programme_details
from app.api.requests import Using
from app.api.service import Service
from app.api.shapes import List
from app.api.writing import edit_jobs
from app.definitions.base import Id
from app.definitions.programmes import MAX_YEARS, ActionKind, ProgrammeAction, ProgrammeDetail, ProgrammeRequest
from app.definitions.results import Json
from app.edits.common import Precondition
from app.edits.programmes import cancel_programme, start_programme
from app.store import programme_reports, programmes
from app.store.bridges import BridgeFilter
from app.store.database import reading
from app.web import forms, lists
from app.web.charts import programmes as charts
from app.web.declared.programmes import ProgrammeForm
from app.web.forms import Confirmation, Editor, confirmation_page, form_page
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_ONE, _ALL = "/programmes/{programme_id}", ("Programmes", "/programmes")
_ROWS, _WORK = 20, "work_"
router.add_api_route(f"/exports{_ONE}/actions", list_programme_actions, response_model=List[ProgrammeAction])
router.add_api_route(f"/exports{_ONE}/details", list_programme_details, response_model=List[ProgrammeDetail])
Like = Annotated[int | None, Query(ge=1, lt=2**31)]


class ProgrammeQuery(forms.Query):
    show: Literal["unresolved", "unfunded", "all"] | None = None
    year: Annotated[int, Field(ge=1, le=MAX_YEARS)] = 1
    action: ActionKind | None = None
    bridge: Id | None = None


@router.get("/programmes")
def show_programmes(request: Request, service: Using) -> Response:
    with reading(service.database) as connection:
        found = lists.listed(
            request, partial(programmes.page, connection, []), programmes.count(connection), size=_ROWS
        )
    return render(request, "programmes.html", found=found)


def _starting(request: Request, service: Service, like: int | None) -> Editor[ProgrammeForm]:
    def page(_: Connection, form: ProgrammeForm) -> Response:
        lede = "It proposes what to inspect, renew and strengthen in each year. It changes no detail and no schedule."
        return form_page(request, form, "A new programme", "Work it out", [_ALL], lede=lede, section="Programmes")

    def start(connection: Connection) -> Json | None:
        """For today, and not for the day of the one that it copies."""
        return programmes.get(connection, like)["request"] | {"as_of": None, "name": None} if like else None

    return Editor(request, service, ProgrammeForm, page, start=start)


@router.get("/new-programme")
def show_new_programme(request: Request, service: Using, like: Like = None) -> Response:
    return _starting(request, service, like).show()


@router.post("/new-programme")
async def submit_programme(request: Request, service: Using, sent: Posted, like: Like = None) -> Response:
    def write(connection: Connection, form: ProgrammeForm, _: Precondition) -> Json:
        return {"id": start_programme(connection, service.settings, form.parsed(ProgrammeRequest))}

    return await _starting(request, service, like).save(
        sent, partial(edit_jobs, service), write, lambda started: see_other(f"/programmes/{started['id']}")
    )


@cached(LRUCache(32), key=lambda _, programme: (programme["id"], programme["finished_at"]), lock=threading.Lock())
def _spend(connection: Connection, programme: Json) -> dict[tuple[int, str], float]:
    """It reads every action, and never changes."""
    return programme_reports.spend(connection, programme["id"])


def _answer(request: Request, connection: Connection, programme: Json) -> Json:
    query, number = forms.read(ProgrammeQuery, request.query_params), programme["id"]
    chosen = BridgeFilter(ids=(query.bridge,) if query.bridge else ())
    known = [*ProgrammeQuery.model_fields, *lists.place_names(), *lists.place_names(_WORK)]
    listed = partial(lists.listed, request, filters=known, size=_ROWS)
    unfunded, unresolved = (True if query.show == name else None for name in ("unfunded", "unresolved"))
    details = programme_reports.Details(number, chosen, unfunded, unresolved, only_short=query.show is None)
    work = programme_reports.Work(number, chosen, query.year, (query.action,) if query.action else ())
    budgets = ProgrammeRequest.model_validate(programme["request"]).budgets
    spend = charts.spend(programme, _spend(connection, programme))
    return {
        "query": query,
        "budgets": budgets,
        "baselines": charts.BASELINES,
        "charts": [spend, charts.frontier(programme, budgets)],
        "details": listed(partial(details.page, connection), details.matches(connection), anchor="details"),
        "work": listed(partial(work.page, connection), work.matches(connection), anchor="work", prefix=_WORK),
    }


@router.get(_ONE)
def show_programme(request: Request, service: Using, programme_id: ProgrammeId) -> Response:
    with reading(service.database) as connection:
        programme = programmes.get(connection, programme_id)
        answer = _answer(request, connection, programme) if programme["state"] == "succeeded" else {}
    return render(request, "programme.html", programme=programme, **answer)


@router.post(f"{_ONE}/cancel")
def stop_programme(service: Using, programme_id: ProgrammeId) -> Response:
    with service.database.begin() as connection:
        cancel_programme(connection, service.settings, programme_id)
    return see_other(f"/programmes/{programme_id}")


def _deleting(request: Request, service: Service, programme_id: int) -> Editor[Confirmation]:
    def page(connection: Connection, form: Confirmation) -> Response:
        name = programmes.get(connection, programme_id)["name"] or f"Programme {programme_id}"
        crumbs, follows = [_ALL, (name, f"/programmes/{programme_id}")], ["Its costs and its answer are gone for good."]
        return confirmation_page(request, form, f"Delete {name}?", "Delete it", crumbs, follows, section="Programmes")

    return Editor(request, service, Confirmation, page)


@router.get(f"{_ONE}/delete")
def confirm_deleting_programme(request: Request, service: Using, programme_id: ProgrammeId) -> Response:
    return _deleting(request, service, programme_id).show()


@router.post(f"{_ONE}/delete")
async def delete_programme(request: Request, service: Using, programme_id: ProgrammeId, sent: Posted) -> Response:
    return await _deleting(request, service, programme_id).save(
        sent,
        partial(edit_jobs, service),
        lambda connection, *_: programmes.remove(connection, programme_id),
        lambda _: see_other("/programmes"),
    )
