"""The rankings."""

from typing import Annotated

from fastapi import Depends, Query, Request, Response

from app.api.feed import ChangedSince, followable, followed
from app.api.lists import ListedOrMapped
from app.api.parameters import repeated
from app.api.requests import DetailsFiltered
from app.api.routing import new_router
from app.api.shapes import BridgeToMeasure, RankedBridge, RankedDetail, Ranking
from app.assessment.network.ranking import Order
from app.definitions.changes import DeletedRankedBridge, DeletedRankedDetail
from app.definitions.errors import InvalidInput
from app.definitions.results import Verdict
from app.store import bridge_ranking, measurement_ranking, ranking
from app.store.feed import changed
from app.store.ranking import Selection

router = new_router("Ranking")
# The schema keeps its released default, which generated clients send.
_ABOUT_ORDER = (
    "Left out, the order is `beta_governing`. That is the order by `beta`, but for a target on the years ahead or a "
    "crack in a like detail. `margin` is the governing index less the detail's target."
)


async def _selection(
    bridges: DetailsFiltered,
    verdict: Annotated[list[Verdict], repeated("Only any of these verdicts.")],
    below_target: Annotated[
        bool | None, Query(description="True: only those below target, cracked or unknown. False: only the others.")
    ] = None,
    screening: Annotated[
        bool | None, Query(description="True: only those that rest on screening. False: only the others.")
    ] = None,
) -> Selection:
    return Selection(bridges, verdict, below_target, screening=screening)


Selected = Annotated[Selection, Depends(_selection)]


@router.get("/ranking", response_model=followable(Ranking[RankedDetail], DeletedRankedDetail))
def rank_details(
    listed: ListedOrMapped,
    selection: Selected,
    request: Request,
    order_by: Annotated[Order, Query(description=_ABOUT_ORDER)] = "beta",
    job: Annotated[int | None, Query(ge=1, lt=2**63, description="This job's ranking, not the live one.")] = None,
    changed_since: ChangedSince = None,
) -> Response:
    """Details, worst first. In every order, the cracked come first, then those with no answer, and `no_damage` last."""
    listed = listed.popular()
    if "order_by" not in request.query_params:
        order_by = "beta_governing"
    if job is None:
        return followed(
            listed,
            changed_since,
            lambda connection, window: ranking.live(connection, selection, order_by, window),
            lambda connection, since, window: changed.of_ranking(connection, selection, order_by, since, window),
            lambda connection: ranking.counts_of_details(connection, selection.bridges),
        )
    if changed_since is not None:
        raise InvalidInput.at(
            "/changed_since", f"follows the live ranking; leave out job, or see /v1/jobs/{job}/changes"
        )
    return listed(
        lambda connection, window: ranking.of_job(connection, job, selection, order_by, window),
        lambda connection: ranking.backlog_of_job(connection, job, selection.bridges),
    )


@router.get("/ranking/bridges", response_model=followable(Ranking[RankedBridge], DeletedRankedBridge))
def rank_bridges(listed: ListedOrMapped, selection: Selected, changed_since: ChangedSince = None) -> Response:
    """Bridges by their worst detail, with bounds on β for each as a series system. One with no result is `unknown`."""
    return followed(
        listed.popular(),
        changed_since,
        lambda connection, window: bridge_ranking.page(connection, selection, window),
        lambda connection, since, window: changed.of_bridge_ranking(connection, selection, since, window),
        lambda connection: {
            **ranking.backlog(connection, selection.bridges),
            "bridges_without_details": ranking.bridges_without_details(connection, selection.bridges),
            "holds_by_screening": ranking.holds_by_screening(connection, selection.bridges, whole_bridges=True),
            "out_of_scope": ranking.bridges_without_details(connection, selection.bridges, out_of_scope=True),
        },
    )


@router.get("/ranking/measurements", response_model=Ranking[BridgeToMeasure])
def rank_measurements(
    listed: ListedOrMapped,
    bridges: DetailsFiltered,
    screening: Annotated[
        bool | None, Query(description="True: only those that rest on screening. False: only the others.")
    ] = None,
) -> Response:
    """Where to measure: bridges by the expected number of details that strain gauges would take across the target."""
    return listed(
        lambda connection, window: measurement_ranking.page(connection, bridges, screening, window),
        lambda connection: {
            **ranking.backlog(connection, bridges),
            "bridges_without_details": ranking.bridges_without_details(connection, bridges),
        },
    )
