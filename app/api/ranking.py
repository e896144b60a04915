"""The rankings."""

from typing import Annotated

from fastapi import Depends, Query, Request, Response

from app.api.answers import listed
from app.api.requests import Filtered, Paged, Using, new_router
from app.api.shapes import RankedBridge, RankedDetail, Ranking
from app.assessment.ranking import Order
from app.definitions.results import Verdict
from app.store import ranking
from app.store.database import reading
from app.store.ranking import Selection

router = new_router("Ranking")


async def _selection(
    bridges: Filtered,
    verdict: Annotated[list[Verdict], Query(default_factory=list, description="Only any of these verdicts.")],
    below_target: Annotated[
        bool | None, Query(description="True: only those below target, cracked or unknown. False: only the others.")
    ] = None,
) -> Selection:
    return Selection(bridges, verdict, below_target)


Selected = Annotated[Selection, Depends(_selection)]


@router.get("/ranking", response_model=Ranking[RankedDetail])
def rank_details(
    request: Request,
    service: Using,
    selection: Selected,
    window: Paged,
    order_by: Annotated[Order, Query(description="`margin` is β less the detail's target.")] = "beta",
    job: Annotated[int | None, Query(ge=1, lt=2**63, description="This job's ranking, not the live one.")] = None,
) -> Response:
    """Details, worst first. In every order, those with no answer come first, and `no_damage` last."""
    with reading(service.database) as connection:
        if job is None:
            page = ranking.live(connection, selection, order_by, window)
            counts = ranking.backlog(connection, selection.bridges)
        else:
            page, counts = ranking.of_job(connection, job, selection, order_by, window)
    return listed(request, page, **counts)


@router.get("/ranking/bridges", response_model=Ranking[RankedBridge])
def rank_bridges(request: Request, service: Using, selection: Selected, window: Paged) -> Response:
    """Bridges by their worst detail, with bounds on β for each as a series system."""
    with reading(service.database) as connection:
        page = ranking.of_bridges(connection, selection, window)
        return listed(request, page, **ranking.backlog(connection, selection.bridges))
