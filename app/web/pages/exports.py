"""The API's files, for a reader who signed in. The routes under /v1 take no cookie."""

from fastapi import Request, Response

from app.api.imports import export_the_network, get_template
from app.api.lists import ListedOrCalendar, ListedOrMapped
from app.api.ranking import rank_measurements
from app.api.results import get_result_input
from app.api.scenarios import list_scenario_bridges, list_scenario_details
from app.api.shapes import BridgeToMeasure, List, RankedDetail
from app.definitions.scenarios import ScenarioBridge, ScenarioDetail
from app.definitions.schedule import ScheduledDetail, Visit
from app.store import ranking, schedule
from app.web import forms
from app.web.pages.network import RankingQuery
from app.web.pages.schedule import ScheduleQuery
from app.web.routing import new_pages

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


@router.get("/exports/ranking")
def export_ranking(request: Request, listed: ListedOrMapped) -> Response:
    query = forms.read(RankingQuery, request.query_params)
    return listed(
        lambda connection, window: (
            ranking.unevaluated(connection, query.selection(), window)
            if query.show == "unevaluated"
            else ranking.with_unevaluated(connection, query.selection(), query.order_by, window)
        ),
        lambda connection: ranking.backlog(connection, query.bridges()),
        RankedDetail,
    )


@router.get("/exports/inspection-schedule")
def export_schedule(request: Request, listed: ListedOrCalendar) -> Response:
    query = forms.read(ScheduleQuery, request.query_params)
    shape = Visit if query.group_by == "bridge" else ScheduledDetail
    return listed(query.pages(), lambda connection: schedule.counts(connection, query.bridges()), shape)
