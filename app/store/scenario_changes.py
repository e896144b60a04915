"""What has changed since a scenario ran, so that its answer is not taken for today's."""

from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.assessment.network.scenarios import settled
from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.definitions.scenarios import ScenarioRequest
from app.store import entries, scenarios
from app.store.bridges import BridgeFilter
from app.store.tables import bridge_standings, bridges


class Changes(NamedTuple):
    changed_details: int
    new_details: int  # in its scope
    deleted_details: int
    own_traffic: bool  # a train or a traffic that the scenario itself names


def _names_changed_traffic(connection: Connection, scenario_id: int, request: ScenarioRequest) -> bool:
    if not request.references():
        return False
    try:
        now = settled(request, entries.library_for(connection, request.references()))
    except InvalidInput:  # one has been deleted
        return True
    parts = {"traffic", "add_trains"}
    return now.model_dump(include=parts) != scenarios.change_of(connection, scenario_id).model_dump(include=parts)


def since(connection: Connection, report: Json) -> Changes:
    """`report` is a ScenarioReport."""
    request, compared = ScenarioRequest.model_validate(report["request"]), report["detail_counts"]["total"]
    in_scope = select(func.coalesce(func.sum(bridge_standings.c.details), 0))
    if conditions := BridgeFilter.of(request.scope).conditions():
        in_scope = in_scope.select_from(bridge_standings.join(bridges)).where(*conditions)
    present = connection.execute(in_scope).scalar_one()
    return Changes(
        changed_details=report["detail_outcomes"]["stale"],
        new_details=0 if request.scope.stale else max(present - compared - report["unevaluated"], 0),
        deleted_details=report["total"] - report["unevaluated"] - compared,
        own_traffic=_names_changed_traffic(connection, report["id"], request),
    )
