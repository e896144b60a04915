"""The API's files, for a reader who signed in. The routes under /v1 take no cookie."""

from collections import defaultdict
from functools import partial
from typing import Literal, TypeVar

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.imports import export_the_network, get_template
from app.api.lists import FORMATS, ListedOrCalendar, ListedOrMapped, download, every_item
from app.api.ranking import rank_measurements
from app.api.requests import Using
from app.api.results import get_result_input
from app.api.scenarios import list_scenario_bridges, list_scenario_details
from app.api.shapes import BridgeToMeasure, List, RankedDetail
from app.definitions.errors import InvalidInput
from app.definitions.scenarios import ScenarioBridge, ScenarioDetail
from app.definitions.schedule import ScheduledDetail, Visit
from app.files.exporting import export_network
from app.store import ranking, schedule
from app.store.database import reading
from app.store.paging import Page, Window
from app.web import forms, lists
from app.web.pages.network import RankingQuery
from app.web.pages.schedule import ScheduleQuery
from app.web.routing import new_pages

_Query = TypeVar("_Query", bound=forms.Query)
router = new_pages()
router.add_api_route("/exports/template", get_template)
router.add_api_route("/exports/network", export_the_network)
router.add_api_route("/exports/results/{result_id}/input", get_result_input)
router.add_api_route(
    "/exports/scenarios/{scenario_id}/details", list_scenario_details, response_model=List[ScenarioDetail]
)
router.add_api_route(
    "/exports/scenarios/{scenario_id}/bridges", list_scenario_bridges, response_model=List[ScenarioBridge]
)
router.add_api_route("/exports/measurements", rank_measurements, response_model=List[BridgeToMeasure])


def _query(model: type[_Query], request: Request) -> _Query:
    """A file cannot say that a filter was not understood, so there is then none."""
    if unknown := lists.unknown_filters(request, [*model.model_fields, "format", "limit", "cursor"]):
        raise InvalidInput.at("", f"Nothing can be filtered by {unknown[0][:80]}, so no file was made.")
    return forms.read(model, request.query_params)


def _ranked(query: RankingQuery, connection: Connection, window: Window) -> Page:
    if query.show == "unevaluated":
        return ranking.unevaluated(connection, query.selection(), window)
    return ranking.with_unevaluated(connection, query.selection(), query.order_by, window)


@router.get("/exports/ranking")
def export_ranking(request: Request, listed: ListedOrMapped) -> Response:
    query = _query(RankingQuery, request)
    return listed(
        partial(_ranked, query), lambda connection: ranking.backlog(connection, query.bridges()), RankedDetail
    )


@router.get("/exports/inputs")
def export_inputs(request: Request, service: Using, format: Literal["csv", "xlsx"] = "xlsx") -> Response:
    """Of the details that the ranking lists under these filters, with their bridges and the owner's entries."""
    query, only = _query(RankingQuery, request), defaultdict[str, set[str]](set)
    with reading(service.database) as connection:
        for item in every_item(connection, partial(_ranked, query)):
            only[item["bridge_id"]].add(item["detail_id"])
        return download(
            f"selection.{format}", FORMATS[format][0], lambda file: export_network(connection, file, format, only)
        )


@router.get("/exports/inspection-schedule")
def export_schedule(request: Request, listed: ListedOrCalendar) -> Response:
    query = _query(ScheduleQuery, request)
    shape = Visit if query.group_by == "bridge" else ScheduledDetail
    return listed(query.pages(), lambda connection: schedule.counts(connection, query.bridges()), shape)
