"""The network: its counts and its ranking."""

from typing import Annotated, Literal

from fastapi import Request, Response
from pydantic import Field

from app.api.requests import Using
from app.assessment.network.ranking import VERDICTS, Order
from app.definitions.base import Id, Text
from app.definitions.jobs import ACTIVE_STATES
from app.definitions.results import Verdict
from app.store import jobs, overview, ranking, schedule
from app.store.bridges import BridgeFilter
from app.store.database import reading
from app.store.paging import Page, Window
from app.web import forms
from app.web.charts import network as charts
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()
PAGE_SIZE = 50
_UNEVALUATED_ABOVE, _ACTIVE_JOBS, _MOST_ON_MAP = 5, 3, 5000


class BridgeQuery(forms.Form):
    route: Id | None = None
    tag: Id | None = None
    bridge: Id | None = None
    cursor: Annotated[str | None, Field(max_length=4000)] = None

    def bridges(self) -> BridgeFilter:
        return BridgeFilter(*((value,) if value else () for value in (self.bridge, self.route, self.tag)))

    def filters(self) -> dict[str, object]:
        """For the links that keep them."""
        return self.model_dump(exclude_defaults=True, exclude={"cursor"})


class RankingQuery(BridgeQuery):
    search: Annotated[Text, Field(max_length=200)] = ""
    show: Literal[Verdict, "not_safe", "stale", "unevaluated", "screening", "holds_by_screening"] | None = None
    order_by: Order = "beta_governing"

    def selection(self) -> ranking.Selection:
        verdicts = [verdict for verdict in VERDICTS if verdict == (self.show or "").removesuffix("_by_screening")]
        below_target = True if self.show == "not_safe" else None
        screening = {"screening": True, "holds_by_screening": True, "holds": False}.get(self.show or "")
        return ranking.Selection(self.bridges(), verdicts, below_target, self.search, self.show == "stale", screening)


@router.get("/")
def show_network(request: Request, service: Using) -> Response:
    query = forms.read(RankingQuery, request.query_params)
    selection, window = query.selection(), Window(PAGE_SIZE, query.cursor)
    ranked = unevaluated = Page([], None)
    with reading(service.database) as connection:
        totals = overview.totals(connection)
        if not totals["bridges"]:
            return render(request, "beginning.html")
        if query.show == "unevaluated":
            unevaluated = ranking.unevaluated(connection, selection, window)
        else:
            ranked = ranking.live(connection, selection, query.order_by, window)
            if totals["unevaluated"] and selection.takes_unevaluated() and not query.cursor:
                unevaluated = ranking.unevaluated(connection, selection, Window(_UNEVALUATED_ABOVE))
        return render(
            request,
            "network.html",
            query=query,
            counts=totals | schedule.counts(connection, BridgeFilter()),
            without_details=ranking.bridges_without_details(connection, BridgeFilter()),
            out_of_scope=ranking.bridges_without_details(connection, BridgeFilter(), out_of_scope=True),
            ranked=ranked._replace(items=schedule.beside(connection, ranked.items)),
            unevaluated=unevaluated,
            routes=overview.routes(connection),
            active_jobs=jobs.page(connection, list(ACTIVE_STATES), Window(_ACTIVE_JOBS)).items,
        )


@router.get("/overview")
def show_overview(request: Request, service: Using) -> Response:
    """These charts read every detail and bridge, so the first page fetches them once it is shown."""
    with reading(service.database) as connection:
        totals = overview.totals(connection)
        spread = charts.spread(overview.spread(connection, charts.EDGES), totals["unevaluated"])
        positions = charts.positions(overview.positions(connection, _MOST_ON_MAP), totals["bridges"])
    return render(request, "overview.html", charts=[spread, positions])
